"""Runs that come as a table of deflection or strain histories."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from loadtest.base import units
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.files.tables import TIME_KEYS, Table, read_table
from loadtest.measure.histories import Channel, Histories
from loadtest.measure.tables import history_unit
from loadtest.project.load_test import Unit
from loadtest.project.scene import Target

_UNITS: tuple[Unit, ...] = ("mm", "ue")
_LEAST_STRAIN_UE = 10.0  # a test truck strains its nearest girder by more; few sag as far in mm
_SAME_ROWS = 0.75  # of the emptier column: two that share fewer were sampled apart


def read_gauges(
    path: Path,
    targets: Sequence[Target],
    *,
    down_positive: bool = False,
    tension_negative: bool = False,
) -> tuple[Histories, list[Note]]:
    """Read the times, and the column of each target that has one."""
    hints = [each.column or f"{each.name}_mm" for each in targets[:20]]
    table = read_table(path, hints=(*TIME_KEYS, *hints))
    if not len(table):
        raise LoadTestError(f"{path} has a header and no rows.")
    time_s = table.seconds(table.time_key)
    signs = {"mm": -1 if down_positive else 1, "ue": -1 if tension_negative else 1}
    channels, columns, unitless = [], [], {}
    for heading, target in _headings(table, targets).items():
        unit, values = _column(table, heading, target)
        channels.append(Channel(target.name, unit or "ue"))
        columns.append(signs[unit or "ue"] * values)
        if not unit:
            unitless[heading] = columns[-1]
    notes = list(table.notes)
    if unitless:
        notes.append(_taken_as_strain(path, unitless, down_positive=down_positive))
    if np.isfinite(time_s).any() and not (np.diff(time_s) >= 0).all():
        text = (
            f"{path.name}: some times are missing or step back, so the rows are taken as evenly "
            "spaced, in the order given."
        )
        notes.append(Note("times-out-of-order", text, subject=path.name))
    return Histories.of(time_s, np.transpose(columns), channels), notes


def _headings(table: Table, targets: Sequence[Target]) -> dict[str, Target]:
    """The heading of each target's column, in the order of the targets."""
    found: dict[str, Target] = {}
    for target in targets:
        keys = [target.column] if target.column else [f"{target.name}_{unit}" for unit in _UNITS]
        headings = {table.heading(key) for key in keys if table.has(key)}
        if len(headings) > 1:
            raise LoadTestError(
                f"{table.path} has both deflection and strain for '{target.name}'. Give the strain "
                "gauge a target of its own, on the same girder."
            )
        for heading in headings:
            if (first := found.setdefault(heading, target)) is not target:
                raise LoadTestError(
                    f"{table.path}: targets '{first.name}' and '{target.name}' both read column "
                    f"'{heading}'. Give each a `column` of its own."
                )
    if not found:
        raise LoadTestError(
            f"{table.path} has no column for any target. Name each after its target, as in "
            f"{targets[0].name if targets else 'G1'}_mm, or give the target its heading as "
            f"`column`. Its columns are {', '.join(table.names[:20])}."
        )
    return found


def _column(table: Table, heading: str, target: Target) -> tuple[Unit, Floats]:
    """A column as deflection or strain, or as it stands if nothing states its unit."""
    headed, stated = table.unit(heading), units.find_unit(target.unit or "")
    if headed and stated and headed != stated:
        raise LoadTestError(
            f"{table.path}: column '{heading}' is in {headed.symbol}, and target '{target.name}' "
            f"says {stated.symbol}. Remove its `unit`."
        )
    if not (given := headed or stated):
        return "", table.numbers(heading)
    if (unit := history_unit(given)) in _UNITS:
        return unit, units.convert(table.numbers(heading), given.key, unit)
    raise LoadTestError(
        f"{table.path}: column '{heading}' is in {given.symbol}, which is neither a deflection nor "
        f"a strain. Give target '{target.name}' another `column`."
    )


def _taken_as_strain(path: Path, columns: dict[str, Floats], *, down_positive: bool) -> Note:
    """Columns with no unit pass for microstrain only if they move as strain under a truck does."""
    seen = (values[np.isfinite(values)] for values in columns.values())
    moved = np.concatenate([[0.0], *(each - np.median(each) for each in seen if each.size)])
    first = next(iter(columns))
    if down_positive or moved.max() < max(_LEAST_STRAIN_UE, -moved.min()):
        raise LoadTestError(
            f"{path}: column '{first}' has no unit that we know. Head it '{first}_mm', or likewise "
            'with the unit that it is in, or give its target a unit, as in unit = "ue".'
        )
    text = (
        "The table's columns have no unit, and are taken as microstrain. Give each target its "
        'unit, as in unit = "ue".'
    )
    return Note("unit-assumed", text)


def split_clocks(histories: Histories) -> list[Histories]:
    """Columns that fill different rows were sampled apart, as two cameras are."""
    seen = np.isfinite(histories.values).T
    groups: list[list[int]] = []
    for at, own in enumerate(seen):
        for group in groups:
            other = seen[group[0]]
            if (own & other).sum() >= _SAME_ROWS * min(own.sum(), other.sum()):
                group.append(at)
                break
        else:
            groups.append([at])
    if len(groups) == 1:
        return [histories]
    return [
        histories.select(group).rows(np.flatnonzero(seen[group].any(axis=0))) for group in groups
    ]
