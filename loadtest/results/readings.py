"""What one run gave: each target's history, and what was read from it."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from loadtest.arrays import Floats, Mask

# Millimetres up, microstrain in tension, or pixels up for a target that has no scale.
Unit: TypeAlias = Literal["mm", "ue", "px"]

# What a record holds:
#   whole   a true zero and the greatest sag, so that it can be merged with other crossings
#   part    a load, but perhaps not both of those: it compares only with simultaneous readings
#   still   no movement clear of the noise
#   lifts   more rise than sag
#   unread  nothing that can be used
Kind: TypeAlias = Literal["whole", "part", "still", "lifts", "unread"]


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
class Response:
    """A target's reading at one position of the truck, in the unit of its history."""

    value: float  # NaN if the target was lost during a stop
    sigma: float  # noise and baseline, without the scale's uncertainty
    index: int  # the sample at the loaded instant, or in the middle of a stop
    start: int  # the samples `start:stop` were used
    stop: int
    station_m: float | None = None  # where the project says that the truck stopped


@dataclass(frozen=True, slots=True, eq=False)
class Reading:
    """What one history says, in its unit."""

    history: History  # zeroed, with slow drift and spikes removed
    unloaded: Mask  # (samples,), those it was zeroed on
    noise: float = math.nan  # of one sample; never less than the scatter of the unloaded ones
    minimum: float = math.nan  # extremes, not inflated by noise
    maximum: float = math.nan
    sigma: float = math.nan  # of the extremes: noise, baseline and scale
    residual: float = math.nan  # left after unloading, if both ends are unloaded
    drift: float = math.nan  # removed between the first sample and the last, likewise
    kind: Kind = "whole"
    peak: Response | None = None  # when its cross-section sags most
    stops: tuple[Response, ...] = ()
    problem: str = ""  # why it has no peak

    @property
    def sag(self) -> float:
        """The extreme in the sense of a load overhead, as a magnitude."""
        return self.maximum if sag_sign(self.history.unit) > 0 else -self.minimum

    @property
    def rise(self) -> float:
        """The other extreme, as a magnitude."""
        return -self.minimum if sag_sign(self.history.unit) > 0 else self.maximum

    @property
    def signal_to_noise(self) -> float:
        """The larger extreme over the noise of one sample."""
        return max(self.sag, self.rise) / self.noise if self.noise else math.nan


@dataclass(frozen=True, slots=True)
class Clip:
    """Where a run's samples came from."""

    camera: str | None  # None for a table of histories
    source: str
    frames: int
    time_origin: str
    selection: str  # the range, stride and reference


@dataclass(frozen=True, slots=True, eq=False)
class RunResult:
    """One run, read."""

    name: str
    clips: tuple[Clip, ...]
    readings: tuple[Reading, ...]

    def reading(self, target: str) -> Reading | None:
        """The reading of a target, if this run saw it."""
        return next((each for each in self.readings if each.history.target == target), None)
