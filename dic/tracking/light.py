"""Light that varies over a subset: a gain and an offset for every neighbourhood, or every row."""

import numpy as np

from dic.core.images import Floats, Plane
from dic.core.jit import kernel
from dic.tracking.planes import WHOLE_ROW, dot, local_mean, local_sum, quantile, times

_PATCH = 4  # the light is taken as even within this many pixels
_LEAN = 0.03  # share of the usual contrast below which the overall gain takes over
_BANDED = 0.8  # share of the mismatch that a light for each row must explain
_ACROSS_ROWS = 0.02  # share of the vertical gradients that it must leave to the fit


@kernel
def remove_light(
    planes: Plane, model: Plane, weight: Plane, stride: int, reach: int
) -> tuple[Plane, Plane, Floats]:
    """Take from each plane, in place, whatever a local gain and offset on `model` can explain.

    Returns the first plane's local gain, the model's local variance, and each plane's gain over
    the whole subset.
    """
    size, zero = len(model), np.float32(0)
    weight, count = weight.copy(), zero
    for at in range(size):
        weight[at] += np.float32(1e-6)
        count += weight[at]
    weighted = times(weight, model)
    share, level = local_sum(weight, stride, reach), local_sum(weighted, stride, reach)
    variance = local_sum(times(weighted, model), stride, reach)
    for at in range(size):
        share[at] = np.float32(1) / share[at]
        level[at] *= share[at]
        variance[at] = max(variance[at] * share[at] - level[at] * level[at], zero)
    energy = dot(variance, weight) + 1e-20
    lean, overlap, first_gain = np.float32(_LEAN * energy / count), np.empty(len(planes)), weight
    for index in range(len(planes)):
        plane = planes[index]
        mean = local_sum(times(plane, weight), stride, reach)
        gain = local_sum(times(plane, weighted), stride, reach)
        for at in range(size):
            mean[at] *= share[at]
            gain[at] = gain[at] * share[at] - mean[at] * level[at]
        overlap[index] = dot(gain, weight) / energy
        overall = np.float32(lean * overlap[index])
        for at in range(size):
            local = (gain[at] + overall) / (variance[at] + lean)
            plane[at] -= mean[at] + local * (model[at] - level[at])
            gain[at] = max(local, zero)
        first_gain = first_gain if index else gain
    return first_gain, variance, overlap


@kernel
def first_weights(
    frame: Plane, model: Plane, slope_y: Plane, inside: Plane, stride: int, banded: bool
) -> tuple[Plane, int]:
    """Weights for a start, and the reach over which the light is to be taken as even.

    A lamp that flickers behind a rolling shutter gives each row its own light. Otherwise the
    weights come from one robust gain and offset for the whole subset: without them a cluster of
    streaks could pass for a change of light. None is zero, so the far side of a shadow can still
    win its place back.
    """
    square = _squared_residual(frame, model, inside)
    rowwise = np.empty((2, len(frame)), np.float32)
    for at in range(len(frame)):
        rowwise[0, at], rowwise[1, at] = frame[at], slope_y[at]
    remove_light(rowwise, model, inside, stride, WHOLE_ROW)
    left, kept = (
        dot(times(rowwise[0], inside), rowwise[0]),
        dot(times(rowwise[1], inside), rowwise[1]),
    )
    banded |= left < (1 - _BANDED) * dot(square, inside)
    if banded and kept > _ACROSS_ROWS * dot(slope_y, slope_y):
        return inside.copy(), WHOLE_ROW
    weight = np.empty(len(frame), np.float32)
    for turn in range(4):
        typical = np.float32(4 * (quantile(square, inside, 1 / 3) + 1e-4))
        if turn == 3:
            square = local_mean(square, inside, stride, 1)
        for at in range(len(frame)):
            weight[at] = inside[at] / (np.float32(1) + square[at] / typical)
        square = _squared_residual(frame, model, weight)
    return weight, _PATCH


@kernel
def _squared_residual(frame: Plane, model: Plane, weight: Plane) -> Plane:
    """From the weighted straight line."""
    count = np.float32(1e-20)
    for at in range(len(weight)):
        count += weight[at]
    weighted = times(weight, model)
    level, mean = dot(weight, model) / count, dot(weight, frame) / count
    gain = (dot(weighted, frame) - count * level * mean) / (
        dot(weighted, model) - count * level**2 + 1e-6
    )
    offset, out = np.float32(mean - gain * level), np.empty(len(frame), np.float32)
    for at in range(len(frame)):
        error = frame[at] - np.float32(gain) * model[at] - offset
        out[at] = error * error
    return out
