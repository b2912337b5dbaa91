"""What the tracker returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dic.core.images import Floats


class Outcome(IntEnum):
    """How one sample came about. Its name, in lower case with hyphens, is the reason given."""

    OK = 0
    PARTLY_HIDDEN = 1
    PARTLY_OUT_OF_FRAME = 2
    ONE_DIRECTION = 3
    NO_MATCH = 4  # this and all below are lost
    OUT_OF_FRAME = 5
    BLANK = 6
    UNREADABLE_FRAME = 7
    LOOK_ALIKE = 8
    WEAK_TEXTURE = 9
    SLANTED_EDGE = 10
    TWO_MOTIONS = 11


_STATUS = np.array(["partial" if outcome < Outcome.NO_MATCH else "lost" for outcome in Outcome])
_REASON = np.array([outcome.name.lower().replace("_", "-") for outcome in Outcome])
_STATUS[Outcome.OK], _REASON[Outcome.OK] = "ok", ""

# Where each value stands along the last axis of the arrays that the kernels fill.
U, V, SIGMA_U, SIGMA_V, ZNCC, OUTCOME, UNWARPED = range(7)
# From UNWARPED on, for u and then for v: what to add if the subset is known not to be warped, the
# variance that this saves, and what to take off for each unit of du/dx, du/dy, dv/dx and dv/dy.
VALUES = UNWARPED + 12


_WAY_ERROR = 0.1  # of the way from the centroid
_SURPRISE, _OWN_WARP = 3, 8  # sigmas of change, beyond which it is doubted, and is not made


@dataclass(frozen=True, slots=True, eq=False)
class _Measured:
    u_px: Floats
    v_px: Floats
    sigma_u_px: Floats
    sigma_v_px: Floats
    zncc: Floats
    _outcome: NDArray[np.uint8] = field(repr=False)
    _unwarped: Floats = field(default_factory=lambda: np.empty(0), repr=False)

    @property
    def status(self) -> NDArray[np.str_]:
        """``ok``, ``partial`` (part of the subset, or one direction only) or ``lost``."""
        return _STATUS[self._outcome]

    @property
    def reason(self) -> NDArray[np.str_]:
        """Why a sample is not ``ok``; empty where it is."""
        return _REASON[self._outcome]

    @classmethod
    def _unpack(cls, values: Floats) -> Self:
        u, v, sigma_u, sigma_v, zncc, outcome = np.moveaxis(values[..., :UNWARPED], -1, 0)
        return cls(u, v, sigma_u, sigma_v, zncc, outcome.astype(np.uint8), values[..., UNWARPED:])


class Sample(_Measured):
    """Every target in one frame, as arrays of shape (targets,). See `Tracks` for the fields."""

    __slots__ = ()


class Tracks(_Measured):
    """Every target in every frame, as arrays of shape (frames, targets).

    Attributes
    ----------
    u_px, v_px
        Displacement from the reference, to the right and downward. NaN where not measured.
    sigma_u_px, sigma_v_px
        Standard uncertainty from image noise and mismatch, the reference's share included.
    zncc
        Zero-normalised cross-correlation of the part that was measured; 1 is a perfect match.
    """

    __slots__ = ()


def given_warp(pixels: Floats, batches: Sequence[Tracks], gradient: Floats) -> Floats:
    """The batches' u, v and sigmas, (4, frames, targets), once the picture's `gradient` is known.

    A lopsided texture measures its centroid's motion well, and the way from there to the target
    badly. Fixed targets give that way far better, as du/dx, du/dy, dv/dx and dv/dy in (frames,
    targets, 4). A subset that plainly has a warp of its own keeps it.
    """
    moved, sigma = np.split(np.moveaxis(pixels, 0, -1), 2, axis=-1)
    unwarped = np.concatenate([each._unwarped for each in batches]).reshape(*moved.shape, -1)
    way = (unwarped[..., 2:] * gradient[..., None, :]).sum(axis=-1)
    change = unwarped[..., 0] - way
    variance = np.maximum(sigma**2 - unwarped[..., 1], 0) + (_WAY_ERROR * way) ** 2
    variance += np.maximum(change**2 - (_SURPRISE * sigma) ** 2, 0)
    agrees = np.abs(change) < _OWN_WARP * sigma
    both = np.where(agrees, moved + change, moved), np.where(agrees, np.sqrt(variance), sigma)
    return np.moveaxis(np.concatenate(both, axis=-1), -1, 0)
