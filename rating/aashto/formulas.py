"""The LRFD formulas for a concrete deck on I-girders (4.6.2.2). They include multiple presence."""

import math
from dataclasses import dataclass

from rating.constants import FT_M, IN_MM
from rating.errors import RatingError, between
from rating.notes import Phrase, quantity

WIDEST_SPACING_M = 16 * FT_M
CURB_OFFSET_RANGE_M = (-1.0 * FT_M, 5.5 * FT_M)
_ROUNDING = 1e-3  # a limit in feet may have been typed in rounded metres


@dataclass(frozen=True, slots=True)
class Formulas:
    """The formulas for one span of one deck. Outside their range it cannot be built."""

    spacing_m: float
    span_m: float
    slab_mm: float
    kg_mm4: float

    def __post_init__(self) -> None:
        _require_range("{key}", "girder_spacing_m", self.spacing_m, 3.5 * FT_M, WIDEST_SPACING_M)
        _require_range("{key}", "spans_m", self.span_m, 20 * FT_M, 240 * FT_M)
        _require_range("deck.{key}", "thickness_mm", self.slab_mm, 4.5 * IN_MM, 12 * IN_MM)
        _require_range("The section's Kg", "kg_mm4", self.kg_mm4, 1e4 * IN_MM**4, 7e6 * IN_MM**4)

    def interior_moment(self) -> tuple[float, float]:
        """The factors for one lane, and for two or more."""
        s, slender, stiff = self.spacing_m / FT_M, self.spacing_m / self.span_m, self._ratio**0.1
        return (
            0.06 + (s / 14) ** 0.4 * slender**0.3 * stiff,
            0.075 + (s / 9.5) ** 0.6 * slender**0.2 * stiff,
        )

    def interior_shear(self) -> tuple[float, float]:
        """The factors for one lane, and for two or more."""
        s = self.spacing_m / FT_M
        return 0.36 + s / 25, 0.2 + s / 12 - (s / 35) ** 2

    def skew_moment(self, skew_deg: float) -> float:
        """The multiplier that skewed supports allow on a moment factor."""
        if abs(skew_deg) < 30:
            return 1.0
        c1 = 0.25 * self._ratio**0.25 * (self.spacing_m / self.span_m) ** 0.5
        return float(1 - c1 * math.tan(math.radians(abs(skew_deg))) ** 1.5)

    @property
    def _ratio(self) -> float:
        return self.kg_mm4 / (1000 * self.span_m * self.slab_mm**3)


def skew_shear(span_m: float, slab_mm: float, kg_mm4: float, skew_deg: float) -> float:
    """The multiplier that the obtuse corner needs on a shear factor (LRFD 4.6.2.2.3c)."""
    ratio = 1000 * span_m * slab_mm**3 / kg_mm4
    return float(1 + 0.20 * ratio**0.3 * math.tan(math.radians(abs(skew_deg))))


def exterior_multiplier(de_m: float, *, shear: bool) -> float:
    """From the interior multi-lane factor to the exterior one.

    `de_m` runs out from the web to the curb. A curb far inboard counts as 1 ft inboard.
    """
    low, high = CURB_OFFSET_RANGE_M
    de_m = max(de_m, low)
    _require_range("{key} less {curbs_key}", "overhang_m", de_m, low, high)
    return 0.6 + de_m / FT_M / 10 if shear else 0.77 + de_m / FT_M / 9.1


def _require_range(what: str, key: str, value: float, low: float, high: float) -> None:
    if not low - _ROUNDING * abs(low) <= value <= high * (1 + _ROUNDING):
        raise RatingError.of(
            "{what} is {value}, outside the range of the LRFD distribution formulas, {range}. "
            "Check it, or set {option_key} = true.",
            what=Phrase(what, key=key, curbs_key="curbs_m"),
            value=quantity(value, key, ".4g"),
            range=between(low, high, key, ".4g"),
            option_key="lever_rule",
        )
