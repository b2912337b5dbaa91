"""Line-girder analysis of a whole bridge: all that is known at a section before it is rated."""

from collections.abc import Collection, Mapping
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from rating.aashto.distribution import CodeFactor, lrfd_factor, standard_factor
from rating.aashto.live_loads import LiveLoad, is_near_pier, live_loads, one_lane_hl93
from rating.aashto.load_factors import DESIGN_LIVE, LRFR_DEAD
from rating.arrays import Floats
from rating.bridge import Bridge
from rating.constants import BESIDE_M
from rating.evaluation import bracing
from rating.evaluation.line_girders import DeadLoad, LineGirders, LinesByBeam
from rating.evaluation.loaded_section import LoadedSection
from rating.evaluation.stations import Cuts, Stations
from rating.sections.interface import Bay, Effect, Setting

_Loads = Mapping[int, tuple[DeadLoad, Mapping[str, LiveLoad]]]  # by girder


class Side(NamedTuple):
    """A loaded section, and the code's distribution factors there. A check is its worst side."""

    loaded: LoadedSection
    lrfd: CodeFactor
    standard: CodeFactor


class LoadEffects:
    """The load effects of every girder at some stations."""

    def __init__(self, bridge: Bridge, stations: Stations, effects: Collection[Effect]) -> None:
        self.bridge, self.stations = bridge, stations
        self.girders, self._cuts = LineGirders(bridge), Cuts(bridge, stations)
        self._loads = _loads(bridge, self.girders, self._cuts, effects)
        # Few of these are distinct. Like girders get one loaded section, and so its capacities.
        self._lrfd = cache(partial(lrfd_factor, bridge))
        self._standard = cache(partial(standard_factor, bridge))
        self._loaded = cache(self._load_section)

    def sides(self, girder: int, station_m: float, effect: Effect) -> tuple[Side, ...]:
        """Those of the nearest station. Shear has one for each sense."""
        lines = np.flatnonzero(self._cuts.station == self.stations.index(station_m)).tolist()
        senses = range(len(self._loads[effect]))
        return tuple(self._side(girder, line, effect, sense) for line in lines for sense in senses)

    def _side(self, girder: int, line: int, effect: Effect, sense: int) -> Side:
        bridge, cuts, shear = self.bridge, self._cuts, effect == "shear"
        hogging = effect == "negative-moment"
        dead, _ = self._loads[effect][sense][girder]
        near_pier = hogging and is_near_pier(dead.composite_area[line])
        span_m = float((cuts.mean_span_m if near_pier else cuts.span_m)[line])
        kg_mm4 = bridge.stiffness(girder, cuts.beside_m[line]).kg_mm4
        lrfd = self._lrfd(girder, shear=shear, span_m=span_m, kg_mm4=kg_mm4)
        gradient: tuple[float, ...] = ()
        if hogging and bridge.is_continuous:
            factored_dead, lane = self._bay_moments[girder]
            along = (factored_dead[line] + DESIGN_LIVE * lrfd.value * lane[line]).tolist()
            gradient = (max(along), *along[1:4])
        loaded = self._loaded(self.girders.first_alike[girder], line, effect, sense, gradient)
        return Side(loaded, lrfd, self._standard(girder, shear=shear))

    def _load_section(
        self, girder: int, line: int, effect: Effect, sense: int, gradient: tuple[float, ...]
    ) -> LoadedSection:
        bridge, cuts = self.bridge, self._cuts
        span, station_m = cuts.span[line], cuts.beside_m[line]
        start, end = (bracing.hogging_bay_m if gradient else bracing.any_bay_m)(
            bridge, span, station_m
        )
        in_bay = tuple(
            piece.section
            for piece in bridge.pieces(girder)
            if piece.from_m < end - BESIDE_M and piece.to_m > start + BESIDE_M
        )
        ends = (0.0, bridge.length_m) if bridge.continuous else bridge.supports_m
        setting = Setting(
            deck=bridge.deck,
            slab_width_mm=1000 * bridge.slab_width_m(girder),
            bay=Bay(bracing.unbraced_length_m(bridge, span), gradient, in_bay),
            continuous=bridge.is_continuous,
            skew_deg=bridge.skew_deg,
            span_m=float(cuts.span_m[line]),
            to_end_m=min(abs(float(cuts.at_m[line]) - end) for end in ends),
            options=bridge.options,
            provisions=bridge.provisions,
        )
        dead, live = self._loads[effect][sense][girder]
        return LoadedSection(
            bridge=bridge,
            girder=girder,
            effect=effect,
            section=bridge.section(girder, station_m),
            setting=setting,
            span=span,
            line=line,
            dead=dead,
            live=live,
        )

    @cached_property
    def _bay_moments(self) -> dict[int, tuple[Floats, Floats]]:
        """By girder, the hogging of factored dead load and of one lane of HL-93.

        Each is (cuts, 5): at the ends and quarter points of the bay that holds the cut.
        """
        bridge, places = self.bridge, zip(self._cuts.span, self._cuts.beside_m, strict=True)
        starts, ends = np.array([bracing.hogging_bay_m(bridge, *place) for place in places]).T
        quarters = np.round(np.linspace(starts, ends, 5, axis=1), 8)
        distinct, index = np.unique(quarters, return_inverse=True)
        index = index.reshape(quarters.shape)
        effects = self.girders.effects(
            self.girders.lines(lambda beam: -beam.moment(distinct)),
            lambda lines: one_lane_hl93(bridge, lines, near_pier=is_near_pier(lines.net_area())),
        )
        return {
            girder: (dead.factored(LRFR_DEAD)[index], lane.total[index])
            for girder, (dead, lane) in effects.items()
        }


def _loads(
    bridge: Bridge, girders: LineGirders, cuts: Cuts, effects: Collection[Effect]
) -> dict[Effect, list[_Loads]]:
    """For each effect, the loads in each sense that is checked."""
    moment = girders.lines(lambda beam: beam.moment(cuts.at_m))
    shear = girders.lines(lambda beam: beam.shear(cuts.at_m, side=cuts.side))
    hogging, reversed_shear = ({beam: -each[beam] for beam in each} for each in (moment, shear))
    senses: dict[Effect, list[LinesByBeam]] = {
        "positive-moment": [moment],
        "negative-moment": [hogging],
        "shear": [shear, reversed_shear],
    }
    live = partial(live_loads, bridge, span_m=cuts.span_m, mean_span_m=cuts.mean_span_m)
    return {
        effect: [girders.effects(lines, partial(live, effect=effect)) for lines in senses[effect]]
        for effect in effects
    }
