"""The shift fit or the robust fit?

The robust fit is the better one where it has found a cause: something in front, uneven light, a
turn. In rough air it too finds a part that fits better than the whole, and that part is no truer.
But only air makes it bend the subset about as far as the shift fit found it distorted.
"""

import numpy as np

from dic.tracking.air import CAMERA_SHEAR, air_sigma
from dic.tracking.follow import AS_USUAL, LEAST_ROUGH_ZNCC, least_sigmas
from dic.tracking.match import UNSEEN_STRAIN, Match
from dic.tracking.shift import Fit
from dic.tracking.state import State
from dic.tracking.template import WHOLE_SHARE

_GAIN = 1.4  # in precision, for which the robust fit is worth its time
_EXPLAINS = 4  # times less residual, if that is like noise
_UNBENT, _BENT = 0.3, 0.6  # of the distortion: no air below the first, and air above the second
_STRONG_HAZE_PX = 0.15  # of distortion
_ROUGH_HEADROOM = 2.5  # in rough air, a frame's mismatch can be this many times another's


def is_measurable(fit: Fit, state: State) -> bool:
    """Whether a fit gives u or v."""
    return min(least_sigmas(fit, state)) < np.inf


def is_as_usual(fit: Fit, state: State) -> bool:
    """Whether a fit matches about as well as this target's have done."""
    return bool(fit.zncc >= max(AS_USUAL * state["usual_zncc"], LEAST_ROUGH_ZNCC))


def is_strong_haze(shift: Fit) -> bool:
    """Whether the air's sigma dwarfs what a robust fit could gain."""
    return max(shift.distortion, shift.roughness) > _STRONG_HAZE_PX**2


def strain_in_vain(shift: Fit, state: State) -> float:
    """The strain at which a robust fit is following the air, and may as well stop."""
    distorting = _distorting_strain(shift, state)
    return max(_BENT * distorting, CAMERA_SHEAR) if distorting else np.inf


def _distorting_strain(shift: Fit, state: State) -> float:
    """The strain that would distort the subset as much as it is. 0 in clean air."""
    distortion = max(shift.distortion, shift.roughness, state["distortion"])
    return float(np.sqrt(12 * distortion / state["area"]))


def improves(match: Match, shift: Fit, state: State) -> bool:
    """Whether the robust fit has found something that the shift fit suffers from."""
    if 2 * (1 - shift.zncc) < match.unexplained:  # both are shares of the variance
        return False
    robust = match.fit
    shift_px, robust_px = (
        np.hypot(fit[2:4], air_sigma(state, max(fit.distortion, fit.roughness)))
        for fit in (shift, robust)
    )
    measured = np.isfinite(shift_px)
    apart = np.abs(np.subtract(shift[:2], robust[:2])) > 2 * np.maximum(shift_px, robust_px)
    worse = not is_as_usual(shift, state) if state["samples"] else shift.zncc < LEAST_ROUGH_ZNCC
    if apart.any() or worse or (match.banded and measured.all()):
        return True
    strain = abs(match.strains[0])
    if match.clean and match.unexplained * _EXPLAINS < 2 * (1 - shift.zncc):
        return True
    if distorting := _distorting_strain(shift, state):
        if strain > UNSEEN_STRAIN or strain < _UNBENT * distorting:
            return strain < _UNBENT * distorting
        shift_px, robust_px = np.array([shift[2:4], robust[2:4]])  # too mild to tell by the strain
    return bool(_GAIN * np.linalg.norm(robust_px[measured]) < np.linalg.norm(shift_px[measured]))


def is_finer(match: Match, shift: Fit, state: State) -> bool:
    """Whether a robust fit that was not worth its time is the more precise, now that it is done."""
    whole = match.fit.visible >= WHOLE_SHARE and not _distorting_strain(shift, state)
    return whole and bool(np.hypot(*match.fit[2:4]) < np.hypot(*shift[2:4]))


def accept_residual(shift: Fit, state: State) -> None:
    """Let `follow` keep such a residual by itself from now on."""
    headroom = _ROUGH_HEADROOM if shift.distortion or state["distortion"] else _GAIN
    state["accepted"] = max(state["accepted"], headroom * (1 - shift.zncc))
