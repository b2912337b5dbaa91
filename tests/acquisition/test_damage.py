"""Damage is a gap or a clear error, and never a wrong picture."""

import struct
import zlib
from functools import partial

import av
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st

from acquisition import AcquisitionError, open_source, read_image
from tests.acquisition import saving
from tests.acquisition.saving import deep, save_each, save_video, scene, with_opencv

STILLS = [
    *((suffix, with_opencv) for suffix in (".png", ".jpg", ".bmp", ".pgm", ".tif")),
    (".tif", tifffile.imwrite),
    (".tif", partial(tifffile.imwrite, compression="lzw", rowsperstrip=8)),
]


def cut(path, share):
    content = path.read_bytes()
    path.write_bytes(content[: int(share * len(content))])
    return path


def overwrite(path, at, replacement):
    content = bytearray(path.read_bytes())
    content[at : at + len(replacement)] = replacement
    path.write_bytes(content)
    return path


def gaps(source):
    return [frame.index for frame in source if frame.image is None]


@pytest.mark.parametrize(("suffix", "write"), STILLS)
def test_a_cut_off_image_is_a_gap_that_keeps_its_time(tmp_path, suffix, write, capfd):
    save_each(tmp_path, scene(), suffix, write)
    for index, share in ((1, 0), (2, 0.02), (3, 0.5), (4, 0.95)):
        cut(tmp_path / f"frame_{index}{suffix}", share)
    source = open_source(tmp_path, fps=1)
    assert gaps(source) == [1, 2, 3, 4]
    assert [frame.time_s for frame in source] == [0, 1, 2, 3, 4, 5]
    for index, warning in zip((1, 2, 3, 4), source.warnings, strict=True):
        assert f"frame_{index}{suffix}" in warning
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("suffix", "junk"), [(".jpg", b"\xff\xd9"), (".jpg", bytes(512)), (".png", b"\0\0\0")]
)
def test_damage_inside_an_image_is_found(tmp_path, suffix, junk):
    with_opencv(tmp_path / f"a{suffix}", scene()[0])
    with pytest.raises(AcquisitionError, match=f"a{suffix} cannot be read"):
        read_image(overwrite(tmp_path / f"a{suffix}", 2000, junk))


def test_a_padded_jpeg_is_whole(tmp_path):
    with_opencv(path := tmp_path / "a.jpg", scene()[0])
    expected = read_image(path)
    path.write_bytes(path.read_bytes()[:-2] + b"\0\0\xff\xd9 trailer")
    np.testing.assert_array_equal(read_image(path), expected)


def test_the_reference_moves_past_damage_unless_it_was_chosen(tmp_path):
    cut(save_each(tmp_path, scene(), ".png", with_opencv) / "frame_0.png", 0.5)
    source = open_source(tmp_path, fps=1)
    assert source.reference().index == 1
    assert "frame 1 is the reference" in source.warnings[0]
    with pytest.raises(AcquisitionError, match=r"frame_0\.png.*Choose another reference"):
        open_source(tmp_path, reference=0).reference()


def test_a_frame_of_another_size_is_named(tmp_path):
    with_opencv(save_each(tmp_path, scene(), ".png", with_opencv) / "frame_2.png", scene()[2].T)
    source = open_source(tmp_path, fps=1)
    assert gaps(source) == [2]
    assert "frame_2.png is 64 x 96 pixels, and the reference is 96 x 64" in source.warnings[0]


def test_a_reference_of_another_size_than_the_rest_is_refused(tmp_path):
    with_opencv(save_each(tmp_path, scene(), ".png", with_opencv) / "frame_0.png", scene()[0].T)
    with pytest.raises(AcquisitionError, match=r"frame_0\.png.*another reference"):
        list(open_source(tmp_path))


def save_tiff_pages(path):
    with tifffile.TiffWriter(path) as tiff:
        for frame in scene():
            tiff.write(frame, metadata=None)
    return path


RECORDINGS = {
    "a.mkv": lambda path: save_video(path, scene(), "ffv1", "gray"),
    "a.avi": lambda path: save_video(path, scene(), "ffv1", "gray"),
    "a.mp4": lambda path: save_video(path, scene(), "libx264", "yuv420p", qp="0"),
    "a.cine": lambda path: saving.save_cine(path, scene(), 8, times_s=range(6)),
    "shot.mraw": lambda path: saving.save_photron(path.parent, scene(), 8, ".cih"),
    "a.tif": save_tiff_pages,
}


@pytest.mark.parametrize("name", RECORDINGS)
@pytest.mark.parametrize("share", [0.6, 0.9])
def test_a_cut_off_recording_gives_what_it_has_and_says_so(tmp_path, name, share):
    RECORDINGS[name](tmp_path / name)
    source = open_source(cut(tmp_path / name, share), fps=1)
    whole = [frame.image for frame in source if frame.image is not None]
    assert 2 <= len(whole) < 6
    np.testing.assert_array_equal(whole, scene()[: len(whole)])
    assert any("cut off" in warning for warning in source.warnings)


