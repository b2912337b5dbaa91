"""The military load class of a T-beam bridge on simple spans (Gries 2013, chapter 2)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from rating.aashto.cases import DESIGN_INVENTORY
from rating.aashto.distribution import TEE_RULES
from rating.aashto.lanes import LRFD_PRESENCE, STANDARD_PRESENCE
from rating.aashto.load_factors import LFR_DEAD, LIVE
from rating.aashto.statics import lever_rule
from rating.assessments.military_classes import (
    Action,
    Kind,
    class_by_width,
    exact_class,
    listed_class,
)
from rating.bridge import Bridge
from rating.constants import FT_M, SAME_STATION_M
from rating.errors import RatingError
from rating.evaluation.analysis import LoadEffects
from rating.evaluation.equation import rating_factor
from rating.evaluation.stations import Stations
from rating.evidence import Check, MeasuredFactor
from rating.notes import Note
from rating.sections.interface import Effect

Crossing = Literal["one-way", "two-way", "caution"]
Basis = Literal["code", "measured", "lever rule"]

LIVE_FACTOR = LIVE["lfr", "strength", "operating"]
IMPACT: dict[Crossing, float] = {"one-way": 1.15, "two-way": 1.15, "caution": 1.0}
_EFFECTS: dict[Effect, Action] = {"positive-moment": "moment", "shear": "shear"}
_NEAR_MID_SPAN = 0.1  # of the span


@dataclass(frozen=True, slots=True)
class Reserve:
    """A section's resistance and unfactored dead effect, in kN·m or kN."""

    girder: int
    station_m: float
    action: Action
    span: int  # from 0
    capacity: float
    dead: float
    reach: float  # a bound on a vehicle's effect here, as a share of the tables' largest


@dataclass(frozen=True, slots=True)
class Limit:
    """The largest whole vehicle that a section carries, and its class: NaN below 40."""

    reserve: Reserve
    wheel_lines: float
    vehicle_effect: float
    exact: float


@dataclass(frozen=True, slots=True)
class LoadClass:
    """One kind of vehicle in one kind of crossing. A class of None is below 40."""

    moment: Limit
    shear: Limit
    by_width: int

    @property
    def by_strength(self) -> int | None:
        return min(listed_class(limit.exact) or 0 for limit in (self.moment, self.shear)) or None

    @property
    def value(self) -> int | None:
        """The lower of the two. It is 0 where nothing may cross."""
        if not self.by_width or min(self.moment.vehicle_effect, self.shear.vehicle_effect) <= 0:
            return 0
        return None if self.by_strength is None else min(self.by_strength, self.by_width)


def vehicle_effect(capacity: float, dead: float, *, impact: float, wheel_lines: float) -> float:
    """The moment or shear of the largest whole vehicle that a girder carries, at LFR's factors."""
    return rating_factor(
        capacity,
        dc=dead,
        dw=0.0,
        live_load=impact,
        df=wheel_lines / 2,
        gamma_dc=LFR_DEAD.dc,
        gamma_dw=LFR_DEAD.dw,
        gamma_ll=LIVE_FACTOR,
    )


def code_wheel_lines(spacing_m: float, crossing: Crossing) -> float:
    """S / 6.5 ft one-way, and S / 6 ft two-way. Beyond 6 ft the second bounds the first."""
    spacing_ft = spacing_m / FT_M
    for divisor, widest_ft in TEE_RULES[crossing == "two-way" :]:
        if spacing_ft <= widest_ft + 0.005:
            return 2 * spacing_ft / divisor
    raise RatingError.of(
        "{key} is {spacing_m:.2f}, and the military method ends at {widest_m:.2f}.",
        key="girder_spacing_m",
        spacing_m=spacing_m,
        widest_m=TEE_RULES[-1][1] * FT_M,
    )


def require_tee_beams(bridge: Bridge) -> None:
    if bridge.materials != {"reinforced"}:
        raise RatingError(
            'This method is for bridges whose girders are all T-beams ("concrete-t").'
        )


