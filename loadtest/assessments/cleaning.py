"""Make a long strain record fit to count: its gaps, spikes, drift and noise."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from loadtest.analysis.signals.noise import find_spikes, white_noise
from loadtest.base.arrays import Floats, Indices, Mask
from loadtest.base.units import DAY_S
from loadtest.measure.histories import Histories

_GAP_STEPS = 3.5  # a longer wait between two samples breaks the record
_BLOCK = 2**18  # samples worked on at once, so that memory does not grow
_WINDOW = 256  # samples in which to look for stillness
_FEWEST_FOR_NOISE = 64
_STAYS_S = 120.0  # a sudden step that lasts this long is a new zero, not a truck
_MOST_STEPS = 200
_FAST_STEP_S = 0.0501  # at under 20 Hz, a fast truck may itself last three samples
MOST_SPIKES = 0.005  # of the samples. More than that are the signal, sampled too slowly.
_SHORTEST_DRIFT_S = 30.0
_FALSE_ALARM = 1e-3  # per record
_LEAST_FLICKER = 0.25  # of the steps turn back: two thirds do in white noise
_MOST_REPEATS = 0.25  # with more, the noise is under the last digit, and may hold it for any time
_SHORTEST_STUCK = 4  # steps


@dataclass(frozen=True, slots=True, eq=False)
class Pieces:
    """The measured samples of a strain history, and where it is broken."""

    history: Histories  # its times are sample numbers, if it is not `timed`
    timed: bool
    edges: Indices  # (pieces + 1,) where each piece starts, and the last one ends
    step_s: float
    lost: int  # samples

    def __iter__(self) -> Iterator[tuple[Floats, Floats]]:
        """The times and strains, as views, of each piece of two samples or more."""
        time_s, strain_ue = self.history.time_s, self.history.value
        for start, stop in pairwise(self.edges.tolist()):
            if stop - start > 1:
                yield time_s[start:stop], strain_ue[start:stop]

    @property
    def days(self) -> float:
        """The time that was really recorded."""
        spans = (time_s[-1] - time_s[0] + self.step_s for time_s, _ in self)
        return float(sum(spans)) / DAY_S if self.timed else math.nan


def frozen_samples(strain_ue: Floats, *, small_ue: float) -> Mask:
    """The samples in which a gauge that otherwise flickers with noise holds one reading.

    A stretch counts if it is longer than chance would give in a thousand such records.
    """
    steps = np.diff(strain_ue)
    same = steps == 0
    starts, ends = np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2).T
    moves = steps[np.abs(steps) > 0]
    small = np.abs(moves) < small_ue
    flickers = np.count_nonzero(np.diff(moves > 0) & small[1:] & small[:-1])
    repeat = (starts.size + 1) / (moves.size + 1)  # the chance that noise gives a reading again
    stuck = np.zeros(strain_ue.size, np.bool_)
    if flickers > _LEAST_FLICKER * moves.size and repeat < _MOST_REPEATS:
        longest = max(math.log(_FALSE_ALARM / strain_ue.size) / math.log(repeat), _SHORTEST_STUCK)
        long = ends - starts >= longest
        for start, end in zip(starts[long], ends[long], strict=True):
            stuck[start : end + 1] = True
    return stuck


def split(history: Histories, *, timed: bool, small_ue: float) -> Pieces:
    """Break a record wherever samples are missing, or its clock or its zero jumps.

    A sample or two lost in mid-crossing would cut its range in two. The record runs on over such
    a loss, if the strain changed by no more than its slope and `small_ue` explain.
    """
    time_s, strain_ue = history.time_s, history.value
    waits = np.diff(time_s[:_BLOCK])
    step_s = float(np.median(waits[waits > 0])) if (waits > 0).any() else math.nan
    known = np.isfinite(strain_ue) & np.isfinite(time_s)
    lost, after_loss = int(known.size - known.sum()), np.zeros(known.size, np.bool_)
    if lost:
        after_loss[1:] = ~known[:-1]
        time_s, strain_ue, after_loss = time_s[known], strain_ue[known], after_loss[known]
    waits = np.diff(time_s)
    at = np.flatnonzero(after_loss[1:] | (waits > 1.5 * step_s) | (waits < 0))
    near = strain_ue[np.clip(at[:, None] + np.arange(-1, 3), 0, strain_ue.size - 1)]
    before, jump, after = np.abs(np.diff(near)).T
    brief = (waits[at] >= 0) & (waits[at] < _GAP_STEPS * step_s)
    runs_on = brief & (jump <= small_ue + 2 * _GAP_STEPS * np.maximum(before, after))
    breaks = [0, *(at[~runs_on] + 1).tolist(), strain_ue.size]
    if timed and step_s <= _FAST_STEP_S:
        breaks += _new_zeros(strain_ue, stays=round(_STAYS_S / step_s), least_ue=small_ue)
    measured = Histories.of(time_s, strain_ue, history.channels)
    return Pieces(measured, timed, np.unique(breaks), step_s, lost)


def _new_zeros(strain_ue: Floats, *, stays: int, least_ue: float) -> Iterator[int]:
    """Where the level jumps within one sample and stays: a gauge was reset, or a tripod kicked."""
    jumps = np.abs(np.diff(strain_ue))
    large = np.flatnonzero(jumps >= least_ue)
    for at in (large[np.argsort(-jumps[large])[:_MOST_STEPS]] + 1).tolist():
        before, after = strain_ue[max(at - stays, 0) : at], strain_ue[at : at + stays]
        shift = np.median(after) - np.median(before)
        if min(before.size, after.size) > stays / 4 and 0.7 < shift / (after[0] - before[-1]) < 1.4:
            yield at


def _quiet_windows(strain_ue: Floats, width: int) -> Floats:
    """The stillest quarter of the record's windows, less any in which the gauge is stuck."""
    windows = strain_ue[: strain_ue.size // width * width].reshape(-1, width)
    windows = windows[:: 1 + len(windows) // 4000]
    spread = np.ptp(windows, axis=1)
    order = np.argsort(spread)[np.count_nonzero(spread == 0) :]
    quiet = windows[order[: 1 + order.size // 4] if order.size > len(windows) / 2 else []]
    return np.asarray(quiet - quiet.mean(axis=1, keepdims=True))


def noise_floor_ue(strain_ue: Floats) -> float:
    """The standard deviation of the noise in a record; NaN if that is too short to tell.

    Where the quiet windows are Gaussian, as traffic is not, all that they hold is noise, however
    slow. Elsewhere only white noise can be told apart: by differences, which steps and spikes do
    not sway, and by the median of the spectrum, which fast vibration does not.
    """
    if strain_ue.size < _FEWEST_FOR_NOISE:
        return math.nan
    quiet = _quiet_windows(strain_ue, int(np.clip(strain_ue.size // 8, _FEWEST_FOR_NOISE, _WINDOW)))
    if not quiet.size:
        return 0.0
    taper = np.blackman(quiet.shape[1])
    power = float(np.median(np.abs(np.fft.rfft(quiet * taper)) ** 2))
    white = min(math.sqrt(power / math.log(2) / float(taper @ taper)), white_noise(quiet.ravel()))
    waves = _moment(strain_ue[:: 1 + strain_ue.size // _BLOCK], 4) < 2.7  # a sine has 1.5
    gaussian = abs(_moment(quiet, 3)) < 0.2 and 2.25 < _moment(quiet, 4) < 3.5 and not waves
    return max(white, float(quiet.std())) if gaussian and quiet.size >= _WINDOW else white


def _moment(values: Floats, order: int) -> float:
    """Skewness for order 3, and kurtosis for order 4."""
    return float(np.mean((values - values.mean()) ** order) / (values.std() or 1.0) ** order)


def stillest_range_ue(strain_ue: Floats) -> float:
    """The range within a typical quiet window."""
    quiet = _quiet_windows(strain_ue, min(_WINDOW, 1 + strain_ue.size // 30))
    return float(np.median(np.ptp(quiet, axis=1))) if quiet.size else 0.0


def noise_cycles(noise_ue: float, *, samples: float, cutoff_ue: float) -> float:
    """About how many cycles of white noise reach a cut-off: they need both of its tails."""
    return samples * math.erfc(cutoff_ue / noise_ue / math.sqrt(8)) / 2 if noise_ue > 0 else 0.0


def remove_spikes(
    record: Pieces, *, noise_ue: float, least_ue: float, keep: bool
) -> tuple[int, float, bool]:
    """Level the spikes of `least_ue` or more, in place, unless they could be traffic.

    Returns how many samples are in them, the largest, and whether they were removed.
    """
    strain, found = record.history.value, [np.empty(0, np.intp)]
    for block in _blocks(record):
        found.append(block.start + np.flatnonzero(find_spikes(strain[block], noise_ue)))
    at = np.unique(np.concatenate(found))
    if not at.size:
        return 0, 0.0, False
    beside = np.setdiff1d(np.concatenate([at - 1, at + 1]), at)
    level = np.interp(at, beside, strain[beside])
    size = np.abs(strain[at] - level)
    large = size >= least_ue
    slow = record.timed and record.step_s > _FAST_STEP_S
    removed = not (keep or slow or large.sum() > MOST_SPIKES * strain.size)
    if removed:
        strain[at[large]] = level[large]
    return int(large.sum()), float(size.max()), removed


def _blocks(record: Pieces) -> Iterator[slice]:
    for first, stop in pairwise(record.edges.tolist()):
        for start in range(first, stop, _BLOCK):
            yield slice(start, min(start + _BLOCK + 8, stop))  # overlapping by a spike


def remove_drift(record: Pieces, *, window_s: float, least_ue: float) -> float:
    """Take off a line through the windows' medians, in place, and return its largest range.

    A piece that drifts by less than `least_ue`, or is too short to tell, is left as it is.
    """
    largest = 0.0
    for time, strain in record if record.timed and window_s else ():
        duration_s = float(time[-1] - time[0])
        windows = max(round(duration_s / window_s), min(int(duration_s / _SHORTEST_DRIFT_S), 4))
        if (windows := min(windows, strain.size // _WINDOW)) < 2:
            continue
        at, level = (
            np.array([np.median(part) for part in np.array_split(each, windows)])
            for each in (time, strain)
        )
        at, level = (np.pad(each, 1, "reflect", reflect_type="odd") for each in (at, level))
        drift = float(np.ptp(np.interp([time[0], *at[1:-1], time[-1]], at, level)))
        if drift >= least_ue and (flat := strain - np.interp(time, at, level)).std() < strain.std():
            strain[:], largest = flat, max(largest, drift)
    return largest
