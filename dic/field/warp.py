"""A subset's shape function: u and v as polynomials in the offset (x, y) from its centre.

A warp is a (6, 2) array. Its columns are u and v, and its rows multiply 1, x, y, x², xy and y².
A first-order warp has zeros in the last three.
"""

import numpy as np

from dic.core.images import Plane
from dic.core.jit import inline

POWERS = (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)  # of x and of y
TERMS = len(POWERS)


@inline
def displacement(warp: Plane, axis: int, x: float, y: float) -> float:
    """u (axis 0) or v (axis 1) at an offset from the centre."""
    along_x = warp[1, axis] + warp[3, axis] * x + warp[4, axis] * y
    return float(warp[0, axis] + along_x * x + (warp[2, axis] + warp[5, axis] * y) * y)


@inline
def recentre(warp: Plane, x: float, y: float, moved: Plane) -> None:
    """Write the same motion into `moved`, as seen from a centre at the offset (x, y)."""
    for axis in range(2):
        moved[0, axis] = displacement(warp, axis, x, y)
        moved[1, axis] = warp[1, axis] + 2 * warp[3, axis] * x + warp[4, axis] * y
        moved[2, axis] = warp[2, axis] + 2 * warp[5, axis] * y + warp[4, axis] * x
        for term in range(3, TERMS):
            moved[term, axis] = warp[term, axis]


@inline
def undo(warp: Plane, change: Plane) -> None:
    """Compose `warp` with the inverse of a small `change`, to first order.

    The terms left out shrink with the change, so an iteration ends where the exact inverse would.
    """
    xx, xy, yx, yy = 1 + warp[1, 0], warp[2, 0], warp[1, 1], 1 + warp[2, 1]
    for term in range(TERMS):
        warp[term, 0] -= xx * change[term, 0] + xy * change[term, 1]
        warp[term, 1] -= yx * change[term, 0] + yy * change[term, 1]


@inline
def reach_px(warp: Plane, half: int) -> float:
    """About how far `warp` moves a subset's pixels: the root sum square of its terms' RMS."""
    linear = half * half / 3
    scales = 1.0, linear, linear, 1.8 * linear**2, linear**2, 1.8 * linear**2
    squares = 0.0
    for term in range(TERMS):
        squares += scales[term] * (warp[term, 0] ** 2 + warp[term, 1] ** 2)
    return float(np.sqrt(squares))
