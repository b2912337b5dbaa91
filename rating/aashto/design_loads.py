"""The loadings that combine vehicles with a lane load: HL-93, HS20 and the legal lane."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rating.aashto import vehicles
from rating.arrays import Floats
from rating.constants import FT_M, KIP_KN
from rating.loads.lines import InfluenceLines
from rating.loads.moving import worst
from rating.loads.vehicles import Vehicle

DYNAMIC_ALLOWANCE = 0.33
_DESIGN_LANE_KN_PER_M = 0.64 * KIP_KN / FT_M
_LEGAL_LANE_KN_PER_M = 0.2 * KIP_KN / FT_M


@dataclass(frozen=True, slots=True, eq=False)
class Hl93:
    """One lane of HL-93 on each line. Only `total` holds the dynamic allowance."""

    truck: Floats
    tandem: Floats
    two_trucks: Floats  # 0 where the rule does not apply
    two_tandems: Floats
    lane: Floats

    @property
    def total(self) -> Floats:
        dynamic = 1 + DYNAMIC_ALLOWANCE
        single = dynamic * np.max([self.truck, self.tandem, self.two_tandems], axis=0) + self.lane
        return np.asarray(np.maximum(single, 0.9 * (dynamic * self.two_trucks + self.lane)))


@dataclass(frozen=True, slots=True, eq=False)
class Hs20:
    """One lane of HS20 on each line, without impact."""

    truck: Floats
    lane: Floats

    @property
    def total(self) -> Floats:
        return np.maximum(self.truck, self.lane)


def hl93(
    lines: InfluenceLines,
    *,
    two_trucks: ArrayLike = False,
    two_tandems: bool = False,
    drop_relieving_axles: bool = True,
) -> Hl93:
    """The largest positive effect of HL-93 (LRFD 3.6.1.3.1).

    `two_trucks` marks the hogging lines between the points of contraflexure, where a pair of
    trucks is tried as well, and a pair of tandems if `two_tandems` is set.
    """

    def effect(vehicle: Vehicle, where: ArrayLike = True) -> Floats:
        if not np.any(where):
            return np.zeros(lines.stations_m.size)
        vehicle = replace(vehicle, drops_relieving_axles=drop_relieving_axles)
        return np.where(where, worst(lines, vehicle), 0.0)

    return Hl93(
        truck=effect(vehicles.DESIGN_TRUCK),
        tandem=effect(vehicles.DESIGN_TANDEM),
        two_trucks=effect(vehicles.TWO_TRUCKS, two_trucks),
        two_tandems=effect(vehicles.TWO_TANDEMS, two_trucks if two_tandems else False),
        lane=_DESIGN_LANE_KN_PER_M * lines.positive_area(),
    )


def hs20(lines: InfluenceLines, *, shear: bool = False, supports_m: Floats | None = None) -> Hs20:
    """The largest positive effect of HS20.

    For hogging give `supports_m`: the lane loading then has a concentrated load in two spans.
    """
    if supports_m is None:
        ordinate = lines.grid().max(axis=0)
    else:
        within = np.linspace(supports_m[:-1], supports_m[1:], 101, axis=1)
        peaks = lines.at(within.ravel()).reshape(-1, *within.shape).max(axis=2)
        ordinate = np.sort(peaks)[:, -2:].sum(axis=1)
    concentrated_kn = (26 if shear else 18) * KIP_KN
    lane = _DESIGN_LANE_KN_PER_M * lines.positive_area() + concentrated_kn * ordinate
    return Hs20(worst(lines, vehicles.DESIGN_TRUCK), lane)


def standard_impact(span_m: float) -> float:
    """The impact fraction of LFR and ASR (Standard Specifications 3.8.2.1)."""
    return min(50 / (span_m / FT_M + 125), 0.30)


def legal_lane(
    lines: InfluenceLines, *, two_trucks: ArrayLike, one_truck: ArrayLike
) -> tuple[Floats, Floats]:
    """The trucks' and the lane's parts of the lane-type legal load (MBE 6A.4.4.2.1a).

    The masks say on which lines each form applies. Both parts are 0 where neither does.
    """
    trucks = np.zeros(lines.stations_m.size)
    for vehicle, where in ((vehicles.TWO_TYPE_3_3, two_trucks), (vehicles.TYPE_3_3, one_truck)):
        if np.any(where):
            trucks = np.maximum(trucks, np.where(where, 0.75 * worst(lines, vehicle), 0.0))
    return trucks, np.where(trucks > 0, _LEGAL_LANE_KN_PER_M * lines.positive_area(), 0.0)
