"""The robust fit: a subset that has done more than move.

The frame is modelled as the template, warped affinely, blurred and toned, under a gain and an
offset that vary from place to place. Pixels that the model does not explain lose their weight
(iteratively reweighted least squares). So a shadow costs only the band along its edge, and a
streak or a branch only what it covers.

The light is projected out of the residual and of every column of the Jacobian alike (variable
projection), which leaves a small system for the warp and the look.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dic.core.images import Floats, Plane
from dic.core.jit import inline, kernel
from dic.core.simd import LANES, load, store
from dic.tracking.light import first_weights, remove_light
from dic.tracking.pixels import HEIGHT, WIDTH, read_window
from dic.tracking.planes import (
    WHOLE_ROW,
    dot,
    inverse,
    lags,
    local_mean,
    local_sum,
    quantile,
    times,
)
from dic.tracking.spline import AFTER, PREFILTER_REACH, prefilter, sample
from dic.tracking.template import BORDER, Template
from dic.tracking.uncertainty import variance_factor
from dic.tracking.whitening import whiten

WANDER_PX = 4  # how far a fit may move from its start
WARP = 6  # unknowns: u with its derivatives along x and y, then v with its own. The look follows.
_PRIOR_PX, _PRIOR_STRAIN = 2.0, 0.05  # hold what the texture leaves open, as a dot does its turn
_ITERATIONS = 20
_FRAME, _SLOPES, _GRADIENTS, _LOOKS = 0, 1, 3, 5  # planes from which the light is removed


class FlatTemplate(NamedTuple):
    """A template as the kernels take it. Its planes are flat: see `planes.py`."""

    looks: Plane
    x: Plane  # of each pixel, from the target
    y: Plane
    mask: Plane
    top: int
    left: int
    height: int
    width: int
    stride: int
    noise: float
    lag_x: float
    lag_y: float
    has_u: bool
    has_v: bool


def prepare(template: Template) -> FlatTemplate:
    """The template, for `solve`."""
    (height, width), (left, top) = template.values.shape, template.corner
    stride = template.looks.shape[2] // height
    rows, cols = np.indices((height, stride), np.float32).reshape(2, -1)
    x, y = (template.corner - template.point).astype(np.float32)
    planes = template.looks, cols + x, rows + y, (cols < width).astype(np.float32)
    return FlatTemplate(
        *planes,
        top,
        left,
        height,
        width,
        stride,
        float(template.noise),
        *template.lags,
        *template.axes,
    )


class Solution(NamedTuple):
    """Where the iteration ended. All but `converged` is meaningless if it did not."""

    converged: bool
    banded: bool  # each row has its own light
    warp: Floats  # (6,)
    covariance: Floats  # (6, 6)
    frame: Plane  # as sampled, with a variance of about 1
    residual: Plane
    weight: Plane
    inside: Plane  # the pixels that took part
    gain: Plane
    contrast: Plane  # the model's local variance
    texture: Plane  # its squared gradient
    unexplained: float  # the residual's share of the frame's local variance, where pixels count
    lag_x: float  # of the residual
    lag_y: float


@kernel
def solve(
    frame: NDArray[np.int64],
    subset: FlatTemplate,
    start: Floats,
    inside: Plane,
    whitener: Floats,
    banded: bool,
    most_strain: float,
) -> Solution:
    """Refine the warp `start` on the pixels `inside`. Any taps whiten the residual.

    `banded` says that each row has its own light, whether or not this frame shows it. The fit
    gives up once it has a principal strain beyond `most_strain`.
    """
    looks, stride, size = subset.looks, subset.stride, len(inside)
    spline, reach = _spline(frame, subset, start)
    warp, look, inside = start.copy(), np.zeros(looks.shape[1]), inside.copy()
    look[0], scale, light = 1, np.inf, 0
    weight, planes = inside, np.empty((_LOOKS + len(look) - 1, size), np.float32)
    converged, covariance = False, np.zeros((WARP, WARP))
    for iteration in range(_ITERATIONS):
        _sample(spline, reach - round(start[0]), reach - round(start[3]), subset, warp, planes)
        _keep_in_frame(frame, subset, warp, inside)
        model, texture = _model(looks, look, planes)
        sampled = planes[_FRAME].copy()
        if not iteration:
            weight, light = first_weights(sampled, model, looks[2, 0], inside, stride, banded)
        gain, contrast, overlap = remove_light(planes, model, times(weight, inside), stride, light)
        residual = planes[_FRAME].copy()
        if len(whitener):
            whiten(planes, whitener, stride)
        last_scale = scale
        weight, scale = _reweigh(planes[_FRAME], texture, gain, inside, subset)
        settled = scale > 0.9 * last_scale
        lag_x, lag_y = lags(times(residual, weight), stride)
        left = dot(times(weight, residual), residual)
        unexplained = left / (left + dot(times(weight, contrast), times(gain, gain)) + 1e-30)
        if settled and iteration >= 4 and unexplained > (0.4 if max(lag_x, lag_y) > 0.4 else 0.9):
            break  # hopeless
        probes, step, solver = _newton(planes, gain, weight, inside, subset, warp, scale)
        # A gradient that the texture leaves open, as a corner does its scale, may never settle.
        still = _take_step(step, solver, scale, subset, warp, look, overlap, iteration >= 7)
        if not max(abs(warp[0] - start[0]), abs(warp[3] - start[3])) <= WANDER_PX:
            break
        if iteration >= 2 and abs(strains(warp)[0]) > most_strain:
            break
        if still and settled and iteration >= 2:
            converged = True
            covariance = _covariance(solver, probes, planes[_FRAME], weight, subset)
            break
    return Solution(
        converged,
        light == WHOLE_ROW,
        warp,
        covariance,
        sampled,
        residual,
        weight,
        inside,
        gain,
        contrast,
        texture,
        unexplained,
        lag_x,
        lag_y,
    )


@kernel
def strains(warp: Floats) -> tuple[float, float]:
    """A warp's principal strains, the greater in size first."""
    scale = np.hypot(2 + warp[1] + warp[5], warp[4] - warp[2]) / 2 - 1
    shear = np.copysign(np.hypot(warp[1] - warp[5], warp[4] + warp[2]) / 2, scale)
    return scale + shear, scale - shear


