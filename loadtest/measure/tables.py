"""Histories from any table, with no project file: a tracks.csv, or one column for each sensor."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from loadtest.base import units
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.files.tables import TIME_KEYS, Table, read_table
from loadtest.files.tables.header import find_columns, split_heading
from loadtest.files.text import suggest
from loadtest.measure.histories import Channel, Histories
from loadtest.project.load_test import Unit

_PREFERRED: tuple[Unit, ...] = ("mm", "ue", "px", "")
_BOOKKEEPING = (*TIME_KEYS, "frame", "record", "sample", "index", "date")
_TRACKED: dict[str, tuple[Unit, str]] = {
    "dy_mm": ("mm", "y"),
    "dx_mm": ("mm", "x"),
    "v_px": ("px", "y"),
    "u_px": ("px", "x"),
}

_Column: TypeAlias = tuple[Channel, Floats]


def read_histories(
    path: Path, names: Sequence[str] = (), *, fps: float | None = None, keep_times: bool = False
) -> tuple[Histories, list[Note]]:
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
        time_s, columns = _tracks(table, time_s, names)
    else:
        columns = [_column(table, name) for name in names] or _all_columns(table)
    notes = list(table.notes)
    if not names:
        columns = _of_one_unit(path, columns, notes)
    channels, values = zip(*columns, strict=True)
    return replace(Histories.of(time_s, np.transpose(values), channels), zero_clock=clock), notes


def history_unit(given: units.Unit | None) -> Unit:
    """The unit in which `Histories` hold what `given` measures, if there is one."""
    kindred = [each.key for each in units.alternatives(given)] if given else []
    return next((unit for unit in _PREFERRED if unit in kindred), "")


def _column(table: Table, key: str) -> _Column:
    heading, given = table.heading(key), table.unit(key)
    values = table.numbers(heading)
    if given and (unit := history_unit(given)):
        name = heading.removesuffix(f"_{unit}")
        return Channel(name, unit), units.convert(values, given.key, unit)
    return Channel(heading, ""), values


def _all_columns(table: Table) -> list[_Column]:
    skipped = {column for key in _BOOKKEEPING for column in find_columns(table.names, key)}
    columns = []
    for at, name in enumerate(table.names):
        if name and at not in skipped and not name.lower().startswith("sigma"):
            try:
                columns.append(_column(table, name))
            except LoadTestError:
                if split_heading(name)[1]:  # without a unit, it may well be a column of remarks
                    raise
    return columns


def _of_one_unit(path: Path, columns: Sequence[_Column], notes: list[Note]) -> list[_Column]:
    measured = {channel.unit for channel, values in columns if np.isfinite(values).any()}
    if not measured:
        raise LoadTestError(f"{path} has no measured values beside its times.")
    unit = min(measured, key=_PREFERRED.index)
    if others := list(dict.fromkeys(each.target for each, _ in columns if each.unit != unit)):
        text = (
            f"{path.name}: only what is in {units.symbol(unit or 'mm', 'si')} is used, and "
            f"not {', '.join(others[:10])}{' and others' if others[10:] else ''}. Choose others "
            "with --columns."
        )
        notes.append(Note("columns-left-out", text, subject=path.name))
    return [column for column in columns if column[0].unit == unit]


def _tracks(table: Table, time_s: Floats, names: Sequence[str]) -> tuple[Floats, list[_Column]]:
    """One row for each time, from one row for each frame and target."""
    targets = np.array(table.text("target"))
    known = list(dict.fromkeys(targets.tolist()))
    times, row = np.unique(time_s, return_inverse=True)
    moved = {k: table.numbers(k) * (-1 if k == "v_px" else 1) for k in _TRACKED if table.has(k)}
    columns = []
    for target, wanted in (_named(table.path, name, known, list(moved)) for name in names or known):
        own = targets == target
        scaled = any(np.isfinite(moved[key][own]).any() for key in moved if "_mm" in key)
        best = [key for key in moved if ("_mm" in key) == scaled]
        for key in [wanted] if wanted else best:
            values = np.full(times.size, np.nan)
            values[row[own]] = moved[key][own]
            columns.append((Channel(target, *_TRACKED[key]), values))
    if not columns:
        raise LoadTestError(f"{table.path} has no measured values beside its times.")
    return times, columns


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
