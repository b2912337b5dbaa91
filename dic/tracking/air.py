"""The air's part of a sample's uncertainty, from the distortion of the subset.

Turbulent air moves each part of a picture its own way. What it adds to a whole subset cannot be
told from motion, but what differs within the subset can, since targets are rigid. So the subset is
cut into blocks, and each block's pull on the fit, sum(gradient * residual), is held against what
noise would give: a score test for a shift of each block. Video that moves its blocks by rounded
amounts fails the same test, and errs in the same way.
"""

from typing import NamedTuple

import numpy as np

from dic.core.images import Floats, Plane
from dic.core.jit import inline, kernel
from dic.core.simd import LANES, load, select, splat, store, total
from dic.tracking.state import BLOCKS, GRADIENT_X, GRADIENT_Y, RIDGE_PX, State
from dic.tracking.uncertainty import variance_factor

_PULLS = 2 * BLOCKS * BLOCKS
# du/dx, du/dy, dv/dx and dv/dy of a turn, a change of scale and the two shears.
_WARPS = (0, -1, 1, 0), (1, 0, 0, 1), (1, 0, 0, -1), (0, 1, 1, 0)
_MODES = len(_WARPS)
_CRITICAL = 4.5  # standard deviations of the chi-squared: a false alarm in about 2,000 frames
_CRITICAL_WARP, _LIKELY_WARP = 17.0, 7.8  # chi-squared of 4 degrees: one in 500, and in 10
CAMERA_SHEAR = 0.01  # up to this, a hand-held camera or a rolling shutter may be the cause
_BLOCKWISE = 0.25  # share of the residual in real haze that shifts of the blocks explain
_CENTROID_ERROR = 0.25  # of the way from the centroid, as a first-order estimate leaves it
_MOST_NOISE_LAG = 0.7  # demosaicing and compression correlate neighbours' noise up to this
# The air's shift of a subset over the geometric mean of its distortion and its jitter. It was
# fitted on real haze, with subsets of 21 to 61 px: see docs/tracking.md.
_SHIFT_RATIO = 3.0
_LEAST_JITTER, _MOST_JITTER = 0.15, 2.0  # of the distortion. More than that is real motion.
_BENDS = 2.5  # a bent edge differs from itself farther on by up to this many mismatches,
_EDGE_MISMATCH = 0.12  # and by no more than this


