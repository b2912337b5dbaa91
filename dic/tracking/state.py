"""What the kernels know of a target: one record, and the planes of its template."""

from typing import Any, TypeAlias

import numpy as np

from dic.core.images import Plane
from dic.core.simd import LANES
from dic.tracking.template import MARGIN, Template

RIDGE_PX = MARGIN
BLOCKS = 4  # along each side of a subset, for its distortion

State: TypeAlias = Any  # one record of STATE
STATE = np.dtype(
    [
        # The template: its place in the frame at zero displacement, and its constants.
        *[(name, np.int64) for name in ("whole_top", "whole_left", "whole_height", "whole_width")],
        *[
            (name, np.float64)
            for name in ("x", "y", "area", "lag_x", "lag_y", "noise_share", "slant")
        ],
        *[(name, np.float64) for name in ("peak_u", "peak_v")],  # widths of its correlation
        *[(name, np.float64) for name in ("base_u", "base_v", "carried_u", "carried_v")],
        # The least mismatch, 1 - ZNCC, of the template with itself at 1, 2, ... px along each axis.
        ("ridge", np.float64, (2, RIDGE_PX)),
        # What its texture can measure, and what it can in the present air.
        *[(name, np.bool_) for name in ("can_u", "can_v", "has_u", "has_v")],
        # The part of it that is in the frame, and that part's constants.
        *[(name, np.int64) for name in ("top", "left", "height", "width")],
        *[(name, np.float64) for name in ("hxx", "hxy", "hyy", "block_energy")],
        # The blocks' pulls in the last fit, and under each affine mode: see `air.py`.
        ("lever", np.float64, (2, 4)),  # the shift of its fit, for each unit of a warp's gradient
        ("pulls", np.float64, (2 * BLOCKS * BLOCKS,)),
        ("modes", np.float64, (4, 2 * BLOCKS * BLOCKS + 2)),
        # The last measurement, from the template's place, and the step that led to it.
        *[(name, np.float64) for name in ("u", "v", "step_u", "step_v")],
        *[(name, np.int64) for name in ("samples", "unbroken")],  # in all, and since a loss
        ("predictable", np.bool_),  # the next place is near the last one, or follows the last step
        # Running means. The last three are of squares, in px².
        *[(name, np.float64) for name in ("usual_zncc", "distortion", "travel")],
        ("jitter", np.float64, (2,)),
        # Mismatches, 1 - ZNCC, that need no robust fit: one that it could not improve on, and one
        # well below the noise, as where a video repeats its blocks.
        *[(name, np.float64) for name in ("accepted", "quiet")],
        ("rival", np.float64),  # ZNCC of its best look-alike in the reference; 1 until known
        *[(name, np.int64) for name in ("loss", "wait")],  # why lost; frames to the next search
        *[(name, np.float64) for name in ("tried_u", "tried_v")],  # of the fit handed back, or NaN
    ],
    align=True,
)
# A template's planes: the part in the frame, whose rows end in zeros, and from WHOLE on all of it.
MASK, VALUES, GRADIENT_X, GRADIENT_Y, WHOLE = range(5)
PLANES = WHOLE + 3
_NARROWEST_PEAK_PX = 1.0


def aligned_planes(shape: tuple[int, ...]) -> Plane:
    """Zeroed float32 planes whose rows are whole vectors, each on a cache line."""
    shape = (*shape[:-1], -(-shape[-1] // LANES) * LANES)
    size = int(np.prod(shape))
    memory = np.zeros(size + LANES, np.float32)
    start = -memory.ctypes.data // 4 % LANES
    return memory[start : start + size].reshape(shape)


def load_template(template: Template, state: State, planes: Plane) -> None:
    """Write a template into the kernels' record and planes."""
    height, width = template.values.shape
    planes[WHOLE:, :height, :width] = template.values, *template.gradients
    state["x"], state["y"] = template.point
    state["whole_left"], state["whole_top"] = template.corner
    state["whole_height"], state["whole_width"] = height, width
    state["area"], state["height"] = template.size**2, 0  # the first fit takes its part
    state["lag_x"], state["lag_y"] = template.lags
    state["can_u"], state["can_v"] = state["has_u"], state["has_v"] = template.axes
    state["ridge"] = template.ridge
    state["slant"], state["accepted"], state["rival"] = template.slant or 0, 0, 1
    state["usual_zncc"], state["quiet"] = 1 - template.noise**2, 0.7 * template.noise**2
    energy = np.diag(template.structure) + 1e-30
    state["noise_share"] = min(sum(template.axes) * template.noise_structure / energy.sum(), 1)

    peak_px = np.maximum(np.sqrt(height * width / energy), _NARROWEST_PEAK_PX)
    state["peak_u"], state["peak_v"] = peak_px
