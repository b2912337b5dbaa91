"""How the girders share the load. Every array has one entry per girder, NaN if not measured."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from loadtest.base.arrays import Floats, Mask
from loadtest.project.load_test import Unit


@dataclass(frozen=True, slots=True, eq=False)
class PathShares:
    """One truck on one path, shared among the girders of one cross-section."""

    name: str
    offset_m: float | None
    station_m: float | None
    unit: Unit
    runs: tuple[str, ...]
    truck: str | None  # readings under other trucks are scaled to this one
    response: Floats  # at one truck position, support movement removed, mean of the repeats
    response_sigma: Floats
    repeats: NDArray[np.int64]
    scatter: Floats  # standard deviation of the repeats
    weights: Floats  # relative: the largest is 1
    factors: Floats  # sums to 1
    sigma: Floats


@dataclass(frozen=True, slots=True)
class RefusedPath:
    """A path and cross-section that gave no factors."""

    name: str
    offset_m: float | None
    station_m: float | None
    runs: tuple[str, ...]
    reason: str


@dataclass(frozen=True, slots=True, eq=False)
class SectionFactors:
    """Each girder's worst share in lanes, with multiple presence, at one cross-section."""

    station_m: float | None
    one_lane: Floats
    multi_lane: Floats
    one_lane_sigma: Floats
    multi_lane_sigma: Floats
    estimated: Mask  # by reciprocity from one path


@dataclass(frozen=True, slots=True, eq=False)
class SideBySide:
    """A run with trucks abreast, against the sum of the single paths, in trucks per girder."""

    run: str
    station_m: float | None
    measured: Floats
    superposed: Floats
    sigma: Floats  # of their difference
    agrees: bool
