import pytest

from loadtest.base.errors import LoadTestError
from loadtest.project.footage import FrameSelection, open_footage
from tests.acquisition.saving import save_each, save_video, scene, with_opencv


@pytest.fixture
def folder(tmp_path):
    return save_each(tmp_path / "frames", scene()[:3], ".png", with_opencv)


def times(source):
    return [frame.time_s for frame in source]


def with_table(folder, text, **selection):
    (table := folder.parent / "times.csv").write_text(text)
    return open_footage(folder, FrameSelection(times=table, **selection), fps=99)


@pytest.mark.parametrize(
    ("text", "expected_s"),
    [
        ("time_s\n5\n5.5\n6.1", [5, 5.5, 6.1]),
        ("Frame;Time (ms)\n2;900\n0;0\n1;450,5", [0, 0.4505, 0.9]),
        ("frame,t_s\n1,0\n2,1\n3,2", [0, 1, 2]),
        ("frame,time_s\n0,0\n2,1", [0, None, 1]),
        (
            "File,Timestamp\nC:\\a\\FRAME_0.tif,9:59:59\nframe_2,10:00:01\nother,10:00:02",
            [0, None, 2],
        ),
    ],
)
def test_a_user_s_table_gives_the_times(folder, text, expected_s):
    source = with_table(folder, text)
    assert times(source) == pytest.approx(expected_s)
    assert (source.time_origin, source.files[-1].name) == ("table of times", "times.csv")


def test_the_table_counts_all_frames_whatever_is_selected(folder):
    assert times(with_table(folder, "time_s\n0\n1\n2", first_frame=1)) == [1, 2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time_s\n0\n1", "2 times for the 3 frames"),
        ("frame,time_s\n0,0\n0,1", "line 3: frame 0 is listed twice"),
        ("frame,time_s\n120,0\n121,1", "not a frame of"),
        ("file,time_s\nother.png,0", "none of the images"),
        ("file,time_s\nframe_0.png,0\nframe_0.png,1", "line 3.*second time"),
        ("frame,when\n0,0", "no column time_s"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(folder, text, words):
    with pytest.raises(LoadTestError, match=words):
        with_table(folder, text)


def test_a_rate_and_a_table_exclude_each_other(folder):
    with pytest.raises(LoadTestError, match="Keep one"):
        with_table(folder, "time_s\n0\n1\n2", fps=3)


def test_a_vic_snap_log_beside_the_images_is_found(folder):
    (folder / "notes.csv").write_bytes(b"\0")
    (folder / "log.CSV").write_text(
        "Count,Filename_0_1,Filename_0_0,Time_0_1,Time_0_0\n"
        + "".join(f"{n},F:/a\\b_{n}.tif,F:/a\\frame_{n}.tif,{n},{70 + n / 4}\n" for n in range(3))
    )
    source = open_footage(folder)
    assert (times(source), source.time_origin) == ([0, 0.25, 0.5], "Vic-Snap log")
    assert times(open_footage(folder, FrameSelection(fps=1))) == [0, 1, 2]


def test_the_public_vic_snap_log(data, tmp_path):
    for count in (125, 126, 127):
        with_opencv(tmp_path / f"s23-4-{count:08}_0.tif", scene()[0])
    log = data / "logger-vic-snap" / "vic-snap-output.csv"
    source = open_footage(tmp_path, FrameSelection(times=log))
    assert times(source) == pytest.approx([0, 10.000144, 20.000077], abs=1e-7)


def test_a_camera_s_rate_serves_only_where_there_are_no_times(folder):
    assert times(open_footage(folder, fps=2)) == [0, 0.5, 1]
    video = save_video(folder / "a.mkv", scene()[:3], "ffv1", "gray")
    source = open_footage(video, fps=2)
    assert times(source) == [0, 0.05, 0.1]
    assert "20 frames/s and are used, not the camera's 2" in source.warnings[0]


def test_a_selection_describes_itself():
    assert FrameSelection().describe() == "all frames"
    selection = FrameSelection(first_frame=5, stride=2, reference_frame=0)
    assert selection.describe() == "one in 2 of frames 5 to the end, measured from frame 0"
