"""Frames of any depth, made fit for OpenCV's pattern detectors."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calibration.errors import CalibrationError

Bytes = NDArray[np.uint8]


def to_bytes(image: ArrayLike) -> Bytes:
    """Stretch a grey image to 8 bits, ignoring hot pixels and the brightest glints."""
    grey = np.nan_to_num(np.asarray(image, dtype=np.float32))
    if grey.ndim != 2 or not grey.size:
        raise CalibrationError(f"An image must be a 2D array of grey levels, not {grey.shape}.")
    low, high = np.percentile(grey[::2, ::2], [0.01, 99.99]).astype(np.float32)
    stretched = (grey - low) * (255 / (high - low) if high > low else 0)
    return np.asarray(np.rint(np.clip(stretched, 0, 255)), dtype=np.uint8)
