"""Dead load, and one lane of each vehicle, on a batch of influence lines."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from rating.arrays import Floats, Mask
from rating.bridge import Bridge, Stage
from rating.evaluation.cases import HL93, HS20, LEGAL_LANE
from rating.evaluation.equation import standard_impact
from rating.loads import design, vehicles
from rating.loads.lines import Lines
from rating.loads.moving import worst
from rating.sections.interface import Effect, Section
from rating.trace import Entry, Sheet, by_code, stated


@dataclass(frozen=True, slots=True, eq=False)
class Loading:
    """One lane of a vehicle on each line, with dynamic allowance, and how it was made up."""

    total: Floats
    equation: str
    article: str
    parts: Mapping[str, Floats]
    allowance: Entry | Floats
    # For each unconfirmed provision, the lines on which it made a difference.
    unconfirmed: Mapping[str, Mask] = field(default_factory=dict)

    def write(self, sheet: Sheet, line: int, unit: str) -> None:
        entries: dict[str, Entry] = {f"LL_{unit}": self.total[line]}
        entries |= {f"{name}_{unit}": part[line] for name, part in self.parts.items() if part[line]}
        allowance = self.allowance
        entries["IM"] = allowance[line] if isinstance(allowance, np.ndarray) else allowance
        sheet.write("One lane on the line girder", self.equation, self.article, **entries)


def live_loads(
    bridge: Bridge,
    lines: Lines,
    effect: Effect,
    *,
    near_pier: Mask,
    span_m: Floats,
    mean_span_m: Floats,
) -> dict[str, Loading]:
    """Every vehicle by name. `near_pier` marks hogging between the points of contraflexure."""
    provisions, everywhere = bridge.provisions, np.ones(span_m.size, dtype=bool)

    def single(vehicle: vehicles.Vehicle, allowance: float | None = None) -> Loading:
        static = worst(lines, vehicle)
        leans = {"legal_dynamic_allowance": everywhere} if allowance is None else {}
        mark = by_code if allowance is None else stated
        allowance = provisions.legal_dynamic_allowance if allowance is None else allowance
        total, equation = (1 + allowance) * static, "LL = (1 + IM) truck"
        return Loading(total, equation, "MBE 6A.4.4", {"truck": static}, mark(allowance), leans)

    loads = {vehicle.name: single(vehicle) for vehicle in (*vehicles.LEGAL, *vehicles.EMERGENCY)}
    loads |= {p.vehicle.name: single(p.vehicle, p.dynamic_allowance) for p in bridge.permits}
    loads[HL93] = _design_load(bridge, lines, near_pier)

    long_span = span_m > provisions.legal_lane_span_m
    trucks, lane = design.legal_lane(lines, two_trucks=near_pier, one_truck=long_span)
    loads[LEGAL_LANE] = Loading(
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
    impact = np.array([standard_impact(length) for length in loaded_m])
    loads[HS20] = Loading(
        (1 + impact) * hs20.total,
        "LL = (1 + IM) × the larger of truck and lane; IM = 50 ft / (L + 125 ft) ≤ 0.30",
        "Standard Specifications 3.7, 3.8",
        {"truck": hs20.truck, "lane": hs20.lane},
        impact,
        {"impact_on_mean_span": near_pier & (mean_span_m != span_m)},
    )
    return loads


def one_lane_hl93(bridge: Bridge, lines: Lines, *, near_pier: ArrayLike = False) -> design.Hl93:
    """HL-93 as this bridge's options and provisions have it."""
    tandems, drop = bridge.options.two_tandems, bridge.provisions.drop_relieving_axles
    return design.hl93(lines, two_trucks=near_pier, two_tandems=tandems, drop_relieving_axles=drop)


def _design_load(bridge: Bridge, lines: Lines, near_pier: Mask) -> Loading:
    tandems, drop = bridge.options.two_tandems, bridge.provisions.drop_relieving_axles
    used = one_lane_hl93(bridge, lines, near_pier=near_pier)
    otherwise = design.hl93(
        lines, two_trucks=near_pier, two_tandems=tandems, drop_relieving_axles=not drop
    )
    names = ("truck", "tandem", "two_trucks", "two_tandems", "lane")
    equation = "LL = (1 + IM) × the larger of truck and tandem + lane"
    if near_pier.any():
        equation += "; near a pier, at least 0.9 [(1 + IM) two_trucks + lane]"
    return Loading(
        used.total,
        equation,
        "LRFD 3.6.1.3.1",
        {name: getattr(used, name) for name in names},
        by_code(design.DYNAMIC_ALLOWANCE),
        {"drop_relieving_axles": ~np.isclose(used.total, otherwise.total, rtol=1e-3)},
    )


@dataclass(frozen=True, slots=True, eq=False)
class DeadLoad:
    """The effects of one girder's dead loads on each line. A negative one relieves."""

    dc1: Floats
    dc2: Floats
    dw: Floats
    bare_area: Floats
    composite_area: Floats


def dead_load(bridge: Bridge, girder: int, lines_at: Callable[[Stage], Lines]) -> DeadLoad:
    """Each dead load on the influence lines of the stage that carries it."""
    member, bare = bridge.girders[girder - 1], lines_at("bare_ei_knm2")
    pieces = bridge.pieces(girder)
    areas = np.array([bare.net_area(piece.from_m, piece.to_m) for piece in pieces])
    weights = [
        piece.section.self_weight_kn_per_m(bridge.deck)
        + deck_weight(bridge, girder, piece.section)
        + member.dc1_kn_per_m
        for piece in pieces
    ]
    area = lines_at("long_ei_knm2").net_area()
    return DeadLoad(
        np.array(weights) @ areas,
        member.dc2_kn_per_m * area,
        member.dw_kn_per_m * area,
        areas.sum(axis=0),
        area,
    )


def deck_weight(bridge: Bridge, girder: int, section: Section) -> float:
    """The wet concrete on a girder in kN/m: as stated, or its width of slab and its haunch."""
    deck, given = bridge.deck, bridge.girders[girder - 1].deck_kn_per_m
    slab_m2 = bridge.slab_width_m(girder) * deck.thickness_mm / 1e3
    haunch_m2 = section.top_width_mm * deck.haunch_mm / 1e6
    return (slab_m2 + haunch_m2) * deck.unit_weight_kn_per_m3 if given is None else given
