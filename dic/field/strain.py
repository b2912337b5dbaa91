"""Green-Lagrange strain, from a plane fitted to the displacements in a window of points."""

import numpy as np
from numpy.typing import NDArray

from dic.core.images import Floats
from dic.core.jit import inline, kernel, parallel_map
from dic.field.grid import Grid

_BAND = 64  # rows to a thread at a time


def green_lagrange(u_px: Floats, v_px: Floats, grid: Grid, window: int) -> Floats:
    """exx, eyy and exy, stacked. NaN where too few measured points share a window."""
    found = np.isfinite(u_px)
    right, down = grid.links()
    right[:, :-1] &= found[:, :-1] & found[:, 1:]
    down[:-1] &= found[:-1] & found[1:]
    right[:, -1] = down[-1] = False
    strain = np.full((3, *found.shape), np.nan)

    def fill(top: int) -> None:
        _fill_rows(strain, top, u_px, v_px, right, down, window // 2, grid.step)

    parallel_map(fill, range(0, len(found), _BAND))
    return strain


@kernel
def _fill_rows(
    strain: Floats,
    top: int,
    u: Floats,
    v: Floats,
    right: NDArray[np.bool_],
    down: NDArray[np.bool_],
    half: int,
    step: int,
) -> None:
    for row in range(top, min(top + _BAND, len(u))):
        for col in range(u.shape[1]):
            ux, uy, vx, vy = _slopes(u, v, right, down, row, col, half)
            ux, uy, vx, vy = ux / step, uy / step, vx / step, vy / step
            strain[0, row, col] = ux + (ux * ux + vx * vx) / 2
            strain[1, row, col] = vy + (uy * uy + vy * vy) / 2
            strain[2, row, col] = (uy + vx + ux * uy + vx * vy) / 2


@inline
def _slopes(
    u: Floats,
    v: Floats,
    right: NDArray[np.bool_],
    down: NDArray[np.bool_],
    row: int,
    col: int,
    half: int,
) -> tuple[float, float, float, float]:
    """Least-squares ux, uy, vx, vy per step, from the points linked to the window's centre.

    The window grows up and down, then sideways, and stops at each broken link. So it never spans a
    crack or a slot, whose opening would pass for strain.
    """
    n = sx = sy = sxx = sxy = syy = su = sux = suy = sv = svx = svy = 0.0
    above, below = _linked(down[:, col], row, half)
    for y in range(-above, below + 1):
        before, after = _linked(right[row + y], col, half)
        for x in range(-before, after + 1):
            here_u, here_v = u[row + y, col + x], v[row + y, col + x]
            n, sx, sy = n + 1, sx + x, sy + y
            sxx, sxy, syy = sxx + x * x, sxy + x * y, syy + y * y
            su, sux, suy = su + here_u, sux + here_u * x, suy + here_u * y
            sv, svx, svy = sv + here_v, svx + here_v * x, svy + here_v * y
    xx, xy, yy = sxx - sx * sx / n, sxy - sx * sy / n, syy - sy * sy / n
    ux, uy = sux - su * sx / n, suy - su * sy / n
    vx, vy = svx - sv * sx / n, svy - sv * sy / n
    determinant = xx * yy - xy * xy
    enough = n >= (half + 1) ** 2 and determinant > 0.5  # as at a corner, and not all in one line
    scale = 1 / determinant if enough else np.nan
    return (
        (yy * ux - xy * uy) * scale,
        (xx * uy - xy * ux) * scale,
        (yy * vx - xy * vy) * scale,
        (xx * vy - xy * vx) * scale,
    )


@inline
def _linked(links: NDArray[np.bool_], at: int, half: int) -> tuple[int, int]:
    """How many points before and after `at` are linked to it, up to `half` each way."""
    before = after = 0
    while before < min(half, at) and links[at - before - 1]:
        before += 1
    while after < half and links[at + after]:
        after += 1
    return before, after
