"""A test's measured peaks, laid out as arrays beside the loads and gauges that reproduce them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isfinite

import numpy as np
from scipy import sparse

from loadtest.analysis.model.types import Crossing, Point
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.project.load_test import ONE_SECTION_M
from rating.bridge import Bridge
from rating.grillage.solver import Grillage
from rating.grillage.trucks import TruckLoad, crossing_forces
from rating.grillage.updating import Peaks

CLEAR_OF_NOISE = 3.0  # standard uncertainties


@dataclass(frozen=True, slots=True)
class Observation:
    """One extreme of one target in one run."""

    crossing: Crossing
    point: Point
    sign: int  # -1 down, +1 up
    measured_mm: float
    sigma_mm: float

    @property
    def is_clear(self) -> bool:
        return self.sign * self.measured_mm > CLEAR_OF_NOISE * self.sigma_mm


def observations(crossings: Iterable[Crossing]) -> list[Observation]:
    """Every extreme that was measured."""
    return [
        Observation(crossing, peak.point, sign, value_mm, peak.sigma_mm if peak.sigma_mm > 0 else 0)
        for crossing in crossings
        for peak in crossing.peaks
        for sign, value_mm in ((-1, peak.min_mm), (1, peak.max_mm))
        if isfinite(value_mm)
    ]


def peaks_of(grillage: Grillage, seen: Sequence[Observation]) -> Peaks:
    """The same extremes, to be worked out on a grillage."""
    loads = list(dict.fromkeys(each.crossing.loads for each in seen))
    points = list(dict.fromkeys(each.point for each in seen))
    return Peaks(
        crossings=[crossing_forces(grillage.mesh, each) for each in loads],
        gauges=gauges_at(grillage, points),
        crossing=np.array([loads.index(each.crossing.loads) for each in seen]),
        gauge=np.array([points.index(each.point) for each in seen]),
        sign=np.array([each.sign for each in seen], dtype=np.float64),
    )


def gauges_at(grillage: Grillage, points: Sequence[Point]) -> sparse.csr_array:
    """Gauges that read what the targets do: deflection, less any bearings' that was subtracted."""
    terms = [
        (number, point.girder - 1, station_m, weight)
        for number, point in enumerate(points)
        for station_m, weight in [
            (point.station_m, 1),
            *((at, -s) for at, s in point.less_bearings),
        ]
    ]
    numbers, girders, stations_m, weights = zip(*terms, strict=True)
    sums = sparse.csr_array((weights, (numbers, range(len(terms)))))
    return sums @ grillage.deflection_gauges(girders, stations_m)


def check_on_bridge(bridge: Bridge, loads: Iterable[TruckLoad], points: Iterable[Point]) -> None:
    """Refuse a wheel or a target that is not on the bridge."""
    for load in loads:
        left_m, right_m = load.wheel_lines_m
        if not 0 <= left_m <= right_m <= bridge.width_m:
            raise LoadTestError.of(
                "At an offset of {offset_m}, truck '{truck}' has a wheel off the deck, which "
                "is {width_m} wide. The offset runs from the left deck edge to the truck's "
                "centreline.",
                offset_m=load.offset_m,
                truck=load.truck.name,
                width_m=bridge.width_m,
            )
    for point in points:
        if not (
            1 <= point.girder <= len(bridge.girders) and 0 <= point.station_m <= bridge.length_m
        ):
            raise LoadTestError.of(
                "Target '{target}' is on girder {girder} at {station_m}, but the bridge has "
                "{girders} girders and is {length_m} long.",
                target=point.name,
                girder=point.girder,
                station_m=point.station_m,
                girders=len(bridge.girders),
                length_m=bridge.length_m,
            )


def section_peaks_mm(seen: Sequence[Observation]) -> Floats:
    """For each peak, the largest at its cross-section in any run: the scale of errors there.

    A section that hardly moves, as one over a bearing does, takes a tenth of the test's largest.
    """
    stations_m = np.array([each.point.station_m for each in seen])
    size_mm = np.abs([each.measured_mm for each in seen])
    together = np.abs(stations_m[:, None] - stations_m) <= ONE_SECTION_M
    return np.asarray(np.maximum((together * size_mm).max(axis=1), size_mm.max() / 10))
