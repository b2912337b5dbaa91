"""One scene, saved in every form, gives the same frames and the same track."""

import json
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import tifffile
from PIL import Image

import dic
from acquisition import open_source, read_image
from tests.acquisition import saving
from tests.acquisition.saving import coloured, deep, save_each, scene, with_opencv, with_pillow


def each(suffix, write=with_opencv, prepare=lambda frames: frames, **options):
    return lambda at, frames: save_each(at, prepare(frames), suffix, partial(write, **options))


def tiffs(prepare=lambda frames: frames, **options):
    return each(".tif", tifffile.imwrite, prepare, **options)


def stack(**options):
    return lambda at, frames: saving.save_stack(at / "stack.tif", frames, **options)


def video(suffix, codec, pixels, prepare=lambda frames: frames, **options):
    return lambda at, frames: saving.save_video(
        at / f"clip{suffix}", prepare(frames), codec, pixels, **options
    )


def photron(bits, suffix, prepare=lambda frames: frames):
    return lambda at, frames: saving.save_photron(at, prepare(frames), bits, suffix)


def cine(bits, prepare=lambda frames: frames, **options):
    return lambda at, frames: saving.save_cine(at / "shot.cine", prepare(frames), bits, **options)


def turned(quarters):
    return lambda frames: np.rot90(frames, quarters, axes=(1, 2))


def with_palette(path, frame):
    image = Image.fromarray(255 - frame, "P")
    image.putpalette(np.repeat(np.arange(255, -1, -1), 3).tolist())
    image.save(path)


def as_text(path, frame):
    path.write_text(f"P2\n# note\n96 64\n4095\n{' '.join(map(str, frame.ravel()))}\n")


