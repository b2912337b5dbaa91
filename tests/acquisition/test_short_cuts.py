"""The short cuts to uncompressed pixels give what the libraries give, or stand aside."""

import io

import numpy as np
import pytest
import tifffile
from PIL import Image

from acquisition import open_source, read_image
from acquisition.formats.tiff_directory import plain_picture

PIXELS = np.random.default_rng(0).integers(0, 256, (13, 17), np.uint8)


def tiff(pixels=PIXELS, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, pixels, metadata=None, **options)
    return file.getvalue()


@pytest.fixture
def short_cut(tmp_path):
    def read(content):
        (tmp_path / "a.tif").write_bytes(content)
        with (tmp_path / "a.tif").open("rb") as file:
            image = plain_picture(file)
        return None if image is None else image.copy()

    return read


@pytest.mark.parametrize("bigtiff", [False, True])
@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("rows", [1, 7, 13])
def test_plain_pages_take_the_short_cut(short_cut, bigtiff, byteorder, rows):
    form = {"bigtiff": bigtiff, "byteorder": byteorder, "rowsperstrip": rows}
    for pixels in PIXELS, PIXELS * np.uint16(255):
        assert np.array_equal(short_cut(tiff(pixels, **form)), pixels)
        assert np.array_equal(short_cut(tiff(np.dstack(3 * [pixels]), **form)), pixels)


@pytest.mark.parametrize(
    "content",
    [
        tiff(compression="zlib"),
        tiff(tile=(16, 16)),
        tiff(photometric="miniswhite"),
        tiff(subfiletype=1),
        tiff(PIXELS.astype(np.int16)),
        tiff(PIXELS.astype(np.float16)),
        tiff(np.stack(3 * [PIXELS]), photometric="rgb", planarconfig="separate"),
        tiff()[:-1],
    ],
    ids=range(8),
)
def test_other_pages_do_not(short_cut, content):
    assert short_cut(content) is None


def test_a_damaged_directory_never_gives_another_picture_than_tifffile(short_cut):
    whole = tiff(rowsperstrip=5)
    for at in range(len(whole) - PIXELS.size):
        content = bytearray(whole)
        content[at] ^= 2
        if (image := short_cut(content)) is not None:
            assert np.array_equal(image, tifffile.imread(io.BytesIO(content), key=0)), at


def test_a_stack_may_mix_plain_pages_with_others(tmp_path):
    pages = [{}, {}, {"subfiletype": 1}, {"compression": "zlib"}, {}]
    with tifffile.TiffWriter(tmp_path / "stack.tif") as stack:
        for level, options in enumerate(pages):
            stack.write(np.full_like(PIXELS, level), metadata=None, **options)
    assert [frame.image[0, 0] for frame in open_source(tmp_path / "stack.tif")] == [0, 1, 3, 4]


def test_bitmaps_of_one_size_keep_their_own_palettes(tmp_path):
    picture = Image.fromarray(PIXELS)
    picture.save(tmp_path / "plain.bmp")
    picture.putpalette([255 - level for level in range(256) for _ in "rgb"])
    picture.save(tmp_path / "negative.bmp")
    assert np.array_equal(read_image(tmp_path / "plain.bmp"), PIXELS)
    assert np.array_equal(read_image(tmp_path / "negative.bmp"), 255 - PIXELS)
