"""Clock times and dates, as seconds from the first one."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime

import numpy as np

from loadtest.base.arrays import Floats
from loadtest.base.units import DAY_S
from loadtest.files.tables.numbers import is_empty

_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d{1,9})?\n)++")
_CLOCK = re.compile(
    r"(?P<before>.*?)(?<![\d:])(?:(?P<h>\d{1,4}):)??(?P<m>\d{1,2}):(?P<s>[0-5]\d|60)"
    r"(?:[.,](?P<fraction>\d+))?(?![\d:])\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?(?:(?P<zone_h>[-+]\d\d):?(?P<zone_m>\d\d)?)?(?P<after>\s.*)?",
    re.IGNORECASE,
)
_NOT_A_TIME = "is not a time. Write seconds, 14:05:09.25 or 2024-03-04 14:05:09.25."

Refuse = Callable[[int, str], Exception]
"""Makes the error for a row, from the words that follow the cell's text."""


def read_clock_times(blocks: Callable[[], Iterable[list[str]]], refuse: Refuse) -> Floats:
    """Seconds since the first time in a column, NaN where it is empty."""
    with suppress(ValueError):
        return _read_iso(blocks())
    seconds, dates, periods = [], [], set()
    first_rows: dict[str, int] = {}
    for row, cell in enumerate(cell for block in blocks() for cell in block):
        try:
            date, second, period_s = ("", math.nan, 0) if is_empty(cell) else _split(cell.strip())
        except ValueError as error:
            raise refuse(row, str(error)) from None
        seconds.append(second)
        periods.add(period_s)
        dates.append(first_rows.setdefault(date, row))
    time_s = np.array(seconds)
    known = ~np.isnan(time_s)
    dated = {date: row for date, row in first_rows.items() if date}
    if dated:
        days = np.full(len(seconds), np.nan)
        days[list(dated.values())] = _count_days(dated, refuse)
        time_s += DAY_S * days[dates]
        if (undated := np.flatnonzero(known & np.isnan(time_s))).size:
            raise refuse(int(undated[0]), "has no date, though other rows have. Add it.")
    else:  # a clock that falls back by most of its range has passed midnight, or the hour
        period_s = max(periods)
        wraps = np.diff(time_s[known], prepend=-np.inf) < -0.75 * period_s
        time_s[known] += period_s * np.cumsum(wraps)
    return np.asarray(np.round(time_s - time_s[known][0], 9))


def read_moment(cell: str) -> tuple[int | None, float] | None:
    """A clock time's day number, if its date is there and plain, and its seconds into the day."""
    try:
        date, second, _ = _split(cell.strip())
    except ValueError:
        return None
    days = {_day_number(date, day_first=first) for first in (True, False) if date} - {None}
    return (days.pop() if len(days) == 1 else None), second


def _read_iso(blocks: Iterable[list[str]]) -> Floats:
    """The fast way, for what loggers write."""
    parts, start = [], None
    for cells in blocks:
        if not _ISO.fullmatch("\n".join(cells) + "\n"):
            raise ValueError
        moments = np.array(cells, "datetime64[us]")
        start = moments[0] if start is None else start
        parts.append((moments - start) / np.timedelta64(1, "s"))
    return np.concatenate(parts)


def _split(cell: str) -> tuple[str, float, int]:
    """A cell's date as text, its seconds into that day, and after how long its clock repeats."""
    exif_date = re.sub(r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 ", cell[:100])
    clock = _CLOCK.fullmatch(" ".join(exif_date.split()))
    if clock is None:
        if not re.search(r"\d[-/.]\d+[-/.]\d|[a-zA-Z]{3}.*\d{4}|\d/\d", cell[:100]):
            raise ValueError(_NOT_A_TIME)
        return cell, 0.0, DAY_S
    date = (clock["before"].removesuffix("T") + (clock["after"] or "")).strip(" ,_")
    fields = [int(field) for field in clock.group("h", "m", "s") if field]
    period_s = DAY_S
    if len(fields) == 2 and clock["fraction"]:
        fields, period_s = [0, *fields], 3600
    elif len(fields) == 2 and (date or clock["half"]):
        fields = [*fields, 0]
    elif len(fields) == 2:
        raise ValueError("is ambiguous: hours and minutes, or minutes and seconds? Write h:mm:ss.")
    hours, minutes, seconds = fields
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"].lower() == "p" else 0)
    if clock["zone_h"]:
        hours -= int(clock["zone_h"])
        minutes -= int(clock["zone_h"][0] + (clock["zone_m"] or "0"))
    return (
        date,
        3600 * hours + 60 * minutes + seconds + float(f"0.{clock['fraction'] or 0}"),
        period_s,
    )


def _count_days(dates: dict[str, int], refuse: Refuse) -> list[int]:
    """Days since the first date. Day and month may be in doubt only where that changes nothing."""
    readings, failed = [], 0
    for day_first in (True, False):
        days = [_day_number(date, day_first=day_first) for date in dates]
        if None in days:
            failed = max(failed, days.index(None))
        else:
            readings.append([day - (days[0] or 0) for day in days if day is not None])
    rows = list(dates.values())
    if not readings:
        raise refuse(rows[failed], _NOT_A_TIME)
    for row, one, other in zip(rows, readings[0], readings[-1], strict=True):
        if one != other:
            raise refuse(row, "is ambiguous: day/month or month/day? Write dates as 2024-03-04.")
    return readings[0]


def _day_number(date: str, *, day_first: bool) -> int | None:
    from dateutil import parser

    short = re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)(?:\2 ?(\d\d|\d{4})?)?", date)
    try:
        if short is None:
            return parser.parse(date, default=datetime(2000, 1, 1), ignoretz=True).toordinal()
        day, month = (short[1], short[3]) if day_first or short[2] == "." else (short[3], short[1])
        year = int(short[4] or 0)
        return datetime(year if year > 99 else 2000 + year, int(month), int(day)).toordinal()
    except (ValueError, OverflowError, ArithmeticError):
        return None
