"""What is kept of each point's fit."""

from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dic.core.jit import inline
from dic.field.warp import TERMS


class Outcome(IntEnum):
    """How a point fared. Up to `NOISY` it is measured. Users see the names as reasons."""

    GOOD = 0
    CUT = 1  # by the mask or the frame's edge
    ONE_SIDED = 2  # the texture lies to one side of the point
    POOR_MATCH = 3  # worse than noise explains
    NOISY = 4
    NO_MATCH = 5
    OUT_OF_FRAME = 6
    WEAK_TEXTURE = 7
    AMBIGUOUS = 8
    MISFIT = 9
    MASKED = 10


FIT = np.dtype(
    [
        ("x", np.int32),  # the subset's centre in the reference
        ("y", np.int32),
        ("warp", np.float32, (TERMS, 2)),
        ("sigma_u", np.float32),
        ("sigma_v", np.float32),
        ("zncc", np.float32),
        ("residual", np.float32),  # unexplained variance per pixel
        ("slope", np.float32),  # mean square of the reference's slope along one axis
        ("pixels", np.int32),
        ("outcome", np.int32),
    ]
)
Fit: TypeAlias = Any  # one record of FIT
Fits: TypeAlias = NDArray[np.void]


@inline
def is_measured(fit: Fit) -> bool:
    return bool(fit["outcome"] <= Outcome.NOISY.value)


def measured(fits: Fits) -> NDArray[np.bool_]:
    return np.asarray(fits["outcome"] <= Outcome.NOISY)
