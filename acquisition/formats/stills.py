"""Single images: PNG, JPEG, BMP, PGM, and a TIFF's first page. Known by content, not by suffix."""

import io
import logging
import os
import re
import struct
import warnings
from collections.abc import Callable
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.pixels import Image, check_size, decoding, grey, map_bytes, upright

if TYPE_CHECKING:
    from PIL.ImageFile import ImageFile

_ORIENTATION, _EXIF, _TAKEN, _TAKEN_FRACTION = 0x0112, 0x8769, 0x9003, 0x9291
_JPEG, _PNG, _TIFF = b"\xff\xd8", b"\x89P", (b"II", b"MM")
_MAX_FILE_BYTES = 2**30
_MAX_BMP_HEADER_BYTES = 4096

# Faults reach the user as our own warnings, not as lines that these libraries print.
for _library in ("imagecodecs", "tifffile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())
warnings.filterwarnings("ignore", "Corrupt EXIF|Tag data|Truncated File", module=r"PIL\.")


def read_image(path: str | os.PathLike[str]) -> Image:
    """Read one image: grey, upright and at full depth (uint8, uint16 or float32)."""
    return load_image(Path(path)).copy()


def load_image(path: Path) -> Image:
    """As `read_image`, but an uncompressed image is a view of its file."""
    with decoding(path), path.open("rb") as file:
        signature = _signature(file)
        if signature not in _LOADERS:
            raise AcquisitionError(
                "is not a TIFF, PNG, JPEG, BMP or PGM image." if signature else "is empty."
            )
        return _LOADERS[signature](file)


def time_taken(path: Path) -> tuple[datetime, bool] | None:
    """When the shutter fired by the EXIF record, and whether that has fractions of a second."""
    try:
        with decoding(path), path.open("rb") as file:
            whole, fraction = _exif_time(file)
            moment = datetime(*map(int, re.findall(r"\d+", whole)[:6]))  # type: ignore[arg-type]
            digits = fraction.strip("\0 ")
            return moment.replace(microsecond=int(digits[:6].ljust(6, "0"))), bool(digits)
    except AcquisitionError:
        return None


def _exif_time(file: BinaryIO) -> tuple[str, str]:
    signature = _signature(file)
    if signature in _TIFF:
        from acquisition.formats.tiff import exif_time

        return exif_time(file)
    if signature not in (_JPEG, _PNG):
        raise AcquisitionError("has no EXIF record.")
    exif = _exif(_jpeg_header(file) if signature == _JPEG else _png_header(file)).get_ifd(_EXIF)
    return exif[_TAKEN], str(exif.get(_TAKEN_FRACTION, ""))


def _signature(file: BinaryIO) -> bytes:
    signature = file.read(2)
    file.seek(0)
    return signature


def _content(file: BinaryIO) -> bytes:
    if os.fstat(file.fileno()).st_size > _MAX_FILE_BYTES:
        raise AcquisitionError("is over the limit of 1 GB for one compressed image.")
    file.seek(0)
    return file.read()


# Pillow reads the headers only. Its plugins are called directly, so that the size limit is ours.
def _jpeg_header(file: BinaryIO) -> "ImageFile":
    from PIL.JpegImagePlugin import JpegImageFile

    return JpegImageFile(file)


def _png_header(file: BinaryIO) -> "ImageFile":
    from PIL.PngImagePlugin import PngImageFile

    return PngImageFile(file)


def _exif(header: "ImageFile") -> Any:
    from PIL.Image import Exif

    exif = Exif()
    try:
        exif.load(header.info.get("exif", b""))
    except (SyntaxError, ValueError, struct.error):
        return Exif()  # viewers show such a picture as it is stored, and so do we
    return exif


def _load_png(file: BinaryIO) -> Image:
    from imagecodecs import png_decode

    header = _png_header(file)
    check_size(*header.size)
    content = _content(file)
    if content.rfind(b"IEND") < 0:
        raise AcquisitionError("is cut off.")
    return upright(grey(png_decode(content)), _exif(header).get(_ORIENTATION))


# What libjpeg says about files that some cameras write, and that are whole.
_HARMLESS = re.compile(
    r"\b[1-4] extraneous bytes|before marker 0x(c.|d[abd]|e.)|JFIF revision|Invalid SOS|Adobe"
)


def _load_jpeg(file: BinaryIO) -> Image:
    """Take the luma channel. Most decoders fill a damaged part with grey; this one objects."""
    import simplejpeg

    header = _jpeg_header(file)
    check_size(*header.size)
    content = _content(file)
    try:
        luma = simplejpeg.decode_jpeg(content, "GRAY")
    except ValueError as error:
        is_whole = content.rfind(b"\xff\xd9") > content.rfind(b"\xff\xda")  # its last scan ends
        if not (is_whole and _HARMLESS.search(str(error))):
            raise
        luma = simplejpeg.decode_jpeg(content, "GRAY", strict=False)
    return upright(luma[..., 0], _exif(header).get(_ORIENTATION))


def _load_bmp(file: BinaryIO) -> Image:
    from PIL.BmpImagePlugin import BmpImageFile

    start = file.read(_MAX_BMP_HEADER_BYTES)
    file.seek(0)
    header = _bmp_header(start[: int.from_bytes(start[10:14], "little")]) or BmpImageFile(file)
    width, height = header.size
    check_size(width, height)
    codec, _, offset, layout = header.tile[0]
    assert isinstance(layout, tuple)
    channels = {"L": 1, "BGR": 3, "BGRX": 4, "BGRA": 4}.get(layout[0]) if codec == "raw" else None
    if channels is None or layout[1] < width * channels:
        file.seek(0)
        return np.asarray(BmpImageFile(file).convert("L"))
    _, row_bytes, direction = layout
    rows = map_bytes(file, offset, height * row_bytes).reshape(height, row_bytes)
    return grey(rows[:, : width * channels].reshape(height, width, channels), bgr=True)[::direction]


@lru_cache(maxsize=8)
def _bmp_header(before_pixels: bytes) -> "ImageFile | None":
    """All of a camera's frames have the same one. None if it cannot be read by itself."""
    from PIL.BmpImagePlugin import BmpImageFile

    try:
        return BmpImageFile(io.BytesIO(before_pixels))
    except (OSError, SyntaxError):
        return None


_PNM_HEADER = re.compile(rb"P([2356])" + 3 * rb"(?:\s|#[^\r\n]*+)++(\d{1,10})" + rb"\s")


def _load_pnm(file: BinaryIO) -> Image:
    """Read by hand, since libraries rescale the samples of a 10- or 12-bit file."""
    header = _PNM_HEADER.match(file.read(4096))
    if header is None:
        raise AcquisitionError("has a damaged header.")
    kind, width, height, white = map(int, header.groups())
    check_size(width, height)
    shape = (height, width, 3 if kind in (3, 6) else 1)
    dtype = np.dtype(">u2" if white > 255 else "u1")
    if kind in (2, 3):
        samples = np.fromstring(_content(file)[header.end() :], dtype.newbyteorder("="), sep=" ")
    else:
        samples = map_bytes(file, header.end(), height * width * shape[2] * dtype.itemsize)
        samples = samples.view(dtype)
    return grey(samples.reshape(shape))


def _load_tiff(file: BinaryIO) -> Image:
    from acquisition.formats.tiff import load_first_page

    return load_first_page(file)


_LOADERS: dict[bytes, Callable[[BinaryIO], Image]] = {
    _PNG: _load_png,
    _JPEG: _load_jpeg,
    b"BM": _load_bmp,
    **dict.fromkeys(_TIFF, _load_tiff),
    **dict.fromkeys((b"P2", b"P3", b"P5", b"P6"), _load_pnm),
}


def is_compressed(path: Path) -> bool:
    """Whether decoding the image is real work. One that cannot be read counts as compressed."""
    try:
        with decoding(path), path.open("rb") as file:
            signature = _signature(file)
            if signature not in _TIFF:
                return signature in (_JPEG, _PNG)
            from acquisition.formats import tiff

            return tiff.is_compressed(file)
    except AcquisitionError:
        return True
