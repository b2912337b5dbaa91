"""The common path: take each target from frame to frame with the shift fit alone.

A result is kept if its residual looks like noise, or is no larger than one on which the robust fit
could not improve. Any other frame is handed back to `Target`.
"""

import numpy as np
from numpy.typing import NDArray

from dic.core.images import Floats, Plane
from dic.core.jit import inline, kernel, tight_kernel
from dic.tracking.air import air_sigma, sliding_sigma
from dic.tracking.pixels import ADDRESS
from dic.tracking.results import OUTCOME, SIGMA_U, SIGMA_V, UNWARPED, ZNCC, Outcome, U, V
from dic.tracking.search import best_match
from dic.tracking.shift import NEAR_PX, Fit, fit_shift
from dic.tracking.state import WHOLE, State
from dic.tracking.template import WHOLE_SHARE
from dic.tracking.uncertainty import length, stated_sigma

AS_USUAL = 0.85  # of a target's usual ZNCC
SAME_PLACE_PX = 1.0
TWIN = 0.9  # a look-alike that matches this share as well as the target may pass for it
LEAST_ROUGH_ZNCC, _LEAST_ZNCC = 0.6, 0.45  # with a patterned residual, and with one like noise

_NEGLIGIBLE_PX = 0.04  # a residual that this shift would leave; it moves the fit a tenth as much
_ROUNDING_PX, _IDENTICAL = 1e-5, 1 - 1e-7  # a shift and a ZNCC
_ON_NOISE = 0.25  # of the peak's width: with a greater sigma, a fit may sit on a peak of noise
_MEMORY = 16  # frames in a running mean
# Where a fit starts, and how far that is searched for: in pixels, and then in bins.
_PREDICTED, _NEAR, _MIDDLE, _FAR = range(4)
_REACH = 0, NEAR_PX, 11, 23
_COARSE_SIDE = 20  # of a binned template, so the farthest search is about a subset's width


@tight_kernel
def follow(
    frames: NDArray[np.int64],
    states: NDArray[np.void],
    templates: Plane,
    room: Plane,
    done: NDArray[np.int64],
    out: Floats,
) -> None:
    """Fill each target's rows of `out` from `done` on, until a frame needs more than this."""
    for target in range(len(states)):
        state, template = states[target], templates[target]
        while done[target] < len(frames):
            frame, sample = frames[done[target]], out[target, done[target]]
            if not _advance(frame, state, template, room, sample):
                if not (state.wait and frame[ADDRESS]):
                    break
                state.wait -= 1
                sample.fill(np.nan)
                sample[OUTCOME] = state.loss
            done[target] += 1


@inline
def _advance(
    frame: NDArray[np.int64], state: State, template: Plane, room: Plane, out: Floats
) -> bool:
    """Try each start in turn. For a camera that shakes, the searches come first."""
    state.tried_u = state.tried_v = np.nan
    usual, best = state.usual_zncc, _LEAST_ZNCC
    shaking = min(state.travel, _bends(state)) > NEAR_PX**2
    for start in (
        (_MIDDLE, _FAR, _PREDICTED, _NEAR) if shaking else (_PREDICTED, _NEAR, _MIDDLE, _FAR)
    ):
        if start >= _MIDDLE:
            skip = best > AS_USUAL * usual or state.rival > TWIN * usual
        else:
            skip = not (state.predictable or (start == _PREDICTED and state.loss))
        if skip or not (state.has_u or state.has_v):
            continue
        (u, v), rival = predicted(state), 0.0
        if start != _PREDICTED:
            binning = max(round(state.whole_width / _COARSE_SIDE), 1) if start >= _MIDDLE else 1
            u, v, rival = best_match(frame, state, template[WHOLE], u, v, _REACH[start], binning)
            rival = max(rival * usual, state.rival if start >= _MIDDLE else 0.0)
        fit = fit_shift(frame, state, template, room, u, v)
        if start == _PREDICTED and not state.predictable:  # lost, and perhaps back where it was
            rival = 1.0 if length(fit.u - u, fit.v - v) > SAME_PLACE_PX else 0.0
        if fit.zncc > best and rival <= TWIN * usual:
            if _is_plain(fit, state) and (not rival or is_distinct(fit.zncc, usual, rival)):
                record(fit, state, out)
                return True
            if state.predictable and start < _MIDDLE:
                best, state.tried_u, state.tried_v = fit.zncc, fit.u, fit.v
    return False


@inline
def _bends(state: State) -> float:
    """Mean square of the second differences, by which a step like the last would have missed."""
    return float(6 * (state.jitter[0] + state.jitter[1]))


@kernel
def predicted(state: State) -> tuple[float, float]:
    """One more step like the last, unless steps have lately been as erratic as they are long."""
    if state.predictable and _bends(state) <= state.travel:
        return state.u + state.step_u, state.v + state.step_v
    return state.u, state.v


@kernel
def is_distinct(zncc: float, usual_zncc: float, rival: float) -> bool:
    """Whether a match is nearer to what the target would score than to what its rival would."""
    return rival <= TWIN * usual_zncc and zncc > (usual_zncc + rival) / 2


