"""How the six girders move while the truck crosses: the truth behind the sample frames."""

import numpy as np
from numpy.typing import NDArray

SIDE_SPAN_M, MAIN_SPAN_M = 11.75, 23.5
AXLES_KN = np.array([84.8, 134.8, 134.1])
BEHIND_FRONT_AXLE_M = np.array([0.0, 5.08, 6.49])

# Peaks of girders 1 to 6 at the middle of span 2, with the truck over girder 3 (Peddle 2011).
DOWN_MM = (-1.97, -3.25, -4.37, -3.24, -1.88, -0.781)
UP_MM = (0.251, 0.507, 0.244, 0.378, 0.1439, 0.1644)

STEP_M = 0.75  # per frame: 5 mph at 3 frames/s
FRAMES = 96
PEAK_FRAME = 49


def deflected_shape(station_m: NDArray[np.float64]) -> NDArray[np.float64]:
    """A uniform three-span beam under a load at its middle: 1 under the load, 0 off the bridge.

    By reciprocity this is also the influence line of the deflection at the middle.
    """
    side, main = SIDE_SPAN_M, MAIN_SPAN_M
    pier_moment = -3 * main**2 / (8 * (2 * side + 3 * main))
    from_end = np.maximum(np.minimum(station_m, 2 * side + main - station_m), 0)
    from_pier = from_end - side
    in_side = pier_moment * from_end * (side**2 - from_end**2) / (6 * side)
    in_main = from_pier * (3 * main**2 - 4 * from_pier**2) / 48
    in_main += pier_moment * from_pier * (main - from_pier) / 2
    return np.where(from_pier < 0, in_side, in_main) / (main**3 / 48 + pier_moment * main**2 / 8)


def deflections_mm() -> NDArray[np.float64]:
    """Each girder's deflection in each frame, (frames, girders), upward positive.

    The influence line's lobes in the main span and in the side spans are scaled apart, so that
    both of a girder's peaks are the measured ones.
    """
    trial_m = np.arange(SIDE_SPAN_M, SIDE_SPAN_M + MAIN_SPAN_M, 0.01)
    peak_m = trial_m[np.argmax(_ordinates(trial_m) @ AXLES_KN)]
    ordinates = _ordinates(peak_m + STEP_M * (np.arange(FRAMES) - PEAK_FRAME))
    sag = np.maximum(ordinates, 0) @ AXLES_KN
    lift = np.maximum(-ordinates, 0) @ AXLES_KN
    return np.outer(sag / sag.max(), DOWN_MM) + np.outer(lift / lift.max(), UP_MM)


def _ordinates(front_axle_m: NDArray[np.float64]) -> NDArray[np.float64]:
    return deflected_shape(front_axle_m[:, None] - BEHIND_FRONT_AXLE_M)
