import errno
import shutil
import subprocess
import sys
import threading
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest

from acquisition import AcquisitionError, open_source
from acquisition.cameras.camera import Grab
from acquisition.recording import group, recorder
from acquisition.recording.group import CameraGroup
from acquisition.recording.timing import Timing
from acquisition.recording.writer import Writer
from tests.acquisition.recording.helpers import Scripted, capture, pictures, save

IMAGES = pictures(10)
GRABS = [Grab(image, 70 + index / 10) for index, image in enumerate(IMAGES)]


def shown(frames):
    known = [image.tobytes() for image in IMAGES]
    return [None if f.image is None else known.index(f.image.tobytes()) for f in frames]


def deliver(running, name, *grabs):
    """Send whole frames, and wait until they have arrived."""
    newest = running.latest(name, timeout_s=0)
    running.cameras[name].send(*grabs)
    return running.latest(
        name, after=(newest.index if newest else -1) + len(grabs) - 1, timeout_s=9
    )


@pytest.fixture
def slow_disk(monkeypatch):
    """It takes nothing until it is set."""
    ready, append = threading.Event(), Writer.append
    monkeypatch.setattr(Writer, "append", lambda *given: ready.wait(9) and append(*given))
    return ready


def test_cameras_are_recorded_on_one_clock(tmp_path):
    with CameraGroup({"a": Scripted(), "b": Scripted()}) as running:
        running.record({name: tmp_path / name for name in "ab"})
        for index in range(4):
            deliver(running, "ab"[index % 2], Grab(IMAGES[index]))
    frames = [frame for name in "ab" for frame in open_source(tmp_path / name)]
    frames.sort(key=lambda frame: frame.time_s)
    assert (shown(frames), frames[0].time_s) == ([0, 1, 2, 3], 0)
    assert all(camera.is_closed for camera in running.cameras.values())


def test_a_reader_that_fell_behind_catches_up_from_the_growing_file(tmp_path):
    camera = Scripted(Grab(None), GRABS[0], Grab(None), GRABS[2], Grab(IMAGES[5], 70.5, missed=2))
    with CameraGroup({"c": camera}) as running:
        session = running.record({"c": tmp_path})
        assert running.latest("c", after=4, timeout_s=9).index == 5
        follower = session.follow("c")
        live = [next(follower) for _ in range(6)]
        assert shown(open_source(tmp_path)) == shown(live) == [0, None, 2, None, None, 5]
        camera.send(GRABS[6], Grab(None), EOFError())
        live += follower
    source = open_source(tmp_path)
    assert [(f.index, f.time_s, f.fault) for f in live] == [
        (f.index, f.time_s, f.fault) for f in source
    ]
    np.testing.assert_allclose([frame.time_s for frame in live], np.arange(7) / 10)
    assert session.status().recordings["c"].lost == {"damaged": 3, "camera": 2}
    assert "lost 1 more frames after its last" in source.warnings[0]


def test_a_slow_disk_loses_counted_frames_and_never_holds_up_the_camera(
    tmp_path, monkeypatch, slow_disk
):
    monkeypatch.setattr(recorder, "QUEUE_BYTES", 3 * IMAGES[0].nbytes)
    with CameraGroup({"c": Scripted()}) as running:
        session = running.record({"c": tmp_path})
        assert deliver(running, "c", *GRABS[:8]).index == 7
        slow_disk.set()
        assert len(list(islice(session.follow("c"), 3))) == 3
        deliver(running, "c", GRABS[8])
    source = open_source(tmp_path)
    assert shown(source) == [0, 1, 2, *[None] * 5, 8]
    assert session.status().recordings["c"].lost == {"disk": 5}
    assert "the disk was too slow or full" in source.warnings[0]


def test_ctrl_c_keeps_the_frames_that_were_still_queued(tmp_path, slow_disk):
    running = CameraGroup({"c": Scripted()})
    session = running.record({"c": tmp_path})
    deliver(running, "c", *GRABS)
    threading.Timer(0.05, slow_disk.set).start()
    with pytest.raises(KeyboardInterrupt), running:
        raise KeyboardInterrupt
    assert session.status().recordings["c"].ending.reason == "interrupted"
    source = open_source(tmp_path)
    assert (shown(source), source.warnings) == (list(range(10)), ())


