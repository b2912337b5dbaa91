"""Whether a peak is a free decay or a steady sine, from when, and of how many modes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import signal

from loadtest.analysis.dynamics.estimate import MOST_DAMPING, Mode, real_shape
from loadtest.analysis.dynamics.peaks import SpectralPeak, strongest_peak
from loadtest.analysis.dynamics.ringing import (
    FEWEST_SAMPLES,
    Ringing,
    band_around,
    fit_ringing,
    is_steady,
    judge,
)
from loadtest.analysis.dynamics.spectra import Background, detrended, even, since, spectrum
from loadtest.measure.histories import Histories

FEWEST_CYCLES = 1.8
_MOST_TOGETHER = 4
_HUM = 100.0  # energy over noise: the peak of a random mode's ragged spectrum has less
_LEAST_APART = 40.0  # likewise, of a neighbour that is far from the others,
_LEAST_CLOSE = 300.0  # and of one within ten widths, where it may be a patch on another
_NEAR_THE_TOP = 0.88  # of the envelope
_SURROUNDINGS = 0.08  # of the frequency: most of any random mode's energy lies this near


def hum(record: Histories, peak: SpectralPeak) -> Ringing | None:
    """A sine of one amplitude throughout, which stands far above the frequencies next to it."""
    guess = np.array([1j * math.tau * peak.frequency_hz])
    fit = fit_ringing(record, guess, Background(1 / peak.frequency_hz), refine=True)
    verdict, grows = judge(fit, 0), fit.poles[0].real * record.duration_s > 1
    if grows or not is_steady(fit, 0) or verdict.energy < _HUM * verdict.noise:
        return None
    # One that is switched on or off fits far worse than nothing in the first or last cycles.
    count = math.ceil(3 / (peak.frequency_hz * record.step_s))
    worse = fit.misfit.values**2 - 6 * detrended(record, 1 / peak.frequency_hz).values ** 2
    return fit if max(np.nansum(worse[:count]), np.nansum(worse[-count:])) <= 0 else None


def ring_down(
    record: Histories, peak: SpectralPeak, hums_hz: Sequence[float], *, floor: float
) -> Ringing | None:
    """The decays or steady sines behind a peak, or None if its motion is of another kind."""
    period_s = 1 / peak.frequency_hz
    fast = detrended(record, period_s)
    guess = _pole(peak)
    fits = [
        fit_ringing(part, guess, Background(period_s, hums_hz), refine=True)
        for part in (since(record, start_s) for start_s in _starts(fast, peak))
        if _is_long_enough(part, period_s)
    ]
    if not fits:
        return None
    single = _best_start(fits, floor)
    if (first := judge(single, 0)).energy < 0.3 * first.left:
        return None
    best = _with_neighbours(single, period_s, floor)
    verdict, pole = judge(best, 0), best.poles[0]
    if -pole.real > MOST_DAMPING * abs(pole):
        return None
    # A stretch of random motion can pass for a decay, but then it is one stretch among many.
    model = replace(record, values=best.motion(fast))
    explained, whole = (
        band_around(each, best.amplitudes[0], pole, reach=_SURROUNDINGS).excess
        for each in (model, fast)
    )
    dies_away = -pole.real * best.record.duration_s > 2 and verdict.energy > 300 * verdict.noise
    if verdict.clean and (dies_away or explained > 0.7 * whole):
        return best
    return best if verdict.energy > 10 * verdict.left and explained > 0.4 * whole else None


def lone_ringing(record: Histories) -> Ringing | None:
    """A vibration that is nearly all of the record, or all of it after a release.

    That finds one too brief or too damped to make a sharp peak.
    """
    values = even(record)[0]
    jolt = int(np.square(np.diff(values, axis=0)).sum(axis=1).argmax()) + 1
    for part in (record, since(record, record.time_s[0] + (jolt - 0.5) * record.step_s)):
        if part.time_s.size < FEWEST_SAMPLES or not np.nansum(np.diff(part.values, axis=0) ** 2):
            continue
        level = detrended(part, math.inf)
        swing = even(level)[0]
        power = np.square(np.abs(np.fft.rfft(swing, 4 * len(swing), axis=0))).sum(axis=1)
        step_hz = 1 / (len(swing) * part.step_s)
        peak = SpectralPeak(max(int(power.argmax()), 4) * step_hz / 4, step_hz)
        fit = fit_ringing(part, _pole(peak), Background(math.inf), refine=True)
        pole = fit.poles[0]
        cycles = part.duration_s * pole.imag / math.tau
        allowed = 0.1 if cycles > 8 else 0.005  # smooth noise can mimic a few swings, roughly
        fits = fit.mean_square < allowed * np.mean(swing**2)
        if fits and cycles >= FEWEST_CYCLES and -pole.real < MOST_DAMPING * abs(pole):
            return fit
    return None


def brief_mode(record: Histories, peak: SpectralPeak) -> Mode:
    """A ring-down that is too brief to fit, by the top of its tapered spectrum (peak picking)."""
    values, near = even(detrended(record, 1 / peak.frequency_hz))
    taper = np.hanning(len(values))
    frequency_hz = peak.frequency_hz + np.linspace(-1, 1, 41) / record.duration_s
    tapered = values * near * (2 * taper / taper.sum())[:, None]
    band = frequency_hz[[0, -1]] * 2 * record.step_s
    amplitudes = signal.zoom_fft(tapered, band, frequency_hz.size, endpoint=True, axis=0)
    top = np.linalg.norm(amplitudes, axis=1).argmax()
    amplitude = float(np.abs(amplitudes[top]).max())
    return Mode(
        frequency_hz=float(frequency_hz[top]),
        sigma_frequency_hz=peak.width_hz / 2,
        damping_ratio=math.nan,
        sigma_damping_ratio=math.nan,
        note="the ring-down is too brief to give more than a rough frequency",
        motion="decay",
        start_s=float(record.time_s[0]),
        amplitude=amplitude,
        rms=amplitude / math.sqrt(2),
        shape=np.where(near.any(axis=0), real_shape(amplitudes[top]), np.nan),
        channels=record.channels,
    )


def _pole(peak: SpectralPeak) -> np.ndarray:
    return np.array([math.tau * (1j * peak.frequency_hz - peak.width_hz / 3)])


def _is_long_enough(record: Histories, period_s: float) -> bool:
    enough = np.isfinite(record.values).sum(axis=0).max() >= FEWEST_SAMPLES
    return bool(enough and record.duration_s >= 3 * period_s)


def _starts(fast: Histories, peak: SpectralPeak) -> list[float]:
    """When free motion may begin: at once, when the envelope is up, or when it starts to fall."""
    values, near = even(fast)
    period = 1 / (peak.frequency_hz * fast.step_s)  # in samples
    turned = values * near * np.exp(-1j * math.tau * np.arange(len(values)) / period)[:, None]
    reach = round(2 * period)
    smooth = signal.fftconvolve(turned, np.hanning(2 * reach + 1)[:, None], "same", axes=0)
    envelope = np.linalg.norm(smooth, axis=1)
    high = np.flatnonzero(envelope >= _NEAR_THE_TOP * envelope.max())
    starts = sorted({0, min(high[0] + round(period), high[-1]), high[-1]})
    return [float(fast.time_s[0] + (start - 0.01) * fast.step_s) for start in starts]


def _best_start(fits: list[Ringing], floor: float) -> Ringing:
    """The earliest that leaves only noise. Failing that, the latest that keeps enough motion."""
    judged = [(fit, judge(fit, 0)) for fit in fits]
    most = max(verdict.energy for _, verdict in judged)
    least = min(verdict.noise for _, verdict in judged) + floor + 1e-7 * most
    clean = [fit for fit, verdict in judged if verdict.clean and verdict.noise < 2 * least]
    return clean[0] if clean else [fit for fit, each in judged if each.energy >= 0.3 * most][-1]


def _with_neighbours(single: Ringing, period_s: float, floor: float) -> Ringing:
    """Add the modes that ring along with the first, as far as that leaves only noise."""
    best = joint = single
    far = (0, 0.75 / period_s), (8 / period_s, math.inf)  # the trend leaves a ripple at 2/3
    while joint.poles.size < _MOST_TOGETHER:
        peak = strongest_peak(joint.misfit, floor=floor, skip=far)
        if peak is None and joint is single and not judge(single, 0).clean:
            frequency_hz, transform = spectrum(single.misfit)
            near = np.abs(frequency_hz * period_s - 1) < 0.3
            top_hz = frequency_hz[near][np.linalg.norm(transform[near], axis=1).argmax()]
            peak = SpectralPeak(top_hz, abs(single.poles[0].real) / 2)
        if peak is None:
            break
        poles = np.append(joint.poles, _pole(peak))
        joint = fit_ringing(joint.record, poles, joint.background, refine=True)
        if _are_distinct(joint):
            best = joint
    return best


def _are_distinct(fit: Ringing) -> bool:
    """Whether each sinusoid is a mode, and not a patch on another."""
    rates, duration_s = -fit.poles.real, fit.record.duration_s
    if (rates > MOST_DAMPING * np.abs(fit.poles)).any() or (rates * duration_s < -0.3).any():
        return False
    verdicts = [judge(fit, at) for at in range(fit.poles.size)]
    for one, other in combinations(range(fit.poles.size), 2):
        apart = abs(fit.poles[one].imag - fit.poles[other].imag)
        width = max(rates[one], rates[other], math.pi / duration_s)
        weaker = min(verdicts[at].energy / verdicts[at].noise for at in (one, other))
        least = _LEAST_CLOSE if apart < 10 * width else _LEAST_APART
        slower, faster = sorted((one, other), key=lambda at: rates[at])
        outlasts = is_steady(fit, slower) and rates[faster] * duration_s > 3  # a hum, and a decay
        if (apart < width and not outlasts) or weaker < least:
            return False
    return all(verdict.clean for verdict in verdicts)
