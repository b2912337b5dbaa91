"""Compare a load test with the bridge's grillage, fit it, and choose the model to rate with."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from loadtest.analysis.model.diagnostic import diagnostic_notes, diagnostic_rows
from loadtest.analysis.model.fitting import Fitted, fit_model
from loadtest.analysis.model.observations import (
    Observation,
    check_on_bridge,
    observations,
    peaks_of,
)
from loadtest.analysis.model.types import Crossing, FactorRow, FitSummary, ModelStudy, PeakRow
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.project.tables import ModelKeys
from rating.bridge import Bridge
from rating.constants import SAME_STATION_M
from rating.errors import RatingError
from rating.evidence import MeasuredFactor
from rating.grillage.model import BridgeModel, no_model, nominal_model

_NOMINAL = "The model ratings use the nominal model."


def study_model(
    bridge: Bridge,
    crossings: Sequence[Crossing],
    *,
    measured: Sequence[MeasuredFactor] = (),
    keys: ModelKeys | None = None,
) -> ModelStudy:
    """Everything that the grillage has to say about a test.

    A model that cannot be built, fitted or accepted is a result too: it is described in the
    summary and the notes, and nothing is raised.
    """
    try:
        model = nominal_model(bridge)
    except RatingError as error:
        summary = Note.of(no_model(error))
        return ModelStudy(summary, "none", notes=(summary,))
    seen = observations(crossings)
    try:
        study = _compare(bridge, model, seen, keys or ModelKeys())
    except (LoadTestError, RatingError) as error:
        text = "The model was not compared with the test. {cause} {outcome}"
        summary = Note("model-not-compared", text, cause=error, outcome=_NOMINAL)
        return ModelStudy(summary, "nominal", model, notes=(summary,))
    stations_m = sorted({each.point.station_m for each in seen})
    return replace(study, factors=_factor_rows(study.rating_model or model, stations_m, measured))


def _compare(
    bridge: Bridge, model: BridgeModel, seen: Sequence[Observation], keys: ModelKeys
) -> ModelStudy:
    good = [index for index, each in enumerate(seen) if each.point.name not in keys.ignore]
    if not good:
        raise LoadTestError("No run has a truck, an offset and a clear girder deflection.")
    loads = {load for each in seen for load in each.crossing.loads}
    check_on_bridge(bridge, loads, {each.point for each in seen})
    grillage = model.variants[0].grillage({each.point.station_m for each in seen})
    nominal_mm = peaks_of(grillage, seen).predict_mm(grillage)
    diagnostics = diagnostic_rows(
        bridge,
        model,
        grillage,
        [seen[index] for index in good],
        nominal_mm[good],
        extrapolates=keys.extrapolates,
    )
    fitted, summary, notes = _try_fit(bridge, seen, nominal_mm, keys)
    accepted = fitted.model if fitted and fitted.summary.accepted else None
    return ModelStudy(
        summary=summary,
        basis="fitted" if accepted else "nominal",
        rating_model=accepted or model,
        peaks=_peak_rows(seen, nominal_mm, fitted, keys),
        fit=fitted.summary if fitted else None,
        diagnostics=diagnostics,
        notes=(*_unknown_names(seen, keys), *notes, *diagnostic_notes(diagnostics)),
    )


def _try_fit(
    bridge: Bridge, seen: Sequence[Observation], nominal_mm: Floats, keys: ModelKeys
) -> tuple[Fitted | None, str, list[Note]]:
    """The fit if there is one, what to say about it, and the notes."""
    if not keys.fit:
        return None, f"The model was not fitted, as test.toml asks. {_NOMINAL}", []
    try:
        fitted = fit_model(bridge, seen, nominal_mm, keys=keys)
    except LoadTestError as error:
        text = "The model was not fitted. {cause} {outcome}"
        summary = Note("model-not-fitted", text, cause=error, outcome=_NOMINAL)
        return None, summary, [summary]
    fit = fitted.summary
    if not fit.accepted:
        summary = Note(
            "model-rejected",
            f"The fitted model is rejected: {'; '.join(fit.reasons)}. Check the targets' scales "
            f"and girders, the truck, its offset and bridge.toml. {_NOMINAL}",
        )
        return fitted, summary, [summary]
    accepted = (
        "The fitted model is accepted: on the peaks left out of the fit, its RMS error is "
        f"{fit.left_out_relative_rms:.0%} of their size."
    )
    if unsettled := [each.name for each in fit.parameters if not each.settled]:
        accepted += f" The data do not settle these parameters: {', '.join(unsettled)}."
    return fitted, accepted, _cautions(bridge, fit, keys)


def _cautions(bridge: Bridge, fit: FitSummary, keys: ModelKeys) -> list[Note]:
    """What the engineer should know about a fit that is accepted."""
    cause = "Look for damage or lost composite action, and"
    if "reinforced" in bridge.materials:
        cause = "That is uncracked, and ordinary cracks can halve it. Still, look for damage, and"
    cautions = [
        Note(
            "soft-girders",
            "The fit finds '{part}' at {share:.2f} of its nominal stiffness. {cause} check the "
            "scales and the truck's weight.",
            subject=each.label,
            part=each.label,
            share=each.value,
            cause=cause,
        )
        for each in fit.parameters
        if each.name in ("girders", "left_edge", "right_edge") and each.high < 0.9
    ]
    if keys.credit_unreliable_stiffness:
        text = (
            "As test.toml asks, the model ratings credit stiffness that may let go under heavy "
            "load: curbs, seized bearings and slab friction."
        )
        cautions.append(Note("unreliable-stiffness", text))
    return cautions


def _unknown_names(seen: Sequence[Observation], keys: ModelKeys) -> list[Note]:
    known = {each.point.name for each in seen}
    return [
        Note(
            "unknown-target",
            f"[model] {key} names '{name}', which is not a girder target with a measured peak.",
            subject=name,
        )
        for key, names in (("leave_out", keys.leave_out), ("ignore", keys.ignore))
        for name in names
        if name not in known
    ]


def _peak_rows(
    seen: Sequence[Observation], nominal_mm: Floats, fitted: Fitted | None, keys: ModelKeys
) -> tuple[PeakRow, ...]:
    return tuple(
        PeakRow(
            run=each.crossing.run,
            path=each.crossing.path,
            target=each.point.name,
            girder=each.point.girder,
            station_m=each.point.station_m,
            sense="up" if each.sign > 0 else "down",
            measured_mm=each.measured_mm,
            sigma_mm=each.sigma_mm or math.nan,
            nominal_mm=float(nominal_mm[n]),
            fitted_mm=float(fitted.fitted_mm[n]) if fitted else math.nan,
            left_out_mm=float(fitted.left_out_mm[n]) if fitted else math.nan,
            ignored=each.point.name in keys.ignore,
        )
        for n, each in enumerate(seen)
    )


def _factor_rows(
    model: BridgeModel, stations_m: Sequence[float], measured: Sequence[MeasuredFactor]
) -> tuple[FactorRow, ...]:
    """The model's sagging factors at every section that was measured."""
    factors = model.sagging_factors(stations_m)
    rows = []
    for column, station_m in enumerate(stations_m):
        here = {m.girder: m for m in measured if abs(m.station_m - station_m) < SAME_STATION_M}
        for girder, by_lanes in enumerate(factors[:, column], 1):
            found = here.get(girder, MeasuredFactor(girder, station_m, None, None))
            rows.append(
                FactorRow(
                    girder=girder,
                    station_m=station_m,
                    one_lane=float(by_lanes[0]),
                    multi_lane=float(np.max(by_lanes[1:])) if by_lanes.size > 1 else math.nan,
                    measured_one_lane=found.one_lane or math.nan,
                    measured_multi_lane=found.multi_lane or math.nan,
                )
            )
    return tuple(rows)