LOSSLESS = {
    "tiff": (8, tiffs()),
    "tiff 16": (16, tiffs()),
    "tiff 16 big-endian": (16, tiffs(byteorder=">")),
    "tiff packed 12": (12, tiffs(bitspersample=12)),
    "tiff lzw": (16, tiffs(compression="lzw", predictor=True)),
    "tiff tiled deflate": (16, tiffs(compression="zlib", tile=(32, 32))),
    "tiff colour 16": (16, tiffs(coloured, photometric="rgb")),
    "tiff colour planes": (
        8,
        tiffs(lambda f: np.stack([f] * 3, 1), photometric="rgb", planarconfig="separate"),
    ),
    "tiff white is zero": (8, tiffs(np.invert, photometric="miniswhite")),
    "tiff float": (8, tiffs(np.float32)),
    "tiff palette": (8, each(".tif", with_palette)),
    "tiff on its side": (8, tiffs(turned(1), extratags=[(274, "H", 1, 6)])),
    "stack": (8, stack()),
    "stack bigtiff": (16, stack(bigtiff=True, byteorder=">")),
    "stack lzw": (16, stack(compression="lzw")),
    "stack imagej": (16, stack(imagej=True, truncate=True)),
    "png": (8, each(".PNG")),
    "png 16": (16, each(".png")),
    "png colour 16": (16, each(".png", prepare=coloured)),
    "png alpha": (8, each(".png", prepare=lambda f: np.stack([f, f, f, f * 0 + 255], -1))),
    "png palette": (8, each(".png", with_palette)),
    "png upside down": (8, each(".png", with_pillow, turned(2), orientation=3)),
    "bmp": (8, each(".bmp")),
    "bmp colour": (8, each(".bmp", prepare=coloured)),
    "bmp palette": (8, each(".bmp", with_palette)),
    "pgm": (8, each(".pgm")),
    "pgm 16": (16, each(".pgm")),
    "pgm text 12": (12, each(".pgm", as_text)),
    "ppm 16": (16, each(".ppm", prepare=coloured)),
    "mkv ffv1 16": (16, video(".mkv", "ffv1", "gray16le")),
    "mkv ffv1 10": (10, video(".mkv", "ffv1", "yuv422p10le")),
    "mp4 h264": (8, video(".mp4", "libx264", "yuv420p", qp="0")),
    "mp4 h264 10": (10, video(".mp4", "libx264", "yuv420p10le", qp="0")),
    "mp4 portrait": (8, video(".mp4", "libx264", "yuv420p", turned(1), turn=-90, qp="0")),
    "mov portrait": (8, video(".MOV", "png", "gray", turned(-1), turn=90)),
    "mov upside down": (
        8,
        video(".mov", "png", "rgb24", lambda f: coloured(turned(2)(f)), turn=180),
    ),
    "avi raw": (8, video(".avi", "rawvideo", "gray")),
    "avi raw colour": (8, video(".avi", "rawvideo", "bgr24", coloured)),
    "cih 8": (8, photron(8, ".cih")),
    "cih 12": (12, photron(12, ".cih")),
    "cihx 12": (12, photron(12, ".cihx")),
    "cihx 16": (16, photron(16, ".cihx")),
    "cihx colour": (8, photron(24, ".cihx", coloured)),
    "cine 8": (8, cine(8)),
    "cine 10": (10, cine(10)),
    "cine 12": (12, cine(12)),
    "cine 16": (16, cine(16)),
    "cine colour": (16, cine(48, coloured)),
    "cine flipped": (8, cine(8, turned(2), flip_h=True, flip_v=True)),
    "cine turned": (8, cine(8, turned(-1), turn=90)),
}
LOSSY = {
    "jpeg": each(".JPG", with_pillow, quality=95),
    "jpeg colour progressive": each(".jpeg", with_pillow, coloured, quality=95, progressive=True),
    "jpeg portrait": each(".jpg", with_pillow, turned(1), orientation=6, quality=95),
    "tiff jpeg": tiffs(coloured, compression="jpeg"),
    "avi mjpeg": video(".avi", "mjpeg", "yuvj420p", qmax="2"),
    "avi h264 b-frames": video(
        ".avi", "libx264", "yuv420p", qp="6", **{"x264-params": "b-adapt=0"}
    ),
    "mp4 h264 b-frames": video(
        ".mp4", "libx264", "yuv420p", qp="6", **{"x264-params": "b-adapt=0"}
    ),
    "avi packed yuv": video(".avi", "rawvideo", "yuyv422"),
    "cine bayer": cine(
        8, lambda f: (f * np.tile([[0.5, 1], [1, 0.7]], (32, 48))).astype("u1"), coding=2
    ),
}


def track(frames):
    tracks = dic.track(frames, [(46, 31)], subset=41)
    return np.concatenate([tracks.u_px[:, 0], tracks.v_px[:, 0]])


def read_all(path):
    source = open_source(path)
    frames = list(source)
    assert [frame.index for frame in frames] == list(range(6))
    assert source.frame_count == 6
    if source.time_origin:
        assert [frame.time_s for frame in frames] == pytest.approx(np.arange(6) / 20)
    assert len(source.warnings) == (source.time_origin is None) + frames[-1].inter_coded
    assert not any(frame.image.flags.writeable for frame in frames)
    return [frame.image for frame in frames]


@pytest.mark.parametrize("form", LOSSLESS)
def test_lossless_forms_give_every_bit_and_the_same_track(tmp_path, form):
    bits, save = LOSSLESS[form]
    saved = scene() if bits == 8 else deep(bits)
    try:
        path = save(tmp_path, saved)
    except NotImplementedError:
        pytest.skip("this release of imagecodecs reads packed samples, but cannot write them")
    frames = read_all(path)
    np.testing.assert_array_equal(frames, saved)
    assert track(frames) == pytest.approx(track(scene()), abs=0.002)


@pytest.mark.parametrize("form", LOSSY)
def test_lossy_forms_give_the_true_motion(tmp_path, form):
    frames = read_all(LOSSY[form](tmp_path, scene()))
    assert track(frames) == pytest.approx(np.concatenate([saving.U_PX, saving.V_PX]), abs=0.02)


