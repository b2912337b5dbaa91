"""The standard military vehicles' effects on a simple span, and the class that an effect allows.

military_classes.csv holds those of FM 3-34.343 as Gries 2013 reprints them, by span in feet:
moments in kip·ft and shears in US tons. Four misprinted cells are corrected from the vehicles.
"""

import csv
import math
from functools import cache
from importlib.resources import files
from typing import Literal

import numpy as np

from rating.arrays import Floats
from rating.constants import FT_M, KIP_KN
from rating.errors import RatingError

Kind = Literal["W", "T"]  # wheeled, tracked
Action = Literal["moment", "shear"]

CLASSES = (40, 50, 60, 70, 80, 90, 100, 120, 150)
_TO_SI = {"moment": KIP_KN * FT_M, "shear": 2 * KIP_KN}
# The roadway in feet that each class needs, one-way and two-way (FM 5-36, as changed in 1956).
_WIDTHS_FT = {150: (14.75, 27), 60: (13 + 2 / 12, 24), 30: (11, 18), 12: (9, 18)}


def class_effect(kind: Kind, load_class: float, action: Action, span_m: float) -> float:
    """The largest moment in kN·m, or shear in kN, of a whole vehicle of class 40 to 150."""
    if not CLASSES[0] <= load_class <= CLASSES[-1]:
        raise RatingError(f"The tables hold classes 40 to 150, not {load_class:g}.")
    return float(np.interp(load_class, CLASSES, _effects(kind, action, span_m)))


def exact_class(kind: Kind, action: Action, effect: float, span_m: float) -> float:
    """The class, not yet rounded, whose vehicle has this effect. It is NaN below class 40."""
    return float(np.interp(effect, _effects(kind, action, span_m), CLASSES, left=math.nan))


def listed_class(exact: float) -> int | None:
    """The listed class at or below an exact one, or None below class 40."""
    return max((each for each in CLASSES if each <= exact + 1e-9), default=None)


def class_by_width(roadway_m: float, *, two_way: bool) -> int:
    """The highest class that a roadway is wide enough for, or 0."""
    width_ft = (roadway_m + 1e-3) / FT_M
    return next((each for each, needs in _WIDTHS_FT.items() if width_ft >= needs[two_way]), 0)


def _effects(kind: Kind, action: Action, span_m: float) -> Floats:
    (spans_ft, rows), span_ft = _table(kind, action), span_m / FT_M
    if not spans_ft[0] - 0.01 <= span_ft <= spans_ft[-1] + 0.01:
        raise RatingError.of(
            "{key} holds {span_m:.2f}, and the military tables of {action} cover {low} to {high} "
            "ft only.",
            key="spans_m",
            span_m=span_m,
            action=action,
            low=spans_ft[0],
            high=spans_ft[-1],
        )
    return _TO_SI[action] * np.array([np.interp(span_ft, spans_ft, row) for row in rows])


@cache
def _table(kind: Kind, action: Action) -> tuple[list[int], list[list[float]]]:
    text = (files("rating.assessments") / "military_classes.csv").read_text(encoding="utf-8")
    rows = [row for row in csv.DictReader(text.splitlines()) if row["kind"] == kind]
    columns = [name for name in rows[0] if name.startswith(action)]
    spans_ft = [int(name.partition("_")[2]) for name in columns]
    return spans_ft, [[float(row[name]) for name in columns] for row in rows]
