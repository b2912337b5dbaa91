"""Distribution by statics alone: the lever rule and the rigid cross-section."""

import numpy as np

from rating.aashto.lanes import LRFD_PRESENCE, TRUCK_WIDTH_M, Roadway, presence
from rating.constants import FT_M

_WHEELS_M = np.array([-3 * FT_M, 3 * FT_M])


def lever_rule(
    offsets_m: tuple[float, ...],
    girder: int,
    roadway: Roadway,
    *,
    presence_factors: tuple[float, ...] = LRFD_PRESENCE,
) -> tuple[float, ...]:
    """A girder's share of one, two and more trucks, with the deck hinged over its neighbours.

    Wheels keep 2 ft from a curb and 4 ft from the next truck's (LRFD C4.6.2.2.1).
    """
    line, spacing = offsets_m[girder - 1], offsets_m[1] - offsets_m[0]
    pitch = min(TRUCK_WIDTH_M, roadway.lane_width_m)
    leftmost, rightmost = roadway.truck_range_m
    factors = []
    for trucks in range(1, roadway.lanes + 1):
        wheels = (pitch * np.arange(trucks)[:, None] + _WHEELS_M).ravel()
        # The worst has a wheel on the girder, or the trucks against a curb.
        last = max(rightmost - pitch * (trucks - 1), leftmost)
        starts = np.clip([leftmost, last, *(line - wheels)], leftmost, last)
        across = (starts[:, None] + wheels - line) / spacing
        inward = across if girder == 1 else -across if girder == len(offsets_m) else np.abs(across)
        share = np.maximum(1 - inward, 0.0).sum(axis=1).max() / 2
        factors.append(presence(trucks, presence_factors) * float(share))
    return tuple(factors)


def rigid_section(offsets_m: tuple[float, ...], girder: int, roadway: Roadway) -> tuple[float, ...]:
    """An exterior girder's share of one, two and more lanes, if the cross-section stays straight.

    LRFD C4.6.2.2.2d.
    """
    centre = float(np.mean(offsets_m))
    arms = np.array(offsets_m) - centre
    nearest, inward = (
        (roadway.truck_range_m[0], 1) if girder == 1 else (roadway.truck_range_m[1], -1)
    )
    trucks = nearest + inward * roadway.lane_width_m * np.arange(roadway.lanes) - centre
    shares = np.cumsum(1 / arms.size + arms[girder - 1] * trucks / (arms @ arms))
    return tuple(presence(lanes) * float(share) for lanes, share in enumerate(shares, 1))
