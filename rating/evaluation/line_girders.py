"""Dead and live load on every girder, each analysed as a beam on its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar, get_args

import numpy as np

from rating.aashto.load_factors import DeadFactors
from rating.arrays import Floats
from rating.bridge import Bridge, Stage
from rating.loads.beam import Beam
from rating.loads.lines import InfluenceLines
from rating.sections.interface import Section

Live = TypeVar("Live")
LinesByBeam = Mapping[Beam, InfluenceLines]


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


class LineGirders:
    """Each girder's beam at each stage. Equal beams share their influence lines and live load."""

    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        kinds = [(bridge.girders[g - 1], bridge.slab_width_m(g)) for g in bridge.girder_numbers]
        # For each girder, the first with the same sections, slab and dead loads.
        self.first_alike = {girder: kinds.index(kind) + 1 for girder, kind in enumerate(kinds, 1)}
        self._beams = {
            girder: {stage: _relative_beam(bridge, girder, stage) for stage in get_args(Stage)}
            for girder in set(self.first_alike.values())
        }

    def lines(self, draw: Callable[[Beam], InfluenceLines]) -> LinesByBeam:
        """The influence lines of each distinct beam."""
        beams = {beam for stages in self._beams.values() for beam in stages.values()}
        return {beam: draw(beam) for beam in beams}

    def effects(
        self, lines: LinesByBeam, live_load: Callable[[InfluenceLines], Live]
    ) -> dict[int, tuple[DeadLoad, Live]]:
        """For each girder, its dead load and the live load on those lines."""
        composite = {girder: stages["ei_knm2"] for girder, stages in self._beams.items()}
        live = {beam: live_load(lines[beam]) for beam in set(composite.values())}
        dead = {
            girder: dead_load(
                self._bridge, girder, lines[stages["bare_ei_knm2"]], lines[stages["long_ei_knm2"]]
            )
            for girder, stages in self._beams.items()
        }
        return {g: (dead[first], live[composite[first]]) for g, first in self.first_alike.items()}


def _relative_beam(bridge: Bridge, girder: int, stage: Stage) -> Beam:
    """Only the ratios of stiffness matter to forces, and without the rest more beams are equal."""
    beam = bridge.beam(girder, stage=stage)
    ratios = tuple(ei / beam.ei_knm2[0] for ei in beam.ei_knm2)
    if set(ratios) == {1.0} or not bridge.is_continuous:
        return Beam(beam.spans_m, beam.continuous)
    return replace(beam, ei_knm2=ratios)
