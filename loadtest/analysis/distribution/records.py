"""Reading one run: each history by itself, and each cross-section net of its bearings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from loadtest.analysis.readings import Reading
from loadtest.analysis.signals.held import HELD
from loadtest.analysis.signals.reading import WELL_CLEAR, read_section
from loadtest.measure.histories import Histories
from loadtest.project.load_test import LoadTest, Unit
from loadtest.project.scene import Target
from loadtest.project.tables import Run

Bearings: TypeAlias = list[tuple[Target, float]]  # each with the part of its movement that counts


@dataclass(frozen=True, slots=True, eq=False)
class Record:
    """The girders of one cross-section that one camera or table saw in one run."""

    run: Run
    station_m: float | None
    unit: Unit
    targets: tuple[Target, ...]
    readings: tuple[Reading, ...]  # less the movement of the bearings, where that was measured
    bearings: tuple[Bearings, ...]  # those that were subtracted from each

    @property
    def girders(self) -> list[int]:
        """Each reading's girder, counted from 0."""
        return [(target.girder or 0) - 1 for target in self.targets]


@dataclass(frozen=True, slots=True, eq=False)
class ClockReading:
    """What was read from histories that were sampled together."""

    readings: tuple[Reading, ...]  # as measured, in the order of the histories
    records: tuple[Record, ...]
    warnings: tuple[str, ...]


def read_clock(test: LoadTest, run: Run, histories: Histories) -> ClockReading:
    """Read the histories of one camera, or one table, in one run."""
    targets = {target.name: target for target in test.project.targets}
    by_name = {history.target: history for history in histories}
    sections: dict[tuple[float | None, Unit], list[Target]] = {}
    readings: dict[str, Reading] = {}
    warnings: list[str] = []
    for history in histories:
        target = targets[history.target]
        if target.name in test.sections and history.unit != "px":
            sections.setdefault((test.sections[target.name], history.unit), []).append(target)
            continue
        alone = read_section([history])
        readings[target.name] = alone.readings[0]
        if not (target.fixed or test.bears(target)):  # no crossing is expected of those
            warnings += alone.warnings
        elif target.fixed and run.histories and alone.readings[0].signal_to_noise > WELL_CLEAR:
            warnings.append(
                f"{target.name} is fixed, yet it moves. A table's columns are read as they are, so "
                "subtract it from the others first if they share that movement."
            )

    records = []
    in_mm = {history.target for history in histories if history.unit == "mm"}
    stops_m = sorted(run.stops_m, reverse=run.direction == "back")
    for (station_m, unit), members in sections.items():
        weights = test.weights(station_m, unit)[[(each.girder or 0) - 1 for each in members]]
        gross = [by_name[target.name] for target in members]
        read = read_section(gross, weights=weights, stops_m=stops_m)
        readings |= {each.history.target: each for each in read.readings}
        known = [test.bearings_of(target) if unit == "mm" else [] for target in members]
        seen = tuple([end for end in ends if end[0].name in in_mm] for ends in known)
        if any(seen):
            net = [  # the bearings' movement would hide the flat top of a gauge that was held
                one if readings[one.target].problem == HELD else _less(one, ends, by_name)
                for one, ends in zip(gross, seen, strict=True)
            ]
            read = read_section(net, weights=weights, stops_m=stops_m)
        warnings += [*read.warnings, *_uncorrected(members, known, seen)]
        records.append(Record(run, station_m, unit, tuple(members), read.readings, seen))
    return ClockReading(tuple(readings[name] for name in by_name), tuple(records), tuple(warnings))


def _less(history: Histories, bearings: Bearings, histories: Mapping[str, Histories]) -> Histories:
    """A deflection measured from the straight line between the bearings."""
    for bearing, share in bearings:
        moved = histories[bearing.name]
        history = replace(
            history,
            values=history.values - share * moved.values,
            sigma=np.hypot(history.sigma, share * moved.sigma),
        )
    return history


def _uncorrected(
    targets: Sequence[Target], known: Sequence[Bearings], seen: Sequence[Bearings]
) -> Iterator[str]:
    names = [
        target.name
        for target, wanted, found in zip(targets, known, seen, strict=True)
        if not wanted or len(found) < len(wanted)
    ]
    if names and any(known):
        yield (
            f"{', '.join(names)}: support movement is not fully subtracted. That needs each "
            "girder's bearings in millimetres, in the same camera or table as the girder."
        )
