"""Rolled wide-flange shapes by name.

shapes.csv holds the beam sizes from W12 to W44 of the AISC Shapes Database v15.0.
"""

import csv
from difflib import get_close_matches
from functools import cache
from importlib.resources import files

from rating.constants import FT_M, IN_MM, KIP_KN
from rating.errors import RatingError


def rolled_shape(name: str) -> dict[str, float]:
    """The dimensions of a shape such as W36x160 or W920x238, as keywords of `SteelI`."""
    table = _table()
    key = "".join(name.split()).upper().replace("×", "x").replace("X", "x")
    if key not in table:
        near = " or ".join(get_close_matches(key, table, n=3))
        raise RatingError(
            f"shape '{name}' is not among the AISC shapes from W12 to W44. "
            + (f"Did you mean {near}? If not, give" if near else "Give")
            + " its depth, flanges and web."
        )
    row = table[key]
    dimensions = {"weight_kn_per_m": float(row["us"].partition("x")[2]) * KIP_KN / 1000 / FT_M}
    for column, value in row.items():
        stem, inches, power = column.rpartition("_in")
        if inches:
            dimensions[f"{stem}_mm{power}"] = float(value) * IN_MM ** int(power or 1)
    return dimensions


@cache
def _table() -> dict[str, dict[str, str]]:
    text = (files("rating.sections.steel") / "shapes.csv").read_text(encoding="utf-8")
    return {
        row[name]: row for row in csv.DictReader(text.splitlines()) for name in ("us", "metric")
    }
