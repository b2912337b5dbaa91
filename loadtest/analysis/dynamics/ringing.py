"""Free decays and steady sines: damped sinusoids, fitted at the samples' own times.

Frequencies and decay rates are found by variable projection (Golub and Pereyra 1973): for any
trial values, the amplitudes, phases and slow trend follow by linear least squares.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from loadtest.analysis.dynamics.estimate import DRIVEN, MOST_DAMPING, Mode, is_settled, real_shape
from loadtest.analysis.dynamics.peaks import flank_level
from loadtest.analysis.dynamics.spectra import (
    Background,
    BackgroundFit,
    by_gaps,
    detrended,
    since,
    spectrum,
)
from loadtest.base.arrays import Floats, Mask
from loadtest.measure.histories import Histories

FEWEST_SAMPLES = 16
_EXACT = 3e-4  # a misfit with less than this share of a mode's energy does not matter


@dataclass(frozen=True, slots=True, eq=False)
class Ringing:
    """Damped sinusoids, fitted to a record from its first sample on."""

    record: Histories
    background: Background
    poles: np.ndarray  # (modes,): minus the decay rate, plus i times the damped frequency, in 1/s
    amplitudes: np.ndarray  # (modes, channels), complex
    misfit: Histories
    unit_variance: Floats  # (2, modes): of each rate and frequency, under noise of variance 1
    wander: Floats  # (modes,): how far each speed strays as the motion dies away, in 1/s

    def motion(self, fast: Histories) -> Floats:
        """Its part in a whole detrended record, from as early as the record bears it out."""
        age_s = fast.time_s - self.record.time_s[0]
        phases = age_s[:, None] * self.poles
        waves = np.exp(np.minimum(phases.real, 3) + 1j * phases.imag)
        motion = (waves @ np.nan_to_num(self.amplitudes)).real
        gains = np.nansum(motion * (2 * fast.values - motion), axis=1)[age_s <= 0]
        worth = np.cumsum(gains[::-1])[::-1]
        half_cycle = math.ceil(math.pi / (self.poles.imag.min() * fast.step_s))
        if worth.max() - worth[0] > np.sum(motion[:half_cycle] ** 2) / 2:
            motion[: worth.argmax()] = 0
        return np.asarray(motion)

    @property
    def mean_square(self) -> float:
        """Of the misfit."""
        return float(np.nanmean(self.misfit.values**2))


@dataclass(frozen=True, slots=True)
class Verdict:
    """How well one sinusoid explains the band around it."""

    energy: float  # explained
    left: float  # unexplained, beyond the noise
    noise: float  # the variance of white noise as strong as the misfit in the band
    clean: bool  # nothing but noise is left


@dataclass(frozen=True, slots=True)
class BandPower:
    """Mean power inside a band of the spectrum, and on its flanks."""

    inside: float
    beside: float
    bins: int

    @property
    def excess(self) -> float:
        """The energy that the flanks' noise does not account for, give or take its luck."""
        luck = 2 / math.sqrt(self.bins)
        return 2 * self.bins * max(self.inside - (1 + luck) * self.beside, 0.0)


class _Channels:
    """Channels that were seen at the same times, less their trend."""

    def __init__(
        self, record: Histories, seen: Mask, channels: list[int], background: Background
    ) -> None:
        self.channels, self.cells = channels, np.ix_(np.flatnonzero(seen), np.array(channels))
        self._age_s = (record.time_s - record.time_s[0])[seen, None]
        self._trend = BackgroundFit(self._age_s[:, 0], background)
        self.values = self._trend.remove(record.values[self.cells])

    def solve(self, poles: np.ndarray) -> tuple[np.ndarray, Floats]:
        """The (modes, channels) complex amplitudes that fit best, and the misfit."""
        solved, misfit = _regress(self._basis(np.exp(self._age_s * poles)), self.values)
        return solved[: poles.size] + 1j * solved[poles.size :], misfit

    def slopes(self, poles: np.ndarray) -> Floats:
        """The flat misfit's derivatives by each decay rate, then each speed (Kaufman 1975)."""
        waves = np.exp(self._age_s * poles)
        wanted = np.hstack([self.values, self._basis(self._age_s * waves)])
        solved, left = _regress(self._basis(waves), wanted)
        count, modes = len(self.channels), poles.size
        amplitudes = solved[:modes, :count] + 1j * solved[modes:, :count]
        aged = left[:, count : count + modes] - 1j * left[:, count + modes :]
        change = (aged[:, None] * amplitudes.T).reshape(-1, modes)
        return np.hstack([change.real, change.imag])

    def _basis(self, waves: np.ndarray) -> Floats:
        return self._trend.remove(np.hstack([waves.real, -waves.imag]))


