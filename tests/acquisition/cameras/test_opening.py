"""CAMERA strings, time limits, replays, and USB cameras on a mock of OpenCV's capture."""

import threading
import time
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from acquisition import AcquisitionError
from acquisition.cameras import list_cameras, open_camera
from acquisition.cameras.camera import Settings
from tests.acquisition.recording.helpers import capture, pictures, save


@pytest.fixture
def webcam(monkeypatch):
    """One colour camera, number 1, that manages 30 frames/s."""
    state = SimpleNamespace(backend="V4L2", frames=100, taken={}, refused=set())
    state.answers, state.released = threading.Event(), threading.Event()
    state.answers.set()

    def session(key, value):
        state.taken[key] = min(value, 30) if key == cv2.CAP_PROP_FPS else value
        return key not in state.refused

    def read():
        state.answers.wait()
        state.frames -= 1
        return (True, np.full((6, 8, 3), (0, 0, 200), "u1")) if state.frames >= 0 else (False, None)

    def device(number):
        return SimpleNamespace(
            isOpened=lambda: number == 1,
            getBackendName=lambda: state.backend,
            set=session,
            get=state.taken.get,
            read=read,
            release=state.released.set,
        )

    monkeypatch.setattr(cv2, "VideoCapture", device)
    yield state
    state.answers.set()


def test_usb_is_listed(webcam):
    assert [found.camera for found in list_cameras("usb").cameras] == ["usb:1"]
    with pytest.raises(AcquisitionError, match="usb:0 gives no picture"):
        open_camera("usb:0")


@pytest.mark.parametrize(("backend", "manual", "value"), [("V4L2", 1, 39), ("MSMF", 0, -8)])
def test_usb_locks_exposure_in_its_drivers_units(webcam, backend, manual, value):
    webcam.backend = backend
    camera = open_camera("usb:1", Settings(exposure_ms=3.9, fps=60, region=(1, 2, 5, 3)))
    assert webcam.taken[cv2.CAP_PROP_AUTO_EXPOSURE] == manual
    assert webcam.taken[cv2.CAP_PROP_EXPOSURE] == value
    assert camera.warnings == ["usb:1 has fps = 30, not 60 as asked."]
    np.testing.assert_array_equal(camera.read().image, np.full((3, 5), 60))  # 0.299 of red


def test_usb_tells_when_exposure_cannot_be_locked(webcam):
    webcam.refused.add(cv2.CAP_PROP_AUTO_EXPOSURE)
    assert "keeps its automatic exposure" in open_camera("usb:1").warnings[0]


def test_usb_unplugged(webcam, tmp_path):
    camera = open_camera("usb:1")
    webcam.frames, camera.patience_s = 4, 0.2
    status, source = capture(camera, tmp_path)
    assert (status.ending.reason, source.frame_count) == ("camera", 4)
    assert "unplugged" in source.warnings[0]
    assert webcam.released.is_set()


def test_a_driver_that_hangs_on_opening_is_given_up_and_later_released(webcam):
    webcam.answers.clear()
    with pytest.raises(AcquisitionError, match=r"usb:1 did not answer within 0\.04 s"):
        open_camera("usb:1", Settings(timeout_s=0.01))
    webcam.answers.set()
    assert webcam.released.wait(10)


def test_a_replay_keeps_pace_times_and_gaps(tmp_path):
    images = pictures(8, dtype=np.uint16)
    (save(tmp_path / "in", images) / "003.png").write_bytes(b"")
    start_s = time.perf_counter()
    status, source = capture(f"replay:{tmp_path / 'in'}", tmp_path / "out", Settings(fps=50))
    assert time.perf_counter() - start_s > 7 / 50
    assert (status.ending.reason, status.lost) == ("finished", {"damaged": 1})
    for frame, image in zip(source, images, strict=True):
        assert frame.time_s == pytest.approx(frame.index / 50, abs=1e-9)
        np.testing.assert_array_equal(frame.image, None if frame.index == 3 else image)


def test_a_looped_replay_runs_on_until_the_set_time(tmp_path):
    images = pictures(3)
    camera, settings = f"replay:{save(tmp_path / 'in', images)}", Settings(fps=200, loop=True)
    status, source = capture(camera, tmp_path / "out", settings, seconds=0.04)
    assert status.ending.reason == "limit"
    np.testing.assert_array_equal([frame.image for frame in source], (images * 3)[:8])
    np.testing.assert_allclose([frame.time_s for frame in source], np.arange(8) / 200, atol=1e-9)


@pytest.mark.parametrize(
    ("camera", "settings", "words"),
    [
        ("webcam", {}, "'webcam' is not a camera. Give usb:0"),
        ("usb:first", {}, "by its number"),
        ("replay:{}/none", {}, "does not exist"),
        ("replay:{}", {}, "--fps"),
        ("replay:{}", {"fps": 9, "region": (60, 0, 9, 9)}, "does not fit in the 64 x 48"),
        ("replay:{}", {"fps": float("nan")}, "frame rate"),
        ("replay:{}", {"region": (0, 0, 0, 9)}, "left, top"),
        ("replay:{}", {"bits": 9}, "8, 10, 12"),
    ],
)
def test_refusals(tmp_path, camera, settings, words):
    folder = save(tmp_path / "in", pictures(2))
    with pytest.raises(AcquisitionError, match=words):
        open_camera(camera.format(folder), Settings(**settings))
