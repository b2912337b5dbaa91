"""The dynamics of a whole test: modes after each crossing, and amplification."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from loadtest.analysis.dynamics.amplification import Amplification
from loadtest.analysis.dynamics.estimate import Mode
from loadtest.analysis.dynamics.modes import Vibration, find_modes
from loadtest.analysis.readings import Reading, RunResult
from loadtest.analysis.signals.noise import moving_mean
from loadtest.base.notes import Note
from loadtest.measure.histories import Histories
from loadtest.project.load_test import LoadTest

_HZ_TIMES_SPAN_M = 100.0  # a road bridge's first frequency is roughly this over its span
_SAMPLES_PER_CYCLE = 3.0
_LEAST_RATE_HZ = 20.0  # where the span is not known
_UNLOADED = 0.05  # of the peak
_STILL = 1e-4  # of the peak: what moves less is rounding
_SAME_MODE = 0.05  # of its frequency


@dataclass(frozen=True, slots=True, eq=False)
class Dynamics:
    """What a test shows of vibration."""

    modes: tuple[tuple[str, Vibration], ...] = ()  # a run, and what one of its clocks showed
    amplification: tuple[Amplification, ...] = ()
    frequency_hz: float = math.nan  # of the lowest mode, over all runs
    sigma_frequency_hz: float = math.nan
    notes: tuple[Note, ...] = ()


def least_rate_hz(test: LoadTest) -> float:
    """The slowest sampling that shows the bridge's first mode."""
    if test.bridge:
        return _SAMPLES_PER_CYCLE * _HZ_TIMES_SPAN_M / max(test.bridge.spans_m)
    return _LEAST_RATE_HZ


def study_dynamics(
    test: LoadTest, runs: Sequence[RunResult], amplification: tuple[Amplification, ...]
) -> Dynamics:
    """Records that are too slow for the bridge's first mode are passed over: they would alias."""
    found = tuple(
        (run.name, named)
        for run in runs
        for readings in _fast_clocks(test, run, least_rate_hz(test))
        if (named := _free_modes(readings)).modes
    )
    notes = tuple(Note.of(note).within(run=run) for run, named in found for note in named.notes)
    lowest = _lowest([named.modes for _, named in found])
    return Dynamics(found, amplification, *lowest, notes)


def _fast_clocks(test: LoadTest, run: RunResult, least_rate_hz: float) -> Iterator[list[Reading]]:
    """The readings of the structure itself, in groups that share a clock and a unit."""
    at_rest = {each.name for each in test.project.targets if each.fixed or test.bears(each)}
    clocks: dict[tuple[bytes, str], list[Reading]] = {}
    for reading in run.readings:
        history = reading.history
        if history.target not in at_rest and history.axis is history.time_s:
            clocks.setdefault((history.time_s.tobytes(), history.unit), []).append(reading)
    for readings in clocks.values():
        if np.median(np.diff(readings[0].history.time_s)) * least_rate_hz <= 1.001:
            yield readings


def _free_modes(readings: Sequence[Reading]) -> Vibration:
    """The modes once the truck has left, since its mass and springs would change them."""
    histories = [reading.history for reading in readings]
    values = np.column_stack([history.value for history in histories])
    start = 0
    if any(reading.peak for reading in readings):
        strongest = values[:, np.nan_to_num(np.abs(values)).max(axis=0).argmax()]
        seen = np.flatnonzero(np.isfinite(strongest))
        size = np.abs(strongest[seen])
        load = np.abs(moving_mean(strongest[seen], int(np.sum(size > size.max() / 2)) // 2))
        # The last of the load is where the smoothed record first comes to rest and stays low.
        last = np.flatnonzero(load >= 3 * _UNLOADED * load.max())[-1]
        start = seen[
            last + np.argmax(load[last:] <= max(_UNLOADED * load.max(), load[last:].min()))
        ]
    if np.sum(np.abs(values[start:]) > _STILL * np.nan_to_num(np.abs(values)).max()) < 2:
        start = len(values)
    channels = [each.channel for each in histories]
    return find_modes(Histories.of(histories[0].time_s[start:], values[start:], channels))


def _lowest(records: Sequence[Sequence[Mode]]) -> tuple[float, float]:
    """The lowest frequency that at least half of the records show, and its uncertainty.

    A steady sine is left out: an engine or a lamp's flicker gives one too.
    """
    free = [modes for each in records if (modes := [m for m in each if m.motion != "steady"])]
    for lowest_hz in sorted(mode.frequency_hz for modes in free for mode in modes):
        nearest = [min(modes, key=lambda m: abs(m.frequency_hz - lowest_hz)) for modes in free]
        same = [m for m in nearest if abs(m.frequency_hz / lowest_hz - 1) < _SAME_MODE]
        if 2 * len(same) >= len(free):
            hz = np.array([mode.frequency_hz for mode in same])
            weights = np.array([mode.sigma_frequency_hz for mode in same]) ** -2.0
            scatter = float(hz.std(ddof=1)) if hz.size > 1 else 0.0
            return float(np.average(hz, weights=weights)), max(scatter, weights.sum() ** -0.5)
    return math.nan, math.nan
