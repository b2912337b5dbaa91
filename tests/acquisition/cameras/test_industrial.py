"""On Basler's emulator and GenICam's simulated producer. Neither looks at the network."""

import sys
from pathlib import Path

import numpy as np
import pytest

from acquisition import AcquisitionError
from acquisition.cameras import list_cameras, open_camera
from acquisition.cameras.camera import Settings
from acquisition.cameras.pixel_formats import PixelFormat
from acquisition.recording.group import CameraGroup
from tests.acquisition.recording.helpers import capture, pictures, save

VIKY = f"genicam:{Path(pytest.importorskip('genicam').__file__).with_name('viky.cti')}"
pytest.importorskip("pypylon")
SMALL = Settings(fps=200, exposure_ms=1, region=(0, 0, 64, 48))


def take_pictures(camera, count):
    grabs = []
    while len(grabs) < count:
        grabs += filter(None, [camera.read()])
    return grabs


@pytest.fixture
def emulator():
    camera = open_camera("basler:emulator", SMALL)
    yield camera
    camera.close()


@pytest.mark.parametrize("bits", [8, 12, 16])
def test_basler_records_its_pictures_exactly(tmp_path, bits):
    images = pictures(5) if bits == 8 else [16 * each + 5 for each in pictures(5, dtype=np.uint16)]
    camera = open_camera("basler:emulator", Settings(fps=100, exposure_ms=1, bits=bits))
    assert camera.set("TestImageSelector", "Off")
    assert camera.set("ImageFileMode", "On")
    assert camera.set("ImageFilename", str(save(tmp_path / "in", images)))
    status, source = capture(camera, tmp_path / "out", frames=5)
    expected = np.array(images) >> (4 if bits == 12 else 0)
    np.testing.assert_array_equal([frame.image for frame in source], expected)
    assert (status.lost, camera.warnings, camera.white) == ({}, [], 2**bits - 1)
    assert "arrival" in source.time_origin


def test_basler_takes_settings_and_tells_which_it_limited():
    asked = Settings(fps=25, exposure_ms=2.5, gain_db=99, region=(16, 8, 320, 200))
    camera = open_camera("basler:emulator", asked)
    features = ("AcquisitionFrameRate", "ExposureTime", "OffsetX", "OffsetY", "ExposureAuto")
    assert [camera.get(name) for name in features] == [25, 2500, 16, 8, "Off"]
    assert take_pictures(camera, 1)[0].image.shape == (200, 320)
    assert camera.warnings == ["basler:emulator has gain_db = 48, not 99 as asked."]
    camera.close()


def test_basler_damaged_buffers_are_counted_once(tmp_path, emulator):
    take_pictures(emulator, 1)
    emulator.set("ForceFailedBufferCount", 3)
    emulator.device.ForceFailedBuffer.Execute()
    status, source = capture(emulator, tmp_path, frames=40)
    assert status.lost.pop("damaged") == 3
    assert sum(frame.image is not None for frame in source) == 40


def test_basler_unplugged(tmp_path, emulator):
    with CameraGroup({"c": emulator}) as group:
        session = group.record({"c": tmp_path})
        assert group.latest("c", after=2, timeout_s=10)
        emulator.device.FirePnPCallback.Execute()
        frames = list(session.follow("c"))
    status = session.status().recordings["c"]
    assert "was unplugged" in status.ending.message
    assert len(frames) == status.readable > 3


def test_basler_waiting_for_a_trigger_is_silent(tmp_path, emulator):
    emulator.set("TriggerMode", "On")
    emulator.patience_s = 0.2
    with CameraGroup({"c": emulator}) as group:
        session = group.record({"c": tmp_path})
        assert session.wait(10)
    assert "trigger" in session.status().recordings["c"].ending.message
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("numbers", "missed"),
    [
        ([7, 8, 11], [0, 0, 2]),
        ([7, None, 9, None, 12], [0, 0, 0, 0, 1]),
        ([65534, 65535, 1, 2], [0, 0, 0, 0]),
        ([65534, 2], [0, 2]),
        ([500, 0, 0, 2**64 - 1], [0, 0, 0, 0]),
    ],
)
def test_missed_buffers_are_counted_from_their_numbers(emulator, numbers, missed):
    assert [emulator._grab(None, number, 0).missed for number in numbers] == missed


