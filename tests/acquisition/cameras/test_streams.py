import logging
import traceback

import av
import numpy as np
import pytest

from acquisition import AcquisitionError
from acquisition.cameras import open_camera
from acquisition.cameras.addresses import redact
from acquisition.cameras.camera import Settings
from tests.acquisition.cameras.servers import STALL, h264, jpeg, mjpeg_server, rtsp_server
from tests.acquisition.recording.helpers import capture, pictures

IMAGES = pictures(12)
JPEGS = [jpeg(image) for image in IMAGES]
SECRET = "hunter2"


def which(source):
    """The picture that each frame shows, None for a gap. A patched-up one shows none."""

    def match(image):
        (index,) = [i for i, own in enumerate(IMAGES) if np.abs(image - own * 1.0).max() < 12]
        return index

    return [None if frame.image is None else match(frame.image) for frame in source]


def timed(frames, slots=None):
    return [(slot / 50, units) for slot, units in zip(slots or range(99), frames, strict=False)]


@pytest.fixture
def loud_ffmpeg(caplog):
    level = av.logging.get_level()
    av.logging.set_level(av.logging.TRACE)
    caplog.set_level(1, logging.getLogger("libav").name)
    yield caplog
    av.logging.set_level(level)


def test_mjpeg_frames_are_timed_by_their_arrival(tmp_path):
    with mjpeg_server(JPEGS, interval_s=0.015) as host:
        status, source = capture(f"http://{host}/video", tmp_path, frames=12)
    assert not source.reference().inter_coded
    assert which(source) == list(range(12))
    assert not status.lost
    assert "arrival" in source.time_origin
    assert abs(np.median(np.diff([frame.time_s for frame in source])) - 0.04) > 1e-4  # FFmpeg's


def test_a_torn_jpeg_costs_that_frame(tmp_path):
    torn = JPEGS[3][: len(JPEGS[3]) * 2 // 3]
    with mjpeg_server([*JPEGS[:3], torn, *JPEGS[4:6], b"junk", JPEGS[7]]) as host:
        status, source = capture(f"http://{host}", tmp_path, frames=6)
    assert which(source) == [0, 1, 2, None, 4, 5, None, 7]
    assert status.lost == {"damaged": 2}


@pytest.mark.parametrize("end", [[], [STALL]], ids=["closed", "stalled"])
def test_mjpeg_reconnects_and_marks_the_gap(tmp_path, end):
    with mjpeg_server(JPEGS[:6] + end, [], JPEGS[6:]) as host:
        status, source = capture(f"http://{host}", tmp_path, Settings(timeout_s=0.5), frames=12)
    gap = status.lost["connection"]
    assert which(source) == [*range(6), *[None] * gap, *range(6, 12)]
    assert gap >= 1
    assert "the connection was down" in source.warnings[0]


def test_a_stream_that_stays_away_ends_the_recording(tmp_path):
    with mjpeg_server(JPEGS[:4]) as host:
        camera = open_camera(f"http://{host}")
        camera.patience_s = 0.5
        status, source = capture(camera, tmp_path)
    assert which(source) == [0, 1, 2, 3]
    assert status.ending.is_fault
    assert "no whole frame for 0.5 s" in status.ending.message


def test_a_server_that_never_answers_times_out():
    with mjpeg_server([STALL]) as host, pytest.raises(AcquisitionError, match=r"within 0\.\d s"):
        open_camera(f"http://{host}", Settings(timeout_s=0.2))


def test_rtsp_keeps_the_senders_times_and_counts_what_it_skipped(tmp_path):
    slots = [0, 1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 13]
    with rtsp_server(timed(h264(IMAGES), slots)) as host:
        status, source = capture(f"rtsp://{host}/live", tmp_path, frames=12)
    assert which(source) == [*range(6), None, None, *range(6, 12)]
    np.testing.assert_allclose([frame.time_s for frame in source], np.arange(14) / 50, atol=1e-6)
    assert status.lost == {"camera": 2}
    assert source.reference().inter_coded
    assert "compressed from frame to frame" in source.warnings[0]


def test_rtsp_reconnects_and_its_time_runs_on(tmp_path):
    with rtsp_server(timed(h264(IMAGES[:6])), timed(h264(IMAGES[6:]))) as host:
        status, source = capture(f"rtsp://{host}", tmp_path, frames=12)
    assert which(source) == [*range(6), *[None] * status.lost["connection"], *range(6, 12)]
    steps_s = np.diff([frame.time_s for frame in source if frame.image is not None])
    np.testing.assert_allclose(np.delete(steps_s, 5), 0.02, atol=1e-6)
    assert steps_s[5] > 0.05


def test_rtsp_trusts_nothing_from_damage_to_the_next_key_frame(tmp_path):
    frames = h264(IMAGES, key_every=8)
    frames[5][-1] = frames[5][-1][: len(frames[5][-1]) // 2]
    with rtsp_server(timed(frames)) as host:
        status, source = capture(f"rtsp://{host}", tmp_path, frames=9)
    assert which(source) == [0, 1, 2, 3, 4, None, None, None, 8, 9, 10, 11]
    assert status.lost == {"damaged": 3}


def test_the_password_is_used_but_never_kept(tmp_path, loud_ffmpeg, capfd):
    with mjpeg_server([], JPEGS[:3], [], JPEGS[3:], login=f"crew:{SECRET}") as host:
        url = f"http://crew:{SECRET}@{host}/video?pwd={SECRET}"
        status, source = capture(url, tmp_path, Settings(gain_db=1), frames=5)
    assert [index for index in which(source) if index is not None] == [0, 1, 2, 3, 4]
    stored = source.files[0].read_bytes().decode("latin-1")
    assert host in stored
    assert SECRET not in f"{stored}{status}{source.warnings}{loud_ffmpeg.text}{capfd.readouterr()}"


@pytest.mark.parametrize(
    "url",
    [
        "http://crew:{secret}@{host}/",
        "rtsp://crew:{secret}@{host}/",
        "RTSP://{host}/user=crew_password={secret}",
        "rtps://crew:{secret}@{host}",
        "crew:{secret}@{host}/live",
        "replay:rtsp://crew:{secret}@{host}",
        "genicam:rtsp://crew:{secret}@{host}",
    ],
)
def test_no_failure_shows_the_password(url, loud_ffmpeg, capfd):
    with mjpeg_server([], [], login="crew:other") as host, pytest.raises(AcquisitionError) as got:
        open_camera(url.format(secret=SECRET, host=host), Settings(timeout_s=0.5))
    shown = "".join(traceback.format_exception(got.value))
    assert got.value.__context__ is None
    assert SECRET not in f"{shown}{loud_ffmpeg.text}{capfd.readouterr()}"


@pytest.mark.parametrize(
    ("camera", "shown"),
    [
        ("rtsp://crew:p@ss@camera:554/live?pwd=x", "rtsp://camera:554"),
        ("rtsp://crew:pa/ss@camera/live", "rtsp://..."),
        ("rtsp://crew:12#34@camera", "rtsp://..."),
        ("http://[::1]:80/a", "http://[::1]:80"),
        ("replay:a@b/c", "replay:a@b/c"),
        ("ubs:0", "ubs:0"),
    ],
)
def test_redact(camera, shown):
    assert redact(camera) == shown