@inline
def _spline(frame: NDArray[np.int64], subset: FlatTemplate, start: Floats) -> tuple[Plane, int]:
    """The frame's spline about the start, scaled to a variance of 1, and how far it reaches."""
    reach = WANDER_PX + max(subset.height, subset.width) // 6 + AFTER
    height, width, border = subset.height + 2 * reach, subset.stride + 2 * reach, PREFILTER_REACH
    window = np.zeros((height + 2 * border, width + 2 * border + 2 * LANES), np.float32)
    top, left = subset.top + round(start[3]) - reach, subset.left + round(start[0]) - reach
    read_window(frame, top - border, left - border, len(window), width + 2 * border, window)
    count, mean, square = 1e-30, 0.0, 0.0
    for row in range(reach + border, reach + border + subset.height):
        for value in window[row, reach + border : reach + border + subset.width]:
            if np.isfinite(value):
                count, mean, square = count + 1, mean + value, square + float(value) ** 2
    mean /= count
    scale = np.float32(1 / np.sqrt(max(square / count - mean * mean, 0.0) + 1e-30))
    flat = window.reshape(-1)
    for at in range(len(flat)):
        value = (flat[at] - np.float32(mean)) * scale
        flat[at] = value if abs(value) < np.float32(1e12) else np.float32(0)
    prefilter(window, height, width, np.zeros(window.shape, np.float32))
    return window, reach


@kernel
def _sample(
    spline: Plane, x: int, y: int, subset: FlatTemplate, warp: Floats, planes: Plane
) -> None:
    """The frame and its slopes under the warp. The subset's first pixel is (x, y) in the spline."""
    for row in range(subset.height):
        for col in range(0, subset.stride, LANES):
            at = row * subset.stride + col
            across, down = load(subset.x, at), load(subset.y, at)
            u, v = (
                across * warp[1] + down * warp[2] + warp[0],
                across * warp[4] + down * warp[5] + warp[3],
            )
            for plane, values in enumerate(sample(spline, row + y, col + x, u, v)):
                store(planes, (plane, at), values * load(subset.mask, at))


