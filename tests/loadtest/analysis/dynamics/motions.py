"""Vibration whose truth is known."""

import numpy as np
from scipy import signal

from dic.synthetic import Speckle, expose
from loadtest.analysis.dynamics.modes import find_modes
from loadtest.measure.histories import Histories


def modes_of(time_s, values, **options):
    return find_modes(Histories.of(time_s, values), **options)


def clock(seconds, rate_hz):
    return np.arange(round(seconds * rate_hz)) / rate_hz


def decay(time_s, frequency_hz, damping, *, start_s=0.0, phase=0.0):
    """An oscillator's free motion, of amplitude 1 at its start."""
    turned = 2 * np.pi * frequency_hz * np.maximum(time_s - start_s, 0)
    wave = np.exp(-damping * turned) * np.sin(turned * np.sqrt(1 - damping**2) + phase)
    return np.where(time_s >= start_s, wave, 0.0)


def ambient(rng, time_s, frequency_hz, damping):
    """An oscillator under white forcing, with an RMS of 1."""
    pole = np.exp(2 * np.pi * frequency_hz * time_s[1] * (1j * np.sqrt(1 - damping**2) - damping))
    forcing = rng.normal(size=time_s.size + 2000)
    motion = signal.lfilter([1], [1, -2 * pole.real, abs(pole) ** 2], forcing)[2000:]
    return motion / motion.std()


def shake_table(frequency_hz, amplitude_mm, *, seconds, mm_per_px, rng):
    """Frames at 250 a second of a speckled plate that moves sideways, and the target's pixel."""
    reach_px = amplitude_mm / mm_per_px
    shape, speckle = (40, 2 * round(reach_px) + 48), Speckle(rng, extent_px=300)
    u_px = reach_px * np.sin(2 * np.pi * frequency_hz * clock(seconds, 250))
    frames = [expose(speckle.image(shape, u_px=each), rng) for each in u_px]
    return np.array(frames), (shape[1] // 2, shape[0] // 2)
