"""A test's influence lines, beside those of the nominal grillage.

A line is zero off the bridge. All the crossings of a path are solved together.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from loadtest.analysis.distribution.paths import path_name
from loadtest.analysis.influence.deconvolve import axle_matrix, deconvolve, in_steps
from loadtest.analysis.influence.position import find_drive
from loadtest.analysis.model.observations import gauges_at
from loadtest.analysis.model.types import Point
from loadtest.analysis.readings import SectionReadings
from loadtest.analysis.signals.reading import WELL_CLEAR
from loadtest.base.arrays import Floats
from loadtest.measure.histories import sag_sign
from loadtest.project.load_test import LoadTest, Unit
from rating import Bridge, RatingError, Vehicle
from rating.grillage.build import build_grillage
from rating.grillage.solver import Grillage

_STEPS_PER_SPAN = 20  # in the shortest one
_MOST_NODES = 161
_FEWEST_SAMPLES = 20  # with the truck on the bridge
_WORST_MISFIT = 0.2
_FASTEST_M_PER_S = 7.0


@dataclass(frozen=True, slots=True, eq=False)
class InfluenceLine:
    """A target's response to an axle of 1 kN along one path, with the signs of its history."""

    target: str
    path: str
    offset_m: float
    unit: Unit
    runs: tuple[str, ...]
    speeds_m_per_s: tuple[float, ...]  # of each run; NaN if it has no times
    stations_m: Floats
    measured: Floats
    sigma: Floats
    model: Floats


@dataclass(frozen=True, slots=True)
class Influence:
    """The lines, and the runs that gave none."""

    lines: tuple[InfluenceLine, ...] = ()
    left_out: tuple[tuple[str, str], ...] = ()  # a run, and why


@dataclass
class _Gathered:
    """One target's crossings of one path."""

    offset_m: float
    model: Floats
    speeds: dict[str, float] = field(default_factory=dict)
    rows: list[tuple[Floats, Floats]] = field(default_factory=list)


class _UnusableError(Exception):
    """Why a crossing gives no line."""


def influence_lines(test: LoadTest, sections: Sequence[SectionReadings]) -> Influence:
    """Deconvolve every path's crossings together. That needs a bridge and a truck."""
    bridge, project = test.bridge, test.project
    if bridge is None or not project.trucks or not sections:
        return Influence()
    try:
        stations_m = {target.station_m or 0.0 for each in sections for target in each.targets}
        grillage = build_grillage(bridge, through_m=stations_m)
    except RatingError:  # the model's own warning says why
        return Influence()
    count = round(_STEPS_PER_SPAN * bridge.length_m / min(bridge.spans_m)) + 1
    nodes_m = np.linspace(0, bridge.length_m, min(count, _MOST_NODES))
    gathered: dict[tuple[str, str, Unit], _Gathered] = {}
    left_out = {}
    for section in sections:
        try:
            for name, crossing in _crossings(test, bridge, grillage, nodes_m, section):
                key = path_name(project, section.run), name, section.unit
                if (known := gathered.setdefault(key, crossing)) is not crossing:
                    known.speeds |= crossing.speeds
                    known.rows += crossing.rows
        except _UnusableError as reason:
            left_out[section.run.name] = str(reason)
    lines = tuple(_line(*key, nodes_m, each) for key, each in gathered.items())
    used = {run for line in lines for run in line.runs}
    return Influence(lines, tuple(each for each in left_out.items() if each[0] not in used))


def _line(path: str, name: str, unit: Unit, nodes_m: Floats, each: _Gathered) -> InfluenceLine:
    designs, responses = zip(*each.rows, strict=True)
    line, sigma = deconvolve(np.vstack(designs), np.concatenate(responses))
    runs, speeds = tuple(each.speeds), tuple(each.speeds.values())
    return InfluenceLine(
        name, path, each.offset_m, unit, runs, speeds, nodes_m, line, sigma, each.model
    )


