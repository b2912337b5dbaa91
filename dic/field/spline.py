"""An image as a smooth surface: the cubic B-spline whose coefficients are its pixels.

This spline passes near the grey levels, not through them: it is the interpolating spline of the
image smoothed by [1 4 1] / 6. That light smoothing damps noise and interpolation bias, and it
leaves no prefilter to run. The reference goes through the same spline, so both are blurred alike.
"""

from typing import NamedTuple

import numpy as np

from dic.core.images import Image, Plane
from dic.core.jit import inline, parallel_map, thread_count
from dic.core.simd import LANES, Vector, equal, first, floor, load, select, splat

# What becomes of white noise of unit variance in the pixels.
NOISE_IN_VALUE = 0.24  # from 0.21 between pixels to 0.25 on them
NOISE_IN_SLOPE = 0.25


class Spline(NamedTuple):
    """Pixels as float32, row after row, with room to spare around them for vector loads."""

    flat: Plane
    origin: int  # index of pixel (0, 0)
    stride: int
    width: int
    height: int

    @classmethod
    def of(cls, image: Image) -> "Spline":
        height, width = image.shape
        stride = LANES * (width // LANES + 1 | 1)  # an odd count of cache lines shuns cache clashes
        margin = 4 * (stride + LANES)
        flat = np.zeros(height * stride + 2 * margin, np.float32)
        spline = cls(flat, margin, stride, width, height)
        bands = (np.array_split(rows, thread_count()) for rows in (spline.pixels, image))
        parallel_map(lambda pair: np.copyto(*pair), zip(*bands, strict=True))
        return spline

    @property
    def pixels(self) -> Plane:
        """The image itself, as a view."""
        return self.flat[self.origin : -self.origin].reshape(-1, self.stride)[:, : self.width]


@inline
def index_of(spline: Spline, x: int, y: int) -> int:
    return spline.origin + y * spline.stride + x


@inline
def warm(spline: Spline, left: int, top: int, side: int) -> float:
    """Stream a square into the cache: subsets read down columns, which no processor foresees.

    The sum returned only keeps the loads alive. Prefetch instructions were tried, and got dropped.
    """
    seen = np.float32(0)
    for y in range(max(top, 0), min(top + side, spline.height)):
        for x in range(max(left, 0), min(left + side + LANES, spline.width), LANES):
            seen += spline.flat[index_of(spline, x, y)]
    return float(seen)


@inline
def _clamp(spline: Spline, index: int) -> int:
    """Keep a load of four rows inside the buffer, wherever a wild warp may point."""
    return min(max(index, 0), len(spline.flat) - spline.origin)


@inline
def _weights(t: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """Weights of the four coefficients around a place that lies `t` past the second."""
    s = 1 - t
    t2, s2 = t * t, s * s
    return (
        s2 * (s * (1 / 6)),
        t2 * (t * 0.5 - 1) + 2 / 3,
        s2 * (s * 0.5 - 1) + 2 / 3,
        t2 * (t * (1 / 6)),
    )


@inline
def _across(flat: Plane, at: int, w: tuple[Vector, Vector, Vector, Vector]) -> Vector:
    left = w[0] * load(flat, at) + w[1] * load(flat, at + 1)
    return left + w[2] * load(flat, at + 2) + w[3] * load(flat, at + 3)


@inline
def sample(spline: Spline, start: int, u: Vector, v: Vector, lanes: int) -> Vector:
    """Values at sixteen pixels in a row from index `start`, each moved by its own (u, v).

    Lanes that move by the same whole number of pixels find their coefficients side by side, so
    plain loads serve them all and nothing is gathered. Under a small strain that is every lane, in
    one round. A larger warp takes one round for each such group. Lanes not asked for give zero.
    """
    whole_u, whole_v = floor(u), floor(v)
    wx, wy = _weights(u - whole_u), _weights(v - whole_v)
    flat, stride = spline.flat, spline.stride
    jumps = whole_v * stride + whole_u
    values = splat(0)
    while lanes:
        jump = first(lanes, jumps)
        at = _clamp(spline, start + int(jump) - stride - 1)
        upper = wy[0] * _across(flat, at, wx) + wy[1] * _across(flat, at + stride, wx)
        lower = wy[2] * _across(flat, at + 2 * stride, wx) + upper
        group = equal(jumps, jump) & lanes
        values = select(group, wy[3] * _across(flat, at + 3 * stride, wx) + lower, values)
        lanes &= (lanes - 1) & ~group  # drops the first lane even if it is NaN
    return values


@inline
def row_terms(spline: Spline, start: int, level: float) -> tuple[Vector, Vector]:
    """Value less `level`, and slope, along one row alone, at sixteen pixels from index `start`."""
    at = _clamp(spline, start - 1)
    left, middle, right = (
        load(spline.flat, at),
        load(spline.flat, at + 1),
        load(spline.flat, at + 2),
    )
    return _blend(left, middle, right) - level, (right - left) * 0.5


@inline
def on_pixels(
    above: tuple[Vector, Vector], here: tuple[Vector, Vector], below: tuple[Vector, Vector]
) -> tuple[Vector, Vector, Vector]:
    """Value, x slope and y slope on whole pixels, from the `row_terms` of three rows."""
    return (
        _blend(above[0], here[0], below[0]),
        _blend(above[1], here[1], below[1]),
        (below[0] - above[0]) * 0.5,
    )


@inline
def _blend(before: Vector, middle: Vector, after: Vector) -> Vector:
    return (before + after) * (1 / 6) + middle * (2 / 3)
