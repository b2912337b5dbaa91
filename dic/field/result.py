"""A measured field."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dic.core.images import Floats
from dic.errors import DicError
from dic.field.outcome import Outcome

_STATUS = np.array(["ok", "partial", "partial", *["lost"] * (len(Outcome) - 3)])
_REASON = np.array(["", *(outcome.name.lower().replace("_", " ") for outcome in [*Outcome][1:])])


@dataclass(frozen=True, slots=True)
class Extension:
    """What a virtual extensometer reads. NaN, but for the gauge length, if an end was lost."""

    gauge_px: float  # the distance between the ends in the reference
    elongation_px: float
    strain: float  # engineering strain: elongation over gauge length


@dataclass(frozen=True, eq=False)
class Field:
    """Displacement and strain at the points of a grid in the reference image.

    Every array has the shape (rows, cols). What was not measured is NaN.
    """

    x_px: Floats
    y_px: Floats
    u_px: Floats  # to the right
    v_px: Floats  # down
    sigma_u_px: Floats  # standard uncertainty from image noise
    sigma_v_px: Floats
    exx: Floats  # Green-Lagrange strain
    eyy: Floats
    exy: Floats  # the tensor's component: half the engineering shear
    zncc: Floats
    subset_px: int
    step_px: int
    order: int
    strain_window: int  # points along a side
    _outcomes: NDArray[np.uint8]

    @cached_property
    def status(self) -> NDArray[np.str_]:
        """``ok``, ``partial`` (measured on part of the subset) or ``lost``."""
        return _STATUS[self._outcomes]

    @cached_property
    def reason(self) -> NDArray[np.str_]:
        """Why a point is not ``ok``, in a word or two."""
        return _REASON[self._outcomes]

    @property
    def strain_gauge_px(self) -> int:
        """The side of the square of pixels that one strain value draws on."""
        return (self.strain_window - 1) * self.step_px + self.subset_px

    def extensometer(self, start: tuple[float, float], end: tuple[float, float]) -> Extension:
        """The change in distance between two (x, y) of the reference, which need not be points."""
        gauge = np.subtract(end, start)
        motion = self._displacement_at(*end) - self._displacement_at(*start)
        gauge_px = float(np.hypot(*gauge))
        if gauge_px == 0:
            raise DicError("Both ends of the extensometer are at one place. Move them apart.")
        elongation_px = float(np.hypot(*(gauge + motion))) - gauge_px
        return Extension(gauge_px, elongation_px, elongation_px / gauge_px)

    def _displacement_at(self, x: float, y: float) -> Floats:
        """Bilinear between the points around, all of which must be measured."""
        xs, ys = self.x_px[0], self.y_px[:, 0]
        if not (xs[0] <= x <= xs[-1] and ys[0] <= y <= ys[-1]):
            raise DicError(
                f"The extensometer's end ({x:g}, {y:g}) is off the grid. "
                f"Keep x within {xs[0]:g} to {xs[-1]:g}, and y within {ys[0]:g} to {ys[-1]:g}."
            )
        along_y, along_x = 1 - np.abs(ys - y) / self.step_px, 1 - np.abs(xs - x) / self.step_px
        near = np.ix_(along_y > 0, along_x > 0)
        weights = along_y[near[0]] * along_x[near[1]]
        return np.array([np.sum(weights * part[near]) for part in (self.u_px, self.v_px)])
