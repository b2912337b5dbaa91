"""Short ways to read arrays as one cross-section."""

from types import SimpleNamespace

import numpy as np

from loadtest.analysis.signals.reading import read_section
from tests.loadtest.crossings import histories


def read(values, *, time_s=None, sigma=np.nan, unit="mm", **options):
    readings, notes = read_section(
        histories(values, time_s=time_s, sigma=sigma, unit=unit), **options
    )
    return SimpleNamespace(
        readings=readings, warnings=tuple(notes), codes=[note.code for note in notes]
    )


def shares(section):
    peaks = np.array([reading.peak.value for reading in section.readings])
    return peaks / peaks.sum()


def says(section, words):
    return any(words in warning for warning in section.warnings)


def noise(samples, sigma=0.01, seed=0):
    return np.random.default_rng(seed).normal(0, sigma, samples)
