"""The shift fit: a subset that has only moved.

Inverse-compositional Gauss-Newton on the zero-normalised sum of squared differences (Pan, Li and
Tong 2013, doi:10.1007/s11340-013-9717-6). The reference's gradients are made orthogonal to a
constant and to the subset itself, so light and contrast drop out and the fit is the root of

    sum(gradient * frame(x + u)) = 0.

Near the root, the slope of that sum is measured on the frame instead of taken from the reference.
Noise inflates the reference's own Hessian; it cannot inflate this one, so the last step is exact
and the uncertainty honest.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dic.core.images import Plane
from dic.core.jit import inline, kernel, tight_kernel
from dic.core.simd import LANES, load, splat, store, total
from dic.tracking.air import judge_blocks, prepare_blocks
from dic.tracking.pixels import HEIGHT, WIDTH, read_window
from dic.tracking.spline import AFTER, BEFORE, PREFILTER_REACH, across, down, prefilter, weights
from dic.tracking.state import GRADIENT_X, GRADIENT_Y, MASK, VALUES, WHOLE, State, aligned_planes
from dic.tracking.template import BORDER
from dic.tracking.uncertainty import length, variance_factor

NEAR_PX = 8  # how far a fit may go from its start
_SLACK = 1  # whole pixels that a fit may move before its window is read again
_ITERATIONS = 20
_NEWTON_WITHIN_PX, _LONGEST_NEWTON_PX = 0.2, 1.0
_CONVERGED_PX = 0.05  # the peak is symmetric, so Newton's step leaves about the cube of this
_EDGE = 0.3  # share of the squared gradient across it that an edge has along it
_LEAST_IN_FRAME = 0.4  # of the subset's area
_NONE = (0.0,) * 12
_MOST_LAG = 0.25  # of white noise, interpolation alone correlates neighbours by up to 0.15
_MOST_KURTOSIS = 4.5  # 3 for Gaussian noise, a little more with photon noise


class Work(NamedTuple):
    """Scratch planes, one set for each thread."""

    spline: Plane
    rows: Plane
    row_slopes: Plane
    values: Plane
    slopes_x: Plane
    slopes_y: Plane


class Fit(NamedTuple):
    """What either fit makes of a frame. The shift is from the template's place."""

    u: float
    v: float
    sigma_u: float  # from the residual alone
    sigma_v: float
    zncc: float
    distortion: float  # px², and so is the next: see `air.Blocks`
    roughness: float
    in_frame: float  # share of the subset's pixels
    visible: float  # share of its texture that was used
    noise_like: bool  # the residual
    unwarped: tuple[float, ...]  # see `results.UNWARPED`


def scratch(size: int) -> Plane:
    """Room for a `Work` on subsets of up to `size` pixels."""
    reach = 2 * (PREFILTER_REACH + _SLACK) + BEFORE + AFTER
    return aligned_planes((len(Work._fields), size + reach, size + reach + 2 * LANES))


@tight_kernel
def fit_shift(
    frame: NDArray[np.int64], state: State, template: Plane, room: Plane, u: float, v: float
) -> Fit:
    """Iterate from (u, v). The ZNCC is NaN if that does not converge.

    On an edge in rough air it often does not, and is then tried across the edge alone. The sigma
    along it is infinite.
    """
    has_u, has_v = state.has_u, state.has_v
    for _ in range(2):
        fit = _iterate(frame, state, template, room, u, v)
        edge = min(state.hxx, state.hyy) < _EDGE * max(state.hxx, state.hyy)
        if not (np.isnan(fit.zncc) and edge and state.has_u and state.has_v and state.distortion):
            break
        state.has_u, state.has_v = state.hxx > state.hyy, state.hyy > state.hxx
    state.has_u, state.has_v = has_u, has_v
    return fit


