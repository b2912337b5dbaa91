"""What a fit finds out about one mode."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from loadtest.base.arrays import Floats
from loadtest.measure.histories import Channel

Motion: TypeAlias = Literal["decay", "steady", "ambient"]

DRIVEN = "the motion does not die away: it is driven, or the record is too short"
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
    channels: tuple[Channel, ...]

    @property
    def largest(self) -> Channel:
        """The channel that moves most."""
        return self.channels[int(np.nanargmax(np.abs(self.shape)))]

    @property
    def targets(self) -> tuple[str, ...]:
        """Those that the shape runs over."""
        return tuple(channel.target for channel in self.channels)

    @property
    def direction(self) -> str | None:
        """In which tracked targets move most."""
        return self.largest.direction

    @property
    def unit(self) -> str:
        """Of the amplitude."""
        return self.largest.unit

    @property
    def moving(self) -> float:
        """How many channels take part in it, in effect: the participation number of its shape."""
        squares = self.shape[np.isfinite(self.shape)] ** 2
        return float(squares.sum() ** 2 / np.sum(squares**2))

    def in_one_direction(self) -> Self:
        """The mode with one number for each target."""
        direction = self.direction
        kept = [at for at, each in enumerate(self.channels) if each.direction == direction]
        return replace(
            self, shape=self.shape[kept], channels=tuple(self.channels[at] for at in kept)
        )

    def as_json(self) -> dict[str, Any]:
        """The mode as `dic modes` and results.json hold it."""
        return {
            "frequency_hz": self.frequency_hz,
            "sigma_frequency_hz": self.sigma_frequency_hz,
            "damping_ratio": self.damping_ratio,
            "sigma_damping_ratio": self.sigma_damping_ratio,
            "shape": self.shape.tolist(),
            "targets": self.targets,
            "direction": self.direction,
            f"amplitude_{self.unit}".rstrip("_"): self.amplitude,
            "motion": self.motion,
            "start_s": self.start_s,
            "note": self.note or None,
        }


def is_settled(damping: float, sigma: float) -> bool:
    """Whether a damping is known well enough to report."""
    return sigma < _LOOSEST_DAMPING * damping


def real_shape(amplitudes: np.ndarray) -> Floats:
    """Complex amplitudes as their parts in phase with the largest, which becomes 1."""
    return np.asarray((amplitudes / amplitudes[np.nanargmax(np.abs(amplitudes))]).real)
