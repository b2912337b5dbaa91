import json
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dic
from acquisition import AcquisitionError, open_source
from acquisition.cameras.camera import Grab
from acquisition.recording.regions import regions_around
from dic.synthetic import Speckle, expose
from tests.acquisition.recording.helpers import Scripted, capture, pictures, save

IMAGES = pictures(4, (3, 5), np.uint16)
FIELDS = {"width": 5, "height": 3, "pixel_type": "uint16", "regions": []}
RECORD = 32 + 30


def sealed(content):
    return content + struct.pack("<I", zlib.crc32(content))


def build(*, version=1, numbers=range(4), **changes):
    """A recording made from the manual's description, with none of the package's code."""
    text = json.dumps({**FIELDS, "camera": "c", "clock": "k", "started": "", **changes}).encode()
    text = text.ljust(len(text) + -(len(text) + 20) % 32)
    content = 2 * sealed(b"DICREC\r\n" + struct.pack("<II", version, len(text) + 20) + text)
    for number, image in zip(numbers, IMAGES, strict=False):
        pixels = image.astype("<u2").tobytes()
        head = struct.pack("<4sHHQdI", b"FRAM", 0, 0, number, number / 4, zlib.crc32(pixels))
        content += sealed(head) + pixels
    return content + sealed(struct.pack("<4sHHQdI", b"END.", 0, 0, 4, 0, 0))


WHOLE = build()
START = len(WHOLE) - 4 * RECORD - 32


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    names = iter(range(10**6))  # Windows cannot overwrite a file that is still mapped

    def read(content):
        path = folder / f"{next(names)}.dicrec"
        path.write_bytes(content)
        source = open_source(path, last=50)
        frames = [(f.time_s, None if f.image is None else f.image.tolist()) for f in source]
        return frames, " ".join(source.warnings)

    return read


def expected(count, gap=None):
    return [(i / 4, None if i == gap else IMAGES[i].tolist()) for i in range(count)]


def test_cut_at_every_byte(read):
    for size in range(len(WHOLE) + 1):
        if (count := min((size - START) // RECORD, 4)) < 1:
            with pytest.raises(AcquisitionError, match="no whole frame"):
                read(WHOLE[:size])
        else:
            frames, warnings = read(WHOLE[:size])
            assert frames == expected(count)
            assert ("was not closed" in warnings) == (size < len(WHOLE))


def test_any_flipped_byte_costs_its_frame_at_most(read):
    flips = np.random.default_rng(1).integers(1, 256, len(WHOLE))
    for at, flip in enumerate(flips):
        content = bytearray(WHOLE)
        content[at] ^= flip
        frames, warnings = read(content)
        gap = (at - START) // RECORD
        assert frames == expected(4, gap)
        assert (f"Frame {gap} is left as a gap" in warnings) == (0 <= gap < 4)


@given(
    st.lists(st.tuples(st.integers(0, len(WHOLE)), st.integers(0, 70), st.binary(max_size=70))),
    st.integers(0, 100),
)
def test_any_damage_gives_true_frames_or_our_error(read, splices, cut):
    content = bytearray(WHOLE)
    for at, size, junk in splices:
        content[at : at + size] = junk
    try:
        frames, _ = read(content[: len(content) - cut])
    except AcquisitionError:
        return
    for index, frame in enumerate(frames):
        assert frame[1] is None or frame == expected(4)[index]


NUMBERS = st.integers(-2, 9) | st.sampled_from([2**31, 2**64 - 1])
JSON = st.recursive(NUMBERS | st.none() | st.floats() | st.text(max_size=3), st.lists, max_leaves=5)


@given(
    st.dictionaries(st.sampled_from([*FIELDS, "clock"]), JSON, max_size=1),
    st.lists(st.lists(NUMBERS, min_size=4, max_size=4), max_size=2),
    st.lists(NUMBERS.map(abs), min_size=1, max_size=4),
)
def test_nonsense_with_good_checksums_gives_frames_or_our_error(read, changes, regions, numbers):
    try:
        frames, _ = read(build(numbers=numbers, **{"regions": regions, **changes}))
    except AcquisitionError:
        return
    assert any(image for _, image in frames)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (build(version=2), "format 2.*Upgrade"),
        (build(width=10**6, height=10**6), "over the limit"),
        (build(pixel_type="object"), "makes no sense"),
        (build(regions=[[4, 0, 2, 2]]), "makes no sense"),
    ],
    ids=["newer", "huge", "type", "region"],
)
def test_refusals(read, content, words):
    with pytest.raises(AcquisitionError, match=words):
        read(content)


def test_a_folder_is_its_recording_whatever_lies_beside_it(tmp_path):
    folder = save(tmp_path / "Überfahrt 1", pictures(3))
    (folder / "frames.dicrec").write_bytes(WHOLE)
    source = open_source(folder, fps=10, first=1, stride=2)
    assert [(frame.index, frame.time_s) for frame in source] == [(1, 0.1), (3, 0.3)]


def test_regions_track_just_like_whole_frames(tmp_path):
    rng = np.random.default_rng(3)
    speckle, (y, x) = Speckle(rng), np.mgrid[:130, :330]
    images = [expose(speckle.at(x - 0.3 * step, y - 2.7 * step), rng) for step in range(4)]
    points = [(30, 60), (170, 60), (280, 60)]  # the last is not kept
    regions = regions_around(points[:2], sizes_px=[41, 41], travel_px=10)
    tracks, sizes = [], []
    for name, kept in (("whole", ()), ("regions", regions)):
        camera = Scripted(*map(Grab, images), EOFError())
        status, source = capture(camera, tmp_path / name, regions={"c": kept})
        tracks.append(dic.track((frame.image for frame in source), points, subset=41))
        sizes.append(status.bytes)
    whole, part = tracks
    np.testing.assert_allclose(whole.v_px, np.outer(range(4), [2.7] * 3), atol=0.03)
    for name in ("u_px", "v_px", "sigma_u_px", "sigma_v_px", "zncc", "status"):
        np.testing.assert_array_equal(getattr(part, name)[:, :2], getattr(whole, name)[:, :2])
    assert set(part.status[1:, 2]) == {"lost"}
    assert sizes[1] < 0.6 * sizes[0]
