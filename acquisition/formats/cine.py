"""Phantom cine files, after Vision Research's "Cine File Format": grey, colour and packed."""

import os
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from acquisition.clock import NO_CLOCK, Clock
from acquisition.errors import AcquisitionError
from acquisition.notes import Note
from acquisition.pixels import (
    Image,
    check_size,
    decoding,
    grey,
    grey_from_mosaic,
    map_bytes,
    unpack,
)
from acquisition.reader import Frames, Reader, Warn, load_frames

_WAY_OUT = "Save the recording again from Phantom's software, as a raw cine or as TIFF."
_MAX_FRAMES = 10_000_000
_JPEG, _MOSAIC = 1, 2  # the file header's Compression
_PACKED_BITS = {256: 10, 1024: 12}  # the bitmap header's biCompression
_TIME_BLOCK = 1002
# Places in the SETUP structure, which has grown with each version of the software.
_SETUP_LENGTH, _FLIP_H, _FLIP_V, _FRAME_RATE, _ROTATE = 142, 756, 760, 768, 884


@dataclass(frozen=True)
class _Layout:
    """How one frame's bytes become an upright picture."""

    shape: tuple[int, int, int]
    depth: int
    is_mosaic: bool
    flip_rows: bool
    flip_columns: bool
    turns: int  # anticlockwise

    def load(self, file: BinaryIO, offset: int) -> Image:
        height, width, channels = self.shape
        (annotation_bytes,) = _unpack_at(file, offset, "<I")
        (size,) = _unpack_at(file, offset + annotation_bytes - 4, "<I")
        row_bytes = width * channels * self.depth // 8
        if annotation_bytes < 8 or size not in (
            height * row_bytes,
            height * -(-row_bytes // 4) * 4,
        ):
            raise AcquisitionError("is damaged.")
        rows = map_bytes(file, offset + annotation_bytes, size).reshape(height, -1)[:, :row_bytes]
        if self.depth % 8:
            samples = unpack(np.ascontiguousarray(rows), self.depth)
        else:
            samples = rows.view(f"<u{self.depth // 8}")
        image = grey(samples.reshape(self.shape), bgr=True)
        if self.is_mosaic:
            image = grey_from_mosaic(image)
        image = image[:: -1 if self.flip_rows else 1, :: -1 if self.flip_columns else 1]
        return np.rot90(image, self.turns)


def open_reader(path: Path) -> Reader:
    """Open a cine. Packed 10-bit samples stay on the camera's curve, as they are stored."""
    with decoding(path, _WAY_OUT), path.open("rb") as file:
        mark, coding, version, promised, bitmap_at, setup_at, index_at = _unpack_at(
            file, 0, "<2s2xHH12xIIII"
        )
        if mark != b"CI":
            raise AcquisitionError(f"is not a Phantom cine file. {_WAY_OUT}")
        if promised > _MAX_FRAMES:
            raise AcquisitionError(f"claims {promised} frames, over the limit of {_MAX_FRAMES:,}.")
        layout = _read_layout(file, coding, bitmap_at, setup_at)
        pointer = np.dtype("<u8" if version else "<u4")
        offsets = np.frombuffer(_read_at(file, index_at, promised * pointer.itemsize), pointer)
        clock = _read_clock(file, setup_at, index_at, promised)
        frame_bytes = int(np.prod(layout.shape)) * layout.depth // 8
        last_start = max(0, os.fstat(file.fileno()).st_size - frame_bytes - 8)
        whole = np.flatnonzero(offsets <= last_start)
        count = int(whole[-1]) + 1 if whole.size else 0

    def name(index: int) -> str:
        return f"{path.name} frame {index}"

    def load(index: int) -> Image:
        with decoding(name(index)), path.open("rb") as file:
            return layout.load(file, int(offsets[index]))

    def read(wanted: range, _: Warn) -> Frames:
        return load_frames(wanted, load, name, ahead=bool(layout.depth % 8))

    cut = Note(
        "cut-off",
        f"{path} is cut off: it holds {count} frames, and its header promises {promised}.",
    )
    return Reader(read, (path,), count, clock, warnings=(cut,) if count < promised else ())


def _read_at(file: BinaryIO, offset: int, size: int) -> bytes:
    if not 0 <= offset <= os.fstat(file.fileno()).st_size - size:
        raise AcquisitionError("is cut off, or its header is damaged.")
    file.seek(offset)
    return file.read(size)


def _unpack_at(file: BinaryIO, offset: int, layout: str) -> tuple[Any, ...]:
    return struct.unpack(layout, _read_at(file, offset, struct.calcsize(layout)))


def _setting(file: BinaryIO, setup_at: int, place: int) -> int:
    """A number from SETUP, or 0 if the file is older than that setting."""
    (length,) = _unpack_at(file, setup_at + _SETUP_LENGTH, "<H")
    return int(_unpack_at(file, setup_at + place, "<i")[0]) if place + 4 <= length else 0


def _read_layout(file: BinaryIO, coding: int, bitmap_at: int, setup_at: int) -> _Layout:
    width, height, bits, packing = _unpack_at(file, bitmap_at, "<4xii2xHI")
    check_size(width, height)
    if coding == _JPEG or bits not in (8, 16, 24, 48) or packing not in (0, *_PACKED_BITS):
        raise AcquisitionError(f"is compressed in a way that is not read. {_WAY_OUT}")
    channels = 3 if bits in (24, 48) else 1
    is_bottom_up = not packing  # like a BMP, unless packed
    return _Layout(
        shape=(height, width, channels),
        depth=_PACKED_BITS.get(packing, bits // channels),
        is_mosaic=coding == _MOSAIC and channels == 1,
        flip_rows=is_bottom_up != bool(_setting(file, setup_at, _FLIP_V)),
        flip_columns=bool(_setting(file, setup_at, _FLIP_H)),
        turns=_setting(file, setup_at, _ROTATE) // 90,
    )


def _read_clock(file: BinaryIO, setup_at: int, index_at: int, count: int) -> Clock:
    """Each frame's own stamp, which holds under an external trigger too; else the set rate."""
    block_at = setup_at + _unpack_at(file, setup_at + _SETUP_LENGTH, "<H")[0]
    while block_at + 8 <= index_at:
        size, kind = _unpack_at(file, block_at, "<IH")
        if kind == _TIME_BLOCK and size >= 8 + 8 * count > 8:
            ticks = np.frombuffer(_read_at(file, block_at + 8, 8 * count), "<i8")  # of 2^-32 s
            if ticks[-1] != ticks[0]:
                return Clock.listing("cine time stamps", ((ticks - ticks[0]) / 2**32).tolist())
        if size < 8:
            break
        block_at += size
    rate = _setting(file, setup_at, _FRAME_RATE) or _unpack_at(file, setup_at, "<H")[0]
    return Clock.steady("cine header", rate) if rate > 0 else NO_CLOCK
