"""Elastic and plastic properties of a stack of rectangles. Heights run up from the soffit."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise


@dataclass(frozen=True, slots=True)
class Elastic:
    """A part of a section, or a whole one, transformed to one material."""

    area_mm2: float
    centroid_mm: float
    inertia_mm4: float = 0.0

    def __add__(self, other: "Elastic") -> "Elastic":
        area = self.area_mm2 + other.area_mm2
        apart = other.centroid_mm - self.centroid_mm
        transfer = self.area_mm2 * other.area_mm2 / area * apart**2
        return Elastic(
            area,
            self.centroid_mm + apart * other.area_mm2 / area,
            self.inertia_mm4 + other.inertia_mm4 + transfer,
        )

    def stress_mpa(self, height_mm: float) -> float:
        """The tension at a height under a sagging moment of 1 kN·m."""
        return 1e6 * (self.centroid_mm - height_mm) / self.inertia_mm4


@dataclass(frozen=True, slots=True)
class Plate:
    """A rectangle, with the stresses at which it yields."""

    width_mm: float
    height_mm: float
    base_mm: float
    tension_mpa: float = 0.0
    compression_mpa: float = 0.0

    @property
    def top_mm(self) -> float:
        return self.base_mm + self.height_mm

    @property
    def area_mm2(self) -> float:
        return self.width_mm * self.height_mm

    def elastic(self, modular_ratio: float = 1.0) -> Elastic:
        area = self.area_mm2 / modular_ratio
        return Elastic(area, self.base_mm + self.height_mm / 2, area * self.height_mm**2 / 12)

    def below_mm(self, level_mm: float) -> float:
        """How much of the plate's height lies below a level."""
        return min(max(level_mm - self.base_mm, 0.0), self.height_mm)


@lru_cache(maxsize=256)
def plastic(plates: tuple[Plate, ...]) -> tuple[float, float]:
    """The height of the plastic axis in mm, and the sagging plastic moment in kN·m (LRFD D6.1)."""

    def blocks(axis: float) -> Iterable[tuple[float, float]]:
        """The tension in each yielded block, and the height at which it acts."""
        for plate in plates:
            below = plate.below_mm(axis)
            above = plate.height_mm - below
            yield plate.tension_mpa * plate.width_mm * below, plate.base_mm + below / 2
            yield -plate.compression_mpa * plate.width_mm * above, plate.top_mm - above / 2

    levels = sorted({level for plate in plates for level in (plate.base_mm, plate.top_mm)})
    net = [(level, sum(force for force, _ in blocks(level))) for level in levels]
    axis = next(
        low + (high - low) * at_low / (at_low - at_high)
        for (low, at_low), (high, at_high) in pairwise(net)
        if at_low < 0 <= at_high
    )
    return axis, sum(force * (axis - height) for force, height in blocks(axis)) / 1e6
