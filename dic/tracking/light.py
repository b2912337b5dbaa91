"""Light that varies over a subset: a gain and an offset for every neighbourhood."""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from dic.core.images import Plane

_WINDOW = 9  # pixels over which the light is taken as even
_LEAN = np.float32(0.03)  # share of the usual contrast below which the overall gain takes over
_TINY = np.float32(1e-20)


class Unlit(NamedTuple):
    """Planes with their local regression on the model removed."""

    planes: Plane
    gain: Plane  # of the first plane
    contrast: Plane  # the model's local variance
    overlap: Plane  # (planes,) each one's gain over the whole subset


def remove_light(planes: Plane, model: Plane, weight: Plane) -> Unlit:
    """Take from each plane whatever a local gain and offset on `model` can explain."""
    weighted = weight * model
    share, level, square = local_mean(np.array([weight, weighted, weighted * model]), _WINDOW)
    level /= share
    variance = np.maximum(square / share - level * level, 0)
    means = local_mean(planes * weight, _WINDOW) / share
    covariance = local_mean(planes * weighted, _WINDOW) / share - means * level
    energy = np.vdot(variance, weight) + _TINY
    overlap = covariance.reshape(len(planes), -1) @ weight.ravel() / energy
    lean = _LEAN * energy / weight.sum()
    gains = (covariance + lean * overlap[:, None, None]) / (variance + lean)
    return Unlit(
        planes - means - gains * (model - level), np.maximum(gains[0], 0), variance, overlap
    )


def even_light_weights(frame: Plane, model: Plane, inside: Plane) -> Plane:
    """Weights for a start, from one robust gain and offset for the whole subset.

    Without them a cluster of streaks could pass for a change of light. None is zero, so the far
    side of a shadow can still win its place back.
    """
    design, weight = np.array([model.ravel(), np.ones(model.size, np.float32)]), inside.ravel()
    for _ in range(4):
        weighted = design * weight
        line = np.linalg.solve(weighted @ design.T + 1e-6 * np.eye(2), weighted @ frame.ravel())
        square = np.square(frame.ravel() - line.astype(np.float32) @ design)
        typical = np.partition(square, square.size // 3)[square.size // 3] + np.float32(1e-4)
        weight = inside.ravel() / (1 + square / (4 * typical))
    return np.asarray(cv2.erode(weight.reshape(frame.shape), np.ones((3, 3))))


def local_mean(planes: Plane, size: int) -> Plane:
    """Box filter of one plane or a stack of them, with zeros outside."""
    if planes.ndim == 2:
        return np.asarray(cv2.blur(planes, (size, size), borderType=cv2.BORDER_CONSTANT))
    return np.asarray(_box(planes.shape[1], size) @ planes @ _box(planes.shape[2], size))


@cache
def _box(length: int, size: int) -> Plane:
    index = np.arange(length)
    return np.asarray((np.abs(index[:, None] - index) <= size // 2) / size, dtype=np.float32)
