"""What was measured in one run: each target's history, and where it came from."""

from dataclasses import dataclass

import numpy as np

from loadtest.base.arrays import Floats
from loadtest.project.load_test import Unit


def sag_sign(unit: Unit) -> float:
    """The sign that a girder's reading takes when the truck stands over it."""
    return 1.0 if unit == "ue" else -1.0


@dataclass(frozen=True, slots=True, eq=False)
class History:
    """One target's samples in one run."""

    target: str
    unit: Unit
    time_s: Floats  # (samples,), NaN when the source has no times
    value: Floats  # (samples,), NaN where not measured
    sigma: Floats  # (samples,), NaN where the sensor states none
    scale_sigma: float = 0.0  # relative, and common to all the samples
    partial: int = 0  # samples measured on part of the subset, or in one direction

    @property
    def axis(self) -> Floats:
        """The times if they are all known and never step back, and else the sample numbers."""
        steps = np.diff(self.time_s)
        if steps.size and (steps >= 0).all() and steps.any():
            return self.time_s
        return np.arange(self.value.size, dtype=np.float64)

    @property
    def lost(self) -> int:
        """How many samples have no value."""
        return int(np.isnan(self.value).sum())


@dataclass(frozen=True, slots=True)
class Clip:
    """Where a run's samples came from."""

    camera: str | None  # None for a table of histories
    source: str
    frames: int
    time_origin: str
    selection: str  # the range, stride and reference