def _regress(basis: Floats, values: Floats) -> tuple[Floats, Floats]:
    solved = np.linalg.lstsq(basis.T @ basis, basis.T @ values, rcond=1e-12)[0]
    return np.asarray(solved), values - basis @ solved


def fit_ringing(
    record: Histories, poles: np.ndarray, background: Background, *, refine: bool
) -> Ringing:
    """Fit over a background. The poles move only if `refine`."""
    groups = [_Channels(record, *each, background) for each in by_gaps(record)]
    variance = np.full((2, poles.size), np.inf)
    if refine and any(group.values.any() for group in groups):
        poles, variance = _refine(record, groups, poles)
    amplitudes = np.full((poles.size, record.values.shape[1]), np.nan, dtype=np.complex128)
    misfit = np.full(record.values.shape, np.nan)
    for group in groups:
        amplitudes[:, group.channels], misfit[group.cells] = group.solve(poles)
    return Ringing(
        record,
        background,
        poles,
        amplitudes,
        replace(record, values=misfit),
        variance,
        np.zeros(poles.size),
    )


def _refine(
    record: Histories, groups: list[_Channels], poles: np.ndarray
) -> tuple[np.ndarray, Floats]:
    """The best poles near these, and their `Ringing.unit_variance`."""

    def as_poles(trial: Floats) -> np.ndarray:
        return 1j * trial[poles.size :] - trial[: poles.size]

    size = math.hypot(*(np.linalg.norm(group.values) for group in groups))
    speeds, highest = poles.imag, math.pi * (1 / record.step_s - 0.5 / record.duration_s)
    low = np.concatenate([np.full(poles.size, -3 / record.duration_s), 0.7 * speeds])
    high = np.concatenate([1.5 * MOST_DAMPING * speeds, np.minimum(1.4 * speeds, highest)])
    found = optimize.least_squares(
        lambda trial: np.concatenate([g.solve(as_poles(trial))[1].ravel() for g in groups]) / size,
        np.clip(np.concatenate([-poles.real, speeds]), low, high),
        jac=lambda trial: np.vstack([g.slopes(as_poles(trial)) for g in groups]) / size,
        bounds=(low, high),
        x_scale=np.tile(np.abs(poles.real) + 1 / record.duration_s, 2),
        ftol=1e-6,
        gtol=1e-12,
        max_nfev=25,
    )
    normal = size**2 * found.jac.T @ found.jac
    variance = np.abs(np.diag(np.linalg.inv(normal + 1e-12 * np.diag(np.diag(normal) + 1e-99))))
    return as_poles(found.x), variance.reshape(2, -1)


def with_wander(fit: Ringing) -> Ringing:
    """The fit, with half of the change in each frequency that noise does not explain.

    A real bridge stiffens or softens with amplitude, which a fit to its later swings shows.
    """
    record, rate = fit.record, -fit.poles[0].real
    later = since(record, record.time_s[0] + 1 / max(rate, 2 / record.duration_s))
    if later.time_s.size < FEWEST_SAMPLES:
        return fit
    late = fit_ringing(later, fit.poles, fit.background, refine=True)
    noise = [judge(late, at).noise for at in range(fit.poles.size)] * late.unit_variance[1]
    change = np.abs(late.poles) - np.abs(fit.poles)
    return replace(fit, wander=np.sqrt(np.maximum(change**2 - noise, 0)) / 2)