def test_kill_9_leaves_every_frame_that_was_written(tmp_path):
    script = """if True:
        import sys
        from acquisition.cameras.camera import Settings
        from acquisition.recording.group import CameraGroup
        with CameraGroup({"c": "replay:" + sys.argv[1]}, Settings(fps=500, loop=True)) as group:
            take = group.record({"c": sys.argv[2]})
            for frame in take.follow("c"):
                print(frame.index, flush=True)
    """
    command = [sys.executable, "-c", script, save(tmp_path / "in", IMAGES), tmp_path / "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        seen = [child.stdout.readline() for _ in range(15)]
        child.kill()
    source = open_source(tmp_path / "out")
    assert source.frame_count > int(seen[-1]) == 14
    assert shown(source) == [index % 10 for index in range(source.frame_count)]
    assert "was not closed" in source.warnings[0]


@pytest.mark.parametrize(("room", "words"), [(3.5, "disk was full"), (3, "was not closed")])
def test_a_full_disk_ends_the_recording_but_not_the_camera(
    tmp_path, monkeypatch, slow_disk, room, words
):
    slow_disk.set()
    size = capture(Scripted(*GRABS), tmp_path / "sample", frames=3)[0].bytes
    size += int((room - 3) * IMAGES[0].nbytes)
    write = Writer._write

    def write_what_fits(writer, data):
        fits = data[: size - writer._file.tell()]
        write(writer, fits)
        if len(fits) < len(data):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Writer, "_write", write_what_fits)
    slow_disk.clear()
    with CameraGroup({"c": Scripted()}) as running:
        session = running.record({"c": tmp_path / "out"})
        deliver(running, "c", *GRABS)
        slow_disk.set()
        assert shown(session.follow("c")) == [0, 1, 2]
        assert deliver(running, "c", GRABS[0])
    status = session.status().recordings["c"]
    assert "No space left on device. The 3 frames written before" in status.ending.message
    assert (status.ending.is_fault, status.lost) == (True, {"disk": 7})
    source = open_source(tmp_path / "out")
    assert shown(source) == [0, 1, 2]
    assert words in source.warnings[0]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (RuntimeError("Device removed : RuntimeException thrown (file 'x')"), "removed. Check"),
        (Grab(IMAGES[0][1:]), "changed its picture's size"),
        ("hang", "no whole frame for 0.2 s"),
    ],
    ids=["unplugged", "resized", "hung"],
)
def test_a_camera_that_fails_leaves_its_frames_and_the_other_goes_on(
    tmp_path, monkeypatch, fault, words
):
    monkeypatch.setattr(group, "_RELEASE_S", 0.02)
    driver = threading.Event()
    step = (lambda: driver.wait(20) and None) if fault == "hang" else fault
    bad = Scripted(*GRABS[:3], step, timeout_s=0.2 if fault == "hang" else 20)
    with CameraGroup({"bad": bad, "good": Scripted()}) as running:
        session = running.record({name: tmp_path / name for name in running.cameras})
        assert shown(session.follow("bad")) == [0, 1, 2]
        deliver(running, "good", *GRABS)
    driver.set()
    assert words in session.status().recordings["bad"].ending.message
    assert "ended early" in open_source(tmp_path / "bad").warnings[0]
    assert shown(open_source(tmp_path / "good")) == list(range(10))


def test_a_recording_is_never_overwritten_and_hides_no_images(tmp_path):
    _, source = capture(Scripted(*GRABS), tmp_path / "b", frames=2)
    before = source.files[0].read_bytes()
    with CameraGroup({"a": Scripted(), "b": Scripted()}) as running:
        with pytest.raises(AcquisitionError, match="never overwritten"):
            running.record({name: tmp_path / name for name in "ab"})
        with pytest.raises(AcquisitionError, match="Cannot record into"):
            running.record({"a": source.files[0] / "below"})
        with pytest.raises(AcquisitionError, match="it holds images"):
            running.record({"a": save(tmp_path / "images", IMAGES)})
    assert all(camera.is_closed for camera in running.cameras.values())
    assert shown(open_source(tmp_path / "images")) == list(range(10))
    assert source.files[0].read_bytes() == before
    assert not list((tmp_path / "a").iterdir())


@pytest.mark.parametrize(("free", "is_low"), [(10**11, False), (10**8, True)])
def test_low_disk_is_reported_with_the_time_left(tmp_path, monkeypatch, free, is_low):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free))
    with CameraGroup({"c": Scripted(*(Grab(IMAGES[0], 1 + n / 10) for n in range(51)))}) as running:
        session = running.record({"c": tmp_path}, frames=51)
        assert session.wait(9)
    status = session.status()
    assert status.low_disk == is_low
    assert status.seconds_left == pytest.approx(free / (10 * IMAGES[0].nbytes), rel=0.05)


@pytest.mark.parametrize("rate", [0.9995, 1.0005])
def test_a_drifting_clock_is_recorded_unbent_and_still_tells_a_frames_age(rate):
    true_s = np.arange(3 * 3600.0)
    arrivals_s = true_s + np.random.default_rng(0).exponential(0.02, true_s.size)
    arrivals_s[0] += 0.8  # the first frame waited for the other cameras to open
    arrivals_s[-10:] += 3  # a backlog, after three hours
    timing = Timing()
    recorded_s, live_s = np.transpose([*map(timing.place, 1000 + rate * true_s, arrivals_s)])
    np.testing.assert_allclose(np.diff(recorded_s), rate)
    assert np.abs(live_s - true_s)[100:].max() < 0.04  # of a drift of 5.4 s
    assert timing.place(0.0, 20_000.0) == (20_000, 20_000)  # its clock began anew
