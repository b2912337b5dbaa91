"""Where along the bridge to look."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from rating.aashto.distribution import mean_span_m
from rating.bridge import Bridge
from rating.constants import BESIDE_M, SAME_STATION_M
from rating.evaluation.bracing import pier_braces_m
from rating.loads.beam import Beam
from rating.sections.interface import Effect


def spaced_points(bridge: Bridge, steps: int) -> list[float]:
    """The supports, and the points that divide every span into equal steps."""
    ends = pairwise(bridge.supports_m)
    return [
        *(a + (b - a) * step / steps for a, b in ends for step in range(steps)),
        bridge.length_m,
    ]


class Stations:
    """The supports, changes of section, tenth points, braces and the stations asked for, in order.

    Of two that are nearly the same, the first in that list is kept.
    """

    def __init__(self, bridge: Bridge, asked_m: Iterable[float], *, tenths: bool = True) -> None:
        self._bridge = bridge
        changes = [at for girder in bridge.girder_numbers for at in bridge.changes_m(girder)]
        spaced, braces = spaced_points(bridge, 10) if tenths else [], pier_braces_m(bridge)
        kept: list[float] = []
        for station in (*bridge.supports_m, *changes, *spaced, *braces, *asked_m):
            if all(abs(station - other) > SAME_STATION_M for other in kept):
                kept.append(station)
        self.metres = np.sort(kept)
        self._tenths, self._braces = self._indices(spaced), self._indices(braces)
        self.two_sided = self._indices([*bridge.supports_m, *changes, *braces])

    def index(self, station_m: float) -> int:
        return int(np.abs(self.metres - station_m).argmin())

    def routine(self, girder: int, effect: Effect) -> set[int]:
        """The stations, by index, that are checked on a girder whether asked for or not."""
        always = self._tenths | self._indices(self._bridge.changes_m(girder))
        if effect == "negative-moment":
            return always | self._braces if self._bridge.is_continuous else set()
        return always

    def _indices(self, stations_m: Iterable[float]) -> set[int]:
        return {self.index(station) for station in stations_m}


class Cuts:
    """The places at which influence lines are drawn, as arrays with an entry for each line.

    A station has one cut, or one on each side where shear, section or unbraced length may jump.
    """

    def __init__(self, bridge: Bridge, stations: Stations) -> None:
        last = stations.metres.size - 1
        cuts = [
            (index, side)
            for index in range(last + 1)
            for side in ((-1, 1) if index in stations.two_sided else (1,))
            if (index, side) not in ((0, -1), (last, 1))
        ]
        self.station, self.side = np.array(cuts).T
        self.at_m = stations.metres[self.station]
        self.beside_m = np.clip(self.at_m + self.side * BESIDE_M, 0, bridge.length_m).tolist()
        self.span = Beam(bridge.spans_m).span_at(self.at_m, self.side).tolist()
        self.span_m = np.array(bridge.spans_m)[self.span]
        places = zip(self.span, self.beside_m, strict=True)
        self.mean_span_m = np.array([mean_span_m(bridge, *place) for place in places])
