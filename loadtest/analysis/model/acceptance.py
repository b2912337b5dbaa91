"""The rule by which a fitted model is accepted, applied to peaks that the fit never saw."""

from collections.abc import Sequence

import numpy as np

from loadtest.analysis.model.observations import CLEAR_OF_NOISE, Observation, section_peaks_mm
from loadtest.base.arrays import Floats
from loadtest.base.statistics import rms
from rating.grillage.updating import GrillageFit

_RMS_LIMIT = 0.15
_POINT_LIMIT = 0.20
FEWEST_TARGETS = 3

RULE = (
    f"On the peaks left out of the fit, the RMS error is at most {_RMS_LIMIT:.0%} of their own "
    f"RMS, and no error is over {_POINT_LIMIT:.0%} of the largest peak at its cross-section. At "
    f"least {FEWEST_TARGETS} of the targets left out move by over {CLEAR_OF_NOISE:g} times their "
    "uncertainty. No parameter ends on a bound."
)


def reasons_to_reject(
    seen: Sequence[Observation], left_out_mm: Floats, fit: GrillageFit
) -> list[str]:
    """How the model breaks `RULE`. `left_out_mm` is NaN for a peak that was never left out."""
    judged = np.flatnonzero(np.isfinite(left_out_mm))
    measured_mm = np.array([each.measured_mm for each in seen])
    error_mm = measured_mm - left_out_mm
    reasons = []
    clear = {seen[index].point.name for index in judged.tolist() if seen[index].is_clear}
    if len(clear) < FEWEST_TARGETS:
        reasons.append(f"only {len(clear)} of the targets left out moved clearly")
    if clear:
        ratio = rms(error_mm[judged]) / rms(measured_mm[judged])
        if ratio > _RMS_LIMIT:
            reasons.append(f"its RMS error is {ratio:.1%} of the size of the peaks left out")
        relative = np.abs(error_mm) / section_peaks_mm(seen)
        if relative[judged].max() > _POINT_LIMIT:
            worst = seen[judged[relative[judged].argmax()]]
            reasons.append(
                f"it misses target '{worst.point.name}' in run '{worst.crossing.run}' by "
                f"{relative[judged].max():.1%} of the largest peak at that cross-section"
            )
    reasons += [
        f"parameter '{each.name}' ends on its bound of {value:.3g}"
        for each, value, at_bound in zip(fit.multipliers, fit.value, fit.at_bound, strict=True)
        if at_bound
    ]
    return reasons
