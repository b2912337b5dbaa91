"""Merging the records of one path and one cross-section into one reading per girder.

Records are joined at an event of the truck's, never by the clock: the section's greatest sag,
or a stop that they all made.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from loadtest.distribution.layout import Layout
from loadtest.distribution.records import Record
from loadtest.errors import LoadTestError
from loadtest.results import Floats, Reading, Response, sag_sign
from loadtest.signals import WELL_CLEAR
from loadtest.statistics import repeatability

_CROSSING_SCATTER = 0.01  # from one crossing to the next; Peddle 2011 found 0.7 % and 1.2 %
_POOR_REPEATS = 0.05  # of the largest reading
_USEFUL_STOP = 0.8  # of the peak


@dataclass(frozen=True, slots=True, eq=False)
class Merged:
    """Each girder's sag under the first record's trucks."""

    sag: Floats
    sigma: Floats
    repeats: NDArray[np.int64]
    scatter: Floats
    records: tuple[Record, ...]  # those that were used
    warnings: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class _Value:
    """One girder's sag in one record."""

    record: Record
    girder: int
    sag: float
    sigma: float
    noise: float  # of one sample
    scale_sigma: float
    doubt: str = ""


def merge(layout: Layout, records: Sequence[Record]) -> Merged:
    """Average the readings of each girder, or raise an error that says why they cannot be used."""
    complete = [record for record in records if _sees_all(layout, record)]
    values = _joinable(layout, records)
    missing = sorted(set(range(layout.girders)) - {value.girder for value in values})
    together = bool(complete) and (bool(missing) or all(each.record in complete for each in values))
    if together:
        values = _measured(complete)
    elif missing:
        raise LoadTestError(_why_missing(missing, records))
    used = tuple(dict.fromkeys(value.record for value in values))
    values = _under_one_load(layout, used, values, together=together)

    largest = max(values, key=lambda value: value.sag)
    if not largest.sag > WELL_CLEAR * largest.noise:
        raise LoadTestError(_why_weak(largest, records))

    by_girder = [[each for each in values if each.girder == at] for at in range(layout.girders)]
    repeats = [repeatability([value.sag for value in girder]) for girder in by_girder]
    scatter = np.array([each.sd for each in repeats])
    # A heavier pass moves every girder alike, and leaves simultaneous shares as they were.
    levelled = _levelled(by_girder, used) if together else by_girder
    one_crossing = together or len({record.run.name for record in used}) == 1
    sigma = np.array([_sigma(girder, one_crossing=one_crossing) for girder in levelled])
    warnings = [value.doubt for value in values if value.doubt]
    warnings += [
        f"the {len(girder)} readings of girder {at + 1} scatter by "
        f"{100 * scatter[at] / largest.sag:.0f} % of the largest. Check that each run had the "
        "stated truck and path"
        for at, girder in enumerate(by_girder)
        if scatter[at] > max(_POOR_REPEATS * largest.sag, 3 * max(each.sigma for each in girder))
    ]
    if left_out := {each.run.name for each in records} - {each.run.name for each in used}:
        warnings.append(f"run {', '.join(sorted(left_out))} gave no usable reading")
    return Merged(
        sag=np.array([each.mean for each in repeats]),
        sigma=sigma,
        repeats=np.array([each.n for each in repeats]),
        scatter=scatter,
        records=used,
        warnings=tuple(warnings),
    )


def load_effect(layout: Layout, record: Record) -> float:
    """How much a record's trucks load its section, relative to other trucks."""
    trucks = [truck for truck, _ in layout.project.placed(record.run)]
    return sum(layout.effect(truck, record.station_m, record.unit) for truck in trucks)


def _sees_all(layout: Layout, record: Record) -> bool:
    read = {at for at, each in zip(record.girders, record.readings, strict=True) if each.peak}
    return len(read) == layout.girders


def _measured(records: Sequence[Record]) -> list[_Value]:
    """The readings of records that hold a load, at the event that they share."""
    station_m = _common_stop(records)
    values = []
    for record in records:
        for girder, reading in zip(record.girders, record.readings, strict=True):
            response = reading.peak if station_m is None else _stop_at(reading, station_m)
            if response and reading.peak:
                sag = sag_sign(record.unit) * response.value
                values.append(_value(record, girder, reading, sag, response.sigma))
    return values


def _value(record: Record, girder: int, reading: Reading, sag: float, sigma: float) -> _Value:
    return _Value(record, girder, sag, sigma, reading.noise, reading.history.scale_sigma)


def _stop_at(reading: Reading, station_m: float) -> Response | None:
    stops = (stop for stop in reading.stops if stop.station_m == station_m)
    return next((stop for stop in stops if math.isfinite(stop.value)), None)


def _common_stop(records: Sequence[Record]) -> float | None:
    """The stated stop that sags the section most, if one truck made it one way in every record."""
    if len({(record.run.truck, record.run.direction) for record in records}) != 1:
        return None
    peaks = [(each, each.peak) for record in records for each in record.readings if each.peak]
    total = abs(sum(peak.value for _, peak in peaks))
    useful = {}
    for station_m in records[0].run.stops_m:
        stops = [_stop_at(reading, station_m) for reading, _ in peaks]
        sag = sag_sign(records[0].unit) * sum(stop.value for stop in stops if stop)
        if all(stops) and sag >= _USEFUL_STOP * total:
            useful[station_m] = sag
    return max(useful, key=useful.__getitem__, default=None)


