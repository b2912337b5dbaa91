"""The ways in which a camera moves its picture, and their fit to the fixed targets.

Every model is a choice among ten terms, each a field of displacement that is linear in its
coefficient. Places are measured from the middle of the fixed targets, in units of `unit_px`.
Arrays of displacement end in (targets, 2), as u and v.
"""

from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dic.core.images import Floats

Mask: TypeAlias = NDArray[np.bool_]

TERMS = 10
PAN, TILT, ROLL, ZOOM, SHEAR, STRETCH, BOW_U, BOW_V, KEYSTONE_X, KEYSTONE_Y = range(TERMS)
SHIFT, SLOPE, BOW = [PAN, TILT], [SHEAR, STRETCH], [BOW_U, BOW_V]  # u and v by 1, y and y²
KEYSTONE = [KEYSTONE_X, KEYSTONE_Y]
LEAST_BASE_PX = 50  # across less, a fixed target that shifts would be magnified into a wild turn

MODELS = {  # the terms that each has besides the shift
    "pan and tilt": [],
    "roll": [ROLL],
    "zoom": [ZOOM],
    "roll and zoom": [ROLL, ZOOM],
    "rolling shutter": SLOPE,
    "rolling shutter and roll": [*SLOPE, ROLL],
    "curved rolling shutter": [*SLOPE, *BOW],
    "curved rolling shutter and roll": [*SLOPE, *BOW, ROLL],
    "affine": [ROLL, ZOOM, *SLOPE],
    "homography": [ROLL, ZOOM, *SLOPE, *KEYSTONE],
    "homography and rolling shutter": [ROLL, ZOOM, *SLOPE, *KEYSTONE, *BOW],
}
_WITH_A_STRAY = "pan and tilt", "roll", "roll and zoom", "affine", "homography"
_STRAY_TERMS = 3  # a fixed target that goes its own way: its u, its v, and which it is
_RIDGE = 1e-9  # of the largest weight: it holds at zero what no target in the frame settles


def fields(place: Floats, seen_at: Floats) -> Floats:
    """(..., targets, 2, terms): the displacement that one unit of each term gives.

    A keystone is in proportion to the place at which the frame shows the target. That makes the
    homography exact, as in the direct linear transformation.
    """
    place, seen_at = np.broadcast_arrays(place, seen_at)
    x, y = place[..., 0], place[..., 1]
    field = np.zeros((*place.shape, TERMS))
    for power, terms in enumerate((SHIFT, SLOPE, BOW)):
        field[..., [0, 1], terms] = y[..., None] ** power
    field[..., 0, ROLL], field[..., 1, ROLL] = -y, x
    field[..., ZOOM] = place
    field[..., KEYSTONE] = seen_at[..., :, None] * place[..., None, :]
    return field


def displacement(field: Floats, coefficients: Floats) -> Floats:
    """(..., targets, 2): the sum of the `fields`, given (..., terms)."""
    return (field @ coefficients[..., None, :, None])[..., 0]


@dataclass(frozen=True, eq=False)
class Fits:
    """Weighted least squares of several models in each frame. Arrays begin (frames, models)."""

    coefficients: Floats  # (..., terms)
    covariance: Floats  # (..., terms, terms)
    missed: Floats  # (..., terms, terms): each column is what the fit leaves of one unit of a term
    residual: Floats  # (..., targets, 2)
    chi_square: Floats
    spare: Floats  # degrees of freedom
    outlier: NDArray[np.intp]  # the target with the largest studentised residual

    @classmethod
    def of(cls, terms: Mask, field: Floats, moved: Floats, weight: Floats) -> Self:
        """Fit each of the (models, terms), whose `fields` are given for each frame.

        `moved` and `weight` are (frames, 1 or models, targets, 2), and 0 where not measured.
        """
        frames, models = len(field), len(terms)
        every = field.reshape(frames, 1, -1, TERMS)
        design = every * terms[:, None, :]
        values, weight = (each.reshape(*each.shape[:2], -1) for each in (moved, weight))
        weighted = design.mT * weight[..., None, :]
        ridge = _RIDGE * weight.max(axis=-1, initial=1)[..., None, None] * np.eye(TERMS)
        gain = np.linalg.solve(weighted @ design + ridge, weighted)
        coefficients = (gain @ values[..., None])[..., 0]
        residual = values - (design @ coefficients[..., None])[..., 0]
        redundancy = (weight > 0) - (design * gain.mT).sum(axis=-1)
        squares = weight * residual**2
        studentised = (squares / np.maximum(redundancy, 1e-3)).reshape(frames, models, -1, 2)
        return cls(
            coefficients=coefficients,
            covariance=gain / np.where(weight, weight, 1)[..., None, :] @ gain.mT,
            missed=np.eye(TERMS) - gain @ every,
            residual=residual.reshape(studentised.shape),
            chi_square=squares.sum(axis=-1),
            spare=redundancy.sum(axis=-1).round(),
            outlier=studentised.sum(axis=-1).argmax(axis=-1),
        )

    def joined(self, other: Self) -> Self:
        """These models, and then the other's."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*(np.concatenate(pair, axis=1) for pair in pairs))


class Candidates:
    """The models that fixed targets at these places settle, and some again with a stray left out.

    A model is settled if each mixture of its terms shows as clearly as a roll does between two
    targets that are `LEAST_BASE_PX` apart.
    """

    def __init__(self, place: Floats, unit_px: float) -> None:
        field = fields(place, place)
        design = (field - field.mean(axis=0)).reshape(-1, TERMS) * unit_px
        normal = design.T @ design
        self.models = [
            model
            for model, terms in MODELS.items()
            if (np.linalg.eigvalsh(normal[np.ix_(terms, terms)]) >= LEAST_BASE_PX**2 / 2).all()
        ]
        terms = np.array([np.isin(range(TERMS), SHIFT + MODELS[model]) for model in self.models])
        room = terms.sum(axis=1) + _STRAY_TERMS <= place.size
        repeated = np.flatnonzero(np.isin(self.models, _WITH_A_STRAY) & room)
        self.model_of = np.r_[: len(terms), repeated]
        self.has_stray = np.arange(self.model_of.size) >= len(terms)
        self.terms: Mask = terms[self.model_of]
        self.term_count = self.terms.sum(axis=1) + _STRAY_TERMS * self.has_stray
        self.unsettled = terms.sum(axis=0) == 0
        self.rings = self.terms[:, SHEAR] & ~self.terms[:, [ZOOM, BOW_U]].any(axis=1)
        self.rigid = self._richest("roll")
        self.shutter = self._richest("rolling shutter", "rolling shutter and roll")

    def fit(self, field: Floats, moved: Floats, weight: Floats) -> Fits:
        """Fit each to its own displacements, (frames, candidates, targets, 2)."""
        stray, weight = self.has_stray, weight[:, None]
        fits = Fits.of(self.terms[~stray], field, moved[:, ~stray], weight)
        if not stray.any():
            return fits
        kept = np.arange(field.shape[1]) != fits.outlier[:, self.model_of[stray], None]
        return fits.joined(
            Fits.of(self.terms[stray], field, moved[:, stray], weight * kept[..., None])
        )

    def _richest(self, *models: str) -> int:
        return max((at for at, model in enumerate(self.models) if model in models), default=0)
