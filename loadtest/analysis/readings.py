"""What one run gave: what was read from each target's history."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from loadtest.base.arrays import Mask
from loadtest.base.notes import Note
from loadtest.measure.histories import Clip, Histories, sag_sign
from loadtest.project.load_test import Unit
from loadtest.project.scene import Target
from loadtest.project.tables import Run

# What a record holds:
#   whole   a true zero and the greatest sag, so that it can be merged with other crossings
#   part    a load, but perhaps not both of those: it compares only with simultaneous readings
#   still   no movement clear of the noise
#   lifts   more rise than sag
#   unread  nothing that can be used
Kind: TypeAlias = Literal["whole", "part", "still", "lifts", "unread"]

Bearings: TypeAlias = list[tuple[Target, float]]  # each with the part of its movement that counts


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

    history: Histories  # zeroed, with slow drift and spikes removed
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
    problem: str = ""  # why it has no peak, or none that gives shares
    stuck: bool = False  # or clipped, at the greatest load
    spikes: int = 0  # large ones, which were left out with any smaller
    correlation: float = 0.0  # of its noise with that of the section's other targets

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


@dataclass(frozen=True, slots=True, eq=False)
class SectionReadings:
    """The girders of one cross-section that one camera or table saw in one run."""

    run: Run
    station_m: float | None
    unit: Unit
    targets: tuple[Target, ...]
    readings: tuple[Reading, ...]  # less the movement of the bearings, where that was measured
    bearings: tuple[Bearings, ...]  # those that were subtracted from each

    @property
    def girders(self) -> list[int]:
        """Each reading's girder, counted from 0."""
        return [(target.girder or 0) - 1 for target in self.targets]


@dataclass(frozen=True, slots=True, eq=False)
class RunResult:
    """One run, read."""

    name: str
    clips: tuple[Clip, ...]
    readings: tuple[Reading, ...]  # of every target, as measured
    sections: tuple[SectionReadings, ...] = ()
    notes: tuple[Note, ...] = ()

    def reading(self, target: str) -> Reading | None:
        """The reading of a target, if this run saw it."""
        return next((each for each in self.readings if each.history.target == target), None)