def _joinable(layout: Layout, records: Sequence[Record]) -> list[_Value]:
    """Readings that can be set beside those of another crossing."""
    whole = [each for each in records if any(one.kind == "whole" for one in each.readings)]
    values = _measured(whole)
    if not values:
        return []
    read = {value.girder for value in values}
    strongest = max(values, key=lambda value: value.sag)
    pattern = strongest.record.readings[strongest.record.girders.index(strongest.girder)]
    # A record of far girders alone may show no sag. One of all the girders would then be no load.
    return values + [
        _far_girder(record, girder, reading, pattern)
        for record in records
        if len(set(record.girders)) < layout.girders
        for girder, reading in zip(record.girders, record.readings, strict=True)
        if girder not in read and reading.kind in ("still", "lifts")
    ]


def _sag_and_rise(reading: Reading) -> tuple[float, float]:
    if sag_sign(reading.history.unit) > 0:
        return reading.maximum, -reading.minimum
    return -reading.minimum, reading.maximum


def _far_girder(record: Record, girder: int, reading: Reading, pattern: Reading) -> _Value:
    """The reading of a girder that rose or stood still, by the pattern of the one that sagged."""
    sag, rise = _sag_and_rise(reading)
    name = f"{reading.history.target} in run {record.run.name}"
    if reading.kind == "still":
        value = _value(record, girder, reading, sag, reading.noise)
        return replace(
            value, doubt=f"{name} shows no load, and is taken as a girder that hardly moves"
        )
    pattern_sag, pattern_rise = _sag_and_rise(pattern)
    mirrored = rise * pattern_rise / pattern_sag  # its sag, if it only mirrors the pattern
    if pattern_rise < 0.03 * pattern_sag or abs(sag - mirrored) < 0.3 * mirrored:
        return _value(record, girder, reading, -rise, reading.sigma)
    doubt = (
        f"{name} rises more than it sags, and one crossing cannot tell which the truck on its "
        "own span caused. The sag is used. Film it together with a girder near the truck"
    )
    return replace(
        _value(record, girder, reading, sag, math.hypot(reading.sigma, rise)), doubt=doubt
    )


def _under_one_load(
    layout: Layout, records: Sequence[Record], values: Sequence[_Value], *, together: bool
) -> list[_Value]:
    """Scale every reading to the first record's trucks."""
    names = {record.run.truck for record in records} - {None}
    if len(names) > 1 and not layout.project.trucks and not together:
        raise LoadTestError(
            "its runs saw different girders under different trucks. Give each truck's axle "
            "weights in a [[trucks]] table"
        )
    effects = {record: load_effect(layout, record) for record in records}
    return [_scaled(value, effects[records[0]] / effects[value.record]) for value in values]


def _scaled(value: _Value, by: float) -> _Value:
    return replace(value, sag=by * value.sag, sigma=by * value.sigma, noise=by * value.noise)


def _levelled(by_girder: list[list[_Value]], records: Sequence[Record]) -> list[list[_Value]]:
    """The same readings, with every record brought to the same sum over the girders."""
    totals = {
        record: sum(
            np.mean([one.sag for one in girder if one.record is record]) for girder in by_girder
        )
        for record in records
    }
    if min(totals.values()) <= 0:
        return by_girder
    mean = sum(totals.values()) / len(totals)
    return [[_scaled(one, mean / totals[one.record]) for one in girder] for girder in by_girder]


def _sigma(values: Sequence[_Value], *, one_crossing: bool) -> float:
    """The uncertainty of a girder's mean: its noise or its scatter, and then its scale."""
    repeats = repeatability([value.sag for value in values])
    each = [math.sqrt(np.mean([value.sigma**2 for value in values])), np.nan_to_num(repeats.sd)]
    if not one_crossing and repeats.n < 3:
        each.append(_CROSSING_SCATTER * abs(repeats.mean))
    scale = max(value.scale_sigma for value in values) * repeats.mean
    return math.hypot(max(each) / math.sqrt(repeats.n), scale)


_SIGN_ADVICE = (
    "the girders rise more than they sag. Check that the truck was on this span, and the sign: "
    "deflection is positive up (or set down_positive), and strain is positive in tension"
)


def _why_weak(largest: _Value, records: Sequence[Record]) -> str:
    if any(each.kind == "lifts" for record in records for each in record.readings):
        return _SIGN_ADVICE
    return (
        f"the signal is not well clear of the noise: the largest reading is {largest.sag:.2g} "
        f"against noise of {largest.noise:.2g} {largest.record.unit}. Use a heavier truck, a "
        "longer lens or a contact gauge"
    )


def _why_missing(missing: Sequence[int], records: Sequence[Record]) -> str:
    kinds = {each.kind for record in records for each in record.readings}
    if "lifts" in kinds and not kinds & {"whole", "part"}:
        return _SIGN_ADVICE
    causes: dict[str, list[str]] = {}
    for girder in missing:
        problems = [
            reading.problem or "its record lacks a sure zero or the peak, so no other can join it"
            for record in records
            for at, reading in zip(record.girders, record.readings, strict=True)
            if at == girder
        ]
        cause = problems[0] if problems else "no target with a scale saw it on this path"
        causes.setdefault(cause, []).append(str(girder + 1))
    return "; ".join(
        f"no reading of girder {', '.join(girders)}: {cause}" for cause, girders in causes.items()
    )
