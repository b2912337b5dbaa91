"""Find a record's modes: take the strongest peak, explain it, take it away, and look again."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from loadtest.analysis.dynamics.ambient import ambient_modes
from loadtest.analysis.dynamics.decay import FEWEST_SAMPLES, lone_ringing, ring_down
from loadtest.analysis.dynamics.estimate import Mode
from loadtest.analysis.dynamics.peaks import Band, Peak, strongest_peak
from loadtest.analysis.dynamics.ringing import Ringing, describe, fit_ringing
from loadtest.analysis.dynamics.spectra import detrended, even, since, spectrum
from loadtest.analysis.signals.noise import find_spikes, white_noise
from loadtest.base.arrays import Floats
from loadtest.measure.histories import Histories

_MOST_PEAKS = 12
_MOST_CHANNELS = 6  # that settle a frequency; its shape takes all
_RESOLUTION = 1e-4  # of the motion: no record is truer than this
_FAINTEST = 1 / 500  # of the largest mode: any sensor distorts by that much
_NEAR_NYQUIST = 0.8
_FEW_CYCLES = 10


@dataclass(frozen=True, slots=True, eq=False)
class Vibration:
    """What a record says about vibration."""

    modes: tuple[Mode, ...]  # the largest RMS first
    record: Histories | None  # the samples that were used, if there were enough
    notes: tuple[str, ...]


def find_modes(histories: Histories) -> Vibration:
    """Frequencies, damping and shapes from free decay, steady vibration or ambient motion.

    The histories are in one unit. Their times may be uneven, and have gaps.
    """
    record, warnings = _tidy(histories)
    if record is None:
        return Vibration((), None, ("The record is too short to tell: it has too few samples.",))
    modes = sorted(_search(record), key=lambda mode: -mode.rms)
    largest = max((mode.amplitude for mode in modes), default=0.0)
    digit = np.diff(np.unique(record.values[np.isfinite(record.values)])).min(initial=np.inf)
    faintest = min(max(_FAINTEST * largest, digit), largest)  # rounding makes harmonics too
    if np.mean(np.abs(np.diff(record.values, axis=0)) > 0) < 0.25:
        # With no noise to blur it, a rounded ramp is a sawtooth.
        faintest = max(faintest, digit / 2)
    modes = [mode for mode in modes if mode.amplitude >= faintest]
    fastest_hz = max((mode.frequency_hz for mode in modes), default=0.0)
    slowest_hz = min(_FEW_CYCLES / record.duration_s, fastest_hz / 8)
    warnings += [
        f"A swing at {mode.frequency_hz:.3g} Hz has few cycles in the record, and is taken for "
        "slow movement beneath the modes."
        for mode in modes
        if mode.frequency_hz < slowest_hz
    ]
    modes = [mode.in_one_direction() for mode in modes if mode.frequency_hz >= slowest_hz]
    return Vibration(tuple(modes), record, (*warnings, *_doubts(record, modes)))


def _tidy(histories: Histories) -> tuple[Histories | None, list[str]]:
    """The samples in order of time, without spikes, and from one sitting."""
    time_s, values = histories.time_s, histories.values
    usable = np.flatnonzero(np.isfinite(time_s) & np.isfinite(values).any(axis=1))
    time_s, first = np.unique(time_s[usable], return_index=True)
    values, warnings = values[usable[first]], []
    if first.size < usable.size:
        warnings.append(f"{usable.size - first.size} samples repeat a time, and are left out.")
    values[:, np.isfinite(values).sum(axis=0) < FEWEST_SAMPLES] = np.nan
    spikes = 0
    for column in values.T:
        seen = np.flatnonzero(np.isfinite(column))
        found = seen[find_spikes(column[seen], white_noise(column[seen]))]
        if found.size < 0.01 * seen.size:  # more than that is the motion itself
            column[found] = np.nan
            spikes += found.size
    if spikes:
        warnings.append(f"{spikes} sample(s) jump away from their neighbours, and are left out.")
    record = whole = Histories.of(_unrounded(time_s), values, histories.channels)
    while record.time_s.size > 2 and record.duration_s > 5 * record.step_s * record.time_s.size:
        cut = int(np.diff(record.time_s).argmax()) + 1
        kept = slice(cut) if 2 * cut > record.time_s.size else slice(cut, None)
        record = record.rows(kept)
    if np.isfinite(record.values).sum(axis=0).max() < FEWEST_SAMPLES:
        return None, warnings
    if record is not whole:
        first_s, last_s = record.time_s[[0, -1]]
        warnings.append(f"The record is mostly gaps. Only {first_s:g} to {last_s:g} s is used.")
    return record, warnings


def _unrounded(time_s: Floats) -> Floats:
    """Even steps, if the times are those written with few decimals. Rounding makes false peaks."""
    if time_s.size < FEWEST_SAMPLES:
        return time_s
    step_s = Histories.of(time_s, time_s).step_s
    index = np.append(0, np.cumsum(np.maximum(np.round(np.diff(time_s) / step_s), 1)))
    even_s = np.polynomial.Polynomial.fit(index, time_s, 1)(index).round(9)
    since_s = time_s - time_s[0]
    digits_s = (10.0**-n for n in range(1, 6) if np.abs(since_s - since_s.round(n)).max() < 1e-6)
    return even_s if np.abs(even_s - time_s).max() < 0.55 * next(digits_s, 0) else time_s


def _search(record: Histories) -> Iterator[Mode]:
    spread = float(np.std(even(detrended(record, math.inf))[0], axis=0).max())
    if spread <= 1e-8 * np.nanmax(np.abs(record.values)):  # straight, but for rounding
        return
    floor = (_RESOLUTION * spread) ** 2
    rest, step_hz = record, 1 / record.duration_s
    taken: list[Band] = []
    for turn in range(_MOST_PEAKS):
        peak = strongest_peak(rest, floor=floor, skip=taken)
        found, ringing = _explain(rest, peak, floor) if peak else ([], None)
        if turn == 0 and ringing is None and (lone := lone_ringing(rest)):
            found, ringing = [describe(lone, 0, rest)], lone
        if peak is None and ringing is None:
            return
        yield from (
            mode for mode in found if not any(a <= mode.frequency_hz <= b for a, b in taken)
        )
        if ringing:
            fast = detrended(rest, math.tau / ringing.poles.imag.min())
            rest = replace(rest, values=rest.values - ringing.motion(fast))
        taken += [_claim(mode, step_hz) for mode in found]
        if peak:
            reach_hz = 2 * peak.width_hz
            taken.append((peak.frequency_hz - reach_hz, peak.frequency_hz + reach_hz))


def _explain(record: Histories, peak: Peak, floor: float) -> tuple[list[Mode], Ringing | None]:
    """The modes behind a peak and, unless their motion is random, that motion."""
    period_s = 1 / peak.frequency_hz
    frequency_hz, transform = spectrum(detrended(record, period_s))
    near = np.abs(frequency_hz - peak.frequency_hz) <= 1.5 * peak.width_hz
    power = np.sum(np.abs(transform[near]) ** 2, axis=0)
    ranked = np.argsort(-power)[:_MOST_CHANNELS]
    channels = [int(at) for at in ranked if power[at] >= 0.1 * power.max()]
    fit = ring_down(record.select(channels), peak, floor=floor)
    if fit is None:
        return ambient_modes(record, channels, peak, floor=floor), None
    every = fit_ringing(since(record, fit.record.time_s[0]), fit.poles, period_s, refine=False)
    every = replace(every, unit_variance=fit.unit_variance)
    return [describe(every, at, record) for at in range(fit.poles.size)], every


def _claim(mode: Mode, step_hz: float) -> Band:
    """The frequencies at which what is left of a mode could pass for another."""
    damping = 0.0 if math.isnan(mode.damping_ratio) else mode.damping_ratio
    reach_hz = max(3 * damping * mode.frequency_hz, 4 * step_hz, 3 * mode.sigma_frequency_hz)
    return mode.frequency_hz - reach_hz, mode.frequency_hz + reach_hz


def _doubts(record: Histories, modes: list[Mode]) -> Iterator[str]:
    rate_hz = 1 / record.step_s
    for mode in modes:
        if mode.frequency_hz > _NEAR_NYQUIST * rate_hz / 2:
            yield (
                f"{mode.frequency_hz:.3g} Hz is near half the frame rate (the Nyquist frequency, "
                f"{rate_hz / 2:.3g} Hz). It may be the alias of a mode at "
                f"{rate_hz - mode.frequency_hz:.3g} Hz. Record faster to be sure."
            )
    if not modes and record.time_s.size < 100:
        yield f"{record.time_s.size} samples are too short a record to show any but a clear mode."
