"""Folders as they really are."""

import re

import pytest

from acquisition import AcquisitionError, open_source
from tests.acquisition.saving import scene, with_opencv


def fill(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with_opencv(folder / name, scene()[0, :4, :6])
    return folder


def order(path):
    source = open_source(path, fps=1)
    return [frame.name for frame in source], " ".join(source.warnings)


@pytest.mark.parametrize(
    "names",
    [
        ["IMG 1.png", "IMG 2.PNG", "img 10.png"],
        ["Brücke [1] 8.png", "Brücke [1] 9.png", "Brücke [1] 10.png"],
        ["shot.png", "shot (2).png", "shot (3).png"],
        ["after.png", "before.png"],
        ["ref.png", "def_1.png", "def_2.png", "def_3.png"],
        ["s1_empty.png", "s2_loaded.png", "s3_loaded.png", "s4_empty.png"],
        [f"10-{minute:02}-{second:02}.png" for minute in (8, 9) for second in (0, 20, 40)],
        [f"170000000{second}.{ms:03}.png" for second in (1, 2, 3) for ms in (0, 500)],
        ["cam1_0.png", "cam1_1.png", "cam1_2.png"],
        ["cam_1.png", "cam_2.png", "cam_3.png", "cam_4.png"],
        ["f_0000.png", "f_5000.png", "f_9999.png"],
    ],
    ids=lambda names: names[0],
)
def test_one_camera_s_frames_come_in_order(tmp_path, names):
    assert order(fill(tmp_path, names)) == (names, "")


def test_clutter_is_passed_over(tmp_path):
    names = ["a_1.tif", "a_2.tif", "a_3.tif"]
    fill(tmp_path, [*names, "Setup photo.jpg", "old.tif/a_4.tif"])
    for clutter in ("Thumbs.db", "._a_1.tif", ".DS_Store", "notes.txt", "a.mp4"):
        (tmp_path / clutter).write_bytes(b"\0\5\26\7")
    found, warnings = order(tmp_path)
    assert found == names
    assert "left out Setup photo.jpg" in warnings
    assert "not a.mp4" in warnings


@pytest.mark.parametrize(
    "numbers",
    [["9998", "9999", "0001", "0002"], ["998", "999", "000"], ["65534", "65535", "0", "1"]],
)
def test_a_counter_that_wraps(tmp_path, numbers):
    names = [f"IMG_{number}.jpg" for number in numbers]
    found, warnings = order(fill(tmp_path, names))
    assert found == names
    assert "wraps" in warnings
    assert "skips" not in warnings


def test_a_missing_file_is_noticed(tmp_path):
    _, warnings = order(fill(tmp_path, [f"f{number}.png" for number in (1, 2, 3, 5, 6)]))
    assert "f3.png to f5.png" in warnings


@pytest.mark.parametrize(
    "patterns",
    [
        ("east_{}.png", "west_{}.png"),
        ("cam1_{}.png", "cam2_{}.png"),
        ("test-000{}_0.tif", "test-000{}_1.tif"),
        ("{}_L.png", "{}_R.png"),
        ("C001H001_{}.png", "C002H001_{}.png"),
        ("Basler_21234567_{}.bmp", "Basler_21234590_{}.bmp"),
        ("IMG_{}.jpg", "IMG_{}.tif"),
        ("IMG_{}.jpg", "DSC_44{}.jpg"),
        ("run_{}.png", "run_b_{}.png"),
        ("[a] {}.png", "[b] {}.png"),
    ],
    ids=lambda patterns: patterns[1],
)
def test_two_cameras_are_refused_with_globs_that_choose_them(tmp_path, patterns):
    cameras = [[pattern.format(number) for number in range(3)] for pattern in patterns]
    fill(tmp_path, cameras[0] + cameras[1])
    with pytest.raises(AcquisitionError, match="2 series") as refusal:
        open_source(tmp_path)
    globs = re.findall(r'"(.*?)"', str(refusal.value))
    assert sorted(order(glob)[0] for glob in globs) == sorted(cameras)


def test_globs_take_brackets_and_case_lightly(tmp_path):
    folder = fill(tmp_path / "Test [east] 橋", ["A_1.TIF", "A_2.TIF", "A_3.TIF"])
    assert len(order(folder)[0]) == len(order(folder / "a_*.tif")[0]) == 3
    assert order(folder / "A_[12].TIF")[0] == ["A_1.TIF", "A_2.TIF"]


def test_a_glob_joins_a_card_s_folders(tmp_path):
    names = ["100CANON/IMG_9998.JPG", "100CANON/IMG_9999.JPG"]
    names += ["101CANON/IMG_0001.JPG", "101CANON/IMG_0002.JPG"]
    assert order(fill(tmp_path, names) / "*" / "*.JPG")[0] == names


@pytest.mark.parametrize(
    ("files", "path", "words"),
    [
        ([], "absent", "does not exist"),
        ([], "*.tif", "Nothing matches"),
        (["notes.txt"], "", "holds no frames"),
        (["notes.txt"], "notes.txt", "not footage"),
        (["east/1.png"], "", r"only folders \(east\)"),
        (["1.CR2", "2.CR2"], "", "camera raw"),
        (["1.heic"], "1.heic", "HEIF"),
        (["a.mp4", "b.mp4"], "", "2 recordings"),
        (["a.mraw"], "a.mraw", "needs its header"),
    ],
)
def test_what_is_not_footage_is_named(tmp_path, files, path, words):
    for name in files:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    with pytest.raises(AcquisitionError, match=words):
        open_source(tmp_path / path)