def test_two_genicam_cameras_share_their_producer(tmp_path):
    listed = [found.camera for found in list_cameras(VIKY).cameras]
    assert listed == [f"{VIKY}#{serial}" for serial in "012"]
    settings = Settings(fps=50, gain_db=3, region=(0, 0, 200, 120))
    with CameraGroup({"a": VIKY, "b": listed[2]}, settings) as group:
        session = group.record({"a": tmp_path / "a", "b": tmp_path / "b"}, frames=3)
        for name in "ab":
            images = [frame.image for frame in session.follow(name) if frame.image is not None]
            assert np.shape(images) == (3, 120, 200)
            assert np.ptp(images) > 0
    assert group.cameras["a"].warnings == [f"{VIKY} does not take gain_db: left as it is."]


def test_genicam_counts_the_buffers_that_harvesters_discards(monkeypatch):
    camera = open_camera(VIKY)
    device = camera.device
    monkeypatch.setattr(
        device, "try_fetch", lambda **_: device._emit_callbacks(device.Events.INCOMPLETE_BUFFER)
    )
    assert camera.read().image is None
    camera.close()


@pytest.mark.parametrize(
    ("camera", "settings", "words"),
    [
        ("basler:0815-0099", None, "not connected .found: 0815-0000"),
        ("basler:emulator", Settings(region=(4000, 0, 200, 200)), "does not fit in the 4096"),
        (f"{VIKY}#9", None, "found: 0, 1, 2"),
        ("genicam:none.cti", None, "does not exist"),
        (f"genicam:{__file__}", None, "cannot be opened"),
    ],
)
def test_refusals(camera, settings, words):
    with pytest.raises(AcquisitionError, match=words):
        open_camera(camera, settings)


def test_listing_the_emulator():
    assert list_cameras("basler:emulator").cameras[0].camera == "basler:0815-0000"


@pytest.mark.parametrize(
    ("camera", "library"), [("basler:emulator", "pypylon"), (VIKY, "harvesters.core")]
)
def test_a_missing_extra_is_named_with_its_install_line(monkeypatch, camera, library):
    extra = camera.partition(":")[0]
    monkeypatch.delitem(sys.modules, f"acquisition.cameras.{extra}", raising=False)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(AcquisitionError, match=rf'pip install "bridge-dic\[{extra}\]"'):
        open_camera(camera)


def pack(samples, bits, packing):
    """Bit by bit, as the Pixel Format Naming Convention and GigE Vision describe it."""
    if packing == "p":
        stream = sum(int(sample) << bits * place for place, sample in enumerate(samples))
        return stream.to_bytes(-(-len(samples) * bits // 8), "little")
    if packing == "Packed":
        pairs = [
            (divmod(a, 2 ** (bits - 8)), divmod(b, 2 ** (bits - 8)))
            for a, b in samples.reshape(-1, 2)
        ]
        return bytes(int(byte) for a, b in pairs for byte in (a[0], a[1] + 16 * b[1], b[0]))
    return samples.astype("u1" if bits == 8 else "<u2").tobytes()


@pytest.mark.parametrize("padding", [0, 3])
@pytest.mark.parametrize(
    ("bits", "packing"),
    [(8, ""), (12, ""), (10, "p"), (12, "p"), (14, "p"), (10, "Packed"), (12, "Packed")],
)
def test_pixel_formats(bits, packing, padding):
    image = np.random.default_rng(bits).integers(0, 2**bits, (5, 6))
    rows = image if padding else [image.ravel()]
    buffer = b"".join(pack(row, bits, packing) + b"\xff" * padding for row in rows)
    chosen = PixelFormat.choose([f"Mono{bits}{packing}", "RGB8"], bits=bits)
    np.testing.assert_array_equal(chosen.decode(buffer + b"chunk", 6, 5, padding=padding), image)
    assert chosen.decode(buffer[:-1], 6, 5, padding=padding) is None


def test_a_colour_mosaic_leaves_no_pattern():
    mosaic = np.tile(np.uint8([[200, 100], [100, 40]]), (4, 5))
    chosen = PixelFormat.choose(["BayerRG8", "YUV422_8"], bits=8)
    np.testing.assert_array_equal(chosen.decode(mosaic.tobytes(), 10, 8), 110)
