"""The unbraced length that holds a section.

A bridge states the spacing of its braces but not their places, so each is placed at its worst.
"""

import math
from itertools import pairwise

from rating.aashto.distribution import nearest_pier
from rating.bridge import Bridge


def unbraced_length_m(bridge: Bridge, span: int) -> float:
    return min(bridge.brace_spacing_m or math.inf, bridge.spans_m[span])


def pier_braces_m(bridge: Bridge) -> list[float]:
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


def hogging_bay_m(bridge: Bridge, span: int, station_m: float) -> tuple[float, float]:
    """The ends of the bay that holds a station, with full bays counted from the nearer pier."""
    length, pier = unbraced_length_m(bridge, span), nearest_pier(bridge, span, station_m)
    support, away = bridge.supports_m[pier], 1 if pier == span else -1
    near = min(abs(station_m - support) // length * length, bridge.spans_m[span] - length)
    first, last = sorted((support + away * near, support + away * (near + length)))
    return first, last


def any_bay_m(bridge: Bridge, span: int, station_m: float) -> tuple[float, float]:
    """The length within which any bay that holds a station must lie."""
    length, (start, end) = unbraced_length_m(bridge, span), bridge.supports_m[span : span + 2]
    return max(station_m - length, start), min(station_m + length, end)