def test_a_video_without_its_index_is_refused(tmp_path):
    path = cut(save_video(tmp_path / "a.mov", scene(), "libx264", "yuv420p"), 0.7)
    with pytest.raises(AcquisitionError, match=r"a\.mov.*cut off"):
        open_source(path)


@pytest.mark.parametrize(
    ("name", "codec", "pixels"),
    [
        ("a.mp4", "libx264", "yuv420p"),
        ("a.avi", "mjpeg", "yuvj420p"),
        ("a.avi", "mpeg4", "yuv420p"),
    ],
)
@pytest.mark.parametrize("packet", [6, 13])
def test_a_lost_video_frame_is_a_gap_until_the_next_key_frame(
    tmp_path, name, codec, pixels, packet
):
    path = save_video(tmp_path / name, np.tile(scene(), (5, 1, 1)), codec, pixels, g="6", qmax="12")
    clean = list(open_source(path))
    with av.open(str(path)) as container:
        lost = list(container.demux())[packet]
    frames = list(
        open_source(overwrite(path, lost.pos - 8 * name.endswith("avi"), bytes(lost.size)))
    )
    assert [frame.time_s for frame in frames] == [frame.time_s for frame in clean]
    whole = [frame for frame in frames if frame.image is not None]
    assert 12 <= len(whole) < 30
    for frame in whole:
        np.testing.assert_array_equal(frame.image, clean[frame.index].image)


def absurd_png(path):
    with_opencv(path, scene()[0])
    header = b"IHDR" + struct.pack(">II", 10**5, 10**5) + path.read_bytes()[24:29]
    overwrite(path, 12, header + struct.pack(">I", zlib.crc32(header)))


def absurd_jpeg(path):
    with_opencv(path, scene()[0])
    overwrite(path, path.read_bytes().index(b"\xff\xc0") + 5, struct.pack(">HH", 60000, 60000))


def absurd_bmp(path):
    with_opencv(path, scene()[0])
    overwrite(path, 18, struct.pack("<ii", 10**5, 10**5))


def absurd_tiff(path):
    tifffile.imwrite(path, scene()[0], metadata=None)
    with tifffile.TiffFile(path, mode="r+b") as tiff:
        for tag in ("ImageWidth", "ImageLength"):
            tiff.pages.first.tags[tag].overwrite(10**5)


def absurd_cih(path):
    saving.save_photron(path.parent, scene(), 8, ".cih")
    path.write_text(path.read_text().replace(": 96", ": 96000000"))


ABSURD = {
    "a.png": absurd_png,
    "a.jpg": absurd_jpeg,
    "a.bmp": absurd_bmp,
    "a.tif": absurd_tiff,
    "a.pgm": lambda path: path.write_bytes(b"P5 100000 100000 255 abc"),
    "a.cine": lambda path: overwrite(saving.save_cine(path, scene(), 8), 48, b"\0\0\0\1"),
    "shot.cih": absurd_cih,
}


@pytest.mark.parametrize("name", ABSURD)
def test_an_absurd_size_is_refused_with_the_limit(tmp_path, name):
    ABSURD[name](tmp_path / name)
    with pytest.raises(AcquisitionError, match=f"{name} claims .* limit of 160 megapixels"):
        open_source(tmp_path / name).reference()


FUZZED = {
    "cih": lambda at: saving.save_photron(at, deep(12), 12, ".cih"),
    "cihx": lambda at: saving.save_photron(at, deep(16), 16, ".cihx"),
    "cine": lambda at: saving.save_cine(at / "a.cine", deep(10), 10, times_s=range(6)),
    "tiff": lambda at: save_tiff_pages(at / "a.tif"),
    "pgm": lambda at: save_each(at, scene()[:1], ".pgm", with_opencv) / "frame_0.pgm",
}
PLACES = st.integers(0, 90) | st.integers(0, 450) | st.integers(1080, 1200)
JUNK = st.binary(min_size=1, max_size=4) | st.sampled_from([b"0", b"9999", b"-", b"\xff" * 4])


@pytest.mark.parametrize("form", FUZZED)
def test_only_our_errors_come_from_a_mangled_header(tmp_path, form):
    path = FUZZED[form](tmp_path)
    original = path.read_bytes()

    @given(st.lists(st.tuples(PLACES, JUNK), max_size=3), st.none() | PLACES)
    def check(edits, length):
        path.write_bytes(original[:length])
        for at, junk in edits:
            overwrite(path, at, junk)
        try:
            frames = list(open_source(path))
        except AcquisitionError as error:
            assert path.stem in str(error)  # noqa: PT017
        else:
            assert all(frame.fault or frame.image.ndim == 2 for frame in frames)

    check()