@inline
def _iterate(
    frame: NDArray[np.int64], state: State, template: Plane, room: Plane, u: float, v: float
) -> Fit:
    work = Work(room[0], room[1], room[2], room[3], room[4], room[5])
    start_u, start_v = u, v
    col = row = 1 << 30  # the whole-pixel displacement about which the spline was made
    for iteration in range(_ITERATIONS):
        if not length(u - start_u, v - start_v) <= NEAR_PX:
            break
        top, left, height, width = _part_in_frame(frame, state, u, v, iteration > 0)
        count = height * width
        if (
            min(height, width) < 4
            or count < _LEAST_IN_FRAME * state.whole_height * state.whole_width
        ):
            break
        if (top, left, height, width) != (state.top, state.left, state.height, state.width):
            state.top, state.left, state.height, state.width = top, left, height, width
            _take_part(state, template)
            col = 1 << 30
        if abs(np.floor(u) - col) > _SLACK or abs(np.floor(v) - row) > _SLACK:
            col, row = int(np.floor(u)), int(np.floor(v))
            _make_spline(frame, state, work, col, row)
        _interpolate(state, work, u - col + _SLACK, v - row + _SLACK)
        level, square, bx, by, axx, axy, ayx, ayy = _sums(state, template, work)
        mean = level / count
        gain = np.sqrt(square / count - mean * mean)
        if not np.isfinite(square):
            room.fill(0)  # a NaN left in the padding of a row would spoil other targets' sums
        du, dv = _solve(state, state.hxx, state.hxy, state.hxy, state.hyy, -bx / gain, -by / gain)
        if length(du, dv) < _NEWTON_WITHIN_PX or iteration > 1:
            newton_u, newton_v = _solve(state, axx, axy, ayx, ayy, -bx, -by)
            newton_px = length(newton_u, newton_v)
            if newton_px < _CONVERGED_PX:
                slopes = axx, axy, ayx, ayy
                return _conclude(
                    state, template, work, u, v, newton_u, newton_v, mean, gain, slopes
                )
            if newton_px > 0 and iteration < _ITERATIONS // 2:  # later, shorter steps break a cycle
                shorten = min(max(_LONGEST_NEWTON_PX, length(du, dv)) / newton_px, 1.0)
                du, dv = newton_u * shorten, newton_v * shorten
        u, v = u + du, v + dv
    return Fit(np.nan, np.nan, np.nan, np.nan, np.nan, 0.0, 0.0, 0.0, 0.0, False, _NONE)


@inline
def _conclude(
    state: State,
    template: Plane,
    work: Work,
    u: float,
    v: float,
    du: float,
    dv: float,
    mean: float,
    gain: float,
    slopes: tuple[float, float, float, float],
) -> Fit:
    """Take the last step, and judge the residual that it leaves."""
    variance, lag_x, lag_y, kurtosis = _residual(state, template, work, du, dv, mean, gain)
    spread = variance * gain * gain * (1 - state.noise_share / 2)
    spread *= variance_factor(lag_x, state.lag_x) * variance_factor(lag_y, state.lag_y)
    sigma_u, sigma_v = _sandwich(state, *slopes, spread)

    blocks = judge_blocks(state, template, work.rows, work.row_slopes, variance, lag_x, lag_y)
    u, v = u + du + blocks.u, v + dv + blocks.v
    sigma_u = np.sqrt(sigma_u**2 + blocks.variance_u) if state.has_u else np.inf
    sigma_v = np.sqrt(sigma_v**2 + blocks.variance_v) if state.has_v else np.inf
    white = max(lag_x, lag_y) < _MOST_LAG and kurtosis < _MOST_KURTOSIS
    in_frame = state.height * state.width / state.area
    zncc, (of_u, of_v) = 1 - variance / 2, (state.lever[0], state.lever[1])
    for_u = (-blocks.u, blocks.variance_u, of_u[0], of_u[1], of_u[2], of_u[3])
    for_v = (-blocks.v, blocks.variance_v, of_v[0], of_v[1], of_v[2], of_v[3])
    return Fit(
        u,
        v,
        sigma_u,
        sigma_v,
        zncc,
        blocks.distortion,
        blocks.roughness,
        in_frame,
        1.0,
        white,
        for_u + for_v,
    )


@inline
def _part_in_frame(
    frame: NDArray[np.int64], state: State, u: float, v: float, only_shrink: bool
) -> tuple[int, int, int, int]:
    """Top, left, height and width. Within one fit the part only shrinks, or the fit could cycle."""
    top, left, height, width = (
        state.whole_top,
        state.whole_left,
        state.whole_height,
        state.whole_width,
    )
    if only_shrink:
        top, left, height, width = state.top, state.left, state.height, state.width
    edge = BORDER - 0.5
    bottom = min(top + height, int(np.floor(frame[HEIGHT] - edge - v)))
    right = min(left + width, int(np.floor(frame[WIDTH] - edge - u)))
    top, left = max(top, int(np.ceil(edge - v))), max(left, int(np.ceil(edge - u)))
    return top, left, bottom - top, right - left


@kernel
def _take_part(state: State, template: Plane) -> None:
    """Make the part in the frame a template of its own: normalised, with orthogonal gradients."""
    top, left = state.top - state.whole_top, state.left - state.whole_left
    count = state.height * state.width
    template[:WHOLE] = 0
    template[MASK, : state.height, : state.width] = 1
    scale = 1.0
    for plane in range(VALUES, WHOLE):
        whole = template[WHOLE + plane - VALUES, top:, left:]
        mean = square = shared = 0.0
        for row in range(state.height):
            for col in range(state.width):
                mean += whole[row, col] / count
                square += whole[row, col] ** 2 / count
                shared += whole[row, col] * template[VALUES, row, col] / count
        if plane == VALUES:
            scale = 1 / np.sqrt(square - mean * mean + 1e-30)
        for row in range(state.height):
            for col in range(state.width):
                value = whole[row, col] - mean - shared * template[VALUES, row, col]
                template[plane, row, col] = value * scale
    prepare_blocks(state, template)


