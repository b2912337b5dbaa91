"""A proof test: the load to aim for, and the rating that its steps prove."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from loadtest.assessments.given import Given
from loadtest.assessments.steps import (
    LoadSteps,
    blind_spots,
    chart_steps,
    first_passed,
    list_steps,
    run_steps,
    table_steps,
)
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, Phrase, quantity
from loadtest.base.units import round_factor
from loadtest.files.text import suggest
from loadtest.project.assessments.bridge import ProofLoad
from loadtest.results.findings import Findings, Value
from rating import Bridge, Vehicle
from rating.aashto.distribution import code_factor
from rating.assessments import effects
from rating.assessments import proof_load as method
from rating.assessments.reliability import TARGET_INDEX
from rating.errors import require_between
from rating.loads.beam import Beam
from rating.loads.lines import InfluenceLines
from rating.loads.moving import history
from rating.sections.interface import EFFECT_WORDS

_TARGET_INDEX = TARGET_INDEX["operating"]
_NOT_CHECKED = (
    "other sections and effects, and girders away from the load",
    "whether the bridge can carry the target load",
    "signs of distress other than deflection",
)


@dataclass(frozen=True, slots=True)
class _ProvedSection:
    """The section to be proved, and one lane's effects on it."""

    beam: Beam
    station_m: float
    lines: list[InfluenceLines]
    unit: str
    live: effects.LaneEffect
    hs20: effects.LaneEffect  # on which the statistics rest
    dead: float | None
    per_kn: float | None  # the effect of each kN of test load, if its layout is given
    one_lane: bool
    nonredundant: bool


def assess(keys: ProofLoad, given: Given) -> Findings:
    """The target, and then the steps if there are any."""
    section = _proved_section(keys, given.bridge)
    measured = _measured(keys, section, given)
    if keys.distress and not measured:
        raise LoadTestError("Distress bears on what a test proved. Give its steps too.")
    if measured and measured.lanes == 1:
        section = replace(section, one_lane=True)
    plan = _plan(keys, section, given)
    return _judge(keys, plan, section, measured, given) if measured else plan


