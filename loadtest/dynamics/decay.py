"""Free decays and steady sines: damped sinusoids, fitted at the samples' own times.

Frequencies and decay rates are found by variable projection (Golub and Pereyra 1973): for any
trial values, the amplitudes, phases and slow trend follow by linear least squares.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import optimize, signal

from loadtest.dynamics.estimate import MOST_DAMPING, Mode, is_settled, real_shape
from loadtest.dynamics.peaks import Peak, flank_level, strongest_peak
from loadtest.dynamics.record import Record, Trend, spectrum
from loadtest.results import Floats

FEWEST_SAMPLES = 16
FEWEST_CYCLES = 1.8
_MOST_TOGETHER = 4
_NEAR_THE_TOP = 0.88  # of the envelope
_SURROUNDINGS = 0.08  # of the frequency: most of any random mode's energy lies this near
_EXACT = 3e-4  # a misfit with less than this share of a mode's energy does not matter


@dataclass(frozen=True, slots=True, eq=False)
class Ringing:
    """Damped sinusoids, fitted to a record from its first sample on."""

    record: Record
    poles: np.ndarray  # (modes,): minus the decay rate, plus i times the damped frequency, in 1/s
    amplitudes: np.ndarray  # (modes, channels), complex
    misfit: Record
    unit_variance: Floats  # (2, modes): of each rate and frequency, under noise of variance 1

    def motion(self, fast: Record) -> Floats:
        """Its part in a whole detrended record, from as early as the record bears it out."""
        age_s = fast.time_s - self.record.time_s[0]
        phases = age_s[:, None] * self.poles
        waves = np.exp(np.minimum(phases.real, 3) + 1j * phases.imag)
        motion = (waves @ np.nan_to_num(self.amplitudes)).real
        gains = np.nansum(motion * (2 * fast.values - motion), axis=1)[age_s <= 0]
        motion[: np.cumsum(gains[::-1])[::-1].argmax()] = 0
        return np.asarray(motion)

    @property
    def mean_square(self) -> float:
        """Of the misfit."""
        return float(np.nanmean(self.misfit.values**2))


@dataclass(frozen=True, slots=True)
class _Verdict:
    """How well one sinusoid explains the band around it."""

    energy: float  # explained
    left: float  # unexplained, beyond the noise
    noise: float  # the variance of white noise as strong as the misfit in the band
    clean: bool  # nothing but noise is left


@dataclass(frozen=True, slots=True)
class _Band:
    """Mean power inside a band of the spectrum, and on its flanks."""

    inside: float
    beside: float
    bins: int

    @property
    def excess(self) -> float:
        """The energy that the flanks' noise does not account for, give or take its luck."""
        luck = 2 / math.sqrt(self.bins)
        return 2 * self.bins * max(self.inside - (1 + luck) * self.beside, 0.0)


def fit_ringing(record: Record, poles: np.ndarray, period_s: float, *, refine: bool) -> Ringing:
    """Fit over a trend that is much slower than `period_s`. The poles move only if `refine`."""
    age_s = record.time_s - record.time_s[0]
    groups = []
    for seen, channels in record.by_gaps():
        trend, cells = Trend(age_s[seen], period_s), np.ix_(seen, channels)
        groups.append((age_s[seen, None], trend, cells, trend.remove(record.values[cells])))
    amplitudes = np.full((poles.size, record.values.shape[1]), np.nan, dtype=np.complex128)
    misfit = np.full(record.values.shape, np.nan)
    known = np.zeros(misfit.shape, dtype=np.bool_)
    for _, _, cells, _ in groups:
        known[cells] = True

    def residuals(trial: Floats) -> Floats:
        rates, speeds = trial.reshape(2, -1)
        for age, trend, cells, values in groups:
            waves = np.exp(age * (1j * speeds - rates))
            basis = trend.remove(np.hstack([waves.real, -waves.imag]))
            solved = np.linalg.lstsq(basis.T @ basis, basis.T @ values, rcond=1e-12)[0]
            amplitudes[:, cells[1][0]] = solved[: rates.size] + 1j * solved[rates.size :]
            misfit[cells] = values - basis @ solved
        return np.asarray(misfit[known])

    best, variance = np.concatenate([-poles.real, poles.imag]), np.full(2 * poles.size, np.inf)
    if refine and groups:
        speeds, highest = poles.imag, math.pi / record.step_s
        low = np.concatenate([np.full(poles.size, -3 / record.duration_s), 0.7 * speeds])
        high = np.concatenate([1.5 * MOST_DAMPING * speeds, np.minimum(1.4 * speeds, highest)])
        scale = np.tile(np.abs(poles.real) + 1 / record.duration_s, 2)
        start = np.clip(best, low, high)
        found = optimize.least_squares(
            residuals, start, bounds=(low, high), x_scale=scale, ftol=1e-6, gtol=None, max_nfev=25
        )
        best, normal = found.x, found.jac.T @ found.jac
        variance = np.abs(np.diag(np.linalg.inv(normal + 1e-12 * np.diag(np.diag(normal) + 1e-99))))
    residuals(best)
    poles = 1j * best[poles.size :] - best[: poles.size]
    return Ringing(
        record, poles, amplitudes, Record(record.time_s, misfit), variance.reshape(2, -1)
    )


