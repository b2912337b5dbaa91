"""Each girder's sag in each record, at one position of the truck.

Records are joined at an event of the truck's, never by the clock: the section's greatest sag,
or a stop that they all made.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from loadtest.analysis.readings import Reading, Response, SectionReadings
from loadtest.analysis.signals.align import sag_at_peak
from loadtest.analysis.signals.reading import WELL_CLEAR
from loadtest.base.notes import Note
from loadtest.measure.histories import sag_sign

_USEFUL_STOP = 0.8  # of the peak
_FAR = 0.15  # a record that moves less than this share of the strongest is of far girders
_NO_UPLIFT = 0.03  # of the sag
_WORTH_A_NOTE = 0.01  # of the strongest record


@dataclass(frozen=True, slots=True)
class GirderSag:
    """One girder's sag in one record."""

    section: SectionReadings
    girder: int  # from 0
    reading: Reading
    value: float
    sigma: float
    note: Note | None = None


def read_sags(sections: Sequence[SectionReadings]) -> list[GirderSag]:
    """The readings of records that hold a load, at the event that they share."""
    station_m = _common_stop(sections)
    values = []
    for section in sections:
        for girder, reading in zip(section.girders, section.readings, strict=True):
            response = reading.peak if station_m is None else _stop_at(reading, station_m)
            if response and reading.peak:
                sag = sag_sign(section.unit) * response.value
                values.append(GirderSag(section, girder, reading, sag, response.sigma))
    return values


def joinable_sags(sections: Sequence[SectionReadings], *, girders: int) -> list[GirderSag]:
    """The readings that can be set beside those of another crossing."""
    whole = [each for each in sections if any(one.kind == "whole" for one in each.readings)]
    values = read_sags(whole)
    if not values:
        return []
    strongest = max(values, key=lambda value: value.value)
    # Far girders by themselves may show no sag. All the girders showing none would be no load.
    far = [
        section
        for section in sections
        if len(set(section.girders)) < girders and _is_far(section, strongest)
    ]
    near = [value for value in values if value.section not in far]
    read = {value.girder for value in near}
    found = (
        _far_value(section, girder, reading, strongest)
        for section in far
        for girder, reading in zip(section.girders, section.readings, strict=True)
        if girder not in read or reading.kind == "whole"
    )
    return [*near, *filter(None, found)]


def _stop_at(reading: Reading, station_m: float) -> Response | None:
    stops = (stop for stop in reading.stops if stop.station_m == station_m)
    return next((stop for stop in stops if math.isfinite(stop.value)), None)


def _common_stop(sections: Sequence[SectionReadings]) -> float | None:
    """The stated stop that sags the section most, if one truck made it one way in every record."""
    if len({(section.run.truck, section.run.direction) for section in sections}) != 1:
        return None
    peaks = [(each, each.peak) for section in sections for each in section.readings if each.peak]
    total = abs(sum(peak.value for _, peak in peaks))
    useful = {}
    for station_m in sections[0].run.stops_m:
        stops = [_stop_at(reading, station_m) for reading, _ in peaks]
        sag = sag_sign(sections[0].unit) * sum(stop.value for stop in stops if stop)
        if all(stops) and sag >= _USEFUL_STOP * total:
            useful[station_m] = sag
    return max(useful, key=useful.__getitem__, default=None)


def _is_far(section: SectionReadings, strongest: GirderSag) -> bool:
    if any(each.kind in ("still", "lifts") for each in section.readings):
        return True
    return all(max(each.sag, each.rise) < _FAR * strongest.value for each in section.readings)


def _far_value(
    section: SectionReadings, girder: int, reading: Reading, strongest: GirderSag
) -> GirderSag | None:
    """The reading of a girder that moved little, by the pattern of the one that sagged most."""
    if math.isnan(reading.sag):
        return None
    pattern, name = strongest.reading, f"{reading.history.target} in run {section.run.name}"
    one_span = pattern.rise < _NO_UPLIFT * pattern.sag
    value = partial(GirderSag, section, girder, reading)
    sag, sigma = reading.sag, reading.sigma
    if reading.peak:
        sag, sigma = sag_sign(section.unit) * reading.peak.value, reading.peak.sigma
    if one_span and reading.kind in ("whole", "lifts"):
        return value(sag if reading.peak else -reading.rise, sigma)

    reverse = section.run.direction != strongest.section.run.direction
    alignable = not one_span and reading.kind != "still"
    aligned = sag_at_peak(reading, pattern, reverse=reverse) if alignable else None
    if aligned is not None:
        confirmed = reading.kind == "whole" and abs(aligned - sag) < sag / 2
        return value(sag, sigma) if confirmed else value(aligned, math.hypot(sigma, aligned / 10))

    anywhere = math.hypot(reading.sigma, max(reading.sag, reading.rise))
    if reading.kind == "whole":
        why = (
            "the truck's position cannot be found in {name}. Its greatest sag is used, which a "
            "truck on the next span may have caused. Film it together with a girder near the truck."
        )
        if sag <= _WORTH_A_NOTE * strongest.value:
            return value(sag, anywhere)
    elif reading.kind == "still" or reading.signal_to_noise < WELL_CLEAR:
        sag, why = 0.0, "{name} shows no clear load, and is taken as a girder that hardly moves."
    elif reading.kind == "lifts":
        why = (
            "{name} rises more than it sags, and its crossing does not tell which the truck on its "
            "own span caused. The sag is used. Film it together with a girder near the truck."
        )
    else:
        return None
    return value(sag, anywhere, Note("far-girder", why, name=name))
