"""What counts as an image."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dic.errors import DicError

Image: TypeAlias = NDArray[Any]  # 2D grey levels of any real type
Floats: TypeAlias = NDArray[np.float64]
Plane: TypeAlias = NDArray[np.float32]


def as_image(array: ArrayLike, name: str, *, shape: tuple[int, ...] | None = None) -> Image:
    """Check that `array` is a grey image, of the reference's `shape` if given. Never copies."""
    image = np.asarray(array)
    if image.ndim != 2 or image.size == 0:
        raise DicError(
            f"{name} has shape {image.shape}, but a 2D array of grey levels is needed. "
            "For a colour image, pass one channel or the mean of them."
        )
    if image.dtype.kind not in "uif":
        raise DicError(f"{name} holds {image.dtype} values. Pass integers or floats.")
    if shape is not None and image.shape != shape:
        raise DicError(
            f"{name} is {image.shape[1]} x {image.shape[0]} px, but the reference is "
            f"{shape[1]} x {shape[0]}. Use frames from one camera at one setting."
        )
    return image