def ring_down(record: Record, peak: Peak, *, floor: float) -> Ringing | None:
    """The decays or steady sines behind a peak, or None if its motion is of another kind."""
    period_s = 1 / peak.frequency_hz
    fast = record.faster_than(period_s)
    guess = _pole(peak)
    fits = [
        fit_ringing(part, guess, period_s, refine=True)
        for part in map(record.since, _starts(fast, peak))
        if _is_long_enough(part, period_s)
    ]
    if not fits:
        return None
    noises = [_judge(fit, 0).noise + floor for fit in fits]
    single = next(fit for fit, noise in zip(fits, noises, strict=True) if noise < 2 * min(noises))
    if (first := _judge(single, 0)).energy < 0.3 * first.left:
        return None
    best = _with_neighbours(single, period_s, floor)
    verdict, pole = _judge(best, 0), best.poles[0]
    if -pole.real > MOST_DAMPING * abs(pole):
        return None
    # A stretch of random motion can pass for a decay, but then it is one stretch among many.
    model = Record(record.time_s, best.motion(fast))
    explained, whole = (
        _band(each, best.amplitudes[0], pole, reach=_SURROUNDINGS).excess for each in (model, fast)
    )
    dies_away = -pole.real * best.record.duration_s > 2 and verdict.energy > 300 * verdict.noise
    if verdict.clean and (dies_away or explained > 0.7 * whole):
        return best
    return best if verdict.energy > 10 * verdict.left and explained > 0.4 * whole else None


def lone_ringing(record: Record) -> Ringing | None:
    """A vibration that is nearly all of the record, or all of it after a release.

    That finds one too brief or too damped to make a sharp peak.
    """
    values = record.even()[0]
    jolt = int(np.square(np.diff(values, axis=0)).sum(axis=1).argmax()) + 1
    for part in (record, record.since(record.time_s[0] + (jolt - 0.5) * record.step_s)):
        if part.time_s.size < FEWEST_SAMPLES:
            continue
        level = part.faster_than(math.inf)
        even = level.even()[0]
        power = np.square(np.abs(np.fft.rfft(even, 4 * len(even), axis=0))).sum(axis=1)
        step_hz = 1 / (len(even) * part.step_s)
        peak = Peak(max(int(power.argmax()), 4) * step_hz / 4, step_hz, 0.0)
        fit = fit_ringing(part, _pole(peak), math.inf, refine=True)
        pole = fit.poles[0]
        cycles = part.duration_s * pole.imag / math.tau
        allowed = 0.1 if cycles > 8 else 0.01  # smooth noise can mimic a few swings, roughly
        fits = fit.mean_square < allowed * np.mean(even**2)
        if fits and cycles >= FEWEST_CYCLES and -pole.real < MOST_DAMPING * abs(pole):
            return fit
    return None


def describe(fit: Ringing, at: int, whole_s: float) -> Mode:
    """One of the sinusoids as a mode of a record that lasts `whole_s`."""
    pole, verdict, duration_s = fit.poles[at], _judge(fit, at), fit.record.duration_s
    rate, speed = -pole.real, abs(pole)
    # A misfit of the decay itself lies where the decay is, and does not average out as noise does.
    noise = verdict.noise * (1 if verdict.clean else max(1, 2 * rate * duration_s))
    sigma_rate, sigma_speed = np.sqrt(noise * fit.unit_variance[:, at])
    falls = rate * duration_s > (0.1 if verdict.clean else 2)
    settled = falls and is_settled(rate, sigma_rate)
    if settled:
        note = "" if verdict.clean else "the decay is not exponential, so both figures are averages"
    elif falls:
        note = "the decay is too weak beside the noise"
    else:
        note = "the motion does not die away: it is driven, or the record is too short"
    envelope = np.exp(-rate * np.linspace(0, duration_s, 2000))
    largest = float(np.nanmax(np.abs(fit.amplitudes[at])))
    return Mode(
        frequency_hz=speed / math.tau,
        sigma_frequency_hz=sigma_speed / math.tau,
        damping_ratio=rate / speed if settled else math.nan,
        sigma_damping_ratio=sigma_rate / speed if settled else math.nan,
        note=note,
        motion="decay" if falls else "steady",
        start_s=float(fit.record.time_s[0]),
        amplitude=largest * (1 if falls else float(envelope.mean())),
        rms=largest * math.sqrt(np.mean(envelope**2) * duration_s / whole_s / 2),
        shape=real_shape(fit.amplitudes[at]),
    )


