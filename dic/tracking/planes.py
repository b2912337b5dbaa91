"""Arithmetic for the robust fit, on flat planes: a subset's rows end to end, `stride` apart.

The stride is a whole number of vectors, and a weight is zero in the padding.
"""

import numpy as np

from dic.core.images import Floats, Plane
from dic.core.jit import kernel
from dic.core.simd import LANES, load, splat, store, total

WHOLE_ROW = -1  # as a reach


@kernel
def dot(a: Plane, b: Plane) -> float:
    """The sum of two planes' product."""
    result = np.float32(0)
    for at in range(min(len(a), len(b))):
        result += a[at] * b[at]
    return float(result)


@kernel
def times(a: Plane, b: Plane) -> Plane:
    """Two planes' product."""
    out = np.empty(len(a), np.float32)
    for at in range(len(a)):
        out[at] = a[at] * b[at]
    return out


@kernel
def centre(plane: Plane) -> None:
    """Take the mean from a plane, and put 0 for NaN and infinity."""
    zero, largest = np.float32(0), np.float32(1e18)
    count, mean = zero, zero
    for at in range(len(plane)):
        finite = abs(plane[at]) < largest
        count, mean = count + np.float32(finite), mean + (plane[at] if finite else zero)
    mean /= max(count, np.float32(1))
    for at in range(len(plane)):
        plane[at] = plane[at] - mean if abs(plane[at]) < largest else zero


@kernel
def local_sum(plane: Plane, stride: int, reach: int) -> Plane:
    """The sum over the square within `reach` of each pixel, or over its `WHOLE_ROW`."""
    rows, out = len(plane) // stride, np.empty(len(plane), np.float32)
    if reach == WHOLE_ROW:
        for start in range(0, len(plane), stride):
            sums = splat(0)
            for at in range(start, start + stride, LANES):
                sums += load(plane, at)
            out[start : start + stride] = total(sums)
        return out
    columns = np.empty((rows, stride + 2 * LANES), np.float32)
    for row in range(rows):
        store(columns, (row, 0), splat(0))
        store(columns, (row, stride + LANES), splat(0))
        for col in range(0, stride, LANES):
            sums = splat(0)
            for near in range(max(row - reach, 0), min(row + reach + 1, rows)):
                sums += load(plane, near * stride + col)
            store(columns, (row, col + LANES), sums)
    for row in range(rows):
        for col in range(0, stride, LANES):
            sums = load(columns, (row, col + LANES))
            for near in range(1, reach + 1):
                sums += load(columns, (row, col + LANES - near)) + load(
                    columns, (row, col + LANES + near)
                )
            store(out, row * stride + col, sums)
    return out


@kernel
def local_mean(plane: Plane, weight: Plane, stride: int, reach: int) -> Plane:
    """The weighted mean about each pixel, as `local_sum`. 0 where nothing has weight."""
    out, share = local_sum(times(plane, weight), stride, reach), local_sum(weight, stride, reach)
    for at in range(len(out)):
        out[at] /= share[at] + np.float32(1e-6)
    return out


@kernel
def quantile(plane: Plane, weight: Plane, share: float) -> float:
    """The value below which `share` of the weight lies, within 3 %, from 1e-8 to 100."""
    low, high, wanted = 1e-8, 100.0, np.float32(0)
    for at in range(len(weight)):
        wanted += weight[at] * np.float32(share)
    for _ in range(9):
        middle, below = np.float32(np.sqrt(low * high)), np.float32(0)
        for at in range(len(plane)):
            below += weight[at] * np.float32(plane[at] <= middle)
        low, high = (float(middle), high) if below < wanted else (low, float(middle))
    return float(np.sqrt(low * high))


@kernel
def lags(error: Plane, stride: int) -> tuple[float, float]:
    """Correlation between neighbours, along rows and along columns."""
    energy = dot(error, error) + 1e-30
    return dot(error, error[1:]) / energy, dot(error, error[stride:]) / energy


@kernel
def inverse(matrix: Floats) -> Floats:
    """By Gauss-Jordan with no pivoting, for a small matrix that is nearly positive definite.

    Numba's own needs SciPy, which takes longer to import than a clip takes to track.
    """
    out, size = matrix.copy(), len(matrix)
    for pivot in range(size):
        scale, out[pivot, pivot] = 1 / out[pivot, pivot], 1
        for col in range(size):
            out[pivot, col] *= scale
        for row in range(size):
            if row != pivot:
                factor, out[row, pivot] = out[row, pivot], 0
                for col in range(size):
                    out[row, col] -= factor * out[pivot, col]
    return out
