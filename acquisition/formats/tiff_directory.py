"""A short cut to the pixels of the plain TIFF pages that cameras write.

tifffile takes longer over a page's tags than the tracker does over its pixels. Whatever is unusual
or damaged is still left to it. The layout is that of TIFF 6.0, section 2, and of BigTIFF.
"""

import struct
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from acquisition.pixels import Image, check_size, grey, map_bytes, upright

_WIDTH, _HEIGHT, _BITS, _PHOTOMETRIC, _ORIENTATION, _SAMPLES = 256, 257, 258, 262, 274, 277
_STRIP_OFFSETS, _STRIP_ROWS, _STRIP_BYTES = 273, 278, 279
# What a plain page has, if it has the tag at all.
_PLAIN = {
    254: (0, 2),  # a whole picture, or a page of several; not a thumbnail
    255: (1, 3),  # the same, as old files say it
    259: (1,),  # no compression
    266: (1,),  # the highest bit first
    284: (1,),  # colours interleaved
    317: (1,),  # no predictor
    322: (),  # no tiles
    339: (1,),  # unsigned integers
    32997: (1,),  # not a volume
}
_GREY, _RGB = (1, 1), (2, 3)  # photometric interpretation, and samples per pixel
_INTEGERS = {3: "H", 4: "I", 16: "Q"}
_MAX_TAGS, _MAX_STRIPS = 256, 2**16
# By a file's first bytes: its byte order, the type of a count of tags, and that of an offset.
_FORMS = {
    b"II*\0": ("<", "H", "I"),
    b"MM\0*": (">", "H", "I"),
    b"II+\0": ("<", "Q", "Q"),
    b"MM\0+": (">", "Q", "Q"),
}
_DAMAGE = (KeyError, ValueError, OverflowError, OSError, struct.error)


class Directory:
    """The tags of one page. Made by `plain_directory`."""

    def __init__(self, file: BinaryIO, offset: int | None) -> None:
        self._file = file
        file.seek(0)
        self._order, count, self._pointer = _FORMS[file.read(4)]
        width = struct.calcsize(self._order + self._pointer)
        if offset is None:
            file.seek(width)
            offset = self._read(self._pointer)
        file.seek(offset)
        tags = self._read(count)
        if offset < 8 or tags > _MAX_TAGS:
            raise ValueError
        entries = struct.iter_unpack(
            f"{self._order}HH{self._pointer}{width}s", file.read(tags * (4 + 2 * width))
        )
        self._tags = {entry[0]: entry for entry in entries}
        self.next_offset = self._read(self._pointer)
        self.is_plain = (
            len(self._tags) == tags
            and _WIDTH in self._tags
            and all(self._one(tag) in _PLAIN[tag] for tag in _PLAIN.keys() & self._tags)
        )

    def picture(self) -> Image | None:
        """The page's picture, if it is grey or RGB of 8 or 16 bits, and lies in one piece."""
        try:
            width, height, bits = self._one(_WIDTH), self._one(_HEIGHT), self._one(_BITS)
            samples, rows = self._one(_SAMPLES, 1), self._one(_STRIP_ROWS, height)
            kind, orientation = (self._one(_PHOTOMETRIC), samples), self._one(_ORIENTATION, 1)
            starts, sizes = self._all(_STRIP_OFFSETS), self._all(_STRIP_BYTES)
            check_size(width, height)
            size = width * height * samples * bits // 8
            is_whole = (
                len(starts) == len(sizes) == -(-height // max(rows, 1))
                and starts[0] > 0
                and starts[-1] + sizes[-1] - starts[0] == size
                and (len(starts) == 1 or (starts[:-1] + sizes[:-1] == starts[1:]).all())
            )
            if not is_whole or kind not in (_GREY, _RGB) or bits not in (8, 16):
                return None
            stored = map_bytes(self._file, int(starts[0]), size).view(f"{self._order}u{bits // 8}")
        except _DAMAGE:
            return None
        return upright(grey(stored.reshape(height, width, samples)), orientation)

    def _read(self, kind: str) -> int:
        form = self._order + kind
        return int(struct.unpack(form, self._file.read(struct.calcsize(form)))[0])

    def _one(self, tag: int, default: int | None = None) -> int:
        """A tag's value, which must be the same for every colour."""
        if default is not None and tag not in self._tags:
            return default
        _, kind, count, field = self._tags[tag]
        if count == 1:
            return int(struct.unpack_from(self._order + _INTEGERS[kind], field)[0])
        (value,) = set(self._all(tag).tolist())
        return int(value)

    def _all(self, tag: int) -> NDArray[np.int64]:
        _, kind, count, field = self._tags[tag]
        form = self._order + _INTEGERS[kind]
        if count > _MAX_STRIPS:
            raise ValueError
        if (size := count * struct.calcsize(form)) > len(field):
            self._file.seek(struct.unpack(self._order + self._pointer, field)[0])
            field = self._file.read(size)
        return np.frombuffer(field, form, count).astype(np.int64)


def plain_directory(file: BinaryIO, offset: int | None = None) -> Directory | None:
    """The page at `offset`, or else the first, if it is an uncompressed picture in strips."""
    try:
        directory = Directory(file, offset)
    except _DAMAGE:
        return None
    return directory if directory.is_plain else None


def plain_picture(file: BinaryIO, offset: int | None = None) -> Image | None:
    """The picture of such a page, or None where tifffile has to read it."""
    directory = plain_directory(file, offset)
    return directory.picture() if directory else None