def _pole(peak: Peak) -> np.ndarray:
    return np.array([math.tau * (1j * peak.frequency_hz - peak.width_hz / 3)])


def _is_long_enough(record: Record, period_s: float) -> bool:
    enough = np.isfinite(record.values).sum(axis=0).max() >= FEWEST_SAMPLES
    return bool(enough and record.duration_s >= 3 * period_s)


def _starts(fast: Record, peak: Peak) -> list[float]:
    """When free motion may begin: at once, when the envelope is up, or when it starts to fall."""
    values, near = fast.even()
    period = 1 / (peak.frequency_hz * fast.step_s)  # in samples
    turned = values * near * np.exp(-1j * math.tau * np.arange(len(values)) / period)[:, None]
    window = signal.windows.hann(2 * round(2 * period) + 1)[:, None]
    envelope = np.linalg.norm(signal.fftconvolve(turned, window, "same", axes=0), axis=1)
    high = np.flatnonzero(envelope >= _NEAR_THE_TOP * envelope.max())
    starts = sorted({0, min(high[0] + round(period), high[-1]), high[-1]})
    return [float(fast.time_s[0] + (start - 0.01) * fast.step_s) for start in starts]


def _with_neighbours(single: Ringing, period_s: float, floor: float) -> Ringing:
    """Add the modes that ring along with the first, as far as that leaves only noise."""
    best = joint = single
    while joint.poles.size < _MOST_TOGETHER:
        peak = strongest_peak(joint.misfit, floor=floor, skip=[(0, 0.45 / period_s)])
        if peak is None and joint is single and not _judge(single, 0).clean:
            frequency_hz, transform = spectrum(single.misfit)
            near = np.abs(frequency_hz * period_s - 1) < 0.3
            top_hz = frequency_hz[near][np.linalg.norm(transform[near], axis=1).argmax()]
            peak = Peak(top_hz, abs(single.poles[0].real) / 2, 0.0)
        if peak is None:
            break
        poles = np.append(joint.poles, _pole(peak))
        joint = fit_ringing(joint.record, poles, period_s, refine=True)
        if _are_distinct(joint):
            best = joint
    return best


def _are_distinct(fit: Ringing) -> bool:
    """Whether each sinusoid is a mode, and not a patch on another."""
    rates, duration_s = -fit.poles.real, fit.record.duration_s
    if (rates > MOST_DAMPING * np.abs(fit.poles)).any() or (rates * duration_s < -0.3).any():
        return False
    verdicts = [_judge(fit, at) for at in range(fit.poles.size)]
    for one, other in combinations(range(fit.poles.size), 2):
        apart = abs(fit.poles[one].imag - fit.poles[other].imag)
        width = max(rates[one], rates[other], math.pi / duration_s)
        weaker = min(verdicts[at].energy / verdicts[at].noise for at in (one, other))
        if apart < width or (apart < 10 * width and weaker < 300):
            return False
    return all(verdict.clean for verdict in verdicts)


def _judge(fit: Ringing, at: int) -> _Verdict:
    pole, amplitudes = fit.poles[at], np.nan_to_num(fit.amplitudes[at])
    age_s = fit.record.time_s - fit.record.time_s[0]
    energy = float(np.sum(np.abs(amplitudes) ** 2) * np.exp(2 * pole.real * age_s).sum() / 2)
    band = _band(fit.misfit, amplitudes, pole)
    is_noise = band.inside < (1.2 + 5 / math.sqrt(band.bins)) * band.beside
    inside = band.inside * band.bins / max(band.bins - 2, 1)  # the fit took two bins' worth
    noise = max(inside, band.beside, 1e-20 * energy, 1e-300)
    return _Verdict(energy, band.excess, noise, is_noise or band.excess < _EXACT * energy)


def _band(record: Record, amplitudes: np.ndarray, pole: complex, *, reach: float = 0) -> _Band:
    """The spectrum in a mode's shape, over its width or `reach` times its frequency each way."""
    frequency_hz, transform = spectrum(record)
    shape, centre_hz = np.nan_to_num(amplitudes), pole.imag / math.tau
    power = np.abs(transform @ shape.conj()) ** 2 / max(np.vdot(shape, shape).real, 1e-300)
    reach_hz = max(3 * abs(pole.real) / math.tau, 5 * frequency_hz[1], reach * centre_hz)
    away = np.abs(frequency_hz - centre_hz) / reach_hz
    inside, beside = power[away <= 1], power[(away > 1) & (away < 6)]
    level = float(flank_level(beside)) if beside.size > 2 else float(np.min(power))
    return _Band(float(inside.mean()), level, inside.size)
