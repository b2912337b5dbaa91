"""Reading one run: each history by itself, and each cross-section net of its bearings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from loadtest.analysis.readings import Bearings, Reading, RunResult, SectionReadings
from loadtest.analysis.signals.reading import WELL_CLEAR, read_section
from loadtest.base.notes import Note
from loadtest.measure.histories import Histories
from loadtest.measure.runs import MeasuredRun
from loadtest.measure.tracking.clip import naming
from loadtest.project.load_test import LoadTest, Unit
from loadtest.project.scene import Target
from loadtest.project.tables import Run


def read_run(test: LoadTest, measured: MeasuredRun) -> RunResult:
    """Read the histories of each of a run's cameras and tables."""
    run, targets = measured.run, {target.name: target for target in test.project.targets}
    readings: dict[str, Reading] = {}
    sections, notes = [], []
    with naming(run.name):
        for clock in measured.clocks:
            members: dict[tuple[float | None, Unit], list[Target]] = {}
            for history in clock:
                target, unit = targets[history.target], history.unit
                if target.name in test.sections and unit in ("mm", "ue"):
                    members.setdefault((test.sections[target.name], unit), []).append(target)
                else:
                    readings[target.name], said = _read_alone(test, run, target, history)
                    notes += said
            for (station_m, unit), girders in members.items():
                section, gross, said = _read_girders(test, run, clock, station_m, unit, girders)
                readings |= {each.history.target: each for each in gross}
                sections.append(section)
                notes += said
    return RunResult(
        name=run.name,
        clips=measured.clips,
        readings=tuple(readings[name] for clock in measured.clocks for name in clock.targets),
        sections=tuple(sections),
        notes=(*measured.notes, *(note.within(run=run.name) for note in notes)),
    )


def _read_alone(
    test: LoadTest, run: Run, target: Target, history: Histories
) -> tuple[Reading, list[Note]]:
    (reading,), notes = read_section(history, unloaded_s=run.unloaded_s)
    if target.fixed and run.histories and reading.signal_to_noise > WELL_CLEAR:
        template = (
            "{name} is fixed, yet it moves. A table's columns are read as they are, so subtract "
            "it from the others first if they share that movement."
        )
        return reading, [Note("fixed-moves", template, subject=target.name, name=target.name)]
    return reading, [] if target.fixed or test.bears(target) else notes  # they show no crossing


def _read_girders(
    test: LoadTest,
    run: Run,
    clock: Histories,
    station_m: float | None,
    unit: Unit,
    targets: Sequence[Target],
) -> tuple[SectionReadings, Sequence[Reading], list[Note]]:
    """A cross-section, its readings before the bearings were subtracted, and the notes on it."""
    weights = test.weights(station_m, unit)[[(each.girder or 0) - 1 for each in targets]]
    stops_m = sorted(run.stops_m, reverse=run.direction == "back")

    def read(histories: Histories) -> tuple[tuple[Reading, ...], list[Note]]:
        return read_section(histories, weights=weights, stops_m=stops_m, unloaded_s=run.unloaded_s)

    histories = clock.select([target.name for target in targets])
    gross, notes = read(histories)
    in_mm = {channel.target for channel in clock.channels if channel.unit == "mm"}
    known = [test.bearings_of(target) if unit == "mm" else [] for target in targets]
    seen = tuple([end for end in ends if end[0].name in in_mm] for ends in known)
    net = gross
    if any(seen):  # the bearings' movement would hide the flat top of a gauge that was stuck
        ends = [[] if one.stuck else each for one, each in zip(gross, seen, strict=True)]
        net, notes = read(_less_bearings(histories, ends, clock))
    section = SectionReadings(run, station_m, unit, tuple(targets), net, seen)
    return section, gross, [*notes, *_uncorrected(targets, known, seen)]


def _less_bearings(girders: Histories, bearings: Sequence[Bearings], clock: Histories) -> Histories:
    """Deflections measured from the straight line between the bearings."""
    values, sigma = girders.values.copy(), girders.sigma.copy()
    for at, ends in enumerate(bearings):
        for bearing, share in ends:
            moved = clock[bearing.name]
            values[:, at] -= share * moved.value
            sigma[:, at] = np.hypot(sigma[:, at], share * moved.sigma[:, 0])
    return replace(girders, values=values, sigma=sigma)


def _uncorrected(
    targets: Sequence[Target], known: Sequence[Bearings], seen: Sequence[Bearings]
) -> Iterator[Note]:
    names = [
        target.name
        for target, wanted, found in zip(targets, known, seen, strict=True)
        if not wanted or len(found) < len(wanted)
    ]
    if names and any(known):
        yield Note(
            "bearings-unseen",
            "{names}: support movement is not fully subtracted. That needs each girder's bearings "
            "in millimetres, in the same camera or table as the girder.",
            names=", ".join(names),
        )
