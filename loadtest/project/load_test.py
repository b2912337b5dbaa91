"""A test in memory: where its targets stand on the bridge, and what a reading there means."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, Self, TypeAlias

import numpy as np

from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.files.spelling import Spelling, spelling_of
from loadtest.files.toml_syntax import parse_toml
from loadtest.project.bridge.reading import bridge_spelling, read_bridge
from loadtest.project.checks import check_against_bridge, read_project
from loadtest.project.scene import Target
from loadtest.project.tables import Project, Truck
from rating import Bridge
from rating.loads.beam import Beam
from rating.loads.moving import worst

# Millimetres up, microstrain in tension, or pixels up for a target that has no scale. Outside
# a load test, a table's column may be in none of them.
Unit: TypeAlias = Literal["mm", "ue", "px", ""]

ONE_SECTION_M = 0.5  # targets this close along the bridge are at one cross-section
_AT_A_BEARING = 0.02  # of the shortest span


@dataclass(frozen=True)
class LoadTest:
    """A project and its bridge, checked, with the targets sorted into sections and bearings."""

    project: Project
    bridge: Bridge | None
    path: Path = Path("test.toml")
    spelling: Spelling = field(default_factory=Spelling)
    bridge_spelling: Spelling = field(default_factory=Spelling)

    @classmethod
    def of(cls, project: Project, path: Path, spelling: Spelling) -> Self:
        """Read the bridge of the project from `path`, and check the two against each other."""
        if not project.bridge:
            return cls(project, None, path, spelling)
        bridge = read_bridge(project.bridge)
        check_against_bridge(path, project, bridge, spelling)
        return cls(project, bridge, path, spelling, bridge_spelling(project.bridge, bridge))

    def name_of(self, file: Path) -> str:
        """An input as the project file names it, so that results name no one's own folders."""
        try:
            return Path(os.path.relpath(file, self.path.parent)).as_posix()
        except ValueError:  # on another drive
            return file.as_posix()

    @cached_property
    def girders(self) -> int:
        """How many there are. Without a bridge, the weights or the highest number tell."""
        if self.bridge:
            return len(self.bridge.girders)
        highest = max(target.girder or 0 for target in self.project.targets)
        return len(self.project.distribution.weights) or highest

    @cached_property
    def sections(self) -> dict[str, float | None]:
        """The station of each girder target's cross-section, by the target's name."""
        targets = [each for each in self.project.targets if each.girder and not self.bears(each)]
        groups: list[list[float]] = []
        for station_m in sorted(each.station_m for each in targets if each.station_m is not None):
            if not groups or station_m - groups[-1][0] > ONE_SECTION_M:
                groups.append([])
            groups[-1].append(station_m)
        middle: dict[float | None, float] = {
            station_m: group[len(group) // 2] for group in groups for station_m in group
        }
        return {target.name: middle.get(target.station_m) for target in targets}

    def bears(self, target: Target) -> bool:
        """Whether a target shows a bearing's movement, and not a girder's bending."""
        if target.support or not (self.bridge and target.girder) or target.station_m is None:
            return target.support
        nearest_m = min(abs(target.station_m - each) for each in self.bridge.supports_m)
        return nearest_m <= _AT_A_BEARING * min(self.bridge.spans_m)

    def bearings_of(self, target: Target) -> list[tuple[Target, float]]:
        """The targets at the ends of a target's span, and the part of each one's movement in it."""
        on_girder = [
            (each.station_m, each)
            for each in self.project.targets
            if each.girder == target.girder and each.station_m is not None and self.bears(each)
        ]
        ends_m = np.array(self.bridge.supports_m if self.bridge else sorted(dict(on_girder)))
        station_m = target.station_m
        if station_m is None or not on_girder:
            return []
        at_end: dict[int, Target] = {}
        for at_m, each in sorted(on_girder, key=lambda one: -abs(one[0] - station_m)):
            at_end[int(np.abs(ends_m - at_m).argmin())] = each  # the nearer of two on a pier
        shares = {end: np.interp(station_m, ends_m, ends_m == ends_m[end]) for end in at_end}
        return [(at_end[end], float(share)) for end, share in shares.items() if share > 0]

    def weights(self, station_m: float | None, unit: Unit) -> Floats:
        """What turns each girder's reading into load: EI for deflection, ES for strain."""
        if stated := self.project.distribution.weights:
            weights = np.array(stated)
        elif self.bridge and station_m is not None:
            girders = [self.bridge.stiffness(at + 1, station_m) for at in range(self.girders)]
            weights = np.array([each.es_knm if unit == "ue" else each.ei_knm2 for each in girders])
        else:
            weights = np.ones(self.girders)
        return np.asarray(weights / weights.max())

    def effect(self, truck: Truck | None, station_m: float | None, unit: Unit) -> float:
        """How much a truck loads a section, relative to other trucks. An unknown truck gives 1."""
        if truck is None:
            return 1.0
        if self.bridge is None or station_m is None:
            return sum(truck.axles_kn)
        beam = Beam(self.bridge.spans_m, self.bridge.continuous)
        lines = beam.moment([station_m]) if unit == "ue" else -beam.deflection([station_m])
        return float(worst(lines, truck.vehicle)[0])


def load(path: Path) -> LoadTest:
    """Read a test that is ready to be processed, or raise one error that lists what is wrong."""
    document = parse_toml(path)
    project = read_project(path, document)
    if not project.runs:
        raise LoadTestError(f"{path} has no runs. Add a [[runs]] table with sources or histories.")
    return LoadTest.of(project, path, spelling_of(document))
