"""TIFF and BigTIFF, as one page or a stack."""

import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from tifffile import PHOTOMETRIC, TiffFile, TiffPage

from acquisition.errors import AcquisitionError
from acquisition.formats.tiff_directory import plain_directory, plain_picture
from acquisition.notes import Note
from acquisition.pixels import (
    Image,
    check_size,
    decoding,
    grey,
    grey_from_mosaic,
    map_bytes,
    upright,
)
from acquisition.reader import Frames, Reader, Warn, load_frames

_MAX_PAGE_BYTES = 2**30


def open_reader(path: Path) -> Reader:
    """Open a stack. Its thumbnails are not frames."""
    with decoding(path, "Save it again as a plain TIFF."), path.open("rb") as file:
        tiff = _open(file)
        first = tiff.pages.first
        _check(first)
        offsets = list(_page_offsets(file, tiff))
        is_cut = _is_cut(tiff)
        # ImageJ describes only the first page of a large stack; the others follow its pixels.
        promised = int((tiff.imagej_metadata or {}).get("images", 0))
        is_bare = len(offsets) == 1 and promised > 1 and first.is_final
        count = len(offsets)
        if is_bare:
            count = min(promised, (tiff.filehandle.size - first.dataoffsets[0]) // first.nbytes)
            is_cut = count < promised

    def name(index: int) -> str:
        return f"{path.name} page {index + 1}" if count > 1 else path.name

    def read(wanted: range, _: Warn) -> Frames:
        with path.open("rb") as file:
            tiff = _open(file)
            tiff.filehandle.set_lock(True)

            def load(index: int) -> Image:
                with decoding(name(index)):
                    if is_bare:
                        return _load(file, tiff.pages.first, skip=index)
                    with tiff.filehandle.lock:
                        if (image := plain_picture(file, offsets[index])) is not None:
                            return image
                        tiff.filehandle.seek(offsets[index])
                        page = TiffPage(tiff, index)
                    return _load(file, page)

            yield from load_frames(wanted, load, name, ahead=not tiff.pages.first.is_final)

    reader = Reader(read, (path,), count)
    cut = Note("cut-off", f"{path} is cut off after page {count}. Any later pages are missing.")
    return replace(reader, warnings=(cut,)) if is_cut else reader


def load_first_page(file: BinaryIO) -> Image:
    """The picture in a file that is one frame."""
    image = plain_picture(file)
    return _load(file, _open(file).pages.first) if image is None else image


def is_compressed(file: BinaryIO) -> bool:
    """Whether the first page has to be decoded, not just mapped."""
    return not _open(file).pages.first.is_final


def is_stack(path: Path) -> bool:
    """Whether a file is a readable TIFF of several frames."""
    try:
        return (open_reader(path).count or 0) > 1
    except AcquisitionError:
        return False


def exif_time(file: BinaryIO) -> tuple[str, str]:
    """The time taken and its fraction. The plain DateTime tag only tells when a file was saved."""
    exif = _open(file).pages.first.tags["ExifTag"].value
    return exif["DateTimeOriginal"], str(exif.get("SubsecTimeOriginal", ""))


def _open(file: BinaryIO) -> TiffFile:
    file.seek(0)
    tiff = TiffFile(file)
    if not tiff.pages:
        raise AcquisitionError("is cut off.")
    return tiff


def _page_offsets(file: BinaryIO, tiff: TiffFile) -> Iterator[int]:
    offset = tiff.pages.first.offset  # 0 from the first page on that is not plain
    for index in range(len(tiff.pages)):
        if directory := plain_directory(file, offset):
            yield offset
            offset = directory.next_offset
            continue
        offset = 0
        try:
            with decoding(index):
                page = tiff.pages.get(index, aspage=True)
        except AcquisitionError:
            yield 0  # fails again when it is read, and so keeps its place as a gap
        else:
            if index == 0 or not page.aspage().is_reduced:
                yield page.offset


def _is_cut(tiff: TiffFile) -> bool:
    """The last page of a whole file points to no next one."""
    tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
    pointer = tiff.filehandle.read(tiff.tiff.offsetsize)
    return pointer != struct.pack(tiff.tiff.offsetformat, 0)


def _check(page: TiffPage) -> None:
    check_size(page.imagewidth, page.imagelength)
    if max(page.nbytes, math.prod(page.chunks) * page.bitspersample // 8) > _MAX_PAGE_BYTES:
        raise AcquisitionError("claims a page over the limit of 1 GB: its header is damaged.")


def _load(file: BinaryIO, page: TiffPage, *, skip: int = 0) -> Image:
    _check(page)
    handle = page.parent.filehandle
    parts = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    if len(parts) < math.prod(page.chunked) or any(
        not (start and size and start + size <= handle.size) for start, size in parts
    ):
        raise AcquisitionError("is cut off.")  # a decoder would fill the missing strips with black
    if page.is_final and page.dtype is not None:
        with handle.lock:
            stored = map_bytes(file, page.dataoffsets[0] + skip * page.nbytes, page.nbytes)
        pixels = stored.view(page.dtype.newbyteorder(page.parent.byteorder))
    else:
        pixels = page.asarray(maxworkers=1)
    planes, _, height, width, samples = page.shaped
    pixels = pixels.reshape(planes, height, width, samples)
    pixels = np.moveaxis(pixels[..., 0], 0, -1) if planes > 1 else pixels[0]
    return upright(_as_grey(page, pixels), page.tags.valueof("Orientation"))


def _as_grey(page: TiffPage, pixels: Image) -> Image:
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        colours = page.colormap.T
        if pixels.itemsize == 1:
            colours = (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)
        levels: Image = grey(np.ascontiguousarray(colours)[None])[0][pixels[..., 0]]
        return levels
    if page.photometric == PHOTOMETRIC.CFA:
        return grey_from_mosaic(grey(pixels))
    if page.photometric == PHOTOMETRIC.MINISWHITE and pixels.dtype.kind == "u":
        return grey(2**page.bitspersample - 1 - pixels)
    return grey(pixels)
