"""What the fast kernel knows of a target: one record, and the planes of its template."""

from typing import Any, TypeAlias

import numpy as np

from dic.core.images import Plane
from dic.core.simd import LANES
from dic.tracking.results import Outcome
from dic.tracking.template import Template

State: TypeAlias = Any  # one record of STATE
STATE = np.dtype(
    [
        # The template: its place in the frame at zero displacement, and its constants.
        *[(name, np.int64) for name in ("top", "left", "height", "width", "outcome")],
        *[(name, np.float64) for name in ("hxx", "hxy", "hyy", "lag_x", "lag_y", "noise_share")],
        *[(name, np.float64) for name in ("slant", "base_u", "base_v", "carried_u", "carried_v")],
        *[(name, np.bool_) for name in ("has_u", "has_v")],
        # The last measurement, from the template's place, and the step that led to it.
        *[(name, np.float64) for name in ("u", "v", "step_u", "step_v")],
        ("usual_zncc", np.float64),
        ("calm", np.bool_),  # the motion can be predicted
        ("cleared", np.float64),  # a mismatch, 1 - ZNCC, that the careful fit found harmless
        ("quiet", np.float64),  # one well below the noise, as where a video repeats its blocks
        # The fit that was handed back, if it converged.
        *[(name, np.float64) for name in ("tried_u", "tried_v", "tried_sigma", "tried_zncc")],
    ],
    align=True,
)
MASK, VALUES, GRADIENT_X, GRADIENT_Y = range(4)  # a template's planes; rows end in zeros


def aligned_planes(shape: tuple[int, ...]) -> Plane:
    """Zeroed float32 planes whose rows are whole vectors, each on a cache line."""
    shape = (*shape[:-1], -(-shape[-1] // LANES) * LANES)
    size = int(np.prod(shape))
    memory = np.zeros(size + LANES, np.float32)
    start = -memory.ctypes.data // 4 % LANES
    return memory[start : start + size].reshape(shape)


def load_template(template: Template, state: State, planes: Plane) -> None:
    """Write a template into the fast kernel's record and planes."""
    height, width = template.values.shape
    values = template.values - template.values.mean()
    values /= values.std() + np.float32(1e-20)
    gradients = template.gradients - template.gradients.mean(axis=(1, 2), keepdims=True)
    gradients -= values * (gradients * values).mean(axis=(1, 2), keepdims=True)
    planes[:] = 0
    planes[:, :height, :width] = np.ones_like(values), values, *gradients
    flat = gradients.reshape(2, -1)
    (state["hxx"], state["hxy"]), (_, state["hyy"]) = flat @ flat.T
    state["left"], state["top"] = template.corner
    state["height"], state["width"] = height, width
    state["lag_x"], state["lag_y"] = template.lags
    state["has_u"], state["has_v"] = template.axes
    state["slant"], state["cleared"] = template.slant or 0, 0
    state["usual_zncc"], state["quiet"] = 1 - template.noise**2, 0.7 * template.noise**2
    energy = np.trace(template.structure) + 1e-30
    state["noise_share"] = min(sum(template.axes) * template.noise_structure / energy, 1)
    if not all(template.axes):
        state["outcome"] = Outcome.ONE_DIRECTION
    else:
        state["outcome"] = Outcome.PARTLY_OUT_OF_FRAME if template.clipped else Outcome.OK