@inline
def _keep_in_frame(
    frame: NDArray[np.int64], subset: FlatTemplate, warp: Floats, inside: Plane
) -> None:
    """`inside` only shrinks, or the fit could cycle."""
    xs, ys, edge = subset.x, subset.y, BORDER - 0.5
    right, bottom = frame[WIDTH] - 1 - edge, frame[HEIGHT] - 1 - edge
    x0, y0 = subset.left - xs[0] + warp[0], subset.top - ys[0] + warp[3]
    xx, xy, yx, yy = 1 + warp[1], warp[2], warp[4], 1 + warp[5]
    for at in range(len(inside)):
        x, y = x0 + xx * xs[at] + xy * ys[at], y0 + yx * xs[at] + yy * ys[at]
        inside[at] *= np.float32((x >= edge) & (x <= right) & (y >= edge) & (y <= bottom))


@kernel
def _model(looks: Plane, look: Floats, planes: Plane) -> tuple[Plane, Plane]:
    """The template with this look, and its squared gradient. Fills the template's `planes`."""
    model = np.zeros((3, looks.shape[2]), np.float32)
    for index in range(len(look)):
        share = np.float32(look[index])
        for part in range(3):
            source, sums = looks[part, index], model[part]
            for at in range(len(sums)):
                sums[at] += share * source[at]
        for at in range(0, looks.shape[2] if index else 0, LANES):
            store(planes, (_LOOKS + index - 1, at), load(looks, (0, index, at)))
    texture = np.empty(looks.shape[2], np.float32)
    for at in range(0, len(texture), LANES):
        x, y = load(model, (1, at)), load(model, (2, at))
        store(planes, (_GRADIENTS, at), x)
        store(planes, (_GRADIENTS + 1, at), y)
        store(texture, at, x * x + y * y)
    return model[0], texture


@kernel
def _reweigh(
    residual: Plane, texture: Plane, gain: Plane, inside: Plane, subset: FlatTemplate
) -> tuple[Plane, float]:
    """Each pixel's weight, and the residual's variance where the model holds.

    The best-fitting fifth of the texture stands for that. Video repeats some blocks exactly, and
    those tell nothing of the noise in the others, so the reference's noise is its floor.
    """
    weight, say = (
        local_mean(times(residual, residual), inside, subset.stride, 1),
        times(texture, inside),
    )
    for at in range(len(say)):
        say[at] *= min(gain[at], np.float32(1)) * min(gain[at], np.float32(1))
    scale = max(1.6 * quantile(weight, say, 0.2), subset.noise**2, 1e-4)
    for at in range(len(say)):
        excess = weight[at] * np.float32(1 / (4 * scale))
        weight[at] = inside[at] / (np.float32(1) + excess * excess)
    return weight, scale


