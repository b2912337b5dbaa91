"""A girder's dead load on a batch of influence lines."""

from dataclasses import dataclass

import numpy as np

from rating.aashto.load_factors import DeadFactors
from rating.arrays import Floats
from rating.bridge import Bridge
from rating.loads.lines import InfluenceLines
from rating.sections.interface import Section


@dataclass(frozen=True, slots=True, eq=False)
class DeadLoad:
    """The effects of one girder's dead loads on each line. A negative one relieves."""

    dc1: Floats
    dc2: Floats
    dw: Floats
    bare_area: Floats
    composite_area: Floats

    def factored(self, gamma: DeadFactors) -> Floats:
        return gamma.dc * (self.dc1 + self.dc2) + gamma.dw * self.dw


def dead_load(
    bridge: Bridge, girder: int, bare: InfluenceLines, long_term: InfluenceLines
) -> DeadLoad:
    """Each dead load on the influence lines of the stage that carries it."""
    member, pieces = bridge.girders[girder - 1], bridge.pieces(girder)
    areas = np.array([bare.net_area(piece.from_m, piece.to_m) for piece in pieces])
    weights = [
        piece.section.self_weight_kn_per_m(bridge.deck)
        + deck_weight(bridge, girder, piece.section)
        + member.dc1_kn_per_m
        for piece in pieces
    ]
    area = long_term.net_area()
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
