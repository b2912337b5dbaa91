"""Sharing one load among the girders, and judging whether the shares can be right."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError

_CLEAR_TOTAL = 10.0  # standard deviations
_REVERSED = 0.5  # a kink in the cross-section, as a part of the largest reading: refused
_ODD = 0.15  # the same, worth a warning


@dataclass(frozen=True, slots=True, eq=False)
class Shares:
    """Each girder's part of one load."""

    factors: Floats  # sums to 1
    sigma: Floats


def share_load(sag: ArrayLike, *, sigma: ArrayLike, weights: ArrayLike = 1.0) -> Shares:
    """Share a load by the girders' readings at one truck position (Peddle 2011).

    Parameters
    ----------
    sag : (girders,) array_like
        Deflection, positive down, or bottom-flange strain, positive in tension.
    sigma : float or (girders,) array_like
        Standard uncertainty of each reading, taken as independent.
    weights : float or (girders,) array_like
        Load per unit of reading, in any one unit.
    """
    load = np.multiply(sag, weights, dtype=np.float64)
    variance = np.broadcast_to(np.multiply(sigma, weights, dtype=np.float64) ** 2, load.shape)
    total, noise = load.sum(), np.sqrt(variance.sum())
    if not total > _CLEAR_TOTAL * noise:
        raise LoadTestError(
            f"the girders' total sag is only {total / noise if noise else 0:.1f} times its "
            f"uncertainty, and {_CLEAR_TOTAL:g} are needed. Use a heavier truck, less noisy "
            "readings or more repeats"
        )
    factors = load / total
    jacobian = (np.eye(load.size) - factors[:, None]) / total
    return Shares(factors, np.sqrt(jacobian**2 @ variance))


def profile_doubts(sag: Floats, sigma: Floats) -> Iterator[str]:
    """Say where a cross-section has a shape that a deck under trucks does not take.

    A far girder may lift, but only in line with its neighbours. One that lifts far out of line
    has the wrong sign, and is an error.
    """
    if sag.size < 3:
        return
    between = np.minimum(sag[:-2], sag[2:])
    expected = np.concatenate([[2 * sag[1] - sag[2]], between, [2 * sag[-2] - sag[-3]]])
    shortfall = (np.minimum(expected, sag.max()) - sag - 3 * sigma) / sag.max()
    for at in np.flatnonzero(shortfall > _ODD):
        lifts, inner = sag[at] < -3 * sigma[at], 0 < at < sag.size - 1
        if lifts and shortfall[at] > (_ODD if inner else _REVERSED):
            raise LoadTestError(
                f"girder {at + 1} rises while the deck beside it sags. Check its sign"
            )
        if lifts or inner or (shortfall[at] > _REVERSED and sag[at] < 0.05 * sag.max()):
            yield (
                f"girder {at + 1} moves much less than the deck beside it. Check its target, "
                "its scale, its sign and its girder number"
            )
