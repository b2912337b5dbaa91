"""One Gauss-Newton step, as a linear regression.

Near a match, the warped image is  g = offset + gain * (f + fx * du + fy * dv),  where f is the
reference, fx and fy are its slopes, and (du, dv) is the small warp still to be removed. So g is
regressed on 1, f, and each slope times each term of the warp: eight regressors, or fourteen at
second order. They all belong to the reference, so the normal matrix is inverted once per subset.
This is the inverse-compositional step on the zero-normalised sum of squared differences (Pan, Li
and Tong 2013), with offset and gain fitted alongside it.

Every sum needed is a moment, sum(product * x**a * y**b), of a product of two of these images.
Going down a block of columns x is constant, so only the powers of y are summed in the loop.
"""

from typing import TypeAlias

import numpy as np

from dic.core.images import Plane
from dic.core.jit import inline
from dic.core.simd import LANES, Vector, load, select, splat, store, total
from dic.field.spline import Spline, index_of, on_pixels, row_terms, sample
from dic.field.subset import MOMENTS_SHAPE, Subset
from dic.field.warp import POWERS

# The images. `Subset.moments[i, j, a, b]`, with i <= j, is sum(image i * image j * x**a * y**b).
ONE, F, FX, FY, G = range(5)

# Each regressor as (image, power of x, power of y), and last what is regressed on them.
_COLUMNS = [(ONE, 0, 0), (F, 0, 0), *((i, *ab) for ab in POWERS for i in (FX, FY)), (G, 0, 0)]
SLOPES, _TARGET = 2, len(_COLUMNS) - 1  # where the slopes start, and where g stands

# Where the sum of the product of two columns lies in the flattened moments.
_MOMENT_OF = np.array(
    [
        [
            np.ravel_multi_index((min(i, j), max(i, j), a + c, b + d), MOMENTS_SHAPE)
            for j, c, d in _COLUMNS
        ]
        for i, a, b in _COLUMNS
    ],
    dtype=np.uint16,
)

_Sums: TypeAlias = tuple[Vector, Vector, Vector, Vector, Vector]  # by power of y
_ZERO = np.float32(0)


@inline
def _no_sums() -> _Sums:
    return splat(0), splat(0), splat(0), splat(0), splat(0)


@inline
def _add(sums: _Sums, product: Vector, y: Vector) -> _Sums:
    """Add one row. The compiler drops the powers that a caller never reads."""
    y2 = y * y
    return (
        sums[0] + product,
        sums[1] + product * y,
        sums[2] + product * y2,
        sums[3] + product * (y2 * y),
        sums[4] + product * (y2 * y2),
    )


@inline
def _collect(moments: Plane, sums: tuple[Vector, ...], x: Vector, degree: int, block: int) -> None:
    """Add a block's column sums to one product's moments, up to a total degree."""
    for b in range(len(sums)):
        columns = sums[b]
        for a in range(len(sums)):  # fixed bounds, so that these loops unroll
            if a + b < len(sums) and a + b <= degree:
                moments[a, b] = np.float32(total(columns)) + (moments[a, b] if block else _ZERO)
                columns *= x


@inline
def _read_template(subset: Subset, reference: Spline, x: int, y: int) -> None:
    """Store f, fx and fy, zero where a pixel does not count, and take their moments with f."""
    half, stride, moments = subset.half, reference.stride, subset.moments
    level = reference.flat[index_of(reference, x, y)]  # float32 sums must not carry the offset
    sum_1 = sum_f = sum_ff = splat(0)
    for block in range(len(subset.lanes)):
        start = index_of(reference, x - half + block * LANES, y - half)
        above, here = (
            row_terms(reference, start - stride, level),
            row_terms(reference, start, level),
        )
        fx_1 = fy_1 = fx_f = fy_f = _no_sums()
        dy = splat(-half)
        for row in range(2 * half + 1):
            below = row_terms(reference, start + (row + 1) * stride, level)
            f, fx, fy = on_pixels(above, here, below)
            lanes = subset.lanes[block, row]
            f, fx, fy = select(lanes, f, 0), select(lanes, fx, 0), select(lanes, fy, 0)
            store(subset.template, (block, row, 0, 0), f)
            store(subset.template, (block, row, 1, 0), fx)
            store(subset.template, (block, row, 2, 0), fy)
            sum_1, sum_f, sum_ff = sum_1 + select(lanes, 1, 0), sum_f + f, sum_ff + f * f
            fx_1, fy_1 = _add(fx_1, fx, dy), _add(fy_1, fy, dy)
            fx_f, fy_f = _add(fx_f, fx * f, dy), _add(fy_f, fy * f, dy)
            above, here, dy = here, below, dy + 1
        dx = load(subset.offsets, (block, 0))
        _collect(moments[ONE, FX], fx_1[:3], dx, subset.order, block)
        _collect(moments[ONE, FY], fy_1[:3], dx, subset.order, block)
        _collect(moments[F, FX], fx_f[:3], dx, subset.order, block)
        _collect(moments[F, FY], fy_f[:3], dx, subset.order, block)
    moments[ONE, ONE, 0, 0] = total(sum_1)
    moments[ONE, F, 0, 0] = total(sum_f)
    moments[F, F, 0, 0] = total(sum_ff)


