"""A measured field."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dic.core.images import Floats
from dic.errors import DicError
from dic.field.outcome import Outcome

_STATUS = np.array(["ok", *("partial" if o <= Outcome.NOISY else "lost" for o in [*Outcome][1:])])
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
        """``ok``, ``partial`` (measured, with the reservation in `reason`) or ``lost``."""
        return _STATUS[self._outcomes]

    @cached_property
    def reason(self) -> NDArray[np.str_]:
        """Why a point is not ``ok``, in a word or two."""
        return _REASON[self._outcomes]

    @property
    def strain_gauge_px(self) -> int:
        """The side of the square of pixels that one strain value draws on."""
        return (self.strain_window - 1) * self.step_px + self.subset_px

    def displacement_at(self, x_px: ArrayLike, y_px: ArrayLike) -> Floats:
        """u and v, stacked, at any places of the reference: bilinear between the points around.

        NaN off the grid, and where one of those points was lost.
        """
        from scipy.ndimage import map_coordinates  # slow to import, and seldom needed

        at = np.broadcast_arrays(y_px - self.y_px[0, 0], x_px - self.x_px[0, 0])
        places = np.reshape(at, (2, -1)) / self.step_px
        lost = np.isnan(self.u_px)
        u_px, v_px, from_lost = (
            map_coordinates(np.where(lost, filler, values), places, order=1, cval=np.nan)
            for values, filler in ((self.u_px, 0), (self.v_px, 0), (0.0, 1))
        )
        return np.where(from_lost == 0, [u_px, v_px], np.nan).reshape(2, *at[0].shape)

    def extensometer(self, start: tuple[float, float], end: tuple[float, float]) -> Extension:
        """The change in distance between two (x, y) of the reference, which need not be points."""
        (left, right), (top, bottom) = self.x_px[0, [0, -1]], self.y_px[[0, -1], 0]
        for x, y in start, end:
            if not (left <= x <= right and top <= y <= bottom):
                raise DicError(
                    f"The extensometer's end ({x:g}, {y:g}) is off the grid. "
                    f"Keep x within {left:g} to {right:g}, and y within {top:g} to {bottom:g}."
                )
        gauge = np.subtract(end, start)
        gauge_px = float(np.hypot(*gauge))
        if gauge_px == 0:
            raise DicError("Both ends of the extensometer are at one place. Move them apart.")
        motion = self.displacement_at(*end) - self.displacement_at(*start)
        elongation_px = float(np.hypot(*(gauge + motion))) - gauge_px
        return Extension(gauge_px, elongation_px, elongation_px / gauge_px)