@kernel
def prepare_blocks(state: State, template: Plane) -> None:
    """Work out how the blocks pull under a distortion, and under each mode of an affine warp."""
    # Per block, the gradients' three products times 1, x and y from the target.
    moments, modes = np.zeros((BLOCKS * BLOCKS, 3, 3)), np.zeros((_MODES, _PULLS + 2))
    for row in range(state.height):
        y = row + state.top - state.y
        for band in range(BLOCKS):
            sums = moments[_band(row, state.height) * BLOCKS + band]
            for col in range(band * state.width // BLOCKS, (band + 1) * state.width // BLOCKS):
                gx, gy = template[GRADIENT_X, row, col], template[GRADIENT_Y, row, col]
                for at, product in enumerate((gx * gx, gx * gy, gy * gy)):
                    sums[at, 0] += product
                    sums[at, 1] += product * (col + state.left - state.x)
                    sums[at, 2] += product * y
    state.hxx = state.hxy = state.hyy = state.block_energy = 0.0
    for block in range(BLOCKS * BLOCKS):
        xx, xy, yy = moments[block, 0, 0], moments[block, 1, 0], moments[block, 2, 0]
        state.hxx, state.hxy, state.hyy = state.hxx + xx, state.hxy + xy, state.hyy + yy
        state.block_energy += xx * xx + 2 * xy * xy + yy * yy
        for mode, (ux, uy, vx, vy) in enumerate(_WARPS):
            for axis in range(2):
                of_u, of_v = moments[block, axis], moments[block, axis + 1]
                modes[mode, 2 * block + axis] = (
                    ux * of_u[1] + uy * of_u[2] + vx * of_v[1] + vy * of_v[2]
                )
    _orthonormalise(state, moments, modes)


@inline
def _orthonormalise(state: State, moments: Floats, modes: Floats) -> None:
    """Gram-Schmidt, which drops a mode that the texture cannot show. It also leaves the levers."""
    for mode in range(_MODES):
        pulls = modes[mode]
        least = 1e-4 * _dot(pulls, pulls) + 1e-30
        _balance(state, moments, pulls)
        for axis in range(2):
            for term, share in enumerate(_WARPS[mode]):
                before = state.lever[axis][term] if mode else 0.0
                state.lever[axis][term] = before + pulls[_PULLS + axis] * share / 2
        for other in range(mode):
            shared = _dot(modes[other], pulls)
            for at in range(len(pulls)):
                pulls[at] -= shared * modes[other, at]
        square = _dot(pulls, pulls)
        for at in range(len(pulls)):
            pulls[at] = pulls[at] / np.sqrt(square) if square > least else 0.0
            state.modes[mode][at] = pulls[at]


@inline
def _band(index: int, length: int) -> int:
    return ((index + 1) * BLOCKS - 1) // length


@inline
def _dot(a: Floats, b: Floats) -> float:
    result = 0.0
    for at in range(_PULLS):
        result += a[at] * b[at]
    return result


@inline
def _balance(state: State, moments: Floats, pulls: Floats) -> None:
    """Leave what the blocks pull once the fit has moved to balance them, and last that move."""
    x = y = 0.0
    for block in range(len(moments)):
        x, y = x + pulls[2 * block], y + pulls[2 * block + 1]
    ridge = 1e-6 * (state.hxx + state.hyy) + 1e-30
    xx, xy, yy = state.hxx + ridge, state.hxy, state.hyy + ridge
    u, v = (yy * x - xy * y) / (xx * yy - xy * xy), (xx * y - xy * x) / (xx * yy - xy * xy)
    for block in range(len(moments)):
        pulls[2 * block] -= moments[block, 0, 0] * u + moments[block, 1, 0] * v
        pulls[2 * block + 1] -= moments[block, 1, 0] * u + moments[block, 2, 0] * v
    pulls[_PULLS], pulls[_PULLS + 1] = u, v


@inline
def _pulls(state: State, template: Plane, residual: Plane, spare: Plane) -> None:
    """Leave the blocks' pulls in the state."""
    for band in range(BLOCKS):
        for col in range(0, state.width, LANES):
            x = y = splat(0)
            for row in range(band * state.height // BLOCKS, (band + 1) * state.height // BLOCKS):
                error = load(residual, (row, col))
                x += error * load(template, (GRADIENT_X, row, col))
                y += error * load(template, (GRADIENT_Y, row, col))
            store(spare, (2 * band, col), x)
            store(spare, (2 * band + 1, col), y)
    for band in range(BLOCKS):
        first, stop = band * state.width // BLOCKS, (band + 1) * state.width // BLOCKS
        for row in range(2 * BLOCKS):
            pull = splat(0)
            for col in range(first, stop, LANES):
                pull += select((1 << min(stop - col, LANES)) - 1, load(spare, (row, col)), 0)
            state.pulls[2 * (row // 2 * BLOCKS + band) + row % 2] = total(pull)


class Blocks(NamedTuple):
    """What the blocks of a subset show."""

    distortion: float  # mean square of their own shifts in px², or 0 if noise explains them
    roughness: float  # the same for a texture too plain to pass that test, from its residual
    # A shift fit follows the centroid of the texture, which an affine warp moves otherwise than
    # the target. These are the way from one to the other, and its variances.
    u: float
    v: float
    variance_u: float
    variance_v: float


@inline
def judge_blocks(
    state: State,
    template: Plane,
    residual: Plane,
    spare: Plane,
    variance: float,
    lag_x: float,
    lag_y: float,
) -> Blocks:
    """Test a shift fit's residual, which counts as noise as far as it is no smoother than that."""
    _pulls(state, template, residual, spare)
    affine = shear = u = v = lever_u = lever_v = 0.0
    for mode in range(_MODES):
        pull = _dot(state.pulls, state.modes[mode])
        to_u, to_v = state.modes[mode][_PULLS], state.modes[mode][_PULLS + 1]
        affine, shear = affine + pull * pull, shear + pull * pull * (mode >= 2)
        u, lever_u = u + pull * to_u, lever_u + to_u * to_u
        v, lever_v = v + pull * to_v, lever_v + to_v * to_v
    rest = _dot(state.pulls, state.pulls) - affine
    trace, area = state.hxx + state.hyy, state.height * state.width
    freedom = trace * trace / state.block_energy  # Satterthwaite's
    noise = trace * variance * _noise_share(min(lag_x, lag_y))
    noise *= variance_factor(min(lag_x, _MOST_NOISE_LAG), state.lag_x)
    noise *= variance_factor(min(lag_y, _MOST_NOISE_LAG), state.lag_y)
    beyond_camera = max(shear - CAMERA_SHEAR**2 * area / 12 * state.block_energy, 0.0)
    significant = _credit(rest + beyond_camera - noise, _CRITICAL * noise * np.sqrt(2 / freedom))
    distortion = significant * max(rest + shear - noise, 0.0) / state.block_energy
    roughness = _BLOCKWISE * variance * (1 - _noise_share(max(lag_x, lag_y))) * area / trace
    each = max(rest, noise) / freedom
    by_camera = 0.0 if significant or beyond_camera else _credit(affine, _CRITICAL_WARP * each)
    # What is likely but not taken out counts as an error in full.
    likely = 0.0 if significant else _credit(affine, _LIKELY_WARP * each)
    doubt = (_CENTROID_ERROR * by_camera) ** 2 + (likely - by_camera) ** 2
    variance_u = by_camera * each * lever_u + doubt * u * u
    variance_v = by_camera * each * lever_v + doubt * v * v
    roughness *= 1 - by_camera
    return Blocks(distortion, roughness, by_camera * u, by_camera * v, variance_u, variance_v)


@inline
def _noise_share(lag: float) -> float:
    return min((1 - lag) / (1 - _MOST_NOISE_LAG), 1.0)


@inline
def _credit(statistic: float, critical: float) -> float:
    """0 up to the critical value and nearly 1 far beyond, with no step: Breiman's garrote."""
    return 1 - (critical / statistic) ** 2 if statistic > critical else 0.0


@kernel
def air_sigma(state: State, distortion_px2: float) -> float:
    """The air's shift of a subset that is so distorted now, given what its last frames showed.

    Jitter is the scatter of the second differences in time. Air makes it in every direction, and
    a bridge in one, so the lesser counts.
    """
    distortion_px = np.sqrt(max(state.distortion, distortion_px2 / 2))
    jitter_px = distortion_px
    if state.unbroken >= 5:
        along_u = state.jitter[0] if state.has_u else np.inf
        jitter_px = np.sqrt(min(along_u, state.jitter[1] if state.has_v else np.inf))
    jitter_px = min(max(jitter_px, _LEAST_JITTER * distortion_px), _MOST_JITTER * distortion_px)
    return float(_SHIFT_RATIO * np.sqrt(distortion_px * jitter_px))


@inline
def sliding_sigma(state: State, axis: int, mismatch: float) -> float:
    """How far a fit may slide along an axis in air that leaves this mismatch, 1 - ZNCC.

    Air bends a straight edge differently in every frame. The bends look like texture, and a fit
    along the edge settles firmly on any pair that happens to agree. So what counts is how far the
    template can slide on itself and match as well. Infinite along an edge with nothing but bends.
    """
    firmest, sliding_px = 0.0, 0
    for px in range(RIDGE_PX):
        firmest = max(firmest, state.ridge[axis][px])
        sliding_px += firmest < mismatch
    if firmest < max(mismatch, min(_BENDS * mismatch, _EDGE_MISMATCH)):
        return np.inf
    return max(sliding_px - 1, 0) / 2
