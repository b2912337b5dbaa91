"""Modes that wind or traffic drive at random, from the likelihood of their spectrum.

The model is one or more oscillators under white forcing, over a sloping floor. What the record's
length and gaps do to a spectrum is done to the model too, so they do not pass for damping (the
debiased Whittle likelihood of Sykulski and others, 2019).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy import ndimage, optimize, signal

from loadtest.analysis.dynamics.estimate import DRIVEN, MOST_DAMPING, Mode, is_settled, real_shape
from loadtest.analysis.dynamics.peaks import SpectralPeak
from loadtest.analysis.dynamics.spectra import detrended, even, spectrum
from loadtest.base.arrays import Floats
from loadtest.measure.histories import Histories

_BAND = 0.35  # of the frequency, on each side
_MOST_BINS = 3000  # on each side
_MOST_TOGETHER = 3
_WORTH_A_MODE = 26.0  # the fall in deviance that earns an oscillator its place
_FEWEST_DECAYS = 10.0  # time constants in the record, for a damping
_LEAST_DAMPING = 1e-3  # of any bridge: a narrower peak is a machine's
_TAPERED = 0.05  # of the record, at each end


@dataclass(frozen=True, slots=True, eq=False)
class _Fit:
    parameters: Floats  # the floor's log and slope, then each mode's Hz, log rate and log variance
    deviance: float

    @property
    def modes(self) -> Floats:
        return self.parameters[2:].reshape(-1, 3)


class _Band:
    """The spectrum around a peak, and what a model expects of it."""

    def __init__(self, record: Histories, peak: SpectralPeak, floor: float) -> None:
        near = even(record)[1]
        taper = signal.windows.tukey(len(near), 2 * _TAPERED)
        frequency_hz, transform = spectrum(record, taper)
        self.step_hz, self.peak = float(frequency_hz[1]), peak
        reach_hz = min(_BAND * peak.frequency_hz, max(_MOST_BINS * self.step_hz, 8 * peak.width_hz))
        self.bins = np.flatnonzero(np.abs(frequency_hz - peak.frequency_hz) <= reach_hz)
        self.frequency_hz, self.transform = frequency_hz[self.bins], transform[self.bins]
        self.power = np.sum(np.abs(self.transform) ** 2, axis=1) + floor
        window = taper * near[:, np.abs(self.transform).max(axis=0).argmax()]
        self.filled = float(np.mean(window**2))
        self._lag_s = record.step_s * np.arange(window.size)
        self._pairs = signal.correlate(window, window)[window.size - 1 :] / (window @ window)
        self._oscillator = lru_cache(16)(self._unit_oscillator)

    def expected(self, parameters: Floats) -> Floats:
        level, slope = parameters[:2]
        power = np.exp(level + slope * np.log(self.frequency_hz / self.peak.frequency_hz))
        for frequency_hz, log_rate, log_variance in parameters[2:].reshape(-1, 3):
            power += math.exp(log_variance) * self._oscillator(frequency_hz, math.exp(log_rate))
        return np.asarray(power)

    def fit(self, start: Floats) -> _Fit:
        def residuals(parameters: Floats) -> Floats:
            ratio = self.power / self.expected(parameters)
            deviance = 2 * self.filled * np.maximum(ratio - 1 - np.log(ratio), 0)
            return np.asarray(np.sign(ratio - 1) * np.sqrt(deviance))

        modes, top = (start.size - 2) // 3, math.log(self.power.max())
        fastest = math.log(1.5 * MOST_DAMPING * math.tau * self.peak.frequency_hz)
        low = [
            top - 40,
            -12,
            *[self.frequency_hz[0], math.log(self.step_hz / 10), top - 40] * modes,
        ]
        high = [top + 1, 6, *[self.frequency_hz[-1], fastest, top + 5] * modes]
        scale = [1, 1, *[self.peak.width_hz, 1, 1] * modes]
        start = np.clip(start, low, high)
        found = optimize.least_squares(
            residuals, start, bounds=(low, high), x_scale=scale, ftol=1e-5, max_nfev=40
        )
        return _Fit(found.x, 2 * found.cost)

    def with_another(self, fit: _Fit) -> _Fit:
        """The fit with one more oscillator: where most power is unexplained, or beside the last."""
        width = max(3, round(self.peak.width_hz / self.step_hz))
        excess = ndimage.uniform_filter1d(self.power / self.expected(fit.parameters), width)
        at = int(excess.argmax())
        if not fit.modes.size:
            at = int(np.abs(self.frequency_hz - self.peak.frequency_hz).argmin())
        rate = math.pi * width * self.step_hz
        height = ndimage.uniform_filter1d(self.power, width)[at]
        variance = height * rate * self._lag_s[1]
        added = self.fit(
            np.append(fit.parameters, [self.frequency_hz[at], *np.log([rate, variance])])
        )
        if len(fit.modes) != 1:
            return added
        centre_hz, log_rate, log_variance = fit.modes[0]
        apart_hz = math.exp(log_rate) / math.tau
        halves = [[centre_hz + side * apart_hz, log_rate - 1, log_variance - 1] for side in (-1, 1)]
        split = self.fit(np.append(fit.parameters[:2], halves))
        return min(added, split, key=lambda each: each.deviance)

    def sigmas(self, fit: _Fit) -> Floats:
        """(modes, 3), from the Fisher information."""
        slopes = optimize.approx_fprime(fit.parameters, lambda p: np.log(self.expected(p)), 1e-6)
        information = self.filled * slopes.T @ slopes + 1e-6 * np.eye(fit.parameters.size)
        return np.asarray(np.sqrt(np.abs(np.diag(np.linalg.inv(information))))[2:].reshape(-1, 3))

    def _unit_oscillator(self, frequency_hz: float, rate: float) -> Floats:
        speed = math.tau * frequency_hz
        waves = np.exp((1j * speed - rate) * self._lag_s[self._lag_s * rate < 25])
        covariance = (waves.real + rate / speed * waves.imag) * self._pairs[: waves.size]
        power = 2 * np.fft.rfft(covariance, self._lag_s.size)[self.bins].real - 1
        return np.asarray(np.maximum(power, 0))


def ambient_modes(
    record: Histories, channels: list[int], peak: SpectralPeak, *, floor: float
) -> list[Mode]:
    """The modes around a peak, fitted on `channels`. There are none if it is too broad for one."""
    fast = detrended(record, 1 / peak.frequency_hz)
    band = _Band(fast.select(channels), peak, floor)
    if band.bins.size < 8:
        return []
    fit = band.fit(np.array([math.log(np.median(band.power)), 0.0]))
    while len(fit.modes) < _MOST_TOGETHER:
        more = band.with_another(fit)
        if more.deviance > fit.deviance - _WORTH_A_MODE or not _are_apart(more, band.step_hz):
            break
        fit = more
    transform = spectrum(fast)[1][band.bins]
    transform[:, np.isnan(fast.values).all(axis=0)] = np.nan
    return [
        _describe(fast, band, transform, channels, found, sigma)
        for found, sigma in zip(fit.modes, band.sigmas(fit), strict=True)
        if math.exp(found[1]) < MOST_DAMPING * math.tau * found[0]
        and band.frequency_hz[1] < found[0] < band.frequency_hz[-2]
    ]


def _are_apart(fit: _Fit, step_hz: float) -> bool:
    return all(
        abs(one[0] - other[0]) > max(math.exp(max(one[1], other[1])) / math.tau, 2 * step_hz)
        for one, other in combinations(fit.modes, 2)
    )


def _describe(
    record: Histories,
    band: _Band,
    transform: np.ndarray,
    channels: list[int],
    found: Floats,
    sigma: Floats,
) -> Mode:
    rate, variance = np.exp(found[1:])
    speed = math.hypot(math.tau * found[0], rate)
    top = transform[np.abs(band.frequency_hz - found[0]) <= max(rate / math.tau, band.step_hz)]
    reference = top[:, channels[int(np.linalg.norm(top[:, channels], axis=0).argmax())]]
    shape = real_shape(reference.conj() @ top)
    rms = math.sqrt(variance / np.sum(shape[channels] ** 2))
    settled = is_settled(1, sigma[1]) and rate * record.duration_s * band.filled > _FEWEST_DECAYS
    note = "" if settled else "the record is too short or too noisy to show the peak's width"
    is_line = not settled and max(rate, 2 / record.duration_s) < _LEAST_DAMPING * speed
    return Mode(
        frequency_hz=speed / math.tau,
        sigma_frequency_hz=float(sigma[0] if settled else max(sigma[0], band.step_hz / 4)),
        damping_ratio=rate / speed if settled else math.nan,
        sigma_damping_ratio=sigma[1] * rate / speed if settled else math.nan,
        note=DRIVEN if is_line else note,
        motion="steady" if is_line else "ambient",
        start_s=float(record.time_s[0]),
        amplitude=math.sqrt(2) * rms,
        rms=rms,
        shape=shape,
        channels=record.channels,
    )
