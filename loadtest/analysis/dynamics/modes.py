"""The modes of a record: which samples are searched, and which findings count."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from loadtest.analysis.dynamics.estimate import Mode
from loadtest.analysis.dynamics.loaded import under_load
from loadtest.analysis.dynamics.peaks import Band
from loadtest.analysis.dynamics.ringing import FEWEST_SAMPLES
from loadtest.analysis.dynamics.search import search
from loadtest.analysis.dynamics.spectra import detrended, even
from loadtest.analysis.signals.noise import find_spikes, white_noise
from loadtest.base.arrays import Floats
from loadtest.base.notes import Note
from loadtest.measure.histories import Histories

_RESOLUTION = 1e-4  # of the motion: no record is truer than this
_FAINTEST = 1 / 500  # of a mode: any sensor distorts it by that much
_FAR_SLOWER = 8
_VAGUEST = 0.1  # of a frequency: a sinusoid that strays by more only patches the fit of another
_SHARP = 0.005  # of a frequency, likewise
_SAME_MULTIPLE = 0.01
_ALONE = 1.1  # targets that take part: the second moves by a fifth of the first
_NEAR_NYQUIST = 0.8
_FEW_CYCLES = 10


@dataclass(frozen=True, slots=True, eq=False)
class Vibration:
    """What a record says about vibration."""

    modes: tuple[Mode, ...]  # the largest RMS first
    record: Histories | None  # the samples that were used, if there were enough
    notes: tuple[Note, ...]
    band_hz: Band = (0.0, math.inf)  # that was searched


def find_modes(
    histories: Histories, *, band_hz: Band = (0.0, math.inf), crossed: bool = False
) -> Vibration:
    """Frequencies, damping and shapes from free decay, steady vibration or ambient motion.

    The histories are in one unit. Their times may be uneven, and have gaps. What follows a crossing
    is searched, or failing that what precedes it. If neither shows a mode the crossing is searched
    after all, unless the record is known to have been `crossed`.
    """
    record, notes = _tidy(histories)
    if record is None:
        text = "The record is too short to tell: it has too few samples."
        return Vibration((), None, (Note("too-short", text),))
    spread = float(np.std(even(detrended(record, math.inf))[0], axis=0).max())
    if spread <= 1e-8 * np.nanmax(np.abs(record.values)):  # straight, but for rounding
        return Vibration((), record, tuple(notes))
    resolution = _RESOLUTION * spread
    loaded = np.flatnonzero(under_load(record, crossed=crossed))
    if not loaded.size:
        return _vibration(record, band_hz, resolution, notes)
    from_s, to_s = record.time_s[loaded[[0, -1]]]
    text = f"The bridge is loaded from {from_s:.4g} to {to_s:.4g} s, which is left out."
    left_out = Note("crossing-left-out", text, severity="info")
    after = record.rows(np.setdiff1d(np.arange(loaded[0], record.time_s.size), loaded))
    for free in (after, record.rows(slice(loaded[0]))):
        if np.isfinite(free.values).sum(axis=0).max() >= FEWEST_SAMPLES:
            found = _vibration(
                free, band_hz, resolution, [*notes, left_out], released=free is after
            )
            if found.modes:
                return found
    if crossed:
        return Vibration((), None, tuple(notes))
    whole = _vibration(record, band_hz, resolution, notes)
    if clean := tuple(mode for mode in whole.modes if _is_clean_decay(mode)):
        text = "The modes show only while the bridge is loaded, and a vehicle changes them."
        return replace(whole, modes=clean, notes=(*whole.notes, Note("modes-under-load", text)))
    return Vibration((), record, (*notes, left_out))


def _is_clean_decay(mode: Mode) -> bool:
    """A vehicle's own frequencies come and go, and do not die away as a mode does."""
    is_sharp = mode.sigma_frequency_hz < _SHARP * mode.frequency_hz
    return mode.motion == "decay" and not mode.note and is_sharp


def _vibration(
    record: Histories,
    band_hz: Band,
    resolution: float,
    notes: list[Note],
    *,
    released: bool = False,
) -> Vibration:
    """The modes that are neither a sensor's distortion nor slow movement."""
    modes, top_hz = search(record, band_hz, floor=resolution**2, released=released)
    modes = [mode for mode in modes if mode.sigma_frequency_hz < _VAGUEST * mode.frequency_hz]
    largest = max((mode.amplitude for mode in modes), default=0.0)
    digit = np.diff(np.unique(record.values[np.isfinite(record.values)])).min(initial=np.inf)
    faintest = min(digit, largest)  # rounding makes harmonics too
    if np.mean(np.abs(np.diff(record.values, axis=0)) > 0) < 0.25:
        # With no noise to blur it, a rounded ramp is a sawtooth.
        faintest = max(faintest, digit / 2)
    modes = [mode for mode in modes if mode.amplitude >= max(faintest, resolution)]
    modes = [mode for mode in modes if not any(_distorts(each, mode) for each in modes)]
    fastest_hz = max((mode.frequency_hz for mode in modes), default=0.0)
    slowest_hz = min(_FEW_CYCLES / record.duration_s, fastest_hz / _FAR_SLOWER)
    notes = notes + [
        Note(
            "slow-swing",
            f"A swing at {mode.frequency_hz:.3g} Hz has few cycles in the record, and is taken "
            "for slow movement beneath the modes.",
            severity="info",
        )
        for mode in modes
        if mode.frequency_hz < slowest_hz
    ]
    if top_hz < band_hz[1]:
        text = f"These are the modes up to {top_hz:.3g} Hz. Give a --band to look higher."
        notes.append(Note("more-modes-above", text, severity="info"))
    modes = [mode.in_one_direction() for mode in modes if mode.frequency_hz >= slowest_hz]
    modes.sort(key=lambda mode: -mode.rms)
    return Vibration(tuple(modes), record, (*notes, *_limits(record, modes)), (band_hz[0], top_hz))


