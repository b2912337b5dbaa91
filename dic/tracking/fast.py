"""The common path: a subset that has only moved.

Inverse-compositional Gauss-Newton on the zero-normalised sum of squared differences (Pan, Li and
Tong 2013, doi:10.1007/s11340-013-9717-6). The reference's gradients are made orthogonal to a
constant and to the subset itself, so light and contrast drop out and the fit is the root of

    sum(gradient * frame(x + u)) = 0.

Near the root, the slope of that sum is measured on the frame instead of taken from the reference.
Noise inflates the reference's own Hessian; it cannot inflate this one, so the last step is exact
and the uncertainty honest.

The kernel keeps a result only if the residual looks like noise. Anything else it hands back.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dic.core.images import Floats, Plane
from dic.core.jit import inline, tight_kernel
from dic.core.simd import LANES, load, splat, store, total
from dic.tracking.pixels import HEIGHT, WIDTH, read_window
from dic.tracking.results import OUTCOME, SIGMA_U, SIGMA_V, ZNCC, U, V
from dic.tracking.spline import AFTER, BEFORE, PREFILTER_REACH, across, down, prefilter, weights
from dic.tracking.state import GRADIENT_X, GRADIENT_Y, MASK, VALUES, State, aligned_planes
from dic.tracking.template import BORDER
from dic.tracking.uncertainty import MOST_SIGMA_PX, stated_sigma, variance_factor

NEAR_PX = 8  # how far the kernel searches by itself
_SLACK = 1  # whole pixels that a fit may move before its window is read again
_ITERATIONS = 12
_NEWTON_WITHIN_PX = 0.2
_CONVERGED_PX = 0.05  # the peak is symmetric, so Newton's step leaves about the cube of this
_ROUNDING_PX = 1e-5
_LEAST_ZNCC = 0.45
_MOST_LAG = 0.25  # of white noise, interpolation alone correlates neighbours by up to 0.15
_MOST_KURTOSIS = 4.5  # 3 for Gaussian noise, a little more with photon noise
_NEGLIGIBLE_PX = 0.04  # a residual that this shift would leave; it moves the fit a tenth as much


class Work(NamedTuple):
    """Scratch planes, one set for each thread."""

    spline: Plane
    rows: Plane
    row_slopes: Plane
    values: Plane
    slopes_x: Plane
    slopes_y: Plane
    scores: Plane


class Fit(NamedTuple):
    u: float
    v: float
    sigma_u: float
    sigma_v: float
    zncc: float
    noise_like: bool


def scratch(size: int) -> Plane:
    """Room for a `Work` on subsets of up to `size` pixels."""
    reach = 2 * (PREFILTER_REACH + _SLACK) + BEFORE + AFTER
    return aligned_planes((len(Work._fields), size + reach, size + reach + 2 * LANES))


@tight_kernel
def follow(
    frames: NDArray[np.int64],
    states: NDArray[np.void],
    templates: Plane,
    room: Plane,
    done: NDArray[np.int64],
    out: Floats,
    first: int,
) -> None:
    """Take each target through the frames from `done` on, until one needs more care.

    The targets' columns in `out` start at `first`.
    """
    work = Work(room[0], room[1], room[2], room[3], room[4], room[5], room[6])
    for target in range(len(states)):
        state, template = states[target], templates[target]
        while done[target] < len(frames):
            frame = done[target]
            if not _advance(frames[frame], state, template, work, out[frame, first + target]):
                room.fill(0)  # a NaN left in the padding of a row would spoil other targets' sums
                break
            done[target] += 1


@inline
def _advance(
    frame: NDArray[np.int64], state: State, template: Plane, work: Work, out: Floats
) -> bool:
    state.tried_zncc = np.nan
    if not state.calm:
        return False
    u, v = state.u + state.step_u, state.v + state.step_v
    for attempt in range(2):
        fit = _fit(frame, state, template, work, u, v)
        if fit.zncc >= _LEAST_ZNCC and not fit.zncc <= state.tried_zncc:
            state.tried_u, state.tried_v, state.tried_zncc = fit.u, fit.v, fit.zncc
            state.tried_sigma = np.hypot(fit.sigma_u, fit.sigma_v)
            if _is_plain(fit, state):
                _accept(fit, state, out)
                return True
        if attempt == 0:
            u, v = _search(frame, state, template, work, u, v)
    return False


@inline
def _is_plain(fit: Fit, state: State) -> bool:
    """Whether a shift explains the frame so well that more care could not improve on it."""
    mismatch = 1 - fit.zncc
    slope_squared = min(state.hxx if state.has_u else np.inf, state.hyy if state.has_v else np.inf)
    negligible = _NEGLIGIBLE_PX**2 * slope_squared / (2 * state.height * state.width)
    return bool(
        (fit.noise_like or mismatch <= max(1.4 * state.cleared, negligible, state.quiet))
        and fit.zncc >= 0.85 * state.usual_zncc
        and max(fit.sigma_u, fit.sigma_v) <= MOST_SIGMA_PX
    )


@inline
def _accept(fit: Fit, state: State, out: Floats) -> None:
    state.step_u, state.step_v = fit.u - state.u, fit.v - state.v
    state.u, state.v = fit.u, fit.v
    state.usual_zncc += 0.1 * (fit.zncc - state.usual_zncc)
    # Slowly, since a video's noise swings from one kind of frame to the next.
    state.cleared -= 0.002 * max(state.cleared - (1 - fit.zncc), 0.0)
    u, v = state.base_u + fit.u, state.base_v + fit.v
    if np.hypot(u, v) < _ROUNDING_PX:  # the reference itself
        u = v = 0.0
    out[U] = u if state.has_u else np.nan
    out[V] = v if state.has_v else np.nan
    out[SIGMA_U] = stated_sigma(fit.sigma_u, state.carried_u, state.slant, out[U])
    out[SIGMA_V] = stated_sigma(fit.sigma_v, state.carried_v, state.slant, out[V])
    out[ZNCC], out[OUTCOME] = min(fit.zncc, 1.0), state.outcome


@inline
def _inside(frame: NDArray[np.int64], state: State, u: float, v: float) -> bool:
    """Whether the moved subset is in the frame. False for NaN."""
    edge = BORDER - 0.5
    return bool(
        edge <= state.left + u <= frame[WIDTH] - state.width - edge
        and edge <= state.top + v <= frame[HEIGHT] - state.height - edge
    )


@inline
def _fit(
    frame: NDArray[np.int64], state: State, template: Plane, work: Work, u: float, v: float
) -> Fit:
    """Iterate from (u, v). The ZNCC is NaN if that does not converge."""
    count = state.height * state.width
    start_u, start_v = u, v
    col = row = 1 << 30  # the whole-pixel displacement about which the spline was made
    for _ in range(_ITERATIONS):
        if not _inside(frame, state, u, v) or np.hypot(u - start_u, v - start_v) > NEAR_PX:
            break
        if abs(np.floor(u) - col) > _SLACK or abs(np.floor(v) - row) > _SLACK:
            col, row = int(np.floor(u)), int(np.floor(v))
            _make_spline(frame, state, work, col, row)
        _interpolate(state, work, u - col + _SLACK, v - row + _SLACK)
        level, square, bx, by, axx, axy, ayx, ayy = _sums(state, template, work)
        mean = level / count
        gain = np.sqrt(square / count - mean * mean)
        du, dv = _solve(state, state.hxx, state.hxy, state.hxy, state.hyy, -bx / gain, -by / gain)
        if np.hypot(du, dv) < _NEWTON_WITHIN_PX:
            du, dv = _solve(state, axx, axy, ayx, ayy, -bx, -by)
            if np.hypot(du, dv) < _CONVERGED_PX:
                variance, lag_x, lag_y, kurtosis = _residual(
                    state, template, work, du, dv, mean, gain
                )
                spread = variance * gain * gain * (1 - state.noise_share / 2)
                spread *= variance_factor(lag_x, state.lag_x) * variance_factor(lag_y, state.lag_y)
                sigma_u, sigma_v = _sandwich(state, axx, axy, ayx, ayy, spread)
                white = max(lag_x, lag_y) < _MOST_LAG and kurtosis < _MOST_KURTOSIS
                return Fit(u + du, v + dv, sigma_u, sigma_v, 1 - variance / 2, white)
        u, v = u + du, v + dv
    return Fit(np.nan, np.nan, np.nan, np.nan, np.nan, False)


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
    spline, rows, row_slopes, values, slopes_x, slopes_y, _ = work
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


@inline
def _search(
    frame: NDArray[np.int64], state: State, template: Plane, work: Work, u: float, v: float
) -> tuple[float, float]:
    """The best whole-pixel match near (u, v). NaN if it has a rival, or may lie farther."""
    if not _inside(frame, state, u, v):
        return np.nan, np.nan
    reach_x, reach_y = NEAR_PX * state.has_u, NEAR_PX * state.has_v
    left, top = round(u) - reach_x, round(v) - reach_y
    height, width = state.height + 2 * reach_y, state.width + 2 * reach_x
    read_window(frame, state.top + top, state.left + left, height, width, work.spline)
    scores, best_x, best_y = work.scores, 0, 0
    for y in range(2 * reach_y + 1):
        for x in range(2 * reach_x + 1):
            scores[y, x] = _score(state, template, work.spline, x, y)
            if scores[y, x] > scores[best_y, best_x]:
                best_x, best_y = x, y
    for y in range(2 * reach_y + 1):
        for x in range(2 * reach_x + 1):
            between = scores[(y + best_y) // 2, (x + best_x) // 2]
            apart = max(abs(x - best_x), abs(y - best_y)) > 1
            if apart and scores[y, x] > max(0.7 * scores[best_y, best_x], between + 0.1):
                return np.nan, np.nan
    if max(abs(best_x - reach_x), abs(best_y - reach_y)) == NEAR_PX:
        return np.nan, np.nan
    return float(left + best_x), float(top + best_y)


@inline
def _score(state: State, template: Plane, window: Plane, x: int, y: int) -> float:
    """ZNCC of the template with the window at a whole-pixel offset."""
    level = square = cross = splat(0)
    offset, count = window[y, x], state.height * state.width
    for row in range(state.height):
        for col in range(0, state.width, LANES):
            value = (load(window, (y + row, x + col)) - offset) * load(template, (MASK, row, col))
            level, square = level + value, square + value * value
            cross += value * load(template, (VALUES, row, col))
    return float(total(cross) / np.sqrt(total(square) * count - total(level) ** 2 + 1e-30))
