"""What the tracker returns."""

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
U, V, SIGMA_U, SIGMA_V, ZNCC, OUTCOME = range(6)
VALUES = 6


@dataclass(frozen=True, slots=True, eq=False)
class _Measured:
    u_px: Floats
    v_px: Floats
    sigma_u_px: Floats
    sigma_v_px: Floats
    zncc: Floats
    _outcome: NDArray[np.uint8] = field(repr=False)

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
        u, v, sigma_u, sigma_v, zncc, outcome = np.moveaxis(values, -1, 0)
        return cls(u, v, sigma_u, sigma_v, zncc, outcome.astype(np.uint8))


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
