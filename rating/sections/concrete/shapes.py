"""The AASHTO I-girders by name."""

import re

from rating.constants import IN_MM
from rating.errors import RatingError

# Each column with its power of inches. Area, centroid and inertia are from O'Riordan-Adjah 2017.
DIMENSIONS = {
    "depth_mm": 1,
    "top_flange_width_mm": 1,
    "web_thickness_mm": 1,
    "area_mm2": 2,
    "centroid_mm": 1,
    "inertia_mm4": 4,
}
_SHAPES = {
    "I": (28, 12, 6, 276, 12.59, 22_750),
    "II": (36, 12, 6, 369, 15.83, 50_980),
    "III": (45, 16, 7, 560, 20.27, 125_390),
    "IV": (54, 20, 8, 789, 24.73, 260_730),
    "V": (63, 42, 8, 1013, 31.96, 521_180),
    "VI": (72, 42, 8, 1085, 36.38, 733_320),
}
_NUMERALS = {str(number): numeral for number, numeral in enumerate(_SHAPES, 1)}


def aashto_shape(name: str) -> dict[str, float]:
    """The dimensions of "AASHTO Type III", "III" or "type 3", as keywords of `Prestressed`."""
    key = re.sub(r"AASHTO|TYPE|[\s_-]", "", name.upper())
    row = _SHAPES.get(_NUMERALS.get(key, key))
    if row is None:
        raise RatingError(
            f"shape '{name}' is not among the AASHTO girders, Type I to Type VI. "
            f"For another, give {', '.join(DIMENSIONS)}."
        )
    return {
        key: value * IN_MM ** DIMENSIONS[key] for key, value in zip(DIMENSIONS, row, strict=True)
    }
