"""Sharing one load among the girders, and judging whether the shares can be right."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note

CLEAR_TOTAL = 10.0  # standard deviations, where nothing else has shown that there is a load
# A kink in the cross-section, as a part of the largest reading. An edge girder may lift by itself.
ODD_KINK, ODD_EDGE = 0.15, 0.5


def share_load(
    sag: ArrayLike,
    covariances: Mapping[str, Floats],
    *,
    weights: ArrayLike = 1.0,
    clear: float = CLEAR_TOTAL,
) -> tuple[Floats, dict[str, Floats]]:
    """Share a load by the girders' readings at one truck position (Peddle 2011).

    Parameters
    ----------
    sag : (girders,) array_like
        Deflection, positive down, or bottom-flange strain, positive in tension.
    covariances : mapping of (girders, girders) arrays
        The readings' errors, by source.
    weights : float or (girders,) array_like
        Load per unit of reading, in any one unit.
    clear : float
        The total must be this many times its uncertainty.

    Returns
    -------
    The shares, which sum to 1, and their standard uncertainty from each source.
    """
    load = np.multiply(sag, weights, dtype=np.float64)
    weight = np.broadcast_to(np.asarray(weights, dtype=np.float64), load.shape)
    total, noise = load.sum(), np.sqrt(sum(weight @ each @ weight for each in covariances.values()))
    if not total > clear * noise:
        ratio = total / noise if noise else 0
        raise LoadTestError(
            f"the girders' total sag is lost in the noise: it is {ratio:.1f} times its "
            f"uncertainty, and {clear:g} is needed. Use a heavier truck, a longer lens, a contact "
            "gauge or more repeats"
        )
    shares = load / total
    jacobian = (np.eye(load.size) - shares[:, None]) * weight / total
    return shares, {
        source: np.sqrt(np.diag(jacobian @ each @ jacobian.T).clip(0))
        for source, each in covariances.items()
    }


def check_profile(sag: Floats, sigma: Floats) -> Iterator[int]:
    """The girders, from 1, at which a cross-section has a shape that no truck gives a deck.

    A far girder may lift, but only in line with its neighbours. One that mirrors them has the wrong
    sign, and is an error. One that hardly moves between them may have a dead gauge.
    """
    if sag.size < 3:
        return
    between = np.minimum(sag[:-2], sag[2:])
    expected = np.concatenate([[2 * sag[1] - sag[2]], between, [2 * sag[-2] - sag[-3]]])
    ends = np.hypot(2 * sigma[[1, -2]], sigma[[2, -3]])
    unsure = np.hypot(sigma, np.concatenate([ends[:1], (sigma[:-2] + sigma[2:]) / 2, ends[1:]]))
    shortfall = (np.minimum(expected, sag.max()) - sag - 3 * unsure) / sag.max()
    for at in np.flatnonzero(shortfall > ODD_KINK).tolist():
        lifts, is_inner = sag[at] < -3 * sigma[at], 0 < at < sag.size - 1
        is_far_off = is_inner or shortfall[at] > ODD_EDGE
        if lifts and is_far_off and -sag[at] > expected[at] / 4:
            raise LoadTestError(
                f"girder {at + 1} rises while the deck beside it sags. Check its sign"
            )
        if lifts or is_inner or (is_far_off and sag[at] < 0.05 * sag.max()):
            yield at + 1


def out_of_line(girder: int) -> Note:
    """What to say of such a girder."""
    template = (
        "girder {girder} moves much less than the deck beside it, so its share may be too small, "
        "and cannot raise its rating. Check its target, its scale, its sign and its girder number."
    )
    return Note("girder-out-of-line", template, severity="unsafe", girder=girder)
