"""How the girders share the load. Every array has one entry per girder, NaN if not measured."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from loadtest.base.arrays import Floats
from loadtest.base.notes import Note
from loadtest.project.load_test import Unit
from loadtest.project.tables import Run
from rating import MeasuredFactor


@dataclass(frozen=True, slots=True, eq=False)
class PathShares:
    """One truck on one path, shared among the girders of one cross-section."""

    name: str
    offset_m: float | None
    station_m: float | None
    unit: Unit
    runs: tuple[str, ...]
    loaded_as: Run  # readings under other trucks are scaled to this run's
    truck: str | None
    response: Floats  # at one truck position, support movement removed, mean of the repeats
    response_sigma: Floats
    repeats: NDArray[np.int64]
    scatter: Floats  # standard deviation of the repeats
    weights: Floats  # relative: the largest is 1
    factors: Floats  # sums to 1
    errors: Mapping[str, Floats]  # their standard uncertainty from "noise", "repeats" and "scale"
    tentative: bool  # faint, or of no whole crossing: it is shown, and nothing is earned by it
    out_of_line: tuple[int, ...]  # the girders, from 1, whose shares may be too small

    @property
    def sigma(self) -> Floats:
        """The factors' standard uncertainty from all sources."""
        return np.asarray(np.linalg.norm(list(self.errors.values()), axis=0))


@dataclass(frozen=True, slots=True)
class RefusedPath:
    """A path and cross-section that gave no factors."""

    name: str
    offset_m: float | None
    station_m: float | None
    runs: tuple[str, ...]
    reason: str


@dataclass(frozen=True, slots=True)
class SectionFactors:
    """Each girder's worst share in lanes, with multiple presence, at one cross-section."""

    station_m: float | None
    one_lane: tuple[float, ...]
    multi_lane: tuple[float, ...]
    one_lane_sigma: tuple[float, ...]
    multi_lane_sigma: tuple[float, ...]
    estimated: tuple[bool, ...]  # by reciprocity from one path


@dataclass(frozen=True, slots=True)
class SideBySide:
    """A run with trucks side by side, against the sum of the single paths, in trucks per girder."""

    run: str
    station_m: float | None
    measured: tuple[float, ...]
    superposed: tuple[float, ...]
    sigma: tuple[float, ...]  # of their difference
    agrees: bool


@dataclass(frozen=True, slots=True, eq=False)
class ShareTable:
    """Paths by girders at every cross-section, and the factors for lanes that follow from them."""

    paths: tuple[PathShares, ...]  # of one truck
    side_by_side_paths: tuple[PathShares, ...]  # of several
    refused_paths: tuple[RefusedPath, ...]
    notes: tuple[Note, ...]
    distribution: tuple[SectionFactors, ...] = ()
    side_by_side: tuple[SideBySide, ...] = ()
    measured: tuple[MeasuredFactor, ...] = ()  # as they are rated
