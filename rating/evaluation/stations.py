"""Where along the bridge to look: the stations, and the unbraced length that holds each."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from rating.bridge import Bridge
from rating.constants import SAME_STATION_M
from rating.distribution.code import nearest_pier


def spaced_points(bridge: Bridge, steps: int) -> list[float]:
    """The supports, and the points that divide every span into equal steps."""
    ends = pairwise(bridge.supports_m)
    return [
        *(a + (b - a) * step / steps for a, b in ends for step in range(steps)),
        bridge.length_m,
    ]


def pier_braces(bridge: Bridge) -> list[float]:
    """The ends of the bays that are counted out from each pier, as far as it is the nearer one."""
    braces = []
    if bridge.is_continuous and bridge.brace_spacing_m:
        for span, (start, end) in enumerate(pairwise(bridge.supports_m)):
            for bay in range(1, math.ceil((end - start) / bridge.brace_spacing_m)):
                reach = bay * bridge.brace_spacing_m
                for pier, station in ((span, start + reach), (span + 1, end - reach)):
                    if nearest_pier(bridge, span, station) == pier:
                        braces.append(station)
    return braces


def unbraced_length_m(bridge: Bridge, span: int) -> float:
    return min(bridge.brace_spacing_m or math.inf, bridge.spans_m[span])


def hogging_bay(bridge: Bridge, span: int, station_m: float) -> tuple[float, float]:
    """The ends of the bay that holds a station, with full bays counted from the nearer pier.

    The file gives the spacing of the braces but not their places. A full bay beside the pier is
    the worst that the spacing allows.
    """
    length, pier = unbraced_length_m(bridge, span), nearest_pier(bridge, span, station_m)
    support, away = bridge.supports_m[pier], 1 if pier == span else -1
    near = min(abs(station_m - support) // length * length, bridge.spans_m[span] - length)
    first, last = sorted((support + away * near, support + away * (near + length)))
    return first, last


class Stations:
    """Distinct stations in order. Of two that are nearly the same, the first given is kept."""

    def __init__(self, stations_m: Iterable[float]) -> None:
        kept: list[float] = []
        for station in stations_m:
            if all(abs(station - other) > SAME_STATION_M for other in kept):
                kept.append(station)
        self.metres = np.sort(kept)

    def index(self, station_m: float) -> int:
        return int(np.abs(self.metres - station_m).argmin())

    def indices(self, stations_m: Iterable[float]) -> set[int]:
        return {self.index(station) for station in stations_m}
