"""Telling crawls from fast runs, and dynamic amplification: a fast run's peak over a crawl's."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from loadtest.analysis.distribution.paths import path_name
from loadtest.analysis.influence.position import time_above_half
from loadtest.analysis.readings import Reading, SectionReadings
from loadtest.analysis.signals.noise import Noise, lowest_peak, white_noise
from loadtest.analysis.signals.reading import WELL_CLEAR
from loadtest.base.arrays import Floats
from loadtest.base.notes import Note
from loadtest.measure.histories import sag_sign
from loadtest.project.load_test import LoadTest
from rating.loads.beam import Beam
from rating.loads.moving import history
from rating.loads.vehicles import Vehicle

CRAWL_M_PER_S = 3.6  # 8 mph: a crawl is driven at 5 mph or less, give or take the driver
CRAWL_S = 3.0  # with no bridge file: above half of the peak, as for that speed on a 20 m span
FASTER = 2.0  # a fast run has at least this many times the speed of its path's slowest
CODE_FACTOR = 1.33  # AASHTO LRFD 3.6.2.1


@dataclass(frozen=True, slots=True)
class Amplification:
    """One fast run at one cross-section, on the girder that the crawls load most."""

    run: str
    crawls: tuple[str, ...]
    target: str
    factor: float  # 1 is no amplification
    sigma: float


def sort_by_speed(
    test: LoadTest, sections: Sequence[SectionReadings], *, least_rate_hz: float
) -> tuple[list[SectionReadings], tuple[Amplification, ...], list[Note]]:
    """The sections that count as static, the amplification of the others, and the notes on both.

    A run is compared with those of its path that saw the same targets. Its peak counts only if it
    was sampled at `least_rate_hz`.
    """
    durations_s = {each: time_s for each in sections if (time_s := _duration_s(each))}
    alike: dict[object, list[SectionReadings]] = {}
    for each in durations_s:
        names = tuple(target.name for target in each.targets)
        alike.setdefault((path_name(test.project, each.run), names), []).append(each)

    fast: dict[SectionReadings, Amplification | None] = {}
    hurried = []
    for group in alike.values():
        slowest = max(group, key=durations_s.__getitem__)
        slowest_s, crawl_s = durations_s[slowest], _crawl_s(test, slowest)
        if crawl_s is None:  # judge by the slowest runs of the path, and of the test
            on_any_path = (s for each, s in durations_s.items() if each.targets == slowest.targets)
            lacks_crawl = FASTER * slowest_s < min(FASTER * CRAWL_S, max(on_any_path))
            crawl_s = max(CRAWL_S, slowest_s / FASTER**2)
        else:
            lacks_crawl = FASTER * slowest_s < crawl_s and not _stopped(slowest)
        least_s = min(crawl_s, slowest_s / FASTER)
        crawls = [each for each in group if durations_s[each] >= least_s or _stopped(each)]
        for each in group:
            if each not in crawls:
                fast[each] = None if lacks_crawl else _compare(test, each, crawls, least_rate_hz)
        if lacks_crawl:
            hurried.append(path_name(test.project, slowest.run))

    found = tuple(amplified for each in sections if (amplified := fast.get(each)))
    left_out = list(dict.fromkeys(each.run.name for each in sections if each in fast))
    notes = list(_notes(found, left_out, list(dict.fromkeys(hurried))))
    return [each for each in sections if each not in fast], found, notes


def _duration_s(section: SectionReadings) -> float | None:
    """How long a moving truck kept the section above half of its peak."""
    reading = max(section.readings, key=_loaded_sag)
    if not (reading.history.timed and _loaded_sag(reading) > WELL_CLEAR * reading.noise):
        return None
    whole = [
        each
        for each in section.readings
        if each.kind == "whole" and each.history.lost <= reading.history.lost
    ]
    sag = sag_sign(section.unit) * np.sum([each.history.value for each in whole], axis=0)
    above, seen = sag > sum(map(_loaded_sag, whole)) / 2, np.isfinite(sag)
    for stop in reading.stops:
        above[stop.start : stop.stop] = False
    moving_s = float(np.gradient(reading.history.time_s[seen]) @ above[seen])
    return max(moving_s, CRAWL_S) if reading.stops else moving_s


def _stopped(section: SectionReadings) -> bool:
    return any(reading.stops for reading in section.readings)


def _loaded_sag(reading: Reading) -> float:
    if reading.kind != "whole" or not reading.peak:
        return 0.0
    return sag_sign(reading.history.unit) * reading.peak.value


def _crawl_s(test: LoadTest, section: SectionReadings) -> float | None:
    """The least duration of a crawl, from the influence line of a uniform beam."""
    bridge, station_m = test.bridge, section.station_m
    if bridge is None or station_m is None:
        return None
    beam, truck = Beam(bridge.spans_m, bridge.continuous), test.project.placed(section.run)[0][0]
    line = beam.moment([station_m]) if section.unit == "ue" else -beam.deflection([station_m])
    vehicle = truck.vehicle if truck else Vehicle("one axle", (1.0,), ())
    front_m = np.linspace(0, bridge.length_m + vehicle.length_m, 500)
    return time_above_half(front_m, history(line, vehicle, front_m)[0]) / CRAWL_M_PER_S


def _compare(
    test: LoadTest, fast: SectionReadings, crawls: Sequence[SectionReadings], least_rate_hz: float
) -> Amplification | None:
    """The crawls tell the noise, since a fast run's own scatter is partly the vibration sought."""
    placed = test.project.placed
    crawls = [each for each in crawls if placed(each.run) == placed(fast.run)]
    if not crawls:
        return None
    at = int(np.mean([list(map(_loaded_sag, each.readings)) for each in crawls], axis=0).argmax())
    reading, slow = fast.readings[at], {each.run.name: each.readings[at] for each in crawls}
    slow = {name: each for name, each in slow.items() if each.kind == "whole"}
    if reading.kind != "whole" or reading.history.step_s * least_rate_hz > 1.001:
        return None
    noise = Noise(max(white_noise(_sag(each)) for each in slow.values()))
    peak, *others = (lowest_peak(_sag(each), noise)[1] for each in (reading, *slow.values()))
    peaks = np.array(others)
    steering = float(peaks.std(ddof=1)) if peaks.size > 1 else 0.0  # it strays in a fast run too
    sigma, static = max(noise.sigma, steering) * math.sqrt(1 + 1 / peaks.size), float(peaks.mean())
    target = reading.history.target
    return Amplification(fast.run.name, tuple(slow), target, peak / static, sigma / static)


def _sag(reading: Reading) -> Floats:
    values = reading.history.value
    return np.asarray(sag_sign(reading.history.unit) * values[np.isfinite(values)])


def _notes(
    found: Sequence[Amplification], left_out: Sequence[str], hurried: Sequence[str]
) -> Iterator[Note]:
    for each in found:
        if each.factor - each.sigma > CODE_FACTOR:
            yield Note(
                "high-amplification",
                "speed raises the peak of {target} by a factor of {factor:.2f}, more than the "
                "{allowed} that LRFR allows for. Check the approaches and joints, and the dynamic "
                "allowance of the ratings.",
                severity="unsafe",
                target=each.target,
                factor=each.factor,
                allowed=CODE_FACTOR,
            ).within(run=each.run)
    for name in hurried:
        yield Note(
            "no-crawl",
            "Path '{name}' has no run at a crawl, so its shares hold the effect of speed.",
            subject=name,
            name=name,
        )
    for run in left_out:
        text = "driven fast, so the factors and the model rest on the slower runs of the same path."
        yield Note("fast-run", text, severity="info").within(run=run)
