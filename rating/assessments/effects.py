"""What a rating vehicle, and a test load, do to one section of a line girder."""

from dataclasses import dataclass

import numpy as np

from rating.aashto import design_loads as design
from rating.aashto import vehicles
from rating.bridge import Bridge
from rating.constants import NO_EFFECT
from rating.errors import RatingError, should_be
from rating.evaluation.line_girders import dead_load
from rating.evaluation.phrases import no_live_load
from rating.loads.beam import Beam
from rating.loads.lines import InfluenceLines
from rating.loads.moving import worst
from rating.loads.vehicles import Vehicle
from rating.notes import Phrase
from rating.sections.interface import Effect

RATING_VEHICLES = {
    each.name: each for each in (vehicles.DESIGN_TRUCK, *vehicles.LEGAL, *vehicles.EMERGENCY)
}
_STATIONS_PER_SPAN = 100


@dataclass(frozen=True, slots=True)
class LaneEffect:
    """One lane of a vehicle, in kN·m or kN, and the code's impact as a fraction of it."""

    static: float
    impact: float

    @property
    def total(self) -> float:
        return self.static * (1 + self.impact)


@dataclass(frozen=True, slots=True)
class Patch:
    """A load spread evenly over a length."""

    centre_m: float
    length_m: float


def section_lines(beam: Beam, station_m: float, effect: Effect) -> list[InfluenceLines]:
    """The influence line of an effect, positive where it adds. Shear has one per side and sense."""
    if effect == "shear":
        sides = [beam.shear([station_m], side=side) for side in (-1, 1)]
        return [*sides, *(-each for each in sides)]
    lines = beam.moment([station_m])
    return [lines if effect == "positive-moment" else -lines]


def lane_effect(
    beam: Beam, station_m: float, effect: Effect, vehicle: Vehicle = vehicles.DESIGN_TRUCK
) -> LaneEffect:
    """The largest effect of a vehicle. HS20 includes its lane loading, and has its own impact."""
    every = section_lines(beam, station_m, effect)
    if vehicle == vehicles.DESIGN_TRUCK:
        supports = beam.supports_m if effect == "negative-moment" else None
        found = [design.hs20(e, shear=effect == "shear", supports_m=supports).total for e in every]
        spans = beam.span_at(np.full(2, station_m), np.array([-1, 1]))
        impact = design.standard_impact(min(beam.spans_m[span] for span in spans))
    else:
        found, impact = [worst(each, vehicle) for each in every], design.DYNAMIC_ALLOWANCE
    static = float(np.max(found))
    if static < NO_EFFECT:
        raise RatingError(no_live_load(effect, station_m))
    return LaneEffect(static, impact)


def dead_effect(bridge: Bridge, girder: int, line: InfluenceLines) -> float:
    """The effect of all of a girder's dead load, unfactored, on one influence line."""
    dead = dead_load(bridge, girder, line, line)
    return float((dead.dc1 + dead.dc2 + dead.dw)[0])


def worst_station_m(beam: Beam, effect: Effect, vehicle: Vehicle) -> float:
    """Where a vehicle's effect is largest: the first such place on a symmetric bridge."""
    supports = beam.supports_m
    if effect == "positive-moment":
        stations = np.linspace(supports[:-1], supports[1:], _STATIONS_PER_SPAN + 1).T.ravel()
        found = worst(beam.moment(stations), vehicle)
    else:
        stations = supports
        found = np.array([largest(section_lines(beam, at, effect), vehicle) for at in stations])
    return float(stations[np.argmax(found >= (1 - 1e-6) * found.max())])


def largest(every: list[InfluenceLines], load: Vehicle | Patch) -> float:
    """The largest effect of 1 kN laid out as `load`. A vehicle stands where it does most."""
    if isinstance(load, Vehicle):
        return max(float(worst(lines, load).max()) for lines in every) / load.weight_kn
    ends = load.centre_m - load.length_m / 2, load.centre_m + load.length_m / 2
    return max(float(lines.net_area(*ends).max()) for lines in every) / load.length_m


def patch_at(beam: Beam, station_m: float, length_m: float) -> Patch:
    """A patch centred on a station, which must lie wholly on the bridge."""
    room_m = 2 * min(station_m, sum(beam.spans_m) - station_m)
    if not 0 < length_m <= room_m + 1e-6:
        wanted = Phrase(
            "above 0 and at most {room_m}, to fit on the bridge when centred on {at_m}",
            room_m=room_m,
            at_m=station_m,
        )
        raise should_be("patch_m", wanted, length_m)
    return Patch(station_m, length_m)
