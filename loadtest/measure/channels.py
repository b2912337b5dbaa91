"""Histories from any table, with no project file: a tracks.csv, or one column for each sensor."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from loadtest.base import units
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.files.tables import TIME_KEYS, Table, read_table
from loadtest.files.tables.header import find_columns, split_heading
from loadtest.files.text import suggest

_HELD_IN = ("mm", "ue", "px")  # in order of preference
_BOOKKEEPING = (*TIME_KEYS, "frame", "record", "sample", "index", "date")
_TRACKED = {"mm": {"y": "dy_mm", "x": "dx_mm"}, "px": {"y": "v_px", "x": "u_px"}}


@dataclass(frozen=True, slots=True, eq=False)
class Channel:
    """One sensor, or one direction of one target."""

    name: str
    direction: str | None  # "x" (right) or "y" (up), for a tracked target
    unit: str  # "mm", "ue" or "px"; empty for any other
    values: Floats  # (samples,), NaN where not measured


@dataclass(frozen=True, slots=True, eq=False)
class Channels:
    """A table's histories."""

    time_s: Floats
    channels: tuple[Channel, ...]
    zero_clock: tuple[int | None, float] | None  # the day and time of day at 0 s, if known
    warnings: tuple[str, ...]


def read_channels(
    path: Path, names: Sequence[str] = (), *, fps: float | None = None, keep_times: bool = False
) -> Channels:
    """Read the named columns or targets, or else all that share the best unit.

    A tracked target gives its vertical channel and then its horizontal one, unless it is named
    with a column, as in ``G1:dx_mm``. `fps` replaces the table's own times or, with `keep_times`,
    only stands in for them.
    """
    table = read_table(path, hints=(*TIME_KEYS, *names[:20]))
    if not len(table):
        raise LoadTestError(f"{path} has a header and no rows.")
    tracked = table.has("target") and any(map(table.has, ("dy_mm", "v_px")))
    time_s, clock = np.full(len(table), np.nan), None
    if table.has(table.time_key) and (keep_times or not fps):
        time_s, clock = table.seconds(table.time_key), table.zero_clock(table.time_key)
    if np.isnan(time_s).all():
        if not fps:
            raise LoadTestError(
                f"{path} has no times. Give it a time_s column, or state its rate with --fps."
            )
        numbered = tracked or table.has("frame")
        time_s = (table.numbers("frame") if numbered else np.arange(time_s.size)) / fps
    if tracked:
        time_s, channels = _tracks(table, time_s, names)
    else:
        channels = [_column(table, name) for name in names] or _all_columns(table)
    warnings: list[str] = list(table.warnings)
    if not names:
        channels = _of_one_unit(path, channels, warnings)
    return Channels(time_s, tuple(channels), clock, tuple(warnings))


def _column(table: Table, key: str) -> Channel:
    given = table.unit(key)
    heading = table.names[find_columns(table.names, key)[0]]
    values, unit = table.numbers(heading), ""
    for held in _HELD_IN:
        if given in units.alternatives(units.shown(held, "si")):
            values, unit = units.convert(values, given.key, held), held
    return Channel(heading.removesuffix(f"_{unit}") if unit else heading, None, unit, values)


def _all_columns(table: Table) -> list[Channel]:
    skipped = {column for key in _BOOKKEEPING for column in find_columns(table.names, key)}
    channels = []
    for column, name in enumerate(table.names):
        if name and column not in skipped and not name.lower().startswith("sigma"):
            try:
                channels.append(_column(table, name))
            except LoadTestError:
                if split_heading(name)[1]:  # without a unit, it may well be a column of remarks
                    raise
    return channels


def _of_one_unit(path: Path, channels: Sequence[Channel], warnings: list[str]) -> list[Channel]:
    measured = {each.unit for each in channels if np.isfinite(each.values).any()}
    if not measured:
        raise LoadTestError(f"{path} has no measured values beside its times.")
    unit = next(unit for unit in (*_HELD_IN, "") if unit in measured)
    if others := list(dict.fromkeys(each.name for each in channels if each.unit != unit)):
        warnings.append(
            f"{path.name}: only what is in {units.shown(unit or 'mm', 'si').symbol} is used, and "
            f"not {', '.join(others[:10])}. Choose others with --columns."
        )
    return [each for each in channels if each.unit == unit]


def _tracks(table: Table, time_s: Floats, names: Sequence[str]) -> tuple[Floats, list[Channel]]:
    """One row for each time, from one row for each frame and target."""
    targets = np.array(table.text("target"))
    known = list(dict.fromkeys(targets.tolist()))
    times, row = np.unique(time_s, return_inverse=True)
    columns = {
        key: table.numbers(key) * (-1 if key == "v_px" else 1)
        for keys in _TRACKED.values()
        for key in keys.values()
        if table.has(key)
    }
    channels = []
    for target, wanted in (
        _named(table.path, name, known, list(columns)) for name in names or known
    ):
        own = targets == target
        scaled = any(np.isfinite(columns[key][own]).any() for key in columns if "_mm" in key)
        unit = wanted[-2:] if wanted else "mm" if scaled else "px"
        for direction, key in _TRACKED[unit].items():
            if key in columns and wanted in (None, key):
                values = np.full(times.size, np.nan)
                values[row[own]] = columns[key][own]
                channels.append(Channel(target, direction, unit, values))
    return times, channels


def _named(path: Path, name: str, targets: list[str], keys: list[str]) -> tuple[str, str | None]:
    """The target that a name means, and the column if it picks one."""
    meanings: dict[str, tuple[str, str | None]] = {}
    for target in targets:
        meanings |= {f"{target}:{key}": (target, key) for key in keys}
        meanings |= {f"{target}_mm": (target, "dy_mm")} if "dy_mm" in keys else {}
    if len(targets) == 1:
        meanings |= {key: (targets[0], key) for key in keys}
    meanings |= {target: (target, None) for target in targets}
    if name not in meanings:
        raise LoadTestError(
            f"{path} has no target '{name}'. Name one of {', '.join(targets[:20])}, alone or with "
            f"a column, as in {targets[0]}:{keys[0]}.{suggest(name, targets)}"
        )
    return meanings[name]