def _crossings(
    test: LoadTest, bridge: Bridge, grillage: Grillage, nodes_m: Floats, section: SectionReadings
) -> Iterator[tuple[str, _Gathered]]:
    """What one record adds to each of its targets' lines."""
    run, sign = section.run, sag_sign(section.unit)
    truck, offset_m = _truck(test, section)
    whole = [at for at, each in enumerate(section.readings) if each.kind == "whole"]
    if not any(section.readings[at].sag > WELL_CLEAR * section.readings[at].noise for at in whole):
        raise _UnusableError("it has no whole crossing well clear of the noise")
    history = section.readings[0].history
    axis, timed = history.axis, history.axis is history.time_s
    values = np.array([section.readings[at].history.value for at in whole])
    model = _model_lines(bridge, grillage, section, truck, offset_m, nodes_m)[whole]

    sense = -1 if run.direction == "back" else 1
    behind_m = sense * np.array(truck.offsets_m)
    front_m = np.linspace(-truck.length_m, bridge.length_m + truck.length_m, 4 * nodes_m.size)
    expected = model @ axle_matrix(nodes_m, front_m[:, None] - behind_m, truck.axles_kn).T
    stated = run.speed_m_per_s if timed else None
    drive = find_drive(axis, sign * values, front_m, sign * expected, sense=sense, speed=stated)
    if drive.misfit > _WORST_MISFIT:
        raise _UnusableError("it does not look like one crossing at an even speed")
    axles_m = (drive.start_m + drive.speed * axis)[:, None] - behind_m
    loaded = ((axles_m > 0) & (axles_m < bridge.length_m)).any(axis=1)
    design = axle_matrix(nodes_m, axles_m[loaded], truck.axles_kn)
    if loaded.sum() < _FEWEST_SAMPLES:
        raise _UnusableError("it has too few samples with the truck on the bridge")
    speed = abs(drive.speed) if timed else math.nan
    if speed > _FASTEST_M_PER_S:
        raise _UnusableError("it is too fast to be taken as static")
    for at, response, line in zip(whole, values[:, loaded], model, strict=True):
        if (seen := np.isfinite(response)).sum() >= _FEWEST_SAMPLES:
            rows = [in_steps(design[seen], response[seen])]
            yield section.targets[at].name, _Gathered(offset_m, line, {run.name: speed}, rows)


def _truck(test: LoadTest, section: SectionReadings) -> tuple[Vehicle, float]:
    (truck, offset_m), *others = test.project.placed(section.run)
    if others or truck is None or offset_m is None:
        raise _UnusableError("it needs one truck, with its axles and offset")
    if section.run.stops_m or any(reading.stops for reading in section.readings):
        raise _UnusableError("the truck stopped")
    return truck.vehicle, offset_m


def _model_lines(
    bridge: Bridge,
    grillage: Grillage,
    section: SectionReadings,
    truck: Vehicle,
    offset_m: float,
    nodes_m: Floats,
) -> Floats:
    """(targets, nodes) for an axle of 1 kN, in the record's unit."""
    points = [
        Point(
            target.name,
            target.girder or 0,
            target.station_m or 0.0,
            less_bearings=tuple((end.station_m or 0.0, share) for end, share in ends),
        )
        for target, ends in zip(section.targets, section.bearings, strict=True)
    ]
    if section.unit == "ue":
        moments = grillage.moment_gauges(section.girders, [point.station_m for point in points])
        es_knm = [bridge.stiffness(point.girder, point.station_m).es_knm for point in points]
        surfaces = 1e6 * grillage.solve(moments) / es_knm
    else:
        surfaces = 1000 * grillage.solve(gauges_at(grillage, points))
    mesh, wheels_m = grillage.mesh, offset_m + truck.gauge_m * np.array([[-0.5], [0.5]])
    wheels = mesh.wheel_shares(nodes_m + mesh.start_m(offset_m), wheels_m) @ surfaces
    return np.asarray(wheels.reshape(2, nodes_m.size, -1).mean(axis=0).T)