@inline
def _make_spline(frame: NDArray[np.int64], state: State, work: Work, col: int, row: int) -> None:
    extra, reach = 2 * _SLACK + BEFORE + AFTER, _SLACK + BEFORE + PREFILTER_REACH
    height, width = state.height + extra, state.width + extra
    top, left = state.top + row - reach, state.left + col - reach
    border = 2 * PREFILTER_REACH
    read_window(frame, top, left, height + border, width + border, work.spline)
    prefilter(work.spline, height, width, work.rows)


@inline
def _interpolate(state: State, work: Work, x: float, y: float) -> None:
    """The subset and its slopes. Every pixel has the same weights, so this is two passes."""
    left, top = int(x), int(y)
    (value_x, slope_x), (value_y, slope_y) = weights(x - left), weights(y - top)
    spline, rows, row_slopes, values, slopes_x, slopes_y = work
    for row in range(state.height + BEFORE + AFTER):
        for col in range(0, state.width, LANES):
            value = across(spline, top + row, left + col, value_x)
            slope = across(spline, top + row, left + col, slope_x)
            store(rows, (row, col), value)
            store(row_slopes, (row, col), slope)
    for row in range(state.height):
        for col in range(0, state.width, LANES):
            value, slope = down(rows, row, col, value_y), down(rows, row, col, slope_y)
            store(slopes_x, (row, col), down(row_slopes, row, col, value_y))
            store(values, (row, col), value)
            store(slopes_y, (row, col), slope)


@inline
def _sums(state: State, template: Plane, work: Work) -> tuple[float, ...]:
    """Every sum of one iteration, in one pass."""
    level = square = bx = by = axx = axy = ayx = ayy = splat(0)
    for row in range(state.height):
        for col in range(0, state.width, LANES):
            value = load(work.values, (row, col)) * load(template, (MASK, row, col))
            slope_x, slope_y = load(work.slopes_x, (row, col)), load(work.slopes_y, (row, col))
            gx, gy = load(template, (GRADIENT_X, row, col)), load(template, (GRADIENT_Y, row, col))
            level, square = level + value, square + value * value
            bx, axx, axy = bx + gx * value, axx + gx * slope_x, axy + gx * slope_y
            by, ayx, ayy = by + gy * value, ayx + gy * slope_x, ayy + gy * slope_y
    moments = total(level), total(square)
    return (*moments, total(bx), total(by), total(axx), total(axy), total(ayx), total(ayy))


@inline
def _residual(
    state: State, template: Plane, work: Work, du: float, dv: float, mean: float, gain: float
) -> tuple[float, float, float, float]:
    """Variance, neighbour correlations and kurtosis of what is left after the step (du, dv)."""
    residual, count = work.rows, state.height * state.width
    square = fourth = lag_x = lag_y = splat(0)
    for row in range(state.height):
        for col in range(0, state.width, LANES):
            moved = load(work.values, (row, col)) - mean
            moved += load(work.slopes_x, (row, col)) * du + load(work.slopes_y, (row, col)) * dv
            error = moved * (1 / gain) - load(template, (VALUES, row, col))
            error *= load(template, (MASK, row, col))
            store(residual, (row, col), error)
            square, fourth = square + error * error, fourth + (error * error) * (error * error)
        residual[row, state.width] = 0
    for row in range(state.height - 1):
        for col in range(0, state.width, LANES):
            error = load(residual, (row, col))
            lag_x += error * load(residual, (row, col + 1))
            lag_y += error * load(residual, (row + 1, col))
    energy = total(square) + 1e-30
    kurtosis = total(fourth) * count / (energy * energy)
    return energy / count, total(lag_x) / energy, total(lag_y) / energy, kurtosis


@inline
def _solve(
    state: State, axx: float, axy: float, ayx: float, ayy: float, bx: float, by: float
) -> tuple[float, float]:
    """A 2 x 2 system, along the measurable axes. NaN unless it describes a peak."""
    if not state.has_v:
        axy, ayx, ayy, by = 0.0, 0.0, 1.0, 0.0
    if not state.has_u:
        axx, axy, ayx, bx = 1.0, 0.0, 0.0, 0.0
    determinant = axx * ayy - axy * ayx
    if not (determinant > 0 and axx > 0):
        return np.nan, np.nan
    return (ayy * bx - axy * by) / determinant, (axx * by - ayx * bx) / determinant


@inline
def _sandwich(
    state: State, axx: float, axy: float, ayx: float, ayy: float, variance: float
) -> tuple[float, float]:
    """Square roots of the diagonal of ``variance * inv(A) @ H @ inv(A).T``."""
    ux, vx = _solve(state, axx, axy, ayx, ayy, 1.0, 0.0)
    uy, vy = _solve(state, axx, axy, ayx, ayy, 0.0, 1.0)
    return (
        np.sqrt(variance * (ux * ux * state.hxx + 2 * ux * uy * state.hxy + uy * uy * state.hyy)),
        np.sqrt(variance * (vx * vx * state.hxx + 2 * vx * vy * state.hxy + vy * vy * state.hyy)),
    )
