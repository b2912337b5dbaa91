"""The dynamics of a whole test: modes after each crossing, and amplification."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from loadtest.analysis.dynamics.amplification import Amplification
from loadtest.analysis.dynamics.estimate import Mode
from loadtest.analysis.dynamics.modes import Vibration, find_modes
from loadtest.analysis.readings import Reading, RunResult
from loadtest.base.notes import Note, warnings_of
from loadtest.measure.histories import Histories
from loadtest.project.load_test import LoadTest

_HZ_TIMES_SPAN_M = 100.0  # a road bridge's first frequency is roughly this over its span
_SAMPLES_PER_CYCLE = 3.0
_LEAST_RATE_HZ = 20.0  # where the span is not known
_LEAST_MOVING = 0.2  # of the other targets, that move with the one that moves most
_ENOUGH_RECORDS = 3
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
        (run.name, vibration)
        for run in runs
        for readings in _fast_clocks(test, run, least_rate_hz(test))
        if (vibration := _free_modes(readings)).modes
    )
    notes = tuple(note.within(run=run) for run, each in found for note in warnings_of(each.notes))
    lowest = deck_frequency([vibration.modes for _, vibration in found])
    return Dynamics(found, amplification, *lowest, notes)


def _fast_clocks(test: LoadTest, run: RunResult, least_rate_hz: float) -> Iterator[list[Reading]]:
    """The readings of the structure itself, in groups that share a clock and a unit."""
    at_rest = {each.name for each in test.project.targets if each.fixed or test.bears(each)}
    clocks: dict[tuple[bytes, str], list[Reading]] = {}
    for reading in run.readings:
        history = reading.history
        if history.target not in at_rest and history.timed:
            clocks.setdefault((history.time_s.tobytes(), history.unit), []).append(reading)
    for readings in clocks.values():
        if np.median(np.diff(readings[0].history.time_s)) * least_rate_hz <= 1.001:
            yield readings


def _free_modes(readings: Sequence[Reading]) -> Vibration:
    """The modes with no truck on the bridge, since its mass and springs would change them."""
    histories = [reading.history for reading in readings]
    values = np.hstack([each.values for each in histories])
    together = Histories.of(histories[0].time_s, values, [each.channel for each in histories])
    return find_modes(together, crossed=any(reading.peak for reading in readings))


def deck_frequency(records: Sequence[Sequence[Mode]]) -> tuple[float, float]:
    """The lowest frequency of the whole deck that records agree on, and its uncertainty.

    Of the records in which the deck vibrates, half must show it, or of many a third.
    """
    ringing = [modes for each in records if (modes := list(filter(_is_the_decks, each)))]
    for lowest_hz in sorted(mode.frequency_hz for modes in ringing for mode in modes):
        same = _nearest(ringing, lowest_hz)
        if len(same) >= np.clip(_ENOUGH_RECORDS, len(ringing) / 3, len(ringing) / 2):
            same = _nearest(ringing, statistics.median_low(mode.frequency_hz for mode in same))
            firsts = [min(modes, key=lambda mode: mode.frequency_hz) for modes in ringing]
            if sum(mode.frequency_hz < lowest_hz for mode in firsts) >= len(same):
                same = firsts  # as many show something lower, so the uncertainty must cover them
            hz = np.array([mode.frequency_hz for mode in same])
            weights = np.array([mode.sigma_frequency_hz for mode in same]) ** -2.0
            scatter = float(hz.std(ddof=1)) if hz.size > 1 else 0.0
            return float(np.average(hz, weights=weights)), max(scatter, weights.sum() ** -0.5)
    return math.nan, math.nan


def _is_the_decks(mode: Mode) -> bool:
    """Neither a steady sine, as from an engine or a lamp, nor the motion of a sensor or two."""
    others = np.isfinite(mode.shape).sum() - 1
    return mode.motion != "steady" and bool(mode.moving - 1 >= _LEAST_MOVING * others)


def _nearest(records: Sequence[Sequence[Mode]], frequency_hz: float) -> list[Mode]:
    """The mode at a frequency, from each record that has one."""
    nearest = (min(modes, key=lambda m: abs(m.frequency_hz - frequency_hz)) for modes in records)
    return [mode for mode in nearest if abs(mode.frequency_hz / frequency_hz - 1) < _SAME_MODE]
