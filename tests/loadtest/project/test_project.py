import subprocess
import sys
from importlib import resources

import pytest

from loadtest.base.errors import LoadTestError
from loadtest.project.bridge.reading import read_bridge
from loadtest.project.checks import check_against_bridge, read_project

PROJECT = """
format = 1

[[cameras]]
name = "east"
fps = 3

[[targets]]
name = "G1"
x_px = 200
y_px = 500
mm_per_px = 0.52
girder = 1
station_m = 23.5

[[trucks]]
name = "dump"
axles_kn = [84.8, 134.8, 134.1]
spacings_m = [5.08, 1.41]

[[runs]]
name = "lane-1"
sources = { east = "east/lane-1" }
offset_m = 5.2
"""
SECOND_RUN = '[[runs]]\nname = "again"\nhistories = "a.csv"\n'


@pytest.fixture
def read(tmp_path):
    def run(text):
        (tmp_path / "test.toml").write_text(text)
        return read_project(tmp_path / "test.toml")

    return run


def test_the_only_camera_and_truck_need_no_naming(read, tmp_path):
    project = read(PROJECT.replace("offset_m = 5.2", "Offset_FT = 10"))
    assert project.seen_by("east") == project.targets
    assert project.placed(project.runs[0]) == ((project.trucks[0], pytest.approx(3.048)),)
    assert project.runs[0].footage("east").path == tmp_path / "east" / "lane-1"


def test_a_run_takes_the_offset_of_its_path(read):
    project = read(f'{PROJECT}path = "X2"\n{SECOND_RUN}path = "X2"')
    assert project.placed(project.runs[1])[0][1] == 5.2


def test_a_source_overrides_the_frame_keys_of_its_run(read):
    text = PROJECT.replace('"east/lane-1"', '{ path = "a", stride = 3, times = "t.csv" }')
    footage = read(f"{text}stride = 2\nfirst_frame = 7\nfps = 9").runs[0].footage("east")
    assert (footage.stride, footage.first_frame, footage.fps) == (3, 7, None)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("girder = 1", "girdr = 1", "Did you mean 'girder'"),
        ("girder = 1", "girder = 0", "girder"),
        ("girder = 1", "girder = 1\nfixed = true", "cannot be on a girder"),
        ("girder = 1", "support = true", "support needs"),
        ("girder = 1", 'camera = "eats"', "Did you mean 'east'"),
        ("y_px = 500", "", "both x_px and y_px"),
        ("x_px = 200\ny_px = 500", "", "needs x_px and y_px"),
        ("mm_per_px = 0.52", "range_m = 20", "needs the optics"),
        ("[5.08, 1.41]", "[5.08]", "3 axles need 2 spacings"),
        ("{ east =", "{ west =", "no camera 'west'"),
        ('sources = { east = "east/lane-1" }', "", "needs frames or a table"),
        ("offset_m = 5.2", 'truck = "dunp"', "Did you mean 'dump'"),
        ("offset_m = 5.2", "offset_m = 5.2\nloads = [{ offset_m = 3 }]", "Remove offset_m"),
        ("offset_m = 5.2", "down_positive = true", "table of histories"),
        ("offset_m = 5.2", SECOND_RUN.replace("again", "LANE-1"), "2 are named"),
        ("= 5.2", f'= 5.2\npath = "X"\n{SECOND_RUN}path = "X"\noffset_m = 7', "from 5.2 to 7"),
        ("[[runs]]", '[[trucks]]\nname = "van"\naxles_kn = [9]\n[[runs]]', "needs truck"),
        ("fps = 3", 'fps = 3\n[[cameras]]\nname = "west"', "needs camera"),
        ("format = 1", "format = 2", "Upgrade"),
    ],
)
def test_a_fault_names_the_file_and_the_way_out(read, old, new, words):
    with pytest.raises(LoadTestError, match=r"test\.toml") as raised:
        read(PROJECT.replace(old, new))
    assert words in str(raised.value)


def test_all_that_is_off_the_bridge_is_listed_together(read, tmp_path):
    text = (
        PROJECT.replace("girder = 1", "girder = 7").replace("23.5", "77").replace("5.2\n", "17\n")
    )
    bridge = read_bridge(resources.files("sample_images") / "bridge.toml")
    with pytest.raises(LoadTestError, match=r"(?s)3 errors.*has 6.*off the 47 m.*off the 12.715"):
        check_against_bridge(tmp_path / "test.toml", read(text), bridge)


def test_a_girder_beyond_any_bridge_is_refused(read):
    with pytest.raises(LoadTestError, match="girder is 1000000, over the limit"):
        read(PROJECT.replace("girder = 1", "girder = 1000000"))


def test_the_scene_loads_no_rating_and_a_project_no_assessment():
    script = (
        "import sys, loadtest.project.scene; assert 'rating' not in sys.modules;"
        "import loadtest.project.checks; assert 'loadtest.assessments.methods' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_file_in_feet_is_answered_in_its_own_keys_and_units(tmp_path):
    text = '[[targets]]\nname = "G1"\ngirder = 1\nStation_FT = 30\n'
    for number, offset_ft in enumerate((10, 20)):
        text += f'[[runs]]\nname = "{number}"\nhistories = "a.csv"\npath = "A"\n'
        text += f"Offset_FT = {offset_ft}\n"
    (path := tmp_path / "test.toml").write_text(text, encoding="utf-8")
    with pytest.raises(LoadTestError, match="offsets from 10 to 20 ft"):
        read_project(path)
    path.write_text(text + "loads = [{ Offset_FT = 4 }]", encoding="utf-8")
    with pytest.raises(LoadTestError, match="Remove Offset_FT"):
        read_project(path)


def test_a_range_without_optics_names_the_target_and_its_camera(read):
    with pytest.raises(LoadTestError, match=r"'G1' has a range.*'east'.*focal_length_mm and pixel"):
        read(PROJECT.replace("mm_per_px = 0.52", "range_m = 12"))
