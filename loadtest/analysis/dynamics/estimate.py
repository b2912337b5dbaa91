"""What a fit finds out about one mode."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from loadtest.base.arrays import Floats

Motion: TypeAlias = Literal["decay", "steady", "ambient"]

MOST_DAMPING = 0.2  # beyond this a swing or two is all there is, as after any jolt
_LOOSEST_DAMPING = 1 / 3  # relative standard uncertainty


@dataclass(frozen=True, slots=True, eq=False)
class Mode:
    """One mode. Uncertainties are one standard deviation."""

    frequency_hz: float  # undamped
    sigma_frequency_hz: float
    damping_ratio: float  # NaN if the record does not support one
    sigma_damping_ratio: float
    note: str  # why there is no damping, or what to know about it
    motion: Motion
    start_s: float  # where the fitted stretch begins
    amplitude: float  # in the largest channel: as a decay begins, and else √2 times the RMS
    rms: float  # in that channel, over the whole record
    shape: Floats  # (channels,), +1 at the largest; NaN for a channel that was not seen


def is_settled(damping: float, sigma: float) -> bool:
    """Whether a damping is known well enough to report."""
    return sigma < _LOOSEST_DAMPING * damping


def real_shape(amplitudes: np.ndarray) -> Floats:
    """Complex amplitudes as their parts in phase with the largest, which becomes 1."""
    return np.asarray((amplitudes / amplitudes[np.nanargmax(np.abs(amplitudes))]).real)
