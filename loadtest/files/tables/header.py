"""Finding a table's header among its first rows, and a column among its headings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from loadtest.base import units

SEARCHED_ROWS = 200

_VALUE = re.compile(r"[-+−(]?[.,]?\d[-+\d.,:/ eET]*[)Z]?")


@dataclass(frozen=True)
class HeadingRow:
    """The headings of a table, and where they stand."""

    names: tuple[str, ...]
    end: int  # how many rows come before the values
    fit: tuple[int, ...]  # higher is likelier, among sheets or among ways to split the lines


@lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[str, units.Unit | None]:
    """A heading's name, free of case and spacing, and its unit."""
    bracketed = re.fullmatch(r"(.*)[(\[](.*)[)\]]\s*", heading[:200])
    if bracketed and (unit := units.find_unit(bracketed[2])):
        stem, again = units.split_key(units.as_key(bracketed[1]))  # as in "x_px (px)"
        return (stem if again == unit else units.as_key(bracketed[1])).replace("_", ""), unit
    stem, unit = units.split_key(units.as_key(heading[:200]))
    return (stem.replace("_", ""), unit) if stem else (units.as_key(heading), None)


def with_unit(name: str, unit: str) -> str:
    """The heading for a logger's channel. A unit that we do not know is left off."""
    known = units.find_unit(unit)
    return f"{name} ({unit.strip()})" if known and split_heading(name)[1] != known else name


def find_columns(names: Sequence[str], key: str) -> list[int]:
    """The columns that match `key` best: as typed, in any spelling, or in another unit or none."""
    stem, unit = split_heading(key)
    others = units.alternatives(unit) if unit else ()
    ranks: dict[int, list[int]] = {}
    for column, name in enumerate(names):
        its_stem, its_unit = split_heading(name)
        matches = (
            name == key,
            bool(stem) and its_stem + _suffix(its_unit) == stem + _suffix(unit),
            its_stem == stem and its_unit in others,
            bool(stem) and its_stem == stem and None in (unit, its_unit),
        )
        if any(matches):
            ranks.setdefault(matches.index(True), []).append(column)
    return ranks[min(ranks)] if ranks else []


def _suffix(unit: units.Unit | None) -> str:
    return unit.key.replace("_", "") if unit else ""


def find_header(rows: Sequence[Sequence[str]], keys: Sequence[str]) -> HeadingRow | None:
    """The row that has most of `keys`; failing that, the one above the longest run of values."""
    filled = [at for at, row in enumerate(rows) if any(row)]
    if not filled:
        return None
    ranks = {
        at: (
            sum(bool(find_columns(rows[at], key)) for key in keys),
            not _has_values(rows[at]),
            _width(rows[at]),
        )
        for at in filled
    }
    at = max(filled, key=ranks.__getitem__)
    if not ranks[at][0]:
        at = _above_values(rows, filled)
    names = list(rows[at])
    below = [row for row in filled if row > at]
    if below and _is_units(rows[below[0]]):
        at = below.pop(0)
        for column, unit in enumerate(rows[at][: len(names)]):
            if unit.strip("()[]-"):
                names[column] += f" ({unit.strip('()[]')})"
    while not names[-1]:
        names.pop()
    fitting = sum(
        1 < len(names) <= len(rows[row]) and _width(rows[row]) <= len(names) for row in below
    )
    values = sum(_has_values([cell]) for row in below[:20] for cell in rows[row][: len(names)])
    return HeadingRow(tuple(names), at + 1, (max(ranks.values())[0], fitting, values))


def _above_values(rows: Sequence[Sequence[str]], filled: list[int]) -> int:
    runs = [
        list(run) for valued, run in groupby(filled, lambda at: _has_values(rows[at])) if valued
    ]
    start = max(runs, key=len)[0] if runs else len(rows)
    above = [at for at in filled if at < start]
    if len(above) > 1 and _is_units(rows[above[-1]]):
        above.pop()
    if not runs:
        above.reverse()
    return max(
        reversed(above[-3:] if runs else above), key=lambda at: _width(rows[at]), default=filled[0]
    )


def _width(row: Sequence[str]) -> int:
    return max((column + 1 for column, cell in enumerate(row) if cell), default=0)


def _has_values(row: Sequence[str]) -> bool:
    return any(_VALUE.fullmatch(cell) for cell in row)


def _is_units(row: Sequence[str]) -> bool:
    cells = [cell.strip("()[]") for cell in row if cell.strip("()[]-")]
    known = sum(units.find_unit(cell) is not None for cell in cells)
    return not _has_values(row) and 2 * known >= len(cells)
