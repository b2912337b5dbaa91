"""Runs that come as a table of deflection or strain histories."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from loadtest.base.errors import LoadTestError
from loadtest.files.tables import TIME_KEYS, read_table
from loadtest.measure.histories import History
from loadtest.project.load_test import Unit

_UNITS: tuple[Unit, ...] = ("mm", "ue")


@dataclass(frozen=True, slots=True, eq=False)
class Gauges:
    """A table's histories, in groups that were sampled together."""

    clocks: tuple[tuple[History, ...], ...]
    rows: int
    warnings: tuple[str, ...]


def read_gauges(path: Path, names: Sequence[str], *, down_positive: bool = False) -> Gauges:
    """Read the times, and each named target's `<name>_mm` or `<name>_ue` column if it has one."""
    table = read_table(path, hints=(*TIME_KEYS, *(f"{name}_mm" for name in names[:20])))
    if not len(table):
        raise LoadTestError(f"{path} has a header and no rows.")
    time_s = table.seconds(table.time_key)
    histories = []
    for name in names:
        units = [unit for unit in _UNITS if table.has(f"{name}_{unit}")]
        if len({table.unit(f"{name}_{unit}") for unit in units}) > 1:
            raise LoadTestError(
                f"{path} has both deflection and strain for '{name}'. Give the strain gauge a "
                "target of its own, on the same girder."
            )
        for unit in units:
            value = table.numbers(f"{name}_{unit}") * (-1 if down_positive and unit == "mm" else 1)
            histories.append(History(name, unit, time_s, value, np.full(value.size, np.nan)))
    if not histories:
        raise LoadTestError(
            f"{path} has no column for any target. Name each after its target, as in "
            f"{names[0] if names else 'G1'}_mm. Its columns are {', '.join(table.names[:20])}."
        )
    warnings = list(table.warnings)
    if np.isfinite(time_s).any() and not (np.diff(time_s) >= 0).all():
        warnings.append(
            f"{path.name}: some times are missing or step back, so the rows are taken as evenly "
            "spaced, in the order given."
        )
    return Gauges(_by_clock(histories), len(table), tuple(warnings))


def _by_clock(histories: Sequence[History]) -> tuple[tuple[History, ...], ...]:
    """Columns that fill different rows were sampled apart, as two cameras are."""
    groups: list[list[History]] = []
    for history in histories:
        seen = np.isfinite(history.value)
        for group in groups:
            other = np.isfinite(group[0].value)
            if (seen & other).sum() >= 0.75 * min(seen.sum(), other.sum()):
                group.append(history)
                break
        else:
            groups.append([history])
    if len(groups) == 1:
        return (tuple(histories),)
    return tuple(_filled_rows(group) for group in groups)


def _filled_rows(histories: Sequence[History]) -> tuple[History, ...]:
    rows = np.isfinite([history.value for history in histories]).any(axis=0)
    return tuple(
        replace(each, time_s=each.time_s[rows], value=each.value[rows], sigma=each.sigma[rows])
        for each in histories
    )