@pytest.mark.parametrize("suffix", [".png", ".bmp", ".tif", ".ppm"])
def test_colours_are_weighted_as_luma(tmp_path, suffix):
    Image.fromarray(200 * np.eye(3, dtype=np.uint8)[None]).save(tmp_path / f"rgb{suffix}")
    assert read_image(tmp_path / f"rgb{suffix}").tolist() == [[60, 117, 23]]


def test_an_image_is_known_by_its_content(tmp_path):
    Image.fromarray(scene()[0]).save(tmp_path / "misnamed.jpg", "PNG")
    np.testing.assert_array_equal(read_image(tmp_path / "misnamed.jpg"), scene()[0])


def test_a_stack_s_thumbnail_is_not_a_frame(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        for frame in scene():
            tiff.write(frame)
            tiff.write(frame[::4, ::4], subfiletype=1)
    np.testing.assert_array_equal(read_all(tmp_path / "a.tif"), scene())


def public(data, name):
    for truth in json.loads((data / name / "truth.json").read_text())["files"]:
        source = open_source(data / name / truth["file"])
        frames = list(source)
        assert source.frame_count == len(frames)
        yield truth, frames, list(frames[0].image.shape[::-1])


def intervals(frames):
    return np.diff([frame.time_s for frame in frames])


def test_public_exif_orientations(data):
    pictures = []
    for truth, frames, size in public(data, "format-exif-orientation"):
        assert size == truth["upright_size"]
        pictures.append(frames[0].image.astype(np.int16))
    assert max(np.abs(picture - pictures[0]).mean() for picture in pictures) < 3


def test_public_cine_files(data):
    for truth, frames, size in public(data, "format-phantom-cine"):
        assert (size, len(frames)) == (truth["size"], truth["frames"])
        assert intervals(frames) == pytest.approx(1 / truth["fps"], rel=1e-3)
        image = frames[-1].image
        assert image.itemsize == (1 if truth["storage"] == "8-bit" else 2)
        assert np.corrcoef(image[:, 1:].ravel(), image[:, :-1].ravel())[0, 1] > 0.9


@pytest.mark.parametrize("aspect", [None, Fraction(1), Fraction(4, 3)])
def test_pixels_that_are_not_square_are_warned_of(tmp_path, aspect):
    frames = np.zeros((2, 48, 64), np.uint8)
    path = saving.save_video(tmp_path / "a.mp4", frames, "libx264", "yuv420p", aspect=aspect)
    said = " ".join(open_source(path).warnings)
    assert ("1.33 times as wide as high" in said) == (aspect == Fraction(4, 3))


def test_public_phone_videos(data):
    for truth, frames, size in public(data, "format-phone-video"):
        assert (size, len(frames)) == (truth["upright_size"], truth["decoded_frames"])
        assert np.unique(intervals(frames).round(4)).tolist() == truth["frame_intervals_s"]


def test_public_photron_files(data):
    for truth, frames, size in public(data, "format-photron-mraw"):
        assert (size, len(frames)) == (truth["size"], truth["frames"])
        assert intervals(frames) == pytest.approx(truth["skip_frame"] / truth["record_rate_fps"])
        assert frames[-1].image.dtype == np.uint16
        assert frames[-1].image.max() == 2 ** truth["effective_bits"] - 1


def test_public_tiffs(data):
    for truth, frames, size in public(data, "format-tiff"):
        assert (size, len(frames)) == (truth.get("size") or truth["sizes"][0], truth["pages"])
        assert frames[0].image.dtype == truth["dtype"].split()[0]
        if "sizes" in truth:
            assert "page 2 is 64 x 36 pixels" in frames[1].fault


def test_public_photron_images_are_timed_by_their_numbers(data):
    source = open_source(data / "vibration-photron" / "slike.cih", last=2)
    assert intervals(list(source)) == pytest.approx(1 / 750)
    assert "go up by 20" in source.warnings[0]
