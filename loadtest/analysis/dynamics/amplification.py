"""Dynamic amplification: a fast crossing's peak over that of a crawl on the same path."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from loadtest.analysis.distribution.paths import path_name
from loadtest.analysis.distribution.records import Record
from loadtest.analysis.influence.position import time_above_half
from loadtest.analysis.readings import Reading
from loadtest.analysis.signals.noise import Noise, lowest_peak
from loadtest.analysis.signals.reading import WELL_CLEAR
from loadtest.base.arrays import Floats
from loadtest.measure.histories import sag_sign
from loadtest.project.tables import Project

CRAWL_S = 3.0  # a crawl keeps a girder beyond half of its peak for at least this long
_NEGLIGIBLE = 0.02


@dataclass(frozen=True, slots=True)
class Amplification:
    """One fast run at one cross-section, on the girder that the crawls load most."""

    run: str
    crawls: tuple[str, ...]
    target: str
    factor: float  # 1 is no amplification
    sigma: float

    @property
    def matters(self) -> bool:
        """Whether the run's peak is clearly not the static one."""
        return abs(self.factor - 1) > max(3 * self.sigma, _NEGLIGIBLE)


def amplifications(
    project: Project, records: Sequence[Record], *, least_rate_hz: float
) -> Iterator[Amplification]:
    """Compare runs of one truck on one path. A fast run must be sampled at `least_rate_hz`."""

    def setting(record: Record) -> object:
        return path_name(project, record.run), project.placed(record.run), record.unit

    crossings = [
        (record, reading, _duration_s(reading))
        for record in records
        for reading in record.readings
        if reading.kind == "whole" and reading.sag > WELL_CLEAR * reading.noise
    ]
    crawls: dict[tuple[object, str], list[tuple[str, Reading, float]]] = {}
    for record, reading, duration_s in crossings:
        if duration_s >= CRAWL_S:
            key = setting(record), reading.history.target
            crawls.setdefault(key, []).append((record.run.name, reading, duration_s))
    for record in records:
        pairs = [
            (reading, crawls[key])
            for reading in record.readings
            if reading.kind == "whole"
            and (key := (setting(record), reading.history.target)) in crawls
        ]
        if not pairs:
            continue
        fast, slow = max(pairs, key=lambda pair: pair[1][0][1].sag)
        names, readings, durations_s = zip(*slow, strict=True)
        is_fast = _duration_s(fast) < min(CRAWL_S, min(durations_s) / 2)
        if is_fast and np.median(np.diff(fast.history.axis)) * least_rate_hz <= 1.001:
            yield Amplification(
                record.run.name, names, fast.history.target, *_ratio(fast, readings)
            )


def _sag(reading: Reading) -> Floats:
    return sag_sign(reading.history.unit) * reading.history.value


def _duration_s(reading: Reading) -> float:
    history = reading.history
    return (
        time_above_half(history.axis, _sag(reading)) if history.axis is history.time_s else math.nan
    )


def _ratio(fast: Reading, crawls: Sequence[Reading]) -> tuple[float, float]:
    """The crawls tell the noise, since a fast run's own scatter is partly the vibration sought."""
    noise, sag = min(fast.noise, max(each.noise for each in crawls)), _sag(fast)
    peak = lowest_peak(sag[np.isfinite(sag)], Noise(noise))[1]
    peaks = np.array([each.sag for each in crawls])
    steering = float(peaks.std(ddof=1)) if peaks.size > 1 else 0.0  # it strays in a fast run too
    sigma = max(noise, steering) * math.sqrt(1 + 1 / peaks.size)
    return peak / float(peaks.mean()), sigma / float(peaks.mean())
