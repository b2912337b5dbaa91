"""One lane of each rating vehicle, on a batch of influence lines."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from rating.aashto import design_loads as design
from rating.aashto import vehicles
from rating.aashto.vehicles import HL93, HS20, LEGAL_LANE
from rating.arrays import Floats, Mask
from rating.bridge import Bridge
from rating.loads.lines import InfluenceLines
from rating.loads.moving import worst
from rating.loads.vehicles import Vehicle
from rating.sections.interface import Effect
from rating.trace import CalcSheet, Entry, by_code, stated


@dataclass(frozen=True, slots=True, eq=False)
class LiveLoad:
    """One lane of a vehicle on each line, with dynamic allowance, and how it was made up."""

    total: Floats
    equation: str
    article: str
    parts: Mapping[str, Floats]
    allowance: Entry | Floats
    # For each unconfirmed provision, the lines on which it made a difference.
    unconfirmed: Mapping[str, Mask] = field(default_factory=dict)

    def write(self, sheet: CalcSheet, line: int, unit: str) -> None:
        entries: dict[str, Entry] = {f"LL_{unit}": self.total[line]}
        entries |= {f"{name}_{unit}": part[line] for name, part in self.parts.items() if part[line]}
        allowance = self.allowance
        entries["IM"] = allowance[line] if isinstance(allowance, np.ndarray) else allowance
        sheet.write("One lane on the line girder", self.equation, self.article, **entries)


def is_near_pier(hogging_area: Floats) -> Mask:
    """Whether a section is between the points of contraflexure, by its influence line's area."""
    return hogging_area > 1e-9


def live_loads(
    bridge: Bridge, lines: InfluenceLines, effect: Effect, *, span_m: Floats, mean_span_m: Floats
) -> dict[str, LiveLoad]:
    """Every vehicle by name."""
    provisions, everywhere = bridge.provisions, np.ones(span_m.size, dtype=bool)
    near_pier = (effect == "negative-moment") & is_near_pier(lines.net_area())

    def single(vehicle: Vehicle, allowance: float | None = None) -> LiveLoad:
        static = worst(lines, vehicle)
        unconfirmed = {"legal_dynamic_allowance": everywhere} if allowance is None else {}
        mark = by_code if allowance is None else stated
        allowance = provisions.legal_dynamic_allowance if allowance is None else allowance
        total, equation, parts = (1 + allowance) * static, "LL = (1 + IM) truck", {"truck": static}
        return LiveLoad(total, equation, "MBE 6A.4.4", parts, mark(allowance), unconfirmed)

    loads = {vehicle.name: single(vehicle) for vehicle in (*vehicles.LEGAL, *vehicles.EMERGENCY)}
    loads |= {p.vehicle.name: single(p.vehicle, p.dynamic_allowance) for p in bridge.permits}
    loads[HL93] = _design_load(bridge, lines, near_pier)

    long_span = span_m > provisions.legal_lane_span_m
    trucks, lane = design.legal_lane(lines, two_trucks=near_pier, one_truck=long_span)
    loads[LEGAL_LANE] = LiveLoad(
        (1 + provisions.legal_dynamic_allowance) * trucks + lane,
        "LL = (1 + IM) trucks + lane, the trucks being 0.75 of one or two Type 3-3",
        "MBE 6A.4.4.2.1a",
        {"trucks": trucks, "lane": lane},
        by_code(provisions.legal_dynamic_allowance),
        {"legal_dynamic_allowance": everywhere, "legal_lane_span_m": long_span},
    )

    supports = np.array(bridge.supports_m) if effect == "negative-moment" else None
    hs20 = design.hs20(lines, shear=effect == "shear", supports_m=supports)
    loaded_m = np.where(near_pier & provisions.impact_on_mean_span, mean_span_m, span_m)
    impact = np.array([design.standard_impact(length) for length in loaded_m])
    loads[HS20] = LiveLoad(
        (1 + impact) * hs20.total,
        "LL = (1 + IM) × the larger of truck and lane; IM = 50 ft / (L + 125 ft) ≤ 0.30",
        "Standard Specifications 3.7, 3.8",
        {"truck": hs20.truck, "lane": hs20.lane},
        impact,
        {"impact_on_mean_span": near_pier & (mean_span_m != span_m)},
    )
    return loads


def one_lane_hl93(
    bridge: Bridge, lines: InfluenceLines, *, near_pier: ArrayLike = False
) -> design.Hl93:
    """HL-93 as this bridge's options and provisions have it."""
    tandems, drop = bridge.options.two_tandems, bridge.provisions.drop_relieving_axles
    return design.hl93(lines, two_trucks=near_pier, two_tandems=tandems, drop_relieving_axles=drop)


def _design_load(bridge: Bridge, lines: InfluenceLines, near_pier: Mask) -> LiveLoad:
    tandems, drop = bridge.options.two_tandems, bridge.provisions.drop_relieving_axles
    used = one_lane_hl93(bridge, lines, near_pier=near_pier)
    otherwise = design.hl93(
        lines, two_trucks=near_pier, two_tandems=tandems, drop_relieving_axles=not drop
    )
    names = ("truck", "tandem", "two_trucks", "two_tandems", "lane")
    equation = "LL = (1 + IM) × the larger of truck and tandem + lane"
    if near_pier.any():
        equation += "; near a pier, at least 0.9 [(1 + IM) two_trucks + lane]"
    return LiveLoad(
        used.total,
        equation,
        "LRFD 3.6.1.3.1",
        {name: getattr(used, name) for name in names},
        by_code(design.DYNAMIC_ALLOWANCE),
        {"drop_relieving_axles": ~np.isclose(used.total, otherwise.total, rtol=1e-3)},
    )
