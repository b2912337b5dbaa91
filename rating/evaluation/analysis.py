"""Line-girder analysis of a whole bridge: all that is known at a section before it is rated."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from rating.arrays import Floats, Indices
from rating.bridge import Bridge, Stage
from rating.constants import SAME_STATION_M
from rating.distribution import code
from rating.distribution.code import Factor
from rating.evaluation import stations as places
from rating.evaluation.effects import DeadLoad, Loading, dead_load, live_loads, one_lane_hl93
from rating.loads.beam import Beam
from rating.loads.lines import Lines
from rating.sections.interface import Bay, Effect, Section, Setting
from rating.trace import Sheet

_BESIDE_M = 1.5 * SAME_STATION_M
_SENSES: dict[Effect, tuple[int, ...]] = {
    "positive-moment": (1,),
    "negative-moment": (-1,),
    "shear": (1, -1),
}


@dataclass(frozen=True, slots=True, eq=False)
class Limit:
    """A capacity, and the factors on the dead load that it is set against."""

    capacity: float
    gamma_dc: float
    gamma_dw: float
    sheet: Sheet


@dataclass(frozen=True, slots=True, eq=False)
class Face:
    """One side of a station, loaded in one sense. A check is the worst of its faces.

    The two sides differ at a pier, at a brace and where the section changes.
    """

    section: Section
    setting: Setting  # without dead load, which depends on the criterion
    span: int  # from 0
    line: int  # its place in `dead` and `live`
    dead: DeadLoad
    live: Mapping[str, Loading]
    lrfd: Factor
    standard: Factor
    # The capacities found so far under its computed dead load. Like girders have one such store.
    limits: dict[Hashable, Limit | None]
    without: str = ""  # which of the `doubts` it does not count on

    def doubts(self, effect: Effect) -> Iterator["Face"]:
        """The same face without each thing that it takes on trust."""
        for doubt, section in self.section.doubts(effect):
            yield replace(self, section=section, without=doubt)
        if (bay := self.setting.bay).moments_knm:
            setting = replace(self.setting, bay=Bay(bay.length_m, (), bay.sections))
            doubt = "the moment gradient between the braces beside the piers (Cb above 1)"
            yield replace(self, setting=setting, without=doubt)


class Analysis:
    """Load effects and code factors at every station. Girders that bend alike share the work.

    The stations are the supports, braces, changes of section, tenth points and those asked for.
    """

    def __init__(
        self, bridge: Bridge, asked_m: Iterable[float] = (), *, tenths: bool = True
    ) -> None:
        self.bridge = bridge
        self._girders = range(1, len(bridge.girders) + 1)
        changes = [change for girder in self._girders for change in bridge.changes_m(girder)]
        spaced = places.spaced_points(bridge, 10) if tenths else []
        braces = places.pier_braces(bridge)
        self.stations = places.Stations([*bridge.supports_m, *changes, *spaced, *braces, *asked_m])
        self._tenths, self._braces = self.stations.indices(spaced), self.stations.indices(braces)
        kinds = [(bridge.girders[g - 1], bridge.slab_width_m(g)) for g in self._girders]
        self._like = [kinds.index(kind) + 1 for kind in kinds]
        self._limits: dict[Hashable, dict[Hashable, Limit | None]] = defaultdict(dict)

        two_sided = self.stations.indices([*bridge.supports_m, *changes, *braces])
        last = self.stations.metres.size - 1
        points = [
            (index, side)
            for index in range(last + 1)
            for side in ((-1, 1) if index in two_sided else (1,))
            if (index, side) not in ((0, -1), (last, 1))
        ]
        self._index, self._side = np.array(points).T
        self._at_m = self.stations.metres[self._index]
        self._beside_m = np.clip(self._at_m + self._side * _BESIDE_M, 0, bridge.length_m).tolist()
        self._span = Beam(bridge.spans_m).span_at(self._at_m, self._side).tolist()
        self._span_m = np.array(bridge.spans_m)[self._span]
        at = list(zip(self._span, self._beside_m, strict=True))
        self._mean_span_m = np.array([code.mean_span_m(bridge, *point) for point in at])
        self._bays = [places.hogging_bay(bridge, *point) for point in at if bridge.is_continuous]

        # Caches that end with this analysis, as those of a decorator would not.
        self.beam = cache(self._beam)
        self._lines = cache(self._make_lines)
        self._live = cache(self._make_live)
        self._dead = cache(self._make_dead)
        self._bay_lines = cache(self._make_bay_lines)
        self._bay_live = cache(self._make_bay_live)
        self._bay_dead = cache(self._make_bay_dead)
        self._lrfd = cache(self._make_lrfd)
        self._pieces = cache(bridge.pieces)
        self._standard = cache(lambda g, shear: code.standard_factor(bridge, g, shear=shear))

    def routine(self, girder: int, effect: Effect) -> set[int]:
        """The stations, by index, that are checked on a girder whether asked for or not."""
        always = self._tenths | self.stations.indices(self.bridge.changes_m(girder))
        if effect == "negative-moment":
            return always | self._braces if self.bridge.is_continuous else set()
        return always

    def like(self, girder: int) -> int:
        """The first girder with the same sections, slab and dead loads as this one."""
        return self._like[girder - 1]

    def faces(self, girder: int, index: int, effect: Effect) -> tuple[Face, ...]:
        lines = np.flatnonzero(self._index == index).tolist()
        return tuple(
            self._face(girder, i, effect, sense) for i in lines for sense in _SENSES[effect]
        )

    def _face(self, girder: int, line: int, effect: Effect, sense: int) -> Face:
        bridge, shear = self.bridge, effect == "shear"
        section = bridge.section(girder, self._beside_m[line])
        like = self.like(girder)
        dead = self._dead(like, shear, sense)
        near_pier = effect == "negative-moment" and dead.composite_area[line] > 1e-9
        span_m = float((self._mean_span_m if near_pier else self._span_m)[line])
        lrfd = self._lrfd(girder, section, shear, span_m)
        ends = (0.0, bridge.length_m) if bridge.continuous else bridge.supports_m
        setting = Setting(
            deck=bridge.deck,
            slab_width_mm=1000 * bridge.slab_width_m(girder),
            bay=self._bay(like, line, effect, lrfd.value),
            continuous=bridge.is_continuous,
            skew_deg=bridge.skew_deg,
            span_m=float(self._span_m[line]),
            to_end_m=min(abs(float(self._at_m[line]) - end) for end in ends),
            options=bridge.options,
            provisions=bridge.provisions,
        )
        live = self._live(self.beam(like, "ei_knm2"), effect, sense)
        standard = self._standard(girder, shear)
        limits = self._limits[like, line, effect, sense, setting.bay.moments_knm]
        return Face(section, setting, self._span[line], line, dead, live, lrfd, standard, limits)

    def _bay(self, girder: int, line: int, effect: Effect, df: float) -> Bay:
        """In sagging, and on simple spans, a brace may stand anywhere and no gradient counts."""
        bridge, span, station = self.bridge, self._span[line], self._beside_m[line]
        length = places.unbraced_length_m(bridge, span)
        start = max(station - length, bridge.supports_m[span])
        end = min(station + length, bridge.supports_m[span + 1])
        moments: tuple[float, ...] = ()
        if effect == "negative-moment" and bridge.is_continuous:
            start, end = self._bays[line]
            live = self._bay_live(self.beam(girder, "ei_knm2"))[line]
            along = (self._bay_dead(girder)[line] + 1.75 * df * live).tolist()
            moments = (max(along), *along[1:4])
        start, end = start + _BESIDE_M, end - _BESIDE_M
        held = (p.section for p in self._pieces(girder) if p.from_m < end and p.to_m > start)
        return Bay(length, moments, tuple(held))

    def _beam(self, girder: int, stage: Stage) -> Beam:
        """Only the ratios of stiffness matter here, and without the rest more beams are equal."""
        beam = self.bridge.beam(girder, stage=stage)
        ratios = tuple(ei / beam.ei_knm2[0] for ei in beam.ei_knm2)
        if set(ratios) == {1.0} or not self.bridge.is_continuous:
            return Beam(beam.spans_m, beam.continuous)
        return replace(beam, ei_knm2=ratios)

    def _make_lines(self, beam: Beam, shear: bool, sense: int) -> Lines:
        if sense < 0:
            return -self._lines(beam, shear, 1)
        return beam.shear(self._at_m, side=self._side) if shear else beam.moment(self._at_m)

    def _make_live(self, beam: Beam, effect: Effect, sense: int) -> Mapping[str, Loading]:
        lines = self._lines(beam, effect == "shear", sense)
        return live_loads(
            self.bridge,
            lines,
            effect,
            near_pier=(effect == "negative-moment") & (lines.net_area() > 1e-9),
            span_m=self._span_m,
            mean_span_m=self._mean_span_m,
        )

    def _make_dead(self, girder: int, shear: bool, sense: int) -> DeadLoad:
        return dead_load(
            self.bridge, girder, lambda stage: self._lines(self.beam(girder, stage), shear, sense)
        )

    def _make_bay_lines(self, beam: Beam) -> tuple[Lines, Indices]:
        """Hogging at the ends and quarter points of the bays, and each point's five lines."""
        starts, ends = np.array(self._bays).T
        quarters = np.round(np.linspace(starts, ends, 5, axis=1), 8)
        distinct, index = np.unique(quarters, return_inverse=True)
        return -beam.moment(distinct), index.reshape(quarters.shape)

    def _make_bay_live(self, beam: Beam) -> Floats:
        lines, index = self._bay_lines(beam)
        return one_lane_hl93(self.bridge, lines, near_pier=lines.net_area() > 1e-9).total[index]

    def _make_bay_dead(self, girder: int) -> Floats:
        dead = dead_load(
            self.bridge, girder, lambda stage: self._bay_lines(self.beam(girder, stage))[0]
        )
        _, index = self._bay_lines(self.beam(girder, "ei_knm2"))
        return (1.25 * (dead.dc1 + dead.dc2) + 1.5 * dead.dw)[index]

    def _make_lrfd(self, girder: int, section: Section, shear: bool, span_m: float) -> Factor:
        bridge = self.bridge
        kg_mm4 = section.stiffness(bridge.deck, 1000 * bridge.slab_width_m(girder)).kg_mm4
        return code.lrfd_factor(bridge, girder, shear=shear, span_m=span_m, kg_mm4=kg_mm4)
