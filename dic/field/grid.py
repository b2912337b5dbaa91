"""Where the points lie, and the settings that they are measured with."""

from dataclasses import dataclass
from numbers import Integral
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dic.errors import DicError
from dic.field.outcome import FIT, Fits, Outcome
from dic.field.subset import EDGE_PX

Region: TypeAlias = tuple[int, int, int, int]  # left, top, right, bottom; all inclusive

_MIN_SUBSET, _MAX_SUBSET = 7, 301
_MAX_SIDE_PX = 32_000  # beyond this, float32 no longer counts a subset's pixels along the rows
_MAX_POINTS = 20_000_000


@dataclass(frozen=True, slots=True, eq=False)
class Grid:
    """Points at multiples of `step` whose subsets lie within a rectangle."""

    subset: int
    step: int
    order: int
    x_px: NDArray[np.int64]  # (cols,)
    y_px: NDArray[np.int64]  # (rows,)
    mask: NDArray[np.bool_]  # of pixels; empty if there is none

    def blank_fits(self) -> Fits:
        """A record for each point, none of them matched."""
        fits = np.zeros((len(self.y_px), len(self.x_px)), FIT)
        fits["x"], fits["y"] = self.x_px, self.y_px[:, None]
        fits["zncc"], fits["outcome"] = np.nan, Outcome.NO_MATCH
        if self.mask.size:
            fits["outcome"][~self.mask[np.ix_(self.y_px, self.x_px)]] = Outcome.MASKED
        return fits

    def links(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Whether the mask is unbroken from each point to the next one right, and next one down."""
        right, down = np.ones((2, len(self.y_px), len(self.x_px)), np.bool_)
        if self.mask.size:
            right = np.logical_and.reduceat(self.mask[self.y_px], self.x_px, axis=1)
            down = np.logical_and.reduceat(self.mask[:, self.x_px], self.y_px, axis=0)
        return np.ascontiguousarray(right), np.ascontiguousarray(down)


def lay_grid(
    shape: tuple[int, ...],
    *,
    subset: int,
    step: int,
    order: int,
    region: Region | None,
    mask: ArrayLike | None,
) -> Grid:
    """Check the settings against an image of this shape, and place the points."""
    check_count("subset", subset, least=_MIN_SUBSET, most=_MAX_SUBSET, odd=True)
    check_count("step", step, least=1, most=_MAX_SIDE_PX)
    check_count("order", order, least=1, most=2)
    height, width = shape
    if max(shape) > _MAX_SIDE_PX:
        raise DicError(f"The image is {width} x {height} px. Crop it to {_MAX_SIDE_PX} px a side.")
    left, top, right, bottom = _checked_region(region, width, height)
    x_px = _centres(max(left, EDGE_PX), min(right, width - 1 - EDGE_PX), subset, step)
    y_px = _centres(max(top, EDGE_PX), min(bottom, height - 1 - EDGE_PX), subset, step)
    if not 0 < x_px.size * y_px.size <= _MAX_POINTS:
        advice = "a larger step" if x_px.size * y_px.size else "a smaller subset or step"
        raise DicError(
            f"{x_px.size * y_px.size:,} subsets of {subset} px at a step of {step} px fit into "
            f"{right - left + 1} x {bottom - top + 1} px, and a field needs 1 to {_MAX_POINTS:,}. "
            f"Choose {advice}, or another region."
        )
    return Grid(
        int(subset), int(step), int(order), x_px, y_px, _checked_mask(mask, shape, x_px, y_px)
    )


def check_count(name: str, value: object, *, least: int, most: int, odd: bool = False) -> None:
    """Refuse a setting that is not a whole number in its range."""
    whole = int(value) if isinstance(value, Integral) else least - 1
    if not least <= whole <= most or (odd and whole % 2 == 0):
        kind = "an odd" if odd else "a whole"
        raise DicError(f"The {name} is {value}. Give {kind} number from {least} to {most}.")


def _centres(low: int, high: int, subset: int, step: int) -> NDArray[np.int64]:
    first = -(-(low + subset // 2) // step) * step
    return np.arange(first, high - subset // 2 + 1, step, dtype=np.int64)


def _checked_region(region: Region | None, width: int, height: int) -> Region:
    if region is None:
        return 0, 0, width - 1, height - 1
    if len(region) == 4:
        left, top, right, bottom = region
        if 0 <= left < right <= width and 0 <= top < bottom <= height:
            return int(left), int(top), int(right), int(bottom)
    raise DicError(
        f"The region {tuple(region)} is no rectangle within the image of {width} x {height} px. "
        "Give left, top, right and bottom."
    )


def _checked_mask(
    mask: ArrayLike | None, shape: tuple[int, ...], x_px: NDArray[np.int64], y_px: NDArray[np.int64]
) -> NDArray[np.bool_]:
    if mask is None:
        return np.zeros((0, 0), np.bool_)
    pixels = np.asarray(mask)
    if pixels.shape != shape:
        raise DicError(
            f"The mask is {' x '.join(map(str, pixels.shape[::-1]))} px, but the reference is "
            f"{shape[1]} x {shape[0]}. Draw the mask on the reference image."
        )
    specimen = np.ascontiguousarray(pixels > 0)
    if not specimen[np.ix_(y_px, x_px)].any():
        raise DicError(
            "No point of the grid lies on the mask. "
            "Make the specimen white and the rest black, or choose a smaller step."
        )
    return specimen
