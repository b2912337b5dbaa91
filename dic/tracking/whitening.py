"""A filter that leaves only the part of each residual that its neighbours do not predict.

Grime, glare and a changing pattern leave a smooth residual, which pulls on a plain fit far harder
than noise of the same size. Generalised least squares, with an autoregressive model of that
residual, listens instead to the fine detail that they spare.
"""

import numpy as np

from dic.core.images import Floats, Plane
from dic.core.jit import inline, kernel
from dic.tracking.planes import dot, inverse, local_sum, times

_REACH = 2


@inline
def _behind(tap: int, stride: int) -> int:
    """How far back in a flat plane a whitener's tap lies. They are the pixels that come before."""
    rows, cols = divmod(tap + _REACH, 2 * _REACH + 1)
    return rows * stride + cols - _REACH


@kernel
def whitener_of(residual: Plane, weight: Plane, inside: Plane, stride: int) -> tuple[Plane, Floats]:
    """The pixels that can take part, and the taps: the last of them lies farthest behind."""
    side = 2 * _REACH + 1
    trusted, usable = (
        local_sum(weight, stride, _REACH),
        local_sum(inside, stride, _REACH),
    )
    for at in range(len(usable)):
        trusted[at] *= (usable[at] > side * side - 0.5) / (side * side)
        usable[at] = trusted[at] > 0.15
    count = side * side // 2 + 1
    first, moments = _behind(count - 1, stride), np.empty((count, count))
    trust = times(trusted, trusted)[first:]
    for row in range(count):
        weighted = times(trust, residual[first - _behind(row, stride) :])
        for col in range(count):
            moments[row, col] = dot(weighted, residual[first - _behind(col, stride) :])
        moments[row, row] *= 1 + 1e-5
    taps = inverse(moments)[0].copy()
    for tap in range(count - 1, -1, -1):
        taps[tap] /= taps[0]
    return usable, taps


@kernel
def whiten(planes: Plane, taps: Floats, stride: int) -> None:
    """Filter each plane in place."""
    for index in range(len(planes)):
        source = planes[index].copy()
        for tap in range(1, len(taps)):
            share, sums = np.float32(taps[tap]), planes[index, _behind(tap, stride) :]
            for at in range(len(sums)):
                sums[at] += share * source[at]