@inline
def _sum_slope_products(subset: Subset) -> None:
    for block in range(len(subset.lanes)):
        fx_fx = fx_fy = fy_fy = _no_sums()
        dy = splat(-subset.half)
        for row in range(2 * subset.half + 1):
            fx = load(subset.template, (block, row, 1, 0))
            fy = load(subset.template, (block, row, 2, 0))
            fx_fx, fx_fy = _add(fx_fx, fx * fx, dy), _add(fx_fy, fx * fy, dy)
            fy_fy, dy = _add(fy_fy, fy * fy, dy), dy + 1
        dx, degree = load(subset.offsets, (block, 0)), 2 * subset.order
        _collect(subset.moments[FX, FX], fx_fx, dx, degree, block)
        _collect(subset.moments[FX, FY], fx_fy, dx, degree, block)
        _collect(subset.moments[FY, FY], fy_fy, dx, degree, block)


@inline
def _invert(matrix: Plane, size: int) -> bool:
    """Gauss-Jordan in place, a row to a vector. False unless positive definite."""
    for k in range(size):
        pivot = matrix[k, k]
        if not pivot > 0:
            return False
        pivot_row = select(1 << k, 1, load(matrix, (k, 0))) * (np.float32(1) / pivot)
        for i in range(size):
            row = select(1 << k, 0, load(matrix, (i, 0)))
            store(matrix, (i, 0), row - matrix[i, k] * pivot_row)
        store(matrix, (k, 0), pivot_row)
    return True


@inline
def prepare(subset: Subset, reference: Spline, x: int, y: int) -> bool:
    """Set up the regression on the chosen pixels around (x, y). False if it is singular."""
    _read_template(subset, reference, x, y)
    _sum_slope_products(subset)
    moments, size = subset.moments.flat, _regressors(subset)
    for i in range(size):
        for j in range(_TARGET):
            subset.inverse[i, j] = moments[_MOMENT_OF[i, j]]
    return _invert(subset.inverse, size)


@inline
def _regressors(subset: Subset) -> int:
    return SLOPES + 6 * subset.order


@inline
def _down_columns(warp: Plane, axis: int, whole: int, x: Vector) -> tuple[Vector, Vector, Vector]:
    """u or v, less its `whole` pixels, as a polynomial in y for the columns at `x`."""
    constant = (x * warp[3, axis] + warp[1, axis]) * x + (warp[0, axis] - whole)
    return constant, x * warp[4, axis] + warp[2, axis], splat(warp[5, axis])


@inline
def _read_warped(subset: Subset, deformed: Spline, x: int, y: int, warp: Plane) -> None:
    """Sample g under the warp and take its moments, in one pass."""
    half, whole_u, whole_v = subset.half, int(warp[0, 0]), int(warp[0, 1])
    x, y = x + whole_u, y + whole_v
    centre = min(max(index_of(deformed, x, y), 0), len(deformed.flat) - 1)
    level = deformed.flat[centre]
    sum_g = sum_fg = sum_gg = splat(0)
    for block in range(len(subset.lanes)):
        start = index_of(deformed, x - half + block * LANES, y - half)
        dx, dy = load(subset.offsets, (block, 0)), splat(-half)
        u0, u1, u2 = _down_columns(warp, 0, whole_u, dx)
        v0, v1, v2 = _down_columns(warp, 1, whole_v, dx)
        fx_g = fy_g = _no_sums()
        for row in range(2 * half + 1):
            lanes = subset.lanes[block, row]
            u, v = (u2 * dy + u1) * dy + u0, (v2 * dy + v1) * dy + v0
            g = select(lanes, sample(deformed, start, u, v, lanes) - level, 0)
            sum_g, sum_gg = sum_g + g, sum_gg + g * g
            sum_fg += g * load(subset.template, (block, row, 0, 0))
            fx_g = _add(fx_g, g * load(subset.template, (block, row, 1, 0)), dy)
            fy_g = _add(fy_g, g * load(subset.template, (block, row, 2, 0)), dy)
            start, dy = start + deformed.stride, dy + 1
        _collect(subset.moments[FX, G], fx_g[:3], dx, subset.order, block)
        _collect(subset.moments[FY, G], fy_g[:3], dx, subset.order, block)
    subset.moments[ONE, G, 0, 0] = total(sum_g)
    subset.moments[F, G, 0, 0] = total(sum_fg)
    subset.moments[G, G, 0, 0] = total(sum_gg)


@inline
def regress(subset: Subset, deformed: Spline, x: int, y: int, warp: Plane) -> tuple[float, float]:
    """Write the warp still to be removed into `subset.change`.

    Returns the ZNCC under `warp`, and the variance per pixel that the regression leaves
    unexplained, in the reference's grey levels.
    """
    _read_warped(subset, deformed, x, y, warp)
    sums = subset.moments[:, :, 0, 0]
    moments, size = subset.moments.flat, _regressors(subset)
    solution = with_g = splat(0)
    for i in range(size):
        moment = moments[_MOMENT_OF[i, _TARGET]]
        solution += moment * load(subset.inverse, (i, 0))
        with_g = select(1 << i, moment, with_g)
    solution = select((1 << size) - 1, solution, 0)
    unexplained = sums[G, G] - total(solution * with_g)

    count, f, g = np.float64(sums[ONE, ONE]), np.float64(sums[ONE, F]), np.float64(sums[ONE, G])
    ff, fg, gg = sums[F, F] - f * f / count, sums[F, G] - f * g / count, sums[G, G] - g * g / count
    gain = np.sqrt(gg / ff)  # the fitted gain collapses far from the match, and would overshoot
    store(subset.solution, 0, solution * (1 / gain))
    return fg / (ff * gain), max(unexplained, 1e-7 * gg) / (gain * gain * (count - size))