def _proved_section(keys: ProofLoad, bridge: Bridge | None) -> _ProvedSection:
    if bool(bridge) == bool(keys.span_m):
        raise LoadTestError.of("Name a bridge.toml or give {key}, and not both.", key="span_m")
    beam = bridge.beam(len(bridge.girders) // 2 + 1) if bridge else Beam((keys.span_m or 0.0,))
    vehicle = _vehicle(keys)
    station_m = keys.station_m
    if station_m is None:
        station_m = effects.worst_station_m(beam, keys.effect, vehicle)
    if station_m > beam.supports_m[-1] + 1e-6:
        require_between(0, beam.supports_m[-1], station_m=station_m)
    lines = effects.section_lines(beam, station_m, keys.effect)
    hs20, layout = (
        effects.lane_effect(beam, station_m, keys.effect),
        keys.layout(beam, station_m),
    )
    dead = _dead(keys, bridge, station_m, lines) if bridge else None
    return _ProvedSection(
        beam,
        station_m,
        lines,
        unit="kn" if keys.effect == "shear" else "knm",
        live=effects.lane_effect(beam, station_m, keys.effect, vehicle),
        hs20=hs20,
        dead=dead if keys.dead_ratio is None else keys.dead_ratio * hs20.static,
        per_kn=effects.largest(lines, layout) if layout else None,
        one_lane=keys.one_lane or bool(bridge and bridge.roadway.lanes == 1),
        nonredundant=keys.nonredundant or bool(bridge and len(bridge.girders) == 2),
    )


def _vehicle(keys: ProofLoad) -> Vehicle:
    known = effects.RATING_VEHICLES
    for name, vehicle in known.items():
        if name.casefold() == keys.vehicle.casefold():
            return vehicle
    hint = suggest(keys.vehicle, known) or f" Choose from {', '.join(known)}."
    raise LoadTestError(f"No rating vehicle is named '{keys.vehicle}'.{hint}")


def _dead(keys: ProofLoad, bridge: Bridge, station_m: float, every: list[InfluenceLines]) -> float:
    """An inner girder's dead effect for each lane that it carries."""
    girder = len(bridge.girders) // 2 + 1
    dead = max(0.0, *(effects.dead_effect(bridge, girder, lines) for lines in every))
    return dead / code_factor(bridge, girder, station_m, keys.effect).value


def _measured(keys: ProofLoad, section: _ProvedSection, given: Given) -> LoadSteps | None:
    def crossing(truck: Vehicle, direction: int) -> float:
        reach = section.beam.supports_m[-1] + truck.length_m
        front_m = np.linspace(-truck.length_m, reach, 4001)
        return float(
            np.max([history(e, truck, front_m, direction=direction) for e in section.lines])
        )

    if keys.steps:
        key = "shear_kn" if keys.effect == "shear" else "moment_knm"
        return table_steps(
            keys.steps, effect_key=key, per_kn=section.per_kn, histories=keys.histories
        )
    if keys.histories:
        raise LoadTestError("Give the steps too: a table of each load with its from_s and to_s.")
    return run_steps(given.results, crossing) if given.results else None


def _factor(keys: ProofLoad, section: _ProvedSection, *, distress: bool = False) -> float:
    return method.proof_factor(
        base=keys.base_factor,
        one_lane=section.one_lane,
        infrequent_inspection=keys.infrequent_inspection,
        nonredundant=section.nonredundant,
        distress=distress,
    )


def _index(section: _ProvedSection, effect: float, *, distress: bool = False) -> float | None:
    if section.dead is None:
        return None
    statistics = method.proof_statistics(one_lane=section.one_lane, distress=distress)
    live = section.hs20.static
    return method.proof_index(effect, dead=section.dead, live=live, statistics=statistics)


def _plan(keys: ProofLoad, section: _ProvedSection, given: Given) -> Findings:
    factor, unit, name = _factor(keys, section), section.unit, _vehicle(keys).name
    target = method.target_effect(section.live, factor=factor)
    load_kn, index = target / section.per_kn if section.per_kn else None, _index(section, target)
    aim = Phrase(
        "The target is {target} in each lane, {effect} at {station_m:.2f}{load}.",
        target=quantity(target, unit, ".0f"),
        effect=EFFECT_WORDS[keys.effect],
        station_m=section.station_m,
        load=Phrase(": {load_kn:.0f} of test load", load_kn=load_kn) if load_kn else "",
    )
    adjusted = {
        "one lane +15 %": section.one_lane,
        "infrequent inspection +10 %": keys.infrequent_inspection,
        "no redundancy +10 %": section.nonredundant,
    }
    adjustments = [words for words, applies in adjusted.items() if applies]
    values = [
        Value("station_m", "Station", section.station_m, 2),
        Value(f"live_load_{unit}", f"One lane of {name}", section.live.static),
        Value("impact", "Impact", section.live.impact, 3),
        Value("adjustments", "Adjustments", ", ".join(adjustments) or "none"),
        Value("proof_factor", "Proof factor Xp", factor, 3),
        Value(f"target_{unit}", "Target effect", target),
        Value("target_load_kn", "Target load", load_kn),
        Value("target_beta", "Reliability index at the target", index, 2),
    ]
    unconfirmed = ["that the adjustments add up"] if len(adjustments) > 1 else []
    if name != "HS20":
        unconfirmed.append(f"33 % impact on {name}")
    return Findings(
        "Proof load",
        [aim],
        values,
        notes=list(_target_notes(section, factor, index, given.bridge)),
        not_checked=_NOT_CHECKED,
        unconfirmed=unconfirmed,
        source="Lichtenstein 1993, chapter 3",
    )


def _target_notes(
    section: _ProvedSection, factor: float, index: float | None, bridge: Bridge | None
) -> Iterator[Note]:
    if index is None or section.dead is None:
        text = "The dead load is not known, so there is no reliability index. Give {key}."
        yield Note("no-dead-load", text, key="dead_ratio")
    elif index < _TARGET_INDEX:
        statistics = method.proof_statistics(one_lane=section.one_lane)
        needed = method.factor_for_index(
            _TARGET_INDEX, section.hs20, dead=section.dead, statistics=statistics
        )
        enough = np.ceil(100 * needed * section.hs20.total / section.live.total) / 100
        yield Note(
            "low-index",
            f"Under HS20 traffic the target proves an index of only {index:.2f}. "
            f"An index of {_TARGET_INDEX} needs Xp = {enough:.2f}.",
            severity="unsafe",
        )
    low, high = method.USUAL_FACTORS
    if not low <= factor <= high:
        yield Note(
            "unusual-factor",
            f"Xp = {factor:.2f} is outside the usual {low} to {high} (unconfirmed).",
        )
    if section.one_lane and not (bridge and bridge.roadway.lanes == 1):
        yield Note(
            "one-lane-proved",
            "This holds for one lane loaded. If two can be, test two together as well.",
        )


def _limits(keys: ProofLoad, targets: list[str], given: Given) -> dict[str, Floats]:
    """Each stop limit for each target, infinite if there is none. A project has defaults."""
    project, limits = given.project, {}
    for key in ("deflection_mm", "nonlinearity_percent", "residual_percent"):
        limit = getattr(keys, key) or (project and getattr(project.limits, key))
        limits[key] = np.full(len(targets), limit or np.inf)
    for target in project.targets if project else ():
        if target.limit_mm and target.name in targets:
            limits["deflection_mm"][targets.index(target.name)] = target.limit_mm
    return limits


def _judge(
    keys: ProofLoad, plan: Findings, section: _ProvedSection, measured: LoadSteps, given: Given
) -> Findings:
    steps = method.read_steps(measured.effect, measured.deflection_mm)
    limits = _limits(keys, measured.targets, given)
    stop, passed = first_passed(steps, limits, measured)
    distress, proved = keys.distress or stop is not None, steps.proved(stop=stop)
    rating = method.proof_rating(
        proved, section.live, factor=_factor(keys, section, distress=distress)
    )
    lanes = "one lane" if section.one_lane else "two lanes"
    result = Value("rating_factor", "Operating rating proved", rating, 2)
    verdict = [
        f"The test proves an operating rating of {round_factor(rating):.2f} "
        f"for {_vehicle(keys).name}, at this section, with {lanes} loaded.",
        *plan.verdict,
        *([passed] if passed else []),
        "Distress raises Xp by 12 % in the rating. Add no more load."
        if distress
        else "With no distress that is a lower bound: the bridge may carry more.",
    ]
    if not keys.steps:
        verdict.append("Each truck is taken to have crossed the whole bridge.")
    elif keys.axles_kn:
        verdict.append("The truck is taken to have stood where its effect is largest.")
    values = [
        Value(f"proved_{section.unit}", "Effect proved", proved),
        Value("distress", "Distress", distress),
        result,
        Value("beta", "Reliability index proved", _index(section, proved, distress=distress), 2),
    ]
    target = method.target_effect(section.live, factor=_factor(keys, section))
    return replace(
        plan,
        verdict=verdict,
        values=[*plan.values, *values],
        listings=[list_steps(steps, measured, section.unit)],
        charts=[chart_steps(steps, measured, section.unit, target)],
        notes=[
            *plan.notes,
            *measured.notes,
            *blind_spots(steps, limits, measured, stop),
        ],
        not_checked=_NOT_CHECKED[::2],
    )
