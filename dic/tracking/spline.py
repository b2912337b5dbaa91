"""Quintic B-spline interpolation in a window.

The spline's exact prefilter is recursive and needs the whole frame. A short FIR filter stands in
for it. Being symmetric, it shifts nothing: its only error is a slight change of contrast.
"""

from typing import TypeAlias

import cv2
import numpy as np

from dic.core.images import Floats, Plane
from dic.core.jit import inline
from dic.core.simd import LANES, Vector, equal, first, floor, load, select, splat, store

Taps: TypeAlias = tuple[np.float32, ...]

PREFILTER_REACH = 7
BEFORE, AFTER = 2, 3  # coefficients that a sample needs on either side of its pixel

_AT_KNOTS = np.array([1, 26, 66, 26, 1]) / 120
_SLOPE_AT_KNOTS = np.array([-1, -10, 0, 10, 1]) / 24


def _design_prefilter() -> Floats:
    """Least-squares inverse of the spline, weighted to the low frequencies that images hold."""
    frequency = np.linspace(0, np.pi, 65)[:, None]
    spline = np.cos(frequency * np.arange(-2, 3)) @ _AT_KNOTS
    waves = np.cos(frequency * np.arange(-PREFILTER_REACH, PREFILTER_REACH + 1))
    weight = np.sqrt(spline)
    taps = np.linalg.lstsq(waves * (spline * weight)[:, None], weight, rcond=None)[0]
    return np.asarray(taps / taps.sum())


_PREFILTER = _design_prefilter()
_PREFILTER_32 = _PREFILTER.astype(np.float32)
VALUE_FILTER = np.convolve(_PREFILTER, _AT_KNOTS)  # the spline through the pixels, at the pixels
SLOPE_FILTER = np.convolve(_PREFILTER, _SLOPE_AT_KNOTS)


def filtered(plane: Plane, across: Floats, down: Floats) -> Plane:
    """Correlate with one filter along the rows and another along the columns."""
    return np.asarray(cv2.sepFilter2D(plane, -1, across, down), dtype=np.float32)


@inline
def weights(fraction: float) -> tuple[Taps, Taps]:
    """Weights of six coefficients, for the value and the slope `fraction` past the third."""
    values, slopes = _weights(fraction)
    return _single(values), _single(slopes)


@inline
def _single(taps: Taps) -> Taps:
    a, b, c, d, e, f = taps
    return np.float32(a), np.float32(b), np.float32(c), np.float32(d), np.float32(e), np.float32(f)


@inline
def _weights(t: Vector) -> tuple[Taps, Taps]:
    """`weights`, of a number or of a vector."""
    a, b, c, da, db, dc = _half_weights(t)
    f, e, d, df, de, dd = _half_weights(1 - t)
    return (a, b, c, d, e, f), (da, db, dc, 0 - dd, 0 - de, 0 - df)


@inline
def _half_weights(t: Vector) -> Taps:
    """The three weights on one side and their slopes; the other side is their mirror image."""
    s = 1 - t
    s4 = (s * s) * (s * s)
    return (
        s4 * s * (1 / 120),
        (26 + t * (-50 + t * (20 + t * (20 + t * (-20 + t * 5))))) * (1 / 120),
        (66 + t * t * (-60 + t * t * (30 - t * 10))) * (1 / 120),
        s4 * (-1 / 24),
        (-50 + t * (40 + t * (60 + t * (-80 + t * 25)))) * (1 / 120),
        t * (-120 + t * t * (120 - t * 50)) * (1 / 120),
    )


@inline
def across(plane: Plane, row: int, col: int, taps: Taps) -> Vector:
    """Sixteen outputs of a filter that runs along a row."""
    result = splat(0)
    for tap in range(len(taps)):
        result += load(plane, (row, col + tap)) * taps[tap]
    return result


@inline
def down(plane: Plane, row: int, col: int, taps: Taps) -> Vector:
    """Sixteen outputs of a filter that runs down the columns."""
    result = splat(0)
    for tap in range(len(taps)):
        result += load(plane, (row + tap, col)) * taps[tap]
    return result


@inline
def prefilter(window: Plane, height: int, width: int, spare: Plane) -> None:
    """Turn a window into `height` x `width` coefficients about its central level, in place.

    The window is larger by `PREFILTER_REACH` all round, and has room for whole vectors.
    """
    level = window[height // 2 + PREFILTER_REACH, width // 2 + PREFILTER_REACH]
    for row in range(height):
        for col in range(0, width + 2 * PREFILTER_REACH, LANES):
            store(spare, (row, col), _prefiltered(window, row, col, 1, 0) - level)
    for row in range(height):
        for col in range(0, width, LANES):
            store(window, (row, col), _prefiltered(spare, row, col, 0, 1))


@inline
def _prefiltered(plane: Plane, row: int, col: int, rows: int, cols: int) -> Vector:
    """Sixteen outputs of the prefilter, which steps by `rows` and `cols` and is symmetric."""
    reach = PREFILTER_REACH
    result = load(plane, (row + reach * rows, col + reach * cols)) * _PREFILTER_32[reach]
    for near in range(reach):
        far = 2 * reach - near
        pair = load(plane, (row + near * rows, col + near * cols))
        pair += load(plane, (row + far * rows, col + far * cols))
        result += pair * _PREFILTER_32[near]
    return result


@inline
def sample(spline: Plane, row: int, col: int, u: Vector, v: Vector) -> tuple[Vector, ...]:
    """Value, d/dx and d/dy at sixteen pixels from (row, col) on, each moved by its own (u, v).

    Lanes that move by the same whole number of pixels find their coefficients side by side, so
    each such group takes one round of plain loads. A place outside the spline gives some other
    place's values.
    """
    whole_u, whole_v = floor(u), floor(v)
    (wx, dx), (wy, dy) = _weights(u - whole_u), _weights(v - whole_v)
    jumps = whole_v * spline.shape[1] + whole_u
    values = slopes_x = slopes_y = splat(0)
    lanes = (1 << LANES) - 1
    while lanes:
        top = min(max(row + int(first(lanes, whole_v)) - BEFORE, 0), spline.shape[0] - 6)
        left = min(max(col + int(first(lanes, whole_u)) - BEFORE, 0), spline.shape[1] - 5 - LANES)
        value = slope_x = slope_y = splat(0)
        for tap in range(6):
            line = across(spline, top + tap, left, wx)
            value, slope_y = value + line * wy[tap], slope_y + line * dy[tap]
            slope_x += across(spline, top + tap, left, dx) * wy[tap]
        group = equal(jumps, first(lanes, jumps)) & lanes
        values = select(group, value, values)
        slopes_x, slopes_y = select(group, slope_x, slopes_x), select(group, slope_y, slopes_y)
        lanes &= (lanes - 1) & ~group  # drops the first lane even if it is NaN
    return values, slopes_x, slopes_y


def shifted(window: Plane, x: float, y: float) -> Plane:
    """The window's values at (x, y) past each pixel, for x and y from 0 to 1."""
    across, down = (np.convolve(_PREFILTER, [0, *_quintic(at)]) for at in (x, y))
    return filtered(window, across, down)


def _quintic(fraction: float) -> Floats:
    """The B-spline's six weights, from its definition by truncated powers."""
    distance = np.abs(np.arange(-BEFORE, AFTER + 1) - fraction)
    powers = np.maximum(np.c_[[3, 2, 1]] - distance, 0) ** 5
    return np.asarray(np.array([1, -6, 15]) @ powers / 120)
