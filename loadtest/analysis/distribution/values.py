"""Each girder's sag in each record, at one position of the truck.

Records are joined at an event of the truck's, never by the clock: the section's greatest sag,
or a stop that they all made.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from loadtest.analysis.distribution.records import Record
from loadtest.analysis.readings import Reading, Response
from loadtest.analysis.signals.align import sag_at_peak
from loadtest.analysis.signals.reading import WELL_CLEAR
from loadtest.measure.histories import sag_sign

_USEFUL_STOP = 0.8  # of the peak
_FAR = 0.15  # a record that moves less than this share of the strongest is of far girders
_NO_UPLIFT = 0.03  # of the sag
_WORTH_A_WARNING = 0.01  # of the strongest record


@dataclass(frozen=True, slots=True)
class Value:
    """One girder's sag in one record."""

    record: Record
    girder: int  # from 0
    reading: Reading
    sag: float
    sigma: float
    doubt: str = ""


def read_values(records: Sequence[Record]) -> list[Value]:
    """The readings of records that hold a load, at the event that they share."""
    station_m = _common_stop(records)
    values = []
    for record in records:
        for girder, reading in zip(record.girders, record.readings, strict=True):
            response = reading.peak if station_m is None else _stop_at(reading, station_m)
            if response and reading.peak:
                sag = sag_sign(record.unit) * response.value
                values.append(Value(record, girder, reading, sag, response.sigma))
    return values


def joinable_values(records: Sequence[Record], *, girders: int) -> list[Value]:
    """The readings that can be set beside those of another crossing."""
    whole = [each for each in records if any(one.kind == "whole" for one in each.readings)]
    values = read_values(whole)
    if not values:
        return []
    strongest = max(values, key=lambda value: value.sag)
    # Far girders by themselves may show no sag. All the girders showing none would be no load.
    far = [
        record
        for record in records
        if len(set(record.girders)) < girders and _is_far(record, strongest)
    ]
    near = [value for value in values if value.record not in far]
    read = {value.girder for value in near}
    found = (
        _far_value(record, girder, reading, strongest)
        for record in far
        for girder, reading in zip(record.girders, record.readings, strict=True)
        if girder not in read or reading.kind == "whole"
    )
    return [*near, *filter(None, found)]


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


def _is_far(record: Record, strongest: Value) -> bool:
    if any(each.kind in ("still", "lifts") for each in record.readings):
        return True
    return all(max(each.sag, each.rise) < _FAR * strongest.sag for each in record.readings)


def _far_value(record: Record, girder: int, reading: Reading, strongest: Value) -> Value | None:
    """The reading of a girder that moved little, by the pattern of the one that sagged most."""
    if math.isnan(reading.sag):
        return None
    pattern, name = strongest.reading, f"{reading.history.target} in run {record.run.name}"
    one_span = pattern.rise < _NO_UPLIFT * pattern.sag
    value = partial(Value, record, girder, reading)
    sag, sigma = reading.sag, reading.sigma
    if reading.peak:
        sag, sigma = sag_sign(record.unit) * reading.peak.value, reading.peak.sigma
    if one_span and reading.kind in ("whole", "lifts"):
        return value(sag if reading.peak else -reading.rise, sigma)

    reverse = record.run.direction != strongest.record.run.direction
    alignable = not one_span and reading.kind != "still"
    aligned = sag_at_peak(reading, pattern, reverse=reverse) if alignable else None
    if aligned is not None:
        confirmed = reading.kind == "whole" and abs(aligned - sag) < sag / 2
        return value(sag, sigma) if confirmed else value(aligned, math.hypot(sigma, aligned / 10))

    anywhere = math.hypot(reading.sigma, max(reading.sag, reading.rise))
    if reading.kind == "whole":
        doubt = (
            f"the truck's position cannot be found in {name}. Its greatest sag is used, which a "
            "truck on the next span may have caused. Film it together with a girder near the truck"
        )
        return value(sag, anywhere, doubt if sag > _WORTH_A_WARNING * strongest.sag else "")
    if reading.kind == "still" or reading.signal_to_noise < WELL_CLEAR:
        doubt = f"{name} shows no clear load, and is taken as a girder that hardly moves"
        return value(0.0, anywhere, doubt)
    doubt = (
        f"{name} rises more than it sags, and its crossing does not tell which the truck on its "
        "own span caused. The sag is used. Film it together with a girder near the truck"
    )
    return value(sag, anywhere, doubt) if reading.kind == "lifts" else None