def describe(fit: Ringing, at: int, whole: Histories) -> Mode:
    """One of the sinusoids as a mode of the record that it was fitted in."""
    pole, verdict, duration_s = fit.poles[at], judge(fit, at), fit.record.duration_s
    rate, speed = -pole.real, abs(pole)
    # A misfit of the decay itself lies where the decay is, and does not average out as noise does.
    noise = verdict.noise * (1 if verdict.clean else max(1, rate * duration_s))
    sigma_rate, sigma_speed = np.sqrt(noise * fit.unit_variance[:, at])
    falls = not is_steady(fit, at) and (verdict.clean or rate * duration_s > 2)
    settled = falls and is_settled(rate, sigma_rate)
    if settled:
        note = "" if verdict.clean else "the decay is not exponential, so both figures are averages"
    elif falls:
        note = f"the decay is too {'weak' if verdict.clean else 'irregular'} to give a damping"
    else:
        note = DRIVEN
    envelope = np.exp(-rate * np.linspace(0, duration_s, 2000))
    largest = float(np.nanmax(np.abs(fit.amplitudes[at])))
    alone = replace(fit, poles=fit.poles[[at]], amplitudes=fit.amplitudes[[at]])
    motion = alone.motion(detrended(whole, math.tau / speed))
    return Mode(
        frequency_hz=speed / math.tau,
        sigma_frequency_hz=math.hypot(sigma_speed, fit.wander[at]) / math.tau,
        damping_ratio=rate / speed if settled else math.nan,
        sigma_damping_ratio=sigma_rate / speed if settled else math.nan,
        note=note,
        motion="decay" if falls else "steady",
        start_s=float(fit.record.time_s[0]),
        amplitude=largest * (1 if falls else float(envelope.mean())),
        rms=math.sqrt(np.mean(motion**2, axis=0).max()),
        shape=real_shape(fit.amplitudes[at]),
        channels=whole.channels,
    )


def is_steady(fit: Ringing, at: int) -> bool:
    """Whether a sinusoid falls by next to nothing, or by little and no more than noise explains."""
    fall = -fit.poles[at].real * fit.record.duration_s
    sigma = math.sqrt(judge(fit, at).noise * fit.unit_variance[0, at]) * fit.record.duration_s
    return bool(fall < np.clip(2.5 * sigma, 0.1, 1))


def judge(fit: Ringing, at: int) -> Verdict:
    pole, amplitudes = fit.poles[at], np.nan_to_num(fit.amplitudes[at])
    age_s = fit.record.time_s - fit.record.time_s[0]
    energy = float(np.sum(np.abs(amplitudes) ** 2) * np.exp(2 * pole.real * age_s).sum() / 2)
    band = band_around(fit.misfit, amplitudes, pole)
    is_noise = band.inside < (1.2 + 5 / math.sqrt(band.bins)) * band.beside
    inside = band.inside * band.bins / max(band.bins - 2, 1)  # the fit took two bins' worth
    noise = max(inside, band.beside, 1e-20 * energy, 1e-300)
    return Verdict(energy, band.excess, noise, is_noise or band.excess < _EXACT * energy)


def band_around(
    record: Histories, amplitudes: np.ndarray, pole: complex, *, reach: float = 0
) -> BandPower:
    """The spectrum in a mode's shape, over its width or `reach` times its frequency each way."""
    frequency_hz, transform = spectrum(record)
    shape, centre_hz = np.nan_to_num(amplitudes), pole.imag / math.tau
    power = np.abs(transform @ shape.conj()) ** 2 / max(np.vdot(shape, shape).real, 1e-300)
    reach_hz = max(3 * abs(pole.real) / math.tau, 5 * frequency_hz[1], reach * centre_hz)
    away = np.abs(frequency_hz - centre_hz) / reach_hz
    inside, beside = power[away <= 1], power[(away > 1) & (away < 6)]
    level = float(flank_level(beside)) if beside.size > 2 else float(np.min(power))
    return BandPower(float(inside.mean()), level, inside.size)
