"""Selection, times, and what streaming holds on to."""

import os
import threading
import tracemalloc

import numpy as np
import pytest

from acquisition import AcquisitionError, open_source, pixels
from tests.acquisition import saving
from tests.acquisition.saving import save_each, save_video, scene, with_opencv, with_pillow


@pytest.fixture(params=["folder", "video"])
def footage(request, tmp_path):
    if request.param == "folder":
        return save_each(tmp_path, scene(), ".png", with_opencv)
    return save_video(tmp_path / "clip.mkv", scene(), "ffv1", "gray")


def times(source):
    return [frame.time_s for frame in source]


def test_selected_frames_keep_their_numbers_and_times(footage):
    source = open_source(footage, fps=4, first=1, last=4, stride=2, reference=5)
    for _ in range(2):
        assert [(frame.index, frame.time_s) for frame in source] == [(1, 0.25), (3, 0.75)]
    np.testing.assert_array_equal([frame.image for frame in source], scene()[[1, 3]])
    np.testing.assert_array_equal(source.reference().image, scene()[5])
    assert (source.frame_count, source.time_origin, source.warnings) == (2, "stated rate", ())


def test_the_reference_is_the_first_selected_frame(footage):
    assert open_source(footage, first=2).reference().index == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"first": 6}, "no frame 6"),
        ({"reference": 9}, "no frame 9"),
        ({"first": 3, "last": 2}, "comes before"),
        ({"stride": 0}, "stride"),
        ({"fps": float("nan")}, "above 0"),
    ],
)
def test_impossible_selections_are_refused(footage, options, words):
    with pytest.raises(AcquisitionError, match=words):
        list(open_source(footage, **options))


def test_file_dates_are_not_frame_times(tmp_path):
    for second, file in enumerate(save_each(tmp_path, scene(), ".tif", with_opencv).iterdir()):
        os.utime(file, (second, second))
    source = open_source(tmp_path)
    assert (times(source), source.time_origin) == ([None] * 6, None)
    assert "--fps" in source.warnings[0]


def photographs(folder, stamps, suffix=".jpg"):
    for index, stamp in enumerate(stamps):
        clock, _, fraction = stamp.partition(".")
        taken = clock and f"2024:03:04 {clock}"
        with_pillow(folder / f"IMG_{index}{suffix}", scene()[0], taken=taken, fraction=fraction)
    return open_source(folder)


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
def test_exif_times_keep_their_fractions(tmp_path, suffix):
    source = photographs(tmp_path, ["10:59:59.5", "10:59:59.775", "11:00:00.05"], suffix)
    assert times(source) == pytest.approx([0, 0.275, 0.55])
    assert (source.time_origin, source.warnings) == ("EXIF", ())


@pytest.mark.parametrize(
    ("seconds", "expected", "words"),
    [
        (["01", "01", "02"], [None] * 3, "too coarse"),
        (["01.5", "01.5", "01.5"], [None] * 3, "too coarse"),
        (["00", "10", "20"], [0, 10, 20], "whole seconds"),
        (["01.0", "01.5", "00.5"], [0, 0.5, -0.5], "steps back"),
        (["01.0", "01.5", "02.0", "03.0"], [0, 0.5, 1, 2], "gap in time from 1.000 s at frame 2"),
        (["01.0", "", "02.0"], [0, None, 1], "have no time"),
    ],
)
def test_doubtful_exif_times_are_reported(tmp_path, seconds, expected, words):
    source = photographs(tmp_path, [second and f"10:00:{second}" for second in seconds])
    assert times(source) == expected
    assert words in source.warnings[0]


@pytest.mark.parametrize("suffix", [".mp4", ".mov", ".mkv"])
def test_a_video_keeps_its_uneven_times(tmp_path, suffix):
    times_ms = [0, 40, 85, 120, 400, 440]
    path = save_video(
        tmp_path / f"a{suffix}", scene(), "libx264", "yuv420p", times_ms=times_ms, qp="0"
    )
    source = open_source(path)
    assert times(source) == pytest.approx(np.array(times_ms) / 1000)
    (warning,) = source.warnings
    assert "gap in time from 0.120 s at frame 3 to 0.400 s" in warning


@pytest.mark.parametrize(
    ("name", "tags"), [("bare.h264", {}), ("slow.mp4", {"com.android.capture.fps": "240.0"})]
)
def test_a_rate_that_is_only_for_playing_is_not_used(tmp_path, name, tags):
    source = open_source(save_video(tmp_path / name, scene(), "libx264", "yuv420p", tags=tags))
    assert (times(source), source.time_origin) == ([None] * 6, None)


def test_a_photron_header_overrides_its_video_s_rate(tmp_path):
    save_video(tmp_path / "shot.avi", scene(), "rawvideo", "gray")
    header = saving.save_photron(tmp_path, scene(), 8, ".cihx", step=10, kind="Avi")
    for path in (header, tmp_path / "shot.avi", tmp_path):
        assert times(open_source(path)) == [0, 0.5, 1, 1.5, 2, 2.5]


def test_a_cine_s_stamps_come_before_its_set_rate(tmp_path):
    stamps = [0, 0.9, 2, 3.1, 4, 5]
    path = saving.save_cine(tmp_path / "a.cine", scene(), 8, times_s=stamps)
    assert times(open_source(path)) == pytest.approx(stamps)


def test_keeping_every_frame_does_not_keep_every_file_open(tmp_path):
    frames = np.arange(200, dtype=np.uint8)[:, None, None] * np.ones((4, 6), np.uint8)
    kept = list(open_source(save_each(tmp_path, frames, ".pgm", with_opencv)))
    assert 0 < len(pixels._mappings) <= 32
    np.testing.assert_array_equal([frame.image for frame in kept], frames)


def test_memory_does_not_grow_with_length(tmp_path):
    frames = np.zeros((100, 500, 500), np.uint8)
    source = open_source(saving.save_stack(tmp_path / "a.tif", frames, compression="packbits"))
    source.reference()
    tracemalloc.start()
    count = sum(1 for _ in source)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 100
    assert peak < frames.nbytes / 2


def test_stopping_early_leaves_no_thread(footage):
    before = threading.active_count()
    frames = iter(open_source(footage))
    next(frames)
    frames.close()
    assert threading.active_count() == before
