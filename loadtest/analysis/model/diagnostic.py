"""The diagnostic test factor K, from measured deflections against the nominal grillage.

K already holds whatever the test showed about load sharing. It therefore adjusts only the
rating of the model that it was measured against, never one with a measured factor or a fit.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean

from loadtest.analysis.model.observations import Observation
from loadtest.analysis.model.types import DiagnosticRow
from loadtest.base.arrays import Floats
from loadtest.base.notes import Note
from rating.aashto.diagnostic import diagnostic_factor
from rating.bridge import Bridge
from rating.grillage.model import BridgeModel
from rating.grillage.sagging import sagging_ratings
from rating.grillage.solver import Grillage
from rating.grillage.trucks import crossing_forces

_ON_BEARING_M = 0.5
_SUSPECT_KA = 0.5
_WELL_LOADED = 0.7  # of the largest deflection that any path is calculated to give a girder


@dataclass(frozen=True, slots=True)
class _Response:
    """One place's downward deflection on one path, as the mean of its repeats."""

    first: Observation
    runs: str
    calculated_mm: float
    measured_mm: float


def diagnostic_rows(
    bridge: Bridge,
    model: BridgeModel,
    grillage: Grillage,
    seen: Sequence[Observation],
    nominal_mm: Floats,
    *,
    extrapolates: bool,
) -> tuple[DiagnosticRow, ...]:
    """K for each place that clearly moved down. `model` and `grillage` are the nominal ones."""
    responses = [
        response
        for response in _least_favourable(seen, nominal_mm)
        if min(abs(response.first.point.station_m - at) for at in bridge.supports_m) > _ON_BEARING_M
    ]
    if not responses:
        return ()
    points = [response.first.point for response in responses]
    ratings = sagging_ratings(bridge, model, [(p.girder, p.station_m) for p in points])
    surfaces = grillage.solve(
        grillage.moment_gauges([p.girder - 1 for p in points], [p.station_m for p in points])
    )
    forces = {
        loads: crossing_forces(grillage.mesh, loads)
        for loads in {response.first.crossing.loads for response in responses}
    }
    rows = []
    for response, rating, surface in zip(responses, ratings, surfaces.T, strict=True):
        if rating is not None:
            test_knm = max(float((forces[response.first.crossing.loads] @ surface).max()), 0.0)
            t_over_w = test_knm / (rating.df * rating.live_load)
            rows.append(_row(bridge, response, t_over_w, rating.rating_factor, extrapolates))
    return tuple(rows)


def diagnostic_notes(rows: Sequence[DiagnosticRow]) -> Iterator[Note]:
    """Each cross-section at which a girder has Ka below zero, and a test that is too good."""
    for station_m, group in groupby(rows, key=lambda row: row.station_m):
        section = list(group)
        below = [row for row in section if round(row.ka, 2) < 0]  # as it is printed
        if below:
            spreads = "The girders together moved less, so the deck spreads load differently. "
            yield Note(
                "moved-more",
                "At station {station_m} the bridge moved more than the nominal model predicts, at "
                "{girders}. {why}A rating that is only calculated may be unsafe there.",
                severity="unsafe",
                subject=", ".join(f"girder {row.girder}" for row in below),
                station_m=station_m,
                girders=[f"girder {row.girder} (Ka = {row.ka:.2f})" for row in below],
                why=spreads if _together(section) > 1 else "",
            )
    # A test that flatters the whole bridge looks the same as one with the wrong scale.
    if rows and _together(rows) - 1 >= _SUSPECT_KA:
        yield Note(
            "moved-much-less",
            "The targets moved only {share:.0%} of what the nominal model predicts. Seized "
            "bearings or unintended composite action can do that, and so can a wrong scale or "
            "truck weight. Rule those two out before relying on K or on the fit.",
            share=1 / _together(rows),
        )


def _together(rows: Sequence[DiagnosticRow]) -> float:
    """Calculated over measured, for the sum of the deflections."""
    return sum(row.calculated_mm for row in rows) / sum(row.measured_mm for row in rows)


def _least_favourable(seen: Sequence[Observation], nominal_mm: Floats) -> list[_Response]:
    """For each place, among the paths that load it well, the one that gives the lowest Ka."""
    places: dict[tuple[float, int], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, each in enumerate(seen):
        if each.sign < 0 and each.is_clear:
            places[each.point.station_m, each.point.girder][each.crossing.path].append(index)
    chosen = []
    for _, paths in sorted(places.items()):
        responses = [
            _Response(
                first=seen[repeats[0]],
                runs=", ".join(dict.fromkeys(seen[n].crossing.run for n in repeats)),
                calculated_mm=fmean(nominal_mm[repeats]),
                measured_mm=fmean(seen[n].measured_mm for n in repeats),
            )
            for repeats in paths.values()
        ]
        enough_mm = _WELL_LOADED * min(response.calculated_mm for response in responses)
        loaded = [response for response in responses if response.calculated_mm <= enough_mm]
        chosen.append(min(loaded, key=lambda each: each.calculated_mm / each.measured_mm))
    return chosen


def _row(
    bridge: Bridge, response: _Response, t_over_w: float, rating_factor: float, extrapolates: bool
) -> DiagnosticRow:
    factor = diagnostic_factor(
        min(response.calculated_mm, -1e-9),  # a girder that is not predicted to sag has Ka = -1
        response.measured_mm,
        t_over_w=t_over_w,
        extrapolates=extrapolates,
        kb_table=bridge.provisions.kb_table,
    )
    return DiagnosticRow(
        girder=response.first.point.girder,
        station_m=response.first.point.station_m,
        run=response.runs,
        calculated_mm=response.calculated_mm,
        measured_mm=response.measured_mm,
        t_over_w=t_over_w,
        ka=factor.ka,
        kb=factor.kb,
        k=factor.k,
        rating_factor=rating_factor,
        adjusted_rating_factor=factor.k * rating_factor,
    )
