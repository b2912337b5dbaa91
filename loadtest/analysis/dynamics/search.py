"""The search: take the strongest peak, explain it, take it away, and look again.

A long record is searched two octaves at a time, from the lowest up, and each time at no higher a
rate than those need. Strong, fast modes then neither crowd out the slow ones nor cost much time.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from loadtest.analysis.dynamics.ambient import ambient_modes
from loadtest.analysis.dynamics.decay import brief_mode, hum, lone_ringing, ring_down
from loadtest.analysis.dynamics.estimate import Mode
from loadtest.analysis.dynamics.peaks import Band, SpectralPeak, strongest_peak
from loadtest.analysis.dynamics.ringing import Ringing, describe, fit_ringing, with_wander
from loadtest.analysis.dynamics.spectra import PASSED, decimated, detrended, since, spectrum
from loadtest.measure.histories import Histories

MOST_MODES = 12  # the search goes no higher once it has so many
_STEP = 4  # from one rate to the next
_FEWEST_DECIMATED = 1000  # samples: fewer would save no time
_FEWEST_AT_START = 64  # samples: fewer leave a peak no flanks
_NEAREST = 0.07  # of its frequency: a rough peak any nearer to a known mode is that mode
_BROADEST = 0.15  # of its frequency: a wider peak is more likely several modes, or none
_MARGIN = 1.3  # modes just outside a band are fitted too, or they would bias those within
_OVERLAP = 0.9  # so that no peak falls between two rates
_MOST_CHANNELS = 6  # that settle a frequency; its shape takes all


def search(
    record: Histories, band_hz: Band, *, floor: float, released: bool
) -> tuple[list[Mode], float]:
    """The modes in a band, and the frequency at which the search ended.

    `floor` is the least variance of the noise. A record that begins as the bridge is `released`
    may ring for only its first moments, so those are searched by themselves too.
    """
    low_hz, high_hz = band_hz[0] / _MARGIN, band_hz[1] * _MARGIN
    found = _Search(floor)
    for part, top_hz in _rates(record):
        if low_hz < top_hz:
            band = low_hz, min(top_hz, high_hz)
            found.look(part, band)
            if released:
                found.look_at_start(part, band)
            low_hz = max(low_hz, _OVERLAP * top_hz)
        modes = [mode for mode in found.modes if band_hz[0] <= mode.frequency_hz <= band_hz[1]]
        if top_hz >= band_hz[1] or len(modes) >= MOST_MODES:
            break
    return modes, min(top_hz, band_hz[1])


def _rates(record: Histories) -> Iterator[tuple[Histories, float]]:
    """The record at rising rates, each with the frequency up to which it serves.

    One that is riddled with gaps cannot be filtered, and keeps its own rate.
    """
    samples = record.time_s.size // _STEP
    slower = decimated(record, _STEP) if samples >= _FEWEST_DECIMATED else None
    if slower is not None and np.isfinite(slower.values).sum(axis=0).max() > 0.9 * samples:
        for part, top_hz in _rates(slower):
            yield part, min(top_hz, PASSED / (2 * slower.step_s))
    yield record, math.inf


@dataclass
class _Search:
    """What has been found so far, and the frequencies that it accounts for."""

    floor: float
    modes: list[Mode] = field(default_factory=list)
    _taken: list[Band] = field(default_factory=list)
    _hums_hz: list[float] = field(default_factory=list)

    def look(self, record: Histories, band_hz: Band) -> None:
        """Add the modes of a band. After many peaks, only those below all others are sought."""
        low_hz, high_hz = band_hz
        for turn in range(2 * MOST_MODES):
            if turn >= MOST_MODES:
                high_hz = min([high_hz, *(mode.frequency_hz for mode in self.modes)])
            skip = [(0, low_hz), (high_hz, math.inf), *self._taken]
            peak = strongest_peak(record, floor=self.floor, skip=skip)
            modes, ringing = self._explain(record, peak) if peak else ([], None)
            if turn == 0 and ringing is None and (ringing := lone_ringing(record)):
                modes = [describe(with_wander(ringing), 0, record)]
            if not (peak or ringing):
                return
            if ringing:
                fast = detrended(record, math.tau / ringing.poles.imag.min())
                record = replace(record, values=record.values - ringing.motion(fast))
            passed = [mode for mode in modes if _OVERLAP * mode.frequency_hz < band_hz[1]]
            self._keep(passed, peak, record)

    def look_at_start(self, record: Histories, band_hz: Band) -> None:
        """Add the peaks of the record, and of ever shorter stretches at its start."""
        outside = [(0, band_hz[0]), (band_hz[1], math.inf)]
        part = record
        while part.time_s.size >= _FEWEST_AT_START:
            lobe_hz = 3 / part.duration_s
            known = [
                _claim(mode, max(lobe_hz, _NEAREST * mode.frequency_hz)) for mode in self.modes
            ]
            peak = strongest_peak(part, floor=self.floor, skip=outside + known)
            if peak and peak.width_hz < _BROADEST * peak.frequency_hz:
                mode = brief_mode(part, peak)
                share = part.duration_s / record.duration_s
                self.modes.append(replace(mode, rms=mode.rms * math.sqrt(share)))
            else:
                part = part.rows(slice(round(0.7 * part.time_s.size)))

    def _explain(self, record: Histories, peak: SpectralPeak) -> tuple[list[Mode], Ringing | None]:
        """The modes behind a peak and, unless their motion is random, that motion."""
        period_s = 1 / peak.frequency_hz
        frequency_hz, transform = spectrum(detrended(record, period_s))
        near = np.abs(frequency_hz - peak.frequency_hz) <= 1.5 * peak.width_hz
        power = np.sum(np.abs(transform[near]) ** 2, axis=0)
        ranked = np.argsort(-power)[:_MOST_CHANNELS]
        channels = [int(at) for at in ranked if power[at] >= 0.1 * power.max()]
        strong = record.select(channels)
        hums_hz = [each for each in self._hums_hz if abs(each * period_s - 1) < 0.3]
        fit = hum(strong, peak) or ring_down(strong, peak, hums_hz, floor=self.floor)
        if fit is None:
            return ambient_modes(record, channels, peak, floor=self.floor), None
        part = since(record, fit.record.time_s[0])
        every = fit_ringing(part, fit.poles, fit.background, refine=False)
        every = replace(every, unit_variance=fit.unit_variance, wander=with_wander(fit).wander)
        return [describe(every, at, record) for at in range(fit.poles.size)], every

    def _keep(self, modes: list[Mode], peak: SpectralPeak | None, record: Histories) -> None:
        """Keep what is new. A first hum claims no frequencies, since a mode may lie beneath it."""
        lobe_hz = 4 / record.duration_s
        new = [mode for mode in modes if not self._is_left_over(mode, lobe_hz)]
        self.modes += new
        self._hums_hz += [mode.frequency_hz for mode in new if mode.motion == "steady"]
        if new and all(mode.motion == "steady" for mode in modes):
            return
        self._taken += [_claim(mode, lobe_hz) for mode in modes]
        if peak:
            reach_hz = 2 * peak.width_hz
            self._taken.append((peak.frequency_hz - reach_hz, peak.frequency_hz + reach_hz))

    def _is_left_over(self, mode: Mode, lobe_hz: float) -> bool:
        """Whether it is what a known mode left. Beneath a hum, a mode shows itself by its width."""
        claims = list(self._taken)
        for known in self.modes:
            if math.isnan(mode.damping_ratio) or mode.rms < 0.1 * known.rms:
                claims.append(_claim(known, lobe_hz))
        return any(low <= mode.frequency_hz <= high for low, high in claims)


def _claim(mode: Mode, least_hz: float) -> Band:
    """The frequencies at which what is left of a mode could pass for another."""
    damping = 0.0 if math.isnan(mode.damping_ratio) else mode.damping_ratio
    reach_hz = max(3 * damping * mode.frequency_hz, least_hz, 3 * mode.sigma_frequency_hz)
    return mode.frequency_hz - reach_hz, mode.frequency_hz + reach_hz
