"""The few numbers of a processed test that an archive's outputs need. Only these leave a worker."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # a scheduler loads this module, and needs none of these
    from loadtest.project.load_test import LoadTest
    from loadtest.project.tables import Project
    from loadtest.results.schema import PathRow, Results

# One crossing differs from the next by about this much of the largest reading (Peddle 2011 found
# 0.7 % and 1.2 %), however little noise its own record has.
LEAST_SCATTER = 0.01


@dataclass(frozen=True, slots=True)
class Estimate:
    """A value, and how far a repeat of its measurement would be expected to lie from it."""

    value: float
    scatter: float


@dataclass(frozen=True, slots=True)
class Axles:
    """The truck that a path's readings are scaled to."""

    axles_kn: tuple[float, ...]
    spacings_m: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class PathSummary:
    """One path at one cross-section, girder by girder."""

    path: str | None  # its name, if the engineer gave it one
    offset_m: float | None
    station_m: float | None
    by_strain: bool
    truck: Axles | None
    sag: tuple[Estimate, ...]  # in mm, or in microstrain
    shares: tuple[Estimate, ...]


@dataclass(frozen=True, slots=True)
class Summary:
    """One processed test."""

    title: str
    bridge: str | None  # what its bridge is called
    identity: str | None  # equal for tests of one bridge
    spans_m: tuple[float, ...]  # empty without a bridge file
    continuous: bool
    girders: int
    date: datetime.date | None
    temperature_c: float | None
    rating_factor: float | None
    warnings: int
    frequency: Estimate | None  # of the lowest mode, in Hz
    profiles: tuple[PathSummary, ...]


@dataclass(frozen=True, slots=True)
class BatchOutcome:
    """What became of a test: it has a summary, or else an error."""

    name: str
    output: Path
    summary: Summary | None = None
    error: str = ""
    reused: bool = False  # its results were up to date


def summarise(test: "LoadTest", results: "Results") -> Summary:
    """Reduce a test to what is compared with others."""
    project, bridge, dynamics = test.project, test.bridge, results.dynamics
    name = bridge.name if bridge else project.name
    identity: str | None = " ".join(name.casefold().split())
    if project.bridge and name == project.bridge.stem:  # the name that it has for want of one
        identity = str(project.bridge.resolve())
        name = "/".join(Path(identity).parts[-2:])
    elif not bridge and name == type(project).model_fields["name"].default:
        identity = None
    frequency = None
    if dynamics and math.isfinite(frequency_hz := dynamics.frequency_hz):
        scatter_hz = max(LEAST_SCATTER * frequency_hz, dynamics.sigma_frequency_hz)
        frequency = Estimate(float(frequency_hz), float(scatter_hz))
    return Summary(
        title=project.name,
        bridge=name if identity else None,
        identity=identity,
        spans_m=tuple(bridge.spans_m) if bridge else (),
        continuous=bool(bridge and bridge.continuous),
        girders=test.girders,
        date=project.date,
        temperature_c=project.celsius,
        rating_factor=results.governing.rating_factor if results.governing else None,
        warnings=len(results.warnings),
        frequency=frequency,
        profiles=tuple(_profile(project, path) for path in results.paths if not path.tentative),
    )


def _profile(project: "Project", path: "PathRow") -> PathSummary:
    truck = next((each for each in project.trucks if each.name == path.truck), None)
    by_strain = path.quantity == "strain"
    sag = path.response_ue if by_strain else [-each for each in path.response_mm]
    scatter = path.scatter_ue or path.scatter_mm
    load = sum(each * weight for each, weight in zip(sag, path.weights, strict=True))
    of_shares = [each * weight / load for each, weight in zip(scatter, path.weights, strict=True)]
    return PathSummary(
        path=path.name if any(run.path == path.name for run in project.runs) else None,
        offset_m=path.offset_m,
        station_m=path.station_m,
        by_strain=by_strain,
        truck=Axles(truck.axles_kn, truck.spacings_m) if truck else None,
        sag=_measured(sag, path.sigma_response_ue or path.sigma_response_mm, scatter),
        shares=_measured(path.factors, path.sigma, of_shares),
    )


def _measured(values: Sequence[float], *spreads: Sequence[float]) -> tuple[Estimate, ...]:
    """Each value with the largest of its spreads that are known."""
    least = LEAST_SCATTER * max(values)
    return tuple(
        Estimate(value, max([least, *filter(math.isfinite, known)]))
        for value, *known in zip(values, *spreads, strict=True)
    )
