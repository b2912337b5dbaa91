"""PNG, with its pixels inflated by libdeflate, which takes a third of the time of libpng's zlib."""

import struct
from collections.abc import Iterator
from contextlib import suppress

import imagecodecs

from acquisition.pixels import Image

_FIRST_CHUNK = 8
_MOST_BYTES = 2**26  # of pixels, which this holds four times over
_CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}  # by colour type
_END = b"\0\0\0\0IEND\xaeB`\x82"


def decode_png(content: bytes) -> Image:
    """The picture as libpng gives it. Whatever is odd or damaged is left to libpng alone."""
    with suppress(ValueError, KeyError, struct.error, imagecodecs.DeflateError):
        content = _stored(memoryview(content))
    return imagecodecs.png_decode(content)


def _stored(content: memoryview) -> bytes:
    """The same file, with its filtered rows in one uncompressed chunk."""
    width, height, bits, colour, is_interlaced = struct.unpack_from(">IIBB2xB", content, 16)
    places, parts = zip(*_pixel_chunks(content), strict=True)
    size = height * (1 + -(-width * _CHANNELS[colour] * bits // 8))
    if is_interlaced or size > _MOST_BYTES:
        raise ValueError
    rows = imagecodecs.deflate_decode(b"".join(parts), out=size)
    pixels = imagecodecs.deflate_encode(rows, level=0)
    head = struct.pack(">I4s", len(pixels), b"IDAT")
    seal = struct.pack(">I", imagecodecs.deflate_crc32(pixels, imagecodecs.deflate_crc32(b"IDAT")))
    return b"".join([content[: places[0]], head, pixels, seal, _END])


def _pixel_chunks(content: memoryview) -> Iterator[tuple[int, memoryview]]:
    """Where each IDAT chunk begins, and what it holds. zlib's own checksum covers them all."""
    at, kind = _FIRST_CHUNK, b""
    while kind != b"IEND":
        size, kind = struct.unpack_from(">I4s", content, at)
        if kind == b"IDAT":
            yield at, content[at + 8 : at + 8 + size]
        at += size + 12
