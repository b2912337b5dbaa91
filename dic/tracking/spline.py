"""Quintic B-spline interpolation in a window.

The spline's exact prefilter is recursive and needs the whole frame. A short FIR filter stands in
for it. Being symmetric, it shifts nothing: its only error is a slight change of contrast.
"""

from typing import TypeAlias

import cv2
import numpy as np

from dic.core.images import Floats, Plane
from dic.core.jit import inline, kernel
from dic.core.simd import LANES, Vector, load, splat, store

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


def coefficients(window: Plane) -> Plane:
    """The spline's coefficients, exact from `PREFILTER_REACH` pixels inside the window."""
    return filtered(window, _PREFILTER, _PREFILTER)


@inline
def weights(fraction: float) -> tuple[Taps, Taps]:
    """Weights of six coefficients, for the value and the slope `fraction` past the third."""
    t, s = fraction, 1 - fraction
    a, b, c, da, db, dc = _half_weights(t)
    f, e, d, df, de, dd = _half_weights(s)
    return (a, b, c, d, e, f), (da, db, dc, -dd, -de, -df)


@inline
def _half_weights(t: float) -> Taps:
    """The three weights on one side and their slopes; the other side is their mirror image."""
    s = 1 - t
    s4 = (s * s) * (s * s)
    return (
        np.float32(s4 * s / 120),
        np.float32((26 + t * (-50 + t * (20 + t * (20 + t * (-20 + t * 5))))) / 120),
        np.float32((66 + t * t * (-60 + t * t * (30 - t * 10))) / 120),
        np.float32(-s4 / 24),
        np.float32((-50 + t * (40 + t * (60 + t * (-80 + t * 25)))) / 120),
        np.float32(t * (-120 + t * t * (120 - t * 50)) / 120),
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


@kernel
def sample(spline: Plane, x: Floats, y: Floats) -> Plane:
    """Value, d/dx and d/dy at scattered points, shape (3, points); NaN outside the spline."""
    out = np.empty((3, x.size), np.float32)
    height, width = spline.shape
    for point in range(x.size):
        value = slope_x = slope_y = np.float32(np.nan)
        if BEFORE <= x[point] < width - AFTER and BEFORE <= y[point] < height - AFTER:
            col, row = int(x[point]), int(y[point])
            (wx, dx), (wy, dy) = weights(x[point] - col), weights(y[point] - row)
            value = slope_x = slope_y = np.float32(0)
            for j in range(6):
                line = line_slope = np.float32(0)
                for i in range(6):
                    coefficient = spline[np.uint64(row - BEFORE + j), np.uint64(col - BEFORE + i)]
                    line += wx[i] * coefficient
                    line_slope += dx[i] * coefficient
                value += wy[j] * line
                slope_x += wy[j] * line_slope
                slope_y += dy[j] * line
        out[0, point], out[1, point], out[2, point] = value, slope_x, slope_y
    return out
