"""From stored bytes to a grey picture at full depth."""

import mmap
import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acquisition.errors import AcquisitionError

Image: TypeAlias = NDArray[Any]
"""Rows by columns of uint8, uint16 or float32."""

MAX_PIXELS = 160_000_000

# Each mapping holds a file handle until its frame is dropped. A caller that keeps every frame
# would run out of handles, so past this many, frames are read into memory instead.
_MAX_MAPPINGS = 32
_mappings: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()


@contextmanager
def decoding(name: object, way_out: str = "") -> Iterator[None]:
    """Turn whatever a decoder raises over bad bytes into our error, under the file's name."""
    try:
        yield
    except AcquisitionError as error:
        raise AcquisitionError(f"{name} {error}") from None
    except Exception as error:
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        raise AcquisitionError(f"{name} cannot be read ({cause}). {way_out}".strip()) from error


def check_size(width: int, height: int) -> None:
    """Refuse an absurd header before anything is allocated for it. Call within `decoding`."""
    if min(width, height) < 1:
        raise AcquisitionError(
            f"claims frames of {width} x {height} pixels: its header is damaged."
        )
    if width * height > MAX_PIXELS:
        raise AcquisitionError(
            f"claims frames of {width} x {height} pixels, over the limit of "
            f"{MAX_PIXELS // 10**6} megapixels. If that size is real, crop the frames."
        )


def map_bytes(file: IO[bytes], offset: int, size: int) -> NDArray[np.uint8]:
    """Part of a file, of which only the pages that someone looks at are ever read."""
    if offset < 0 or offset + size > os.fstat(file.fileno()).st_size:
        raise AcquisitionError("is cut off.")
    if len(_mappings) < _MAX_MAPPINGS:
        lead = offset % mmap.ALLOCATIONGRANULARITY
        try:
            mapping = mmap.mmap(
                file.fileno(), lead + size, offset=offset - lead, access=mmap.ACCESS_READ
            )
        except OSError:
            pass  # some network and virtual drives cannot be mapped
        else:
            _mappings.add(mapping)
            return np.frombuffer(mapping, np.uint8, offset=lead)
    file.seek(offset)
    return np.frombuffer(file.read(size), np.uint8)


def unpack(packed: NDArray[np.uint8], bits: int) -> NDArray[np.uint16]:
    """Samples of 10 or 12 bits, stored without padding and with the highest bit first."""
    per_group = 8 // np.gcd(bits, 8)
    groups = packed.reshape(-1, per_group * bits // 8)
    samples = np.empty((len(groups), per_group), np.uint16)
    for place in range(per_group):
        byte, spent = divmod(place * bits, 8)
        word = groups[:, byte : byte + 2].view(">u2")[:, 0]
        samples[:, place] = (word >> (16 - bits - spent)) & (2**bits - 1)
    return samples.ravel()


def grey(pixels: NDArray[Any], *, bgr: bool = False) -> Image:
    """The luma (ITU-R BT.601) of any picture. One that is already grey is not copied."""
    if pixels.dtype.kind == "b":
        pixels = pixels.astype(np.uint8) * np.uint8(255)
    is_kept = pixels.dtype.kind == "u" and pixels.itemsize <= 2
    dtype = pixels.dtype.newbyteorder("=") if is_kept else np.dtype(np.float32)
    pixels = np.require(pixels, dtype, "A")
    if pixels.ndim == 2:
        return pixels
    if pixels.shape[2] < 3:
        return pixels[..., 0]
    import cv2

    return cv2.cvtColor(pixels[..., :4], cv2.COLOR_BGR2GRAY if bgr else cv2.COLOR_RGB2GRAY)


def grey_from_mosaic(mosaic: Image) -> Image:
    """(R + 2 G + B) / 4 at every pixel of a Bayer mosaic, whichever colour comes first.

    Left in, the filter pattern is a texture that never moves, and pulls every match to zero.
    """
    import cv2

    weights = np.array([0.25, 0.5, 0.25], np.float32)
    return cv2.sepFilter2D(mosaic, cv2.CV_32F, weights, weights)


def upright(image: Image, orientation: object) -> Image:
    """A view of the picture as it is meant to be seen, by its EXIF or TIFF orientation."""
    if orientation in (5, 6, 7, 8):
        image = image.T
    if orientation in (2, 3, 6, 7):
        image = image[:, ::-1]
    if orientation in (3, 4, 7, 8):
        image = image[::-1]
    return image