@inline
def _is_plain(fit: Fit, state: State) -> bool:
    """Whether a shift explains the frame so well that the robust fit could not improve on it."""
    slope_squared = min(state.hxx if state.has_u else np.inf, state.hyy if state.has_v else np.inf)
    negligible = _NEGLIGIBLE_PX**2 * slope_squared / (2 * state.height * state.width)
    harmless = min(max(state.accepted, negligible, state.quiet), 1 - LEAST_ROUGH_ZNCC)
    as_usual = fit.zncc >= AS_USUAL * state.usual_zncc
    if not (as_usual and (fit.noise_like or 1 - fit.zncc <= harmless)):
        return False
    sigma_u, sigma_v = least_sigmas(fit, state)
    return bool(min(sigma_u, sigma_v) < np.inf)


@kernel
def least_sigmas(fit: Fit, state: State) -> tuple[float, float]:
    """What the texture leaves open of u and v in this air. Infinite if one is not measured."""
    rough = fit.distortion or fit.roughness or (state.distortion and not fit.noise_like)
    widest = 1.0 if rough else _ON_NOISE
    sigma_u = 0.0 if state.has_u and fit.sigma_u <= widest * state.peak_u else np.inf
    sigma_v = 0.0 if state.has_v and fit.sigma_v <= widest * state.peak_v else np.inf
    if rough:
        mismatch = 1 - (state.usual_zncc if state.samples else fit.zncc)
        sigma_u += sliding_sigma(state, 0, mismatch)
        sigma_v += sliding_sigma(state, 1, mismatch)
    return sigma_u, sigma_v


@kernel
def record(fit: Fit, state: State, out: Floats) -> None:
    """Write a fit out as a sample, and remember what the next frames need of it."""
    least_u, least_v = least_sigmas(fit, state)
    has_u, has_v = least_u < np.inf, least_v < np.inf
    _remember(fit, state, fit.u if has_u else state.u, fit.v if has_v else state.v)
    u, v = state.base_u + fit.u, state.base_v + fit.v
    if length(u, v) < _ROUNDING_PX:  # the reference itself
        u = v = 0.0
    air_px = air_sigma(state, max(fit.distortion, fit.roughness))
    out[U], out[V], out[ZNCC] = u if has_u else np.nan, v if has_v else np.nan, min(fit.zncc, 1.0)
    sigma_u = max(length(fit.sigma_u, air_px), least_u)
    sigma_v = max(length(fit.sigma_v, air_px), least_v)
    out[SIGMA_U] = stated_sigma(sigma_u, state.carried_u, state.slant, out[U])
    out[SIGMA_V] = stated_sigma(sigma_v, state.carried_v, state.slant, out[V])
    for at, value in enumerate(fit.unwarped):
        out[UNWARPED + at] = value
    if not (has_u and has_v):
        out[OUTCOME] = Outcome.ONE_DIRECTION.value
    elif fit.in_frame < WHOLE_SHARE:
        out[OUTCOME] = Outcome.PARTLY_OUT_OF_FRAME.value
    elif fit.visible < WHOLE_SHARE:
        out[OUTCOME] = Outcome.PARTLY_HIDDEN.value
    else:
        out[OUTCOME] = Outcome.OK.value


@inline
def _remember(fit: Fit, state: State, u: float, v: float) -> None:
    step_u, step_v = u - state.u, v - state.v
    bend_u, bend_v = step_u - state.step_u, step_v - state.step_v
    state.predictable = min(max(abs(step_u), abs(step_v)), max(abs(bend_u), abs(bend_v))) <= NEAR_PX
    if fit.zncc < _IDENTICAL:  # the reference itself tells nothing of what is usual
        state.samples += 1
        share = 1 / min(state.samples, _MEMORY)
        state.distortion += share * (max(fit.distortion, fit.roughness) - state.distortion)
        state.distortion *= state.distortion > _ROUNDING_PX / 10  # or it would never quite end
        if fit.visible >= WHOLE_SHARE:
            state.usual_zncc += max(share, 0.15) * (fit.zncc - state.usual_zncc)
    state.unbroken += 1
    if state.unbroken > 2:
        share = 1 / min(state.unbroken - 2, _MEMORY)
        state.jitter[0] += share * (bend_u * bend_u / 6 - state.jitter[0])
        state.jitter[1] += share * (bend_v * bend_v / 6 - state.jitter[1])
        state.travel += share * (step_u * step_u + step_v * step_v - state.travel)
    # Slowly, since a video's noise swings from one kind of frame to the next.
    state.accepted -= 0.002 * max(state.accepted - 2 * (1 - fit.zncc), 0.0)
    state.u, state.v, state.step_u, state.step_v = u, v, step_u, step_v
    state.loss = state.wait = 0
    # A fit that is free along an axis that nothing holds would wander off.
    mismatch = 1 - state.usual_zncc if state.distortion and not fit.noise_like else -1.0
    has_u = state.can_u and sliding_sigma(state, 0, mismatch) < np.inf
    has_v = state.can_v and sliding_sigma(state, 1, mismatch) < np.inf
    if has_u or has_v:
        state.has_u, state.has_v = has_u, has_v
