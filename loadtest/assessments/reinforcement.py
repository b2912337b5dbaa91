"""`dic assess reinforcement`: screen a T-beam's unknown bars by its deflection or frequency."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from loadtest.assessments.given import Given
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, Phrase, quantity
from loadtest.project.assessments.bridge import Reinforcement
from loadtest.results.findings import Chart, Findings, Listing, Series, Value
from rating import Bridge, ConcreteT, RatingError, Vehicle
from rating.assessments.effects import RATING_VEHICLES
from rating.assessments.military import IMPACT, code_wheel_lines, require_tee_beams
from rating.assessments.military_classes import class_effect
from rating.assessments.reinforcement import (
    CandidateBeams,
    StiffnessReading,
    required_steel_mm2,
    screen,
)
from rating.evaluation.line_girders import deck_weight

_CLEAR_SIGNAL = 10  # standard deviations
_NO_FREQUENCY = "A test gives the frequency only if it found one, on a bridge of one span."


@dataclass(frozen=True, slots=True)
class _Girder:
    section: ConcreteT
    start_m: float
    span_m: float
    width_mm: float
    dead_kn_per_m: float


def assess(keys: Reinforcement, given: Given) -> Findings:
    """Find the steel that explains each reading, and set it against the critical steel."""
    bridge = given.needs_bridge()
    girder = _find_girder(keys, bridge)
    candidates = CandidateBeams.of(
        girder.section,
        bridge.deck,
        width_mm=girder.width_mm,
        span_m=girder.span_m,
        dead_kn_per_m=girder.dead_kn_per_m,
        past=RATING_VEHICLES[keys.heaviest_past],
        past_share=code_wheel_lines(bridge.girder_spacing_m, "one-way") / 2,
    )
    readings = _frequencies(keys, candidates, girder, given)
    readings |= _deflection(keys, candidates, girder, given)
    if not readings:
        text = (
            "There is nothing to screen by. Give {}, {}, or the results of a test that measured "
            f"girder {keys.girder} near the middle of span {keys.span}."
            + (f" {_NO_FREQUENCY}" if keys.weight_kn_per_m and given.results else "")
        )
        raise RatingError.naming(text, "frequencies_hz", "deflection_mm")
    found = screen(candidates, list(readings.values()))
    critical = _critical_mm2(keys, bridge, girder)
    outcome = found.against(critical) if critical else None

    text = (
        "Screening only: girder {girder} probably holds {low_mm2:.0f} to {high_mm2:.0f} of main "
        "bars."
    )
    verdict: list[str] = [
        Phrase(text, girder=keys.girder, low_mm2=found.low_mm2, high_mm2=found.high_mm2)
    ]
    if critical:
        text = "A {vehicle} needs {area_mm2:.0f}. Against that the result is: {outcome}."
        vehicle = f"{keys.must_carry} ({keys.crossing})"
        verdict.append(Phrase(text, vehicle=vehicle, area_mm2=critical, outcome=outcome))
    verdict.append("This raises no rating or class. Only exposing or scanning the bars can.")
    notes = [
        Note(
            "weak-reading",
            f"The {heading.label.lower()} is under {_CLEAR_SIGNAL} times its uncertainty.",
        )
        for heading, reading in readings.items()
        if reading.value < _CLEAR_SIGNAL * reading.sigma
    ]
    if not keys.frequencies_hz and any(each.key == "frequency_hz" for each in readings):
        text = (
            "The test's lowest frequency is taken as the first of bending. Check by its shape "
            "that all the girders move together."
        )
        notes.append(Note("mode-assumed", text))
    elif keys.weight_kn_per_m and not keys.frequencies_hz:
        notes.append(Note("weight-unused", f"The weight is not used. {_NO_FREQUENCY}"))
    if not found.low_mm2:
        text = "The readings set no lower limit: concrete alone could explain them."
        notes.append(Note("no-lower-limit", text))
    rows = [
        (
            Value("reading", "Reading", heading.label),
            Value("measured", "Measured", quantity(reading.value, heading.unit, ".2f")),
            Value("steel_mm2", "Steel", steel),
        )
        for (heading, reading), steel in zip(readings.items(), found.each_mm2, strict=True)
    ]
    return Findings(
        "Unknown reinforcement (screening)",
        verdict,
        values=[
            Value("status", "Status", "screening"),
            Value("low_mm2", "Steel, low end", found.low_mm2),
            Value("high_mm2", "Steel, high end", found.high_mm2),
            Value("apparent_mm2", "Apparent steel, which errs high", found.apparent_mm2),
            Value("critical_mm2", "Critical steel", critical),
            Value("outcome", "Against the critical steel", outcome),
            Value("cracking_knm", "Cracking moment", candidates.cracking_knm),
        ],
        listings=[Listing("readings", "Apparent steel by each reading", rows)],
        charts=[_chart(candidates, *next(iter(readings.items())), found.each_mm2[0])],
        notes=notes,
        not_checked=["shear, which may govern: a response says nothing of the stirrups"],
        unconfirmed=["the moduli of the concrete, and its cracking stress, from f'c"],
        source="Gries 2013, a numerical study that no experiment has validated",
    )


def _find_girder(keys: Reinforcement, bridge: Bridge) -> _Girder:
    require_tee_beams(bridge)
    for key, most in (("girder", len(bridge.girders)), ("span", len(bridge.spans_m))):
        if getattr(keys, key) > most:
            raise RatingError(f"{key} should be from 1 to {most}, not {getattr(keys, key)}.")
    start_m, span_m = bridge.supports_m[keys.span - 1], bridge.spans_m[keys.span - 1]
    section = bridge.section(keys.girder, start_m + span_m / 2)
    assert isinstance(section, ConcreteT)
    member = bridge.girders[keys.girder - 1]
    dead = section.self_weight_kn_per_m(bridge.deck) + deck_weight(bridge, keys.girder, section)
    dead += member.dc1_kn_per_m + member.dc2_kn_per_m + member.dw_kn_per_m
    return _Girder(section, start_m, span_m, 1000 * bridge.slab_width_m(keys.girder), dead)


def _frequencies(
    keys: Reinforcement, candidates: CandidateBeams, girder: _Girder, given: Given
) -> dict[Value, StiffnessReading]:
    """As stated, or else the lowest that the test found, if the weight is given."""
    measured = [(value, 0.0) for value in keys.frequencies_hz]
    if not measured and keys.weight_kn_per_m:
        measured = _tested_frequency(given)
    if not measured:
        return {}
    if keys.weight_kn_per_m is None:
        raise LoadTestError.of(
            "A frequency needs {key}, the true weight per girder. The bridge file has "
            "{dead_kn_per_m:.2f}, but a weight that is too high finds too much steel.",
            key="weight_kn_per_m",
            dead_kn_per_m=girder.dead_kn_per_m,
        )
    modes = zip(measured, candidates.frequencies_hz(keys.weight_kn_per_m), strict=False)
    return {
        Value("frequency_hz", f"Frequency {mode}"): StiffnessReading(*value, predicted, 0.5)
        for mode, (value, predicted) in enumerate(modes, 1)
    }


def _deflection(
    keys: Reinforcement, candidates: CandidateBeams, girder: _Girder, given: Given
) -> dict[Value, StiffnessReading]:
    """As stated, or else from the path of the test that loads this girder most."""
    at, middle_m = keys.girder - 1, girder.span_m / 2
    paths = [
        (path, path.station_m - girder.start_m)
        for path in given.paths
        if path.quantity == "deflection"
        and path.station_m is not None
        and abs(path.station_m - girder.start_m - middle_m) <= middle_m / 2
        and at < len(path.factors)
    ]
    axles, spacings = keys.axles_kn, keys.spacings_m
    if keys.deflection_mm:
        sag, sigma, share, station_m = keys.deflection_mm, keys.sigma_mm, keys.share, middle_m
    elif paths and given.results:
        path, station_m = max(paths, key=lambda each: each[0].factors[at])
        sag, share = -path.response_mm[at], path.factors[at]
        sigma = float(np.nan_to_num(path.sigma_response_mm[at]))
        for truck in (truck for run in given.results.runs for truck in run.trucks):
            if truck.name == path.truck:
                axles, spacings = truck.axles_kn, truck.spacings_m
    else:
        return {}
    if not (share and axles):
        needed = ["axles_kn", "spacings_m", *(["share"] if keys.deflection_mm else [])]
        raise RatingError.of("A deflection needs the truck's {key}.", key=needed)
    load = Vehicle("test truck", axles, spacings)
    predicted = candidates.deflections_mm(load, share=share, station_m=station_m)
    return {Value("deflection_mm", "Deflection"): StiffnessReading(sag, sigma, predicted, -1)}


def _critical_mm2(keys: Reinforcement, bridge: Bridge, girder: _Girder) -> float | None:
    if keys.must_carry is None:
        return None
    kind: Literal["W", "T"] = "W" if keys.must_carry[0] == "W" else "T"
    vehicle_knm = class_effect(kind, int(keys.must_carry[1:]), "moment", girder.span_m)
    lines = code_wheel_lines(bridge.girder_spacing_m, keys.crossing)
    return required_steel_mm2(
        IMPACT[keys.crossing] * lines * vehicle_knm / 2,
        girder.dead_kn_per_m * girder.span_m**2 / 8,
        fy_mpa=girder.section.fy_mpa,
        fc_mpa=bridge.deck.fc_mpa,
        width_mm=girder.width_mm,
        depth_mm=girder.section.bar_depth_mm,
    )


def _tested_frequency(given: Given) -> list[tuple[float, float]]:
    """With its uncertainty. Each span has its own, and the results do not say whose it is."""
    found = given.results.dynamics if given.results else None
    if not (found and found.frequency_hz > 0) or len(given.needs_bridge().spans_m) > 1:
        return []
    return [(found.frequency_hz, float(np.nan_to_num(found.sigma_frequency_hz)))]


def _chart(
    candidates: CandidateBeams, heading: Value, reading: StiffnessReading, steel_mm2: float
) -> Chart:
    near = (candidates.steel_mm2 > steel_mm2 / 3) & (candidates.steel_mm2 < 2 * steel_mm2)
    curve = Series("Cracked beam", candidates.steel_mm2[near], reading.predicted[near])
    point = Series("Measured", [steel_mm2], [reading.value], "points")
    steel = Value("steel_mm2", "Steel")
    return Chart(f"{heading.label} against the steel", steel, heading, [curve, point])
