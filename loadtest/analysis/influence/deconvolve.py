"""One axle's influence line, from the response to several.

Evenly spaced axles cancel each other at some wavelengths, so the record alone cannot settle the
line. Its curvature is penalised (Tikhonov), with the weight that makes the record most likely.
The penalty is then a prior, and the posterior gives the uncertainty (MacKay 1992).
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from loadtest.base.arrays import Floats

_WEIGHTS = np.geomspace(1e-7, 1e5, 97)  # of the penalty, against the data
_ROWS_PER_NODE = 2


def axle_matrix(nodes_m: Floats, axles_m: Floats, axles_kn: ArrayLike) -> Floats:
    """(positions, nodes): what each ordinate adds, with (positions, axles) axle stations."""
    hats = [np.interp(axles_m, nodes_m, one, 0, 0) for one in np.eye(nodes_m.size)]
    return np.transpose(np.array(hats) @ np.asarray(axles_kn))


def in_steps(design: Floats, response: Floats) -> tuple[Floats, Floats]:
    """Means of consecutive rows. Noise that lingers from sample to sample then counts once."""
    count = min(response.size, _ROWS_PER_NODE * design.shape[1])
    starts = np.linspace(0, response.size, count + 1).astype(np.intp)
    rows = np.add.reduceat(np.column_stack([design, response]), starts[:-1])
    rows /= np.diff(starts)[:, None]
    return rows[:, :-1], rows[:, -1]


def deconvolve(design: Floats, response: Floats) -> tuple[Floats, Floats]:
    """The ordinates and their standard deviations."""
    rows, nodes = design.shape
    bends = np.diff(np.eye(nodes), 2, axis=0)
    normal = design.T @ design
    penalty = bends.T @ bends * np.trace(normal) / nodes
    # In this basis both matrices are diagonal, so every weight is tried at once.
    seen, basis = linalg.eigh(normal, normal + penalty)
    seen = seen.clip(0, 1)
    pull = basis.T @ (design.T @ response)
    firmness = seen + _WEIGHTS[:, None] * (1 - seen)
    energy = response @ response
    variance = np.maximum(energy - (pull**2 / firmness).sum(axis=1), 1e-12 * energy) / (rows - 2)
    cost = (rows - 2) * np.log(variance + 1e-300) + np.log(firmness).sum(axis=1)
    best = int(np.argmin(cost - (nodes - 2) * np.log(_WEIGHTS)))
    return basis @ (pull / firmness[best]), np.sqrt(
        variance[best] * basis**2 @ (1 / firmness[best])
    )
