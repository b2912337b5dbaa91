import json
import shutil

import pytest

from loadtest.project.lens_file import read_lens


def test_opencvs_chessboard_photographs_give_the_published_lens(run_dic, data, tmp_path):
    photos = shutil.copytree(data / "calibration-chessboard", tmp_path / "photos")
    (photos / "left10.jpg").write_bytes(b"not a picture")
    done = run_dic("calibrate", photos, "--chessboard", "9x6", "-o", tmp_path / "lens.json")
    assert done.code == 0
    stored = json.loads((tmp_path / "lens.json").read_text())
    assert (stored["fx_px"], stored["fy_px"]) == pytest.approx((535.9, 535.9), rel=0.005)
    assert (stored["cx_px"], stored["cy_px"]) == pytest.approx((342.3, 235.6), abs=4)
    assert stored["rms_px"] < 0.393
    assert read_lens(tmp_path / "lens.json", size_px=(640, 480)).document()["format"] == 1
    assert "left10.jpg" in done.out
    assert "% covered" in done.out


@pytest.mark.parametrize(
    ("size", "words"),
    [("5x7", "4 views are too weak"), ("4x6", "counted in squares")],
)
def test_a_weak_set_or_a_wrong_size_writes_no_lens(run_dic, data, tmp_path, size, words):
    photos = data / "calibration-charuco"
    refused = run_dic("calibrate", photos, "--charuco", size, "-o", tmp_path / "lens.json")
    assert refused.code == 1
    assert words in refused.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "board", [[], ["--chessboard", "9 by 6"], ["--chessboard", "9x6", "--charuco", "5x7"]]
)
def test_exactly_one_board_must_be_given(run_dic, tmp_path, board):
    assert run_dic("calibrate", tmp_path, *board).code == 2
