"""Fit a bridge's grillage to a test, and judge it on targets left out of the fit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from loadtest.analysis.model.acceptance import FEWEST_TARGETS, RULE, reasons_to_reject
from loadtest.analysis.model.observations import Observation, peaks_of, section_peaks_mm
from loadtest.analysis.model.types import FitSummary, Parameter
from loadtest.base.arrays import Floats, Mask
from loadtest.base.errors import LoadTestError
from loadtest.base.statistics import rms
from loadtest.project.tables import ModelKeys
from rating.bridge import Bridge
from rating.grillage.build import build_grillage
from rating.grillage.model import BridgeModel
from rating.grillage.parameters import credited, fitted_model, fitting_base, multipliers
from rating.grillage.updating import GrillageFit, Updating

_MODEL_ERROR = 0.02  # of a cross-section's largest peak: steering, and what a grillage omits
_MOST_FOLDS = 6


@dataclass(frozen=True, slots=True, eq=False)
class Fitted:
    summary: FitSummary
    model: BridgeModel
    fitted_mm: Floats
    left_out_mm: Floats


def fit_model(
    bridge: Bridge, seen: Sequence[Observation], nominal_mm: Floats, *, keys: ModelKeys
) -> Fitted:
    """Fit, predict the peaks left out, and apply the acceptance rule.

    With no split named in `keys`, every target is left out in turn, and the model that is
    judged in this way is then fitted on all of them.
    """
    counted = np.array([each.point.name not in keys.ignore for each in seen])
    held_out = counted & _held_back(bridge, seen, keys)
    used = counted & ~held_out
    _check_enough(seen, used, held_out, keys)
    grillage = build_grillage(fitting_base(bridge), through_m={o.point.station_m for o in seen})
    measured_mm = np.array([each.measured_mm for each in seen])
    sigma_mm = np.ones(len(seen))
    sigma_mm[used] = _sigma_mm(list(compress(seen, used)))
    peaks = peaks_of(grillage, seen)
    updating = Updating(grillage, multipliers(bridge), peaks, measured_mm, sigma_mm)
    fit = updating.fit(used)
    left_out_mm = np.where(held_out, fit.predicted_mm, np.nan)
    folds = [] if held_out.any() else _folds(seen, used)
    for fold in folds:
        left_out_mm[fold] = updating.refit_mm(used & ~fold, near=fit)[fold]
    reasons = reasons_to_reject(list(compress(seen, counted)), left_out_mm[counted], fit)
    credit = credited(bridge, fit, credit_unreliable=keys.credit_unreliable_stiffness)
    judged = np.isfinite(left_out_mm)
    errors_mm = (measured_mm - left_out_mm)[judged]
    summary = FitSummary(
        accepted=not reasons,
        rule=RULE,
        reasons=tuple(reasons),
        left_out=_describe_left_out(seen, held_out, len(folds)),
        nominal_rms_mm=rms((measured_mm - nominal_mm)[counted]),
        fitted_rms_mm=rms((measured_mm - fit.predicted_mm)[used]),
        left_out_rms_mm=rms(errors_mm),
        left_out_relative_rms=rms(errors_mm) / (rms(measured_mm[judged]) or np.nan),
        left_out_bias_mm=float(errors_mm.mean()),
        parameters=_parameters(fit, credit & (not reasons)),
    )
    return Fitted(summary, fitted_model(bridge, fit, credit=credit), fit.predicted_mm, left_out_mm)


def _held_back(bridge: Bridge, seen: Sequence[Observation], keys: ModelKeys) -> Mask:
    """The peaks that `keys` keeps from the fit."""
    if max(keys.fit_spans, default=0) > len(bridge.spans_m):
        raise LoadTestError(
            f"[model] fit_spans names span {max(keys.fit_spans)}, but the bridge has "
            f"{len(bridge.spans_m)}."
        )
    held_out = np.array([each.point.name in keys.leave_out for each in seen])
    if keys.fit_spans:
        spans = np.searchsorted(bridge.supports_m[1:-1], [o.point.station_m for o in seen]) + 1
        held_out |= ~np.isin(spans, keys.fit_spans)
    return held_out


def _check_enough(seen: Sequence[Observation], used: Mask, held_out: Mask, keys: ModelKeys) -> None:
    places = {(o.point.girder, o.point.station_m) for o in compress(seen, used) if o.is_clear}
    if len(places) < FEWEST_TARGETS:
        raise LoadTestError(
            f"A fit needs targets that moved clearly at {FEWEST_TARGETS} places or more, and "
            f"this test gives it {len(places)}."
        )
    if (keys.fit_spans or keys.leave_out) and not held_out.any():
        raise LoadTestError(
            "[model] fit_spans and leave_out keep no measured target from the fit, so there is "
            "nothing to judge it on. Remove them, and each target is left out in turn."
        )


def _sigma_mm(seen: Sequence[Observation]) -> Floats:
    """Each peak's uncertainty in the fit. Repeats average out noise, but not the model's error."""
    cases = [(o.crossing.path, o.point.girder, o.point.station_m, o.sign) for o in seen]
    repeats = Counter(cases)
    model_mm = _MODEL_ERROR * section_peaks_mm(seen) * np.sqrt([repeats[case] for case in cases])
    return np.asarray(np.hypot([each.sigma_mm for each in seen], model_mm))


def _folds(seen: Sequence[Observation], used: Mask) -> list[Mask]:
    """Groups of peaks to leave out in turn. All the peaks of one place go together."""
    at = [(each.point.station_m, each.point.girder) for each in seen]
    places = sorted(set(compress(at, used)))
    stations = sorted({station for station, _ in places})
    count = min(len(places), _MOST_FOLDS)
    # With many places, each section starts one fold later, so that no fold is one whole girder.
    stagger = len(places) > _MOST_FOLDS
    fold = {p: (n + stagger * stations.index(p[0])) % count for n, p in enumerate(places)}
    number = np.array([fold.get(place, -1) for place in at])
    return [used & (number == each) for each in sorted(set(fold.values()))]


def _describe_left_out(seen: Sequence[Observation], held_out: Mask, folds: int) -> str:
    if folds:
        return f"every target in turn, in {folds} further fits"
    names = dict.fromkeys(each.point.name for each in compress(seen, held_out))
    return f"the {held_out.sum()} peaks of {', '.join(names)}"


def _parameters(fit: GrillageFit, credit: Mask) -> tuple[Parameter, ...]:
    return tuple(
        Parameter(
            name=each.name,
            label=each.label,
            value=float(fit.value[n]),
            low=max(float(fit.value[n] / np.exp(fit.log_sigma[n])), each.bounds[0]),
            high=min(float(fit.value[n] * np.exp(fit.log_sigma[n])), each.bounds[1]),
            lower_bound=each.bounds[0],
            upper_bound=each.bounds[1],
            settled=bool(fit.settled[n]),
            at_bound=bool(fit.at_bound[n]),
            credited=bool(credit[n]),
        )
        for n, each in enumerate(fit.multipliers)
    )