def find_reserves(bridge: Bridge) -> tuple[list[Reserve], list[Note]]:
    """Those of every section that a rating checks, and the sections' notes."""
    require_tee_beams(bridge)
    # The LRFD factors are not used here, so their ranges must not refuse the bridge.
    bridge = replace(bridge, options=replace(bridge.options, lever_rule=True))
    stations = Stations(bridge, (check.station_m for check in bridge.checks))
    analysis = LoadEffects(bridge, stations, _EFFECTS)
    routine = (
        Check("", girder, float(stations.metres[index]), effect)
        for girder in bridge.girder_numbers
        for effect in _EFFECTS
        for index in sorted(stations.routine(girder, effect))
    )
    reserves, notes = [], []
    for check in (*routine, *(each for each in bridge.checks if each.effect in _EFFECTS)):
        for side in analysis.sides(check.girder, check.station_m, check.effect):
            loaded, setting = side.loaded.as_stated(check), side.loaded.setting
            capacity = loaded.capacity(DESIGN_INVENTORY[0])
            assert capacity is not None
            notes += capacity.sheet.notes
            # A load at a from the section gives (L − x − a) / L, at most (L − a) (L − x) / L².
            reach = 1 - setting.to_end_m / setting.span_m if check.effect == "shear" else 1.0
            where = check.girder, check.station_m, _EFFECTS[check.effect], loaded.span
            reserves.append(Reserve(*where, capacity.value, loaded.dc + loaded.dw, reach))
    return reserves, list(dict.fromkeys(notes))


def classify(
    bridge: Bridge,
    reserves: Sequence[Reserve],
    kind: Kind,
    crossing: Crossing,
    *,
    basis: Basis = "code",
    measured: Iterable[MeasuredFactor] = (),
) -> LoadClass:
    """The class by the worst girder and span.

    With `basis` "measured", a girder tested near the middle of a span takes its measured moment
    factor in that span. With "lever rule", shear and the exterior girders take at least that.
    """
    tests = list(measured) if basis == "measured" else []
    code = code_wheel_lines(bridge.girder_spacing_m, crossing)
    floors = dict(_by_lever(bridge, crossing)) if basis == "lever rule" else {}

    def limit(reserve: Reserve) -> Limit:
        lines = code if reserve.action == "moment" else 1.0
        lines = _tested(bridge, reserve, tests, crossing, lines)
        if floors and (reserve.action == "shear" or bridge.is_exterior(reserve.girder)):
            lines = max(lines, floors[reserve.girder])
        effect = vehicle_effect(
            reserve.capacity, reserve.dead, impact=IMPACT[crossing], wheel_lines=lines
        )
        effect /= reserve.reach
        exact = exact_class(kind, reserve.action, effect, bridge.spans_m[reserve.span])
        return Limit(reserve, lines, effect, exact)

    def rank(each: Limit) -> tuple[float, float]:
        return round(each.exact, 6) if each.exact > 0 else 0.0, round(each.vehicle_effect, 6)

    moment, shear = (
        min((limit(each) for each in reserves if each.action == action), key=rank)
        for action in _EFFECTS.values()
    )
    by_width = class_by_width(bridge.roadway.width_m, two_way=crossing == "two-way")
    return LoadClass(moment, shear, by_width)


def _by_lever(bridge: Bridge, crossing: Crossing) -> Iterator[tuple[int, float]]:
    for girder in bridge.girder_numbers:
        lanes = lever_rule(
            bridge.girder_offsets_m, girder, bridge.roadway, presence_factors=STANDARD_PRESENCE
        )
        yield girder, 2 * max(lanes[: 1 + (crossing == "two-way")])


def _tested(
    bridge: Bridge,
    reserve: Reserve,
    tests: Sequence[MeasuredFactor],
    crossing: Crossing,
    code: float,
) -> float:
    """Wheel lines on a girder. Whatever a test saw raises them, and only a settled one lowers."""
    start, end = bridge.supports_m[reserve.span : reserve.span + 2]
    seen, settled = [], False
    for test in tests:
        if (test.girder, _EFFECTS.get(test.effect)) != (reserve.girder, reserve.action):
            continue
        if not start - SAME_STATION_M <= test.station_m <= end + SAME_STATION_M:
            continue
        alone = test.one_lane and test.one_lane / LRFD_PRESENCE[0]
        own = test.multi_lane if crossing == "two-way" else alone
        unsettled = test.at_least if own is None else None
        if unsettled and crossing != "two-way":  # unless several lanes explain it, it was one
            unsettled *= (unsettled > (test.multi_lane or 0) + 1e-6) / LRFD_PRESENCE[0]
        seen += [2 * lanes for lanes in (alone, own, unsettled) if lanes]
        central = abs(test.station_m - (start + end) / 2) <= _NEAR_MID_SPAN * (end - start)
        settled |= own is not None and central and reserve.action == "moment"
    return max(seen) if settled else max([code, *seen])
