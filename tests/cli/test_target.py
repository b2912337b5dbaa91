import pypdfium2
import pytest

OPTICS = ["--focal-length-mm", 50, "--pixel-size-um", 5]


def test_dots_are_four_pixels_at_the_range(run_dic, tmp_path):
    pdf = tmp_path / "sheets.pdf"
    done = run_dic("target", "g1", "pier", *OPTICS, "--range-m", 20, "--paper", "Letter", "-o", pdf)
    assert (done.code, done.err) == (0, "")
    assert "G1, PIER, with 8 mm dots" in done.out
    assert [page.get_size() for page in pypdfium2.PdfDocument(pdf)] == [(612, 792)] * 2


def test_a_sheet_too_far_to_read_says_how_large_to_print(run_dic, tmp_path):
    done = run_dic("target", "G1", *OPTICS, "--range-m", 53.9, "-o", tmp_path / "sheets.pdf")
    assert "print at 200 %" in done.err


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["--range-m", 10], 2),
        (["--focal-length-mm", 50, "--range-m", 10], 2),
        (["--dot-mm", "nan"], 2),
        (["G1", "--board"], 2),
        (["G1", "girder-2"], 1),
    ],
)
def test_a_wrong_call_writes_nothing(run_dic, tmp_path, arguments, code):
    assert run_dic("target", *arguments, "-o", tmp_path / "sheets.pdf").code == code
    assert not list(tmp_path.iterdir())
