"""The one form of a time series, from a camera or a table."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from loadtest.base.arrays import Floats, Indices, Mask
from loadtest.project.load_test import Unit


def sag_sign(unit: Unit) -> float:
    """The sign that a girder's reading takes when the truck stands over it."""
    return 1.0 if unit == "ue" else -1.0


@dataclass(frozen=True, slots=True)
class Channel:
    """What one column of `Histories` is."""

    target: str
    unit: Unit
    direction: str | None = None  # "x" (right) or "y" (up), where a target gives both
    scale_sigma: float = 0.0  # relative, and common to all its samples
    partial: int = 0  # samples measured on part of the subset, or in one direction


@dataclass(frozen=True, eq=False)
class Histories:
    """Targets that were sampled together. Up and tension are positive, whatever the sensor said.

    Iterating gives each target's history alone, as a view.
    """

    time_s: Floats  # (samples,), NaN when the source has no times
    values: Floats  # (samples, targets), NaN where not measured
    sigma: Floats  # (samples, targets), NaN where the sensor states none
    channels: tuple[Channel, ...]
    zero_clock: tuple[int | None, float] | None = None  # the day and time of day at 0 s

    @classmethod
    def of(cls, time_s: ArrayLike, values: ArrayLike, channels: Iterable[Channel] = ()) -> Self:
        """From (samples,) or (samples, targets) values that have no stated sigma."""
        columns = np.asarray(values, np.float64)
        columns = columns[:, None] if columns.ndim == 1 else columns
        named = tuple(channels) or tuple(Channel(str(at + 1), "") for at in range(columns.shape[1]))
        unstated = np.broadcast_to(np.nan, columns.shape)
        return cls(np.asarray(time_s, np.float64), columns, unstated, named)

    def __len__(self) -> int:
        return len(self.channels)

    def __iter__(self) -> Iterator[Self]:
        return (self._columns(slice(at, at + 1)) for at in range(len(self)))

    def __getitem__(self, target: str) -> Self:
        if target not in self.targets:
            raise KeyError(target)
        at = self.targets.index(target)
        return self._columns(slice(at, at + 1))

    def select(self, columns: Sequence[int] | Sequence[str]) -> Self:
        """Some targets, by name or by position, in the order given."""
        at = [self.targets.index(each) if isinstance(each, str) else each for each in columns]
        return self._columns(np.array(at, np.intp))

    def rows(self, kept: slice | Mask | Indices) -> Self:
        """Some samples."""
        time_s, values, sigma = self.time_s[kept], self.values[kept], self.sigma[kept]
        return replace(self, time_s=time_s, values=values, sigma=sigma)

    def _columns(self, at: slice | Indices) -> Self:
        channels = tuple(self.channels[each] for each in np.arange(len(self))[at])
        return replace(self, values=self.values[:, at], sigma=self.sigma[:, at], channels=channels)

    @property
    def targets(self) -> tuple[str, ...]:
        """The name of each column."""
        return tuple(channel.target for channel in self.channels)

    @property
    def unit(self) -> Unit:
        """The unit, which all columns must share."""
        (unit,) = {channel.unit for channel in self.channels}
        return unit

    @property
    def channel(self) -> Channel:
        """Of a single history."""
        (channel,) = self.channels
        return channel

    @property
    def target(self) -> str:
        """The name of a single history."""
        return self.channel.target

    @property
    def value(self) -> Floats:
        """The (samples,) values of a single history."""
        return self.values.squeeze(axis=1)

    @property
    def lost(self) -> int:
        """How many values are missing."""
        return int(np.isnan(self.values).sum())

    @property
    def timed(self) -> bool:
        """Whether the times are all known and never step back."""
        steps = np.diff(self.time_s)
        return bool((steps >= 0).all() and steps.any())

    @property
    def axis(self) -> Floats:
        """The times, or the sample numbers if it is not `timed`."""
        return self.time_s if self.timed else np.arange(self.time_s.size, dtype=np.float64)

    @cached_property
    def step_s(self) -> float:
        """The usual time between samples that rise: their mean step, gaps aside."""
        steps = np.diff(self.time_s)
        return float(steps[steps < 1.6 * np.quantile(steps, 0.6)].mean())

    @property
    def duration_s(self) -> float:
        """From the first sample to the last."""
        return float(self.time_s[-1] - self.time_s[0])


@dataclass(frozen=True, slots=True)
class Clip:
    """Where a run's samples came from."""

    camera: str | None  # None for a table of histories
    source: str
    frames: int
    time_origin: str
    selection: str  # the range, stride and reference
