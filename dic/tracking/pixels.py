"""Small windows out of large frames, whatever their type and strides.

A kernel sees a frame as a row of six integers that say where its pixels lie. So one compiled
kernel serves every kind of array, a batch of frames is one table, and no frame is ever copied.
"""

from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from dic.core.images import Image, Plane
from dic.core.jit import inline, tight_kernel
from dic.core.simd import LANES, intrinsic, load, store

ADDRESS, HEIGHT, WIDTH, ROW_STRIDE, COL_STRIDE, KIND = range(6)
_KINDS = {
    np.dtype(name): kind for kind, name in enumerate(["u1", "u2", "f4", "f8"])
}  # 2**kind bytes


def readable(image: Image) -> Image:
    """The image itself if the kernels read its type, and a float32 copy otherwise."""
    return image if image.dtype in _KINDS else image.astype(np.float32)


def describe(image: Image | None) -> tuple[int, ...]:
    """Where a `readable` image's pixels lie. It must outlive the description."""
    if image is None:
        return 0, 0, 0, 0, 0, 0
    return image.ctypes.data, *image.shape, *image.strides, _KINDS[image.dtype]


def cut(image: Image, top: int, left: int, height: int, width: int) -> Plane:
    """A float32 window of a `readable` image, mirrored where it reaches past the border."""
    window = np.empty((height, width), np.float32)
    read_window(np.array(describe(image)), int(top), int(left), *window.shape, window)
    return window


@tight_kernel
def read_window(
    frame: NDArray[np.int64], top: int, left: int, height: int, width: int, out: Plane
) -> None:
    """Fill the top left corner of `out` as `cut` does."""
    if frame[KIND] == 0:
        _read(frame, np.uint8(0), top, left, height, width, out)
    elif frame[KIND] == 1:
        _read(frame, np.uint16(0), top, left, height, width, out)
    elif frame[KIND] == 2:
        _read(frame, np.float32(0), top, left, height, width, out)
    else:
        _read(frame, np.float64(0), top, left, height, width, out)


@inline
def _read(
    frame: NDArray[np.int64], like: Any, top: int, left: int, height: int, width: int, out: Plane
) -> None:
    step, last_col = frame[COL_STRIDE], frame[WIDTH] - 1
    plain = step == 1 << frame[KIND] and width >= LANES and 0 <= left <= last_col + 1 - width
    for row in range(height):
        start = frame[ADDRESS] + _mirror(top + row, frame[HEIGHT] - 1) * frame[ROW_STRIDE]
        if plain:
            for vector in range(0, width, LANES):
                col = min(vector, width - LANES)
                store(out, (row, col), load(_pointer(start, like), left + col))
        else:
            for col in range(width):
                out[row, col] = _pointer(start + _mirror(left + col, last_col) * step, like)[0]


@inline
def _mirror(index: int, last: int) -> int:
    return max(last - abs(last - abs(index)), 0)


@intrinsic
def _pointer(_: Any, address: Any, like: Any) -> Any:
    """A pointer to numbers of `like`'s type at `address`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

    return types.CPointer(like)(types.int64, like), generate