@kernel
def _newton(
    planes: Plane,
    gain: Plane,
    weight: Plane,
    inside: Plane,
    subset: FlatTemplate,
    warp: Floats,
    scale: float,
) -> tuple[Plane, Floats, Floats]:
    """The weighted columns that probe the residual, the step, and the inverse of their system.

    The probes come from the template and the derivatives from the frame, so that the noise in
    them is unrelated.
    """
    unknowns = WARP + len(planes) - _LOOKS
    probes = np.empty((unknowns, len(gain)), np.float32)
    jacobian = np.empty((unknowns, len(gain)), np.float32)
    # Next to rejected pixels, some of what spoils them leaks through.
    clear = local_mean(weight, inside, subset.stride, 2)
    for at in range(0, len(gain), LANES):
        light, near = load(gain, at), load(clear, at)
        trust = load(weight, at) * near * near * light
        for axis in range(2):
            probe, slope = (
                load(planes, (_GRADIENTS + axis, at)) * trust,
                load(planes, (_SLOPES + axis, at)),
            )
            for term, lever in enumerate(
                (load(subset.mask, at), load(subset.x, at), load(subset.y, at))
            ):
                store(probes, (3 * axis + term, at), probe * lever)
                store(jacobian, (3 * axis + term, at), slope * lever)
        for index in range(WARP, unknowns):
            change = 0 - load(planes, (_LOOKS + index - WARP, at))
            store(probes, (index, at), change * trust)
            store(jacobian, (index, at), change * light)
    system, pull = np.empty((unknowns, unknowns)), np.empty(unknowns)
    for row in range(unknowns):
        for col in range(unknowns):
            system[row, col] = dot(probes[row], jacobian[col])
        prior = scale * _prior(row, subset)
        system[row, row] += prior
        pull[row] = dot(probes[row], planes[_FRAME]) + (
            prior * warp[row] if row < WARP and row % 3 else 0.0
        )
    solver, step = inverse(system), np.zeros(unknowns)
    for row in range(unknowns):
        for col in range(unknowns):
            step[row] -= solver[row, col] * pull[col]
    return probes, step, solver


@inline
def _prior(unknown: int, subset: FlatTemplate) -> float:
    if unknown >= WARP:
        return 1.0
    if not (subset.has_u if unknown < 3 else subset.has_v):
        return 1e9
    return (_PRIOR_STRAIN if unknown % 3 else _PRIOR_PX) ** -2


@inline
def _take_step(
    step: Floats,
    solver: Floats,
    scale: float,
    subset: FlatTemplate,
    warp: Floats,
    look: Floats,
    overlap: Floats,
    shift_only: bool,
) -> bool:
    """Move the warp by 0.7 px at most. True if the step changes nothing that counts."""
    levers, still, longest = (1.0, subset.width / 4, subset.height / 4), True, 0.7
    for axis in range(0, WARP, 3):
        length = 0.0
        for term in range(3):
            change, noise = (
                abs(step[axis + term]),
                np.sqrt(abs(solver[axis + term, axis + term]) * scale),
            )
            length += change * levers[term]
            still &= change < max(noise / 2, 0.001 / levers[term]) or (shift_only and term > 0)
        longest = max(longest, length)
    shorten, shared = 0.7 / longest, 0.0
    for index in range(WARP):
        warp[index] += shorten * step[index]
    # Only what a change adds to the model was fitted, not what it shares with it.
    for index in range(1, len(look)):
        shared += shorten * step[WARP + index - 1] * overlap[_LOOKS + index - 1]
    for index in range(len(look)):
        look[index] = look[index] * (1 - shared) + (
            shorten * step[WARP + index - 1] if index else 0
        )
    return still


@kernel
def _covariance(
    solver: Floats, probes: Plane, residual: Plane, weight: Plane, subset: FlatTemplate
) -> Floats:
    """Of the warp: for noise like the residual, scaled up if its patches pull harder."""
    influence = np.zeros((WARP, len(residual)), np.float32)
    for row in range(WARP):
        for col in range(len(probes)):
            share, sums, probe = np.float32(solver[row, col]), influence[row], probes[col]
            for at in range(len(sums)):
                sums[at] += share * probe[at]
    say, pulled, patchwise = 1e-60, 0.0, 0.0
    for axis in (0, 3):
        pull = times(influence[axis], residual)
        patches = local_sum(pull, subset.stride, 3)
        say, pulled = say + dot(influence[axis], influence[axis]), pulled + dot(pull, pull)
        patchwise += dot(patches, patches) / 49
    lag_x, lag_y = lags(times(residual, weight), subset.stride)
    pulled *= variance_factor(lag_x, subset.lag_x) * variance_factor(lag_y, subset.lag_y)
    variance, covariance = max(1.2 * pulled, 1.5 * patchwise) / say, np.empty((WARP, WARP))
    for row in range(WARP):
        for col in range(WARP):
            covariance[row, col] = variance * dot(influence[row], influence[col])
    return covariance
