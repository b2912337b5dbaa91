"""Past each limit of docs/limits.md a command refuses, in a process that may have only 2 GB."""

import json
import struct
import subprocess
import sys
import zipfile

import pytest
import tomlkit
from PIL import Image

from tests.cli.mangling import STEEL, TEST, write_test

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")

# One capped process runs every command, since starting one costs more than any refusal.
CAPPED = """
import contextlib, io, json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
from cli.app import main
for line in sys.stdin:
    said = io.StringIO()
    with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
        try:
            main(line.split())
        except SystemExit as stop:
            code = stop.code or 0
    print(json.dumps([code, said.getvalue()]), flush=True)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    write_test(folder)
    return folder


@pytest.fixture(scope="module")
def capped(folder):
    def run(command):
        print(command, file=process.stdin, flush=True)
        code, said = json.loads(process.stdout.readline())
        return code, " ".join(said.replace("│", " ").split())

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with pytest.MonkeyPatch.context() as patch:
        for name in ("NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
            patch.setenv(name, "2")  # the cap counts the address space that each thread reserves
        process = subprocess.Popen([sys.executable, "-c", CAPPED], cwd=folder, **pipes)
    with process:
        yield run


def assert_refused(outcome, words):
    code, said = outcome
    assert code in (1, 2)
    assert words in said
    assert len(said) < 5000


def with_many(document, key, table, count):
    """As text, which is quicker than tomlkit at thousands of tables."""
    rest = {name: value for name, value in document.items() if name != key}
    return f"{key} = [{f'{table},' * count}]\n{tomlkit.dumps(rest)}"


AT = "girder = 1, station_m = 8"


@pytest.mark.parametrize(
    ("key", "entry", "limit"),
    [
        ("spans_m", "16", 30),
        ("girders", '"a"', 60),
        ("segments", '{section = "a", from_m = 0, to_m = 1}', 300),
        ("checks", f"{{{AT}}}", 200),
        ("permits", '{name = "p", axles_kn = [1]}', 100),
        ("measured", f"{{{AT}, one_lane = 0.5}}", 1000),
        ("diagnostics", f"{{{AT}, calculated_mm = 2, measured_mm = 1, test_effect_knm = 9}}", 200),
    ],
)
def test_counts_in_a_bridge(capped, folder, key, entry, limit):
    (folder / "big.toml").write_text(with_many(STEEL, key, entry, limit + 1))
    assert_refused(capped("rate big.toml"), f"{key}: should have at most {limit} ")


@pytest.mark.parametrize(
    ("key", "entry", "limit"),
    [
        ("targets", '{name = "a"}', 1000),
        ("cameras", '{name = "a"}', 1000),
        ("runs", '{name = "a", histories = "run.csv"}', 5000),
        ("trucks", '{name = "a", axles_kn = [1]}', 5000),
        ("assessments", '{type = "military"}', 100),
    ],
)
def test_counts_in_a_test(capped, folder, key, entry, limit):
    (folder / "big.toml").write_text(with_many(TEST, key, entry, limit + 1))
    assert_refused(capped("process big.toml -o out"), f"{key}: should have at most {limit} ")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"brace_spacing_m": 1e-6}, "brace_spacing_m should be from 0.3"),
        ({"spans_m": [1e6]}, "spans_m should be from 1 to 200"),
        ({"girder_spacing_m": 1e6}, "girder_spacing_m should be from 0.3 to 15"),
        ({"overhang_m": 1e200}, "overhang_m: is beyond the limits"),
        ({f"key{n}": 1 for n in range(200)}, "limit of 200 in one table"),
    ],
)
def test_numbers_that_multiply_the_work(capped, folder, change, words):
    (folder / "big.toml").write_text(tomlkit.dumps(change | STEEL | change))
    assert_refused(capped("rate big.toml"), words)


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "[[{}]]", "b = {{ {} = 1 }}"])
def test_a_key_of_endless_parts(capped, folder, form):
    (folder / "big.toml").write_text(form.format("a . 'b'." * 100_000 + "c"))
    assert_refused(capped("rate big.toml"), "more than 100 parts")


@pytest.mark.parametrize(
    ("command", "name", "words"),
    [
        ("rate {}", "huge.toml", "limit of 2 MB"),
        ("plan --range-m 9 --lens {}", "huge.json", "limit of 2 MB"),
        ("assess military bridge.toml --results {}", "huge.json", "limit of 100 MB"),
        ("modes {}", "huge.csv", "limit of 2 GB"),
        ("track {} --target A=9,9 -o out.csv", "huge.png", "1 GB"),
    ],
)
def test_file_sizes(capped, folder, command, name, words):
    with (folder / name).open("wb") as file:
        Image.new("L", (64, 64)).save(file, "png")
        file.truncate(3 * 2**30)  # sparse: it takes no room
    assert_refused(capped(command.format(name)), words)
    (folder / name).unlink()


def test_a_frame_that_claims_too_many_pixels(capped, folder):
    content = bytearray((folder / "frames/0.bmp").read_bytes())
    struct.pack_into("<ii", content, 18, 60_000, 60_000)
    (folder / "vast.bmp").write_bytes(content)
    assert_refused(capped("track vast.bmp --target A=9,9 -o out.csv"), "160 megapixels")


def test_tables(capped, folder):
    (folder / "wide.csv").write_text(",".join(f"c{n}" for n in range(2001)) + "\n1" + ",1" * 2000)
    assert_refused(capped("modes wide.csv"), "limit of 2000")
    (folder / "many.csv").write_text("name,x_px,y_px\n" + "a,9,9\n" * 1001)
    assert_refused(capped("track frames --targets many.csv -o out.csv"), "1 to 1000")
    with zipfile.ZipFile(folder / "far.xlsx", "w") as book:
        book.writestr("xl/worksheets/sheet1.xml", '<c r="A1"><v>1</v></c><c r="XFD999999"><v>1')
    assert_refused(capped("modes far.xlsx"), "limit")


def test_options_that_multiply_the_work(capped, folder):
    Image.new("L", (4600, 4600)).save(folder / "large.bmp")
    field = "field large.bmp large.bmp -o out.csv"
    assert_refused(capped(f"{field} --step 1"), "20,000,000")
    assert_refused(capped(f"{field} --subset 303"), "301")
    assert_refused(capped("track frames --target A=50,40 --average 1001 -o out.csv"), "1000")
    truck = f"--axles-kn 1{',1' * 100} --spacings-m 1{',1' * 99}"
    assert_refused(capped(f"plan --bridge bridge.toml {truck}"), "100")


def test_ordinary_work_fits_under_the_cap(capped):
    assert capped("process test.toml -o out")[0] == 0
    assert capped("field frames/0.bmp frames/2.bmp -o field.csv")[0] == 0