def _distorts(mode: Mode, other: Mode) -> bool:
    """Whether `other` is only a sensor's distortion of a mode.

    That is faint, or else a harmonic on one sensor alone, as from friction. In accelerations a
    far slower mode is faint too, so that is kept, unless a steady sine's harmonics may alias to it.
    """
    ratio = other.frequency_hz / mode.frequency_hz
    if other.amplitude < _FAINTEST * mode.amplitude:
        return ratio * _FAR_SLOWER > 1 or mode.motion == "steady"
    is_multiple = ratio > 1.5 and abs(ratio / round(ratio) - 1) < _SAME_MULTIPLE
    return is_multiple and other.moving < _ALONE < mode.moving and other.rms < mode.rms / 3


def _tidy(histories: Histories) -> tuple[Histories | None, list[Note]]:
    """The samples in order of time, without spikes, and from one sitting."""
    time_s, values = histories.time_s, histories.values
    usable = np.flatnonzero(np.isfinite(time_s) & np.isfinite(values).any(axis=1))
    time_s, first = np.unique(time_s[usable], return_index=True)
    values, notes = values[usable[first]], []
    if first.size < usable.size:
        text = f"{usable.size - first.size} samples repeat a time, and are left out."
        notes.append(Note("repeated-times", text))
    values[:, np.isfinite(values).sum(axis=0) < FEWEST_SAMPLES] = np.nan
    spikes = 0
    for column in values.T:
        seen = np.flatnonzero(np.isfinite(column))
        found = seen[find_spikes(column[seen], white_noise(column[seen]))]
        if found.size < 0.01 * seen.size:  # more than that is the motion itself
            column[found] = np.nan
            spikes += found.size
    if spikes:
        text = f"{spikes} sample(s) jump away from their neighbours, and are left out."
        notes.append(Note("spikes", text, severity="info"))
    record = whole = Histories.of(_unrounded(time_s), values, histories.channels)
    while record.time_s.size > 2 and record.duration_s > 5 * record.step_s * record.time_s.size:
        cut = int(np.diff(record.time_s).argmax()) + 1
        record = record.rows(slice(cut) if 2 * cut > record.time_s.size else slice(cut, None))
    if np.isfinite(record.values).sum(axis=0).max() < FEWEST_SAMPLES:
        return None, notes
    if record is not whole:
        first_s, last_s = record.time_s[[0, -1]]
        text = f"The record is mostly gaps. Only {first_s:g} to {last_s:g} s is used."
        notes.append(Note("mostly-gaps", text))
    return record, notes


def _unrounded(time_s: Floats) -> Floats:
    """Even steps, if the times are those written with few decimals. Rounding makes false peaks."""
    if time_s.size < FEWEST_SAMPLES:
        return time_s
    step_s = Histories.of(time_s, time_s).step_s
    index = np.append(0, np.cumsum(np.maximum(np.round(np.diff(time_s) / step_s), 1)))
    even_s = np.polynomial.Polynomial.fit(index, time_s, 1)(index).round(9)
    since_s = time_s - time_s[0]
    digits_s = (10.0**-n for n in range(1, 7) if np.abs(since_s - since_s.round(n)).max() < 1e-6)
    return even_s if np.abs(even_s - time_s).max() < 0.55 * next(digits_s, 0) else time_s


def _limits(record: Histories, modes: list[Mode]) -> Iterator[Note]:
    rate_hz = 1 / record.step_s
    for mode in modes:
        if mode.frequency_hz > _NEAR_NYQUIST * rate_hz / 2:
            yield Note(
                "may-be-alias",
                f"{mode.frequency_hz:.3g} Hz is near half the frame rate (the Nyquist frequency, "
                f"{rate_hz / 2:.3g} Hz). It may be the alias of a mode at "
                f"{rate_hz - mode.frequency_hz:.3g} Hz. Record faster to be sure.",
            )
    if not modes and (samples := record.time_s.size) < 100:
        text = f"{samples} samples are too short a record to show any but a clear mode."
        yield Note("too-short", text)
