"""Where the truck was at each sample of a crossing at an even speed."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from loadtest.base.arrays import Floats

_MOST_SAMPLES = 600


@dataclass(frozen=True, slots=True)
class Drive:
    """The front axle's station is `start_m + speed * axis`."""

    start_m: float
    speed: float  # per unit of the axis; negative when driving back
    misfit: float  # RMS, relative to the records'


def time_above_half(axis: Floats, sag: Floats) -> float:
    """How long a record sags by more than half of its most."""
    seen = np.isfinite(sag)
    above = sag[seen] > np.max(sag[seen]) / 2
    return float(np.gradient(axis[seen]) @ above)


def find_drive(
    axis: Floats,
    sags: Floats,
    front_m: Floats,
    expected: Floats,
    *,
    sense: int,
    speed: float | None,
) -> Drive:
    """Slide and stretch (targets, stations) of expected sag onto (targets, samples) of measured.

    Each target has its own scale. `sense` is the sign of the speed, which is found if not stated.
    """
    main = int(np.argmax(np.nan_to_num(sags).max(axis=1)))
    width_m = time_above_half(front_m, expected[main])
    guess = sense * (speed or width_m / time_above_half(axis, sags[main]))
    top, top_m = axis[np.nanargmax(sags[main])], front_m[expected[main].argmax()]
    step = 1 + axis.size // _MOST_SAMPLES
    since, seen, measured = axis[::step] - top, np.isfinite(sags[:, ::step]), sags[:, ::step]
    measured = np.nan_to_num(measured) / np.sqrt(np.nansum(measured**2))

    def drive(trial: Floats) -> tuple[float, float]:
        return top_m + width_m * trial[0], guess * (1 if speed else np.exp(trial[1]))

    def residuals(trial: Floats) -> Floats:
        at_m, pace = drive(trial)
        shapes = seen * [np.interp(at_m + pace * since, front_m, each, 0, 0) for each in expected]
        scales = np.sum(shapes * measured, axis=1) / (np.sum(shapes**2, axis=1) + 1e-300)
        return np.ravel(measured - scales[:, None] * shapes)

    found = optimize.least_squares(residuals, [0.0, 0.0], bounds=(-2, 2))
    at_m, pace = drive(found.x)
    return Drive(float(at_m - pace * top), float(pace), float(np.linalg.norm(found.fun)))
