"""Displacements as a still camera would have seen them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dic.camera_motion.evidence import (
    COST_PER_TERM,
    Leakage,
    ModelChoice,
    Parallax,
    Ringing,
    RunningMean,
)
from dic.camera_motion.models import (
    BOW,
    ROLL,
    SHIFT,
    SLOPE,
    TERMS,
    ZOOM,
    Candidates,
    Fits,
    displacement,
    fields,
)
from dic.core.images import Floats

_INCOMPLETE = 0.01  # the weight in memory of a frame with fixed targets lost, which shows less
_OPEN = 0.01  # the share of a term that the fixed targets in a frame may leave unsettled
_HAZY_PX = 0.1  # a sigma that is mostly the air's
_MOST_SHARED = 0.55  # of the air's variance: what targets far apart had in common in real haze
_STILL = 0.1  # of another fixed target's movement
_LEAST_SIGMA_PX = 1e-4
_PASSES = 3  # each leaves the last one's error times the picture's strain


@dataclass(frozen=True, slots=True, eq=False)
class Perspective:
    """A turn of the camera moves the edge of a wide picture further than its centre."""

    centre_px: tuple[float, float]  # the principal point
    flow: Floats  # (targets, 2, 2): a target's u and v, for each pixel of u and v at the centre


@dataclass(frozen=True, slots=True, eq=False)
class Steadied:
    """Displacements without the camera's motion, (frames, targets), and the evidence, (frames,).

    A component is NaN where the fixed targets measured in that frame do not settle it.
    """

    u_px: Floats
    v_px: Floats
    sigma_u_px: Floats
    sigma_v_px: Floats
    model: NDArray[np.str_]  # the one with the largest share
    disagreement: Floats  # RMS misfit of the fixed targets, in standard deviations
    misfit_px: Floats  # their largest misfit; both are NaN with nothing to cross-check
    stray: NDArray[np.intp]  # the fixed target that was left out, or -1
    parallax: Floats  # (frames, fixed targets): the share of the common shift that each adds to it
    gradient: Floats  # (frames, targets, 4): du/dx, du/dy, dv/dx and dv/dy of the camera's motion


@dataclass(frozen=True, slots=True, eq=False)
class _Shown:
    """What the fixed targets show in some frames."""

    weight: Floats  # (frames, fixed targets, 2), and 0 where one was lost
    memory: Floats  # (frames,)
    shift: Floats  # (frames, 2): their mean
    apart: Floats  # (frames, fixed targets, 2): their movement less the shift
    implied: Floats  # (frames, candidates, terms): those that follow from others, with no fit
    bow_variance: Floats  # (frames, 2): of the bow that is implied
    fits: Fits
    share: Floats  # (frames, candidates)
    misfit: Floats  # (frames, candidates): reduced chi-square

    def averaged(self, of_candidates: Floats) -> Floats:
        return np.asarray(np.einsum("fm,fm...->f...", self.share, of_candidates))


class Steadier:
    """Removes one camera's motion, by the simplest model that its fixed targets support.

    Frames are given in order, in blocks of any size down to one, and the result does not depend
    on how they are split. `models.py` has the motions, and `evidence.py` the choice among them.

    Parameters
    ----------
    points : (targets, 2) array_like
        Where the targets are in the reference, (x, y) in pixels.
    fixed : (targets,) array_like of bool
        The targets on solid ground. There must be one.
    perspective : Perspective, optional
        Without it, only four or more fixed targets show that a turn is not a plain shift.

    Attributes
    ----------
    models : list of str
        Those that the places of the fixed targets can settle.
    """

    def __init__(
        self, points: ArrayLike, *, fixed: ArrayLike, perspective: Perspective | None = None
    ) -> None:
        where, self._fixed = np.asarray(points, dtype=float), np.flatnonzero(fixed)
        origin = where[self._fixed].mean(axis=0)
        self._unit_px = float(np.abs(where - origin).max(initial=1))
        self._place = (where - origin) / self._unit_px
        self._lens = np.zeros((len(where), 2, TERMS))  # what a turn adds to a plain shift
        if perspective:
            centre = (np.array([perspective.centre_px]) - origin) / self._unit_px
            self._lens = (perspective.flow - np.eye(2)) @ fields(centre, centre)
        self._candidates = Candidates(self._place[self._fixed], self._unit_px)
        self.models = self._candidates.models
        self._choice = ModelChoice(self._candidates, redundant=self._fixed.size > 4)
        self._parallax, self._ringing, self._leakage = Parallax(), Ringing(), Leakage()
        self._sizes = RunningMean()
        self._most_seen = 0

    def steady(
        self, u_px: ArrayLike, v_px: ArrayLike, sigma_u_px: ArrayLike, sigma_v_px: ArrayLike
    ) -> Steadied:
        """Steady the next frames, given as tracked: (frames, targets), and NaN where lost."""
        moved, sigma = (
            np.stack(np.atleast_2d(*pair), axis=-1, dtype=float)
            for pair in ((u_px, v_px), (sigma_u_px, sigma_v_px))
        )
        seen = np.isfinite(moved + sigma)[:, self._fixed]
        weight = np.where(seen, np.maximum(sigma[:, self._fixed], _LEAST_SIGMA_PX) ** -2, 0)
        turn, shutter = self._first_fits(moved, weight)
        moved -= displacement(self._lens, turn)
        shown = self._weigh_models(moved, weight, turn, shutter)

        moved -= shown.shift[:, None]
        seen_at, steady = self._moved_by(moved), np.zeros_like(moved)
        coefficients = shown.averaged(shown.fits.coefficients + shown.implied)
        for _ in range(_PASSES):  # the camera acts on a target where it is, not where it was
            field = fields(self._moved_by(steady), seen_at)
            steady = moved - displacement(field, coefficients)

        field = fields(self._place, seen_at)
        needed = shown.averaged(shown.fits.missed * self._candidates.terms[:, None, :])
        steady[np.abs(field @ needed[:, None]).max(axis=-1) > _OPEN] = np.nan
        if "roll" in self.models:  # a roll that began while one target stood alone would not show
            steady[seen.any(axis=2).sum(axis=1) < 2] = np.nan

        variance, parallax = self._fit_variance(shown, field, coefficients, sigma**2)
        sigma = np.sqrt(variance + self._unsettled_variance(shown, field, steady))
        sigma[np.isnan(steady)] = np.nan
        slopes = [
            fields(self._place + step, seen_at + step) - field for step in np.eye(2) / self._unit_px
        ]
        gradient = np.stack([displacement(each, coefficients) for each in slopes], axis=-1)
        return self._steadied(
            steady, sigma, shown, parallax, gradient.reshape(*steady.shape[:2], 4)
        )

    def rehearse(self, *tracked: Floats) -> None:
        """Learn the camera's ways from frames that will be given again, so the first gain too."""
        self.steady(*tracked)
        self._leakage.restart()

    def _moved_by(self, moved_px: Floats) -> Floats:
        return np.asarray(self._place + np.nan_to_num(moved_px) / self._unit_px)

    def _first_fits(self, moved: Floats, weight: Floats) -> Floats:
        """The coefficients of the motion as a rigid turn, and as a rolling shutter's."""
        place, candidates = self._place[self._fixed], self._candidates
        field = fields(place, place) + self._lens[self._fixed]
        fits = Fits.of(
            candidates.terms[[candidates.rigid, candidates.shutter]],
            np.broadcast_to(field, (len(moved), *field.shape)),
            np.where(weight, moved[:, self._fixed], 0)[:, None],
            weight[:, None],
        )
        return fits.coefficients.swapaxes(0, 1)

    def _weigh_models(self, moved: Floats, weight: Floats, turn: Floats, shutter: Floats) -> _Shown:
        candidates, seen = self._candidates, weight > 0
        count = seen.sum(axis=(1, 2))
        most = np.maximum.accumulate(np.r_[self._most_seen, count])[1:]
        memory, self._most_seen = np.where(count < most, _INCOMPLETE, 1), most[-1]
        moved = np.where(seen, moved[:, self._fixed], 0)
        shift = moved.sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
        apart = np.where(seen, moved - shift[:, None], 0)

        implied = np.zeros((len(moved), *candidates.terms.shape))
        cosine = np.sqrt(1 - np.clip(turn[:, ROLL] / self._unit_px, -1, 1) ** 2)
        implied[..., ZOOM] = np.outer((cosine - 1) * self._unit_px, candidates.terms[:, ROLL])
        bow, bow_variance = self._ringing.add(memory, shutter[:, SHIFT], shutter[:, SLOPE])
        implied[..., BOW] = bow[:, None] * candidates.rings[:, None]

        place = self._place[self._fixed]
        field = fields(place, place + apart / self._unit_px)
        fits = candidates.fit(field, apart[:, None] - displacement(field[:, None], implied), weight)
        motion = (weight * moved**2).sum(axis=(1, 2)) / np.maximum(count, 1)
        share, misfit = self._choice.add(memory, fits, motion)
        return _Shown(weight, memory, shift, apart, implied, bow_variance, fits, share, misfit)

    def _fit_variance(
        self, shown: _Shown, field: Floats, coefficients: Floats, tracked: Floats
    ) -> tuple[Floats, Floats]:
        """Each sample's `tracked` variance with the fixed targets' part; and their parallax.

        The stated variances hold what the tracker saw of the air, so only the misfit beyond them
        is added: to the fixed targets, and so to the fit, and to each target itself. Where hazy
        ones agree better than stated, the rest is air that all share, and has just been removed.
        """
        count = np.sum(shown.weight > 0, axis=(1, 2), dtype=float)
        stated = count / np.maximum(shown.weight.sum(axis=(1, 2)), 1e-30)
        gain = self._parallax.add(shown.memory, shown.shift, shown.apart, count * stated)
        is_roll = shown.misfit[:, self._candidates.rigid] < COST_PER_TERM
        if self._fixed.size == 2:  # any two fit some roll, but a camera seldom rolls about one
            is_roll &= np.abs(1 + gain).min(axis=1) > _STILL * (1 + gain).max(axis=1)
        gain[is_roll] = 0

        widening = np.maximum(shown.averaged(shown.misfit), 1)
        hazy = (stated > _HAZY_PX**2) & (count > 2)
        unshared = np.where(hazy, np.clip(shown.misfit[:, 0], 1 - _MOST_SHARED, 1), 1)
        beyond = np.maximum(
            ((widening - 1) * stated)[:, None], gain.var(axis=1)[:, None] * shown.shift**2
        )
        others = shown.fits.coefficients + shown.implied - coefficients[:, None]
        covariance = shown.averaged(
            shown.fits.covariance * (widening * unshared)[:, None, None, None]
            + others[..., None] * others[..., None, :]
        )
        of_fit = (field @ covariance[:, None] * field).sum(axis=-1)
        return unshared[:, None, None] * tracked + beyond[:, None] + of_fit, gain

    def _unsettled_variance(self, shown: _Shown, field: Floats, steady: Floats) -> Floats:
        """The variance from terms that the camera may have, and the fixed targets cannot show.

        A camera that both rolls and zooms is not on a tripod, and the terms that cannot be seen
        are taken to be as large as the lesser of those two.
        """
        unsettled = self._candidates.unsettled
        fitted = shown.averaged(shown.fits.coefficients)
        (squares,) = self._sizes.add(shown.memory, fitted[:, [ROLL, ZOOM]] ** 2)
        of_terms = np.outer(squares.min(axis=1) / 2, unsettled)
        of_terms[:, BOW] = (shown.share @ self._candidates.rings)[:, None] * shown.bow_variance
        left = field @ shown.averaged(shown.fits.missed)[:, None]
        variance = displacement(left**2, of_terms)
        if unsettled[SLOPE].any():
            lever = left[..., [0, 1], SLOPE]
            leaked = self._leakage.add(shown.memory, shown.shift, steady, lever)
            variance = np.maximum(variance, leaked)
        return variance

    def _steadied(
        self, steady: Floats, sigma: Floats, shown: _Shown, parallax: Floats, gradient: Floats
    ) -> Steadied:
        fits, candidates = shown.fits, self._candidates
        frames, best = np.arange(len(steady)), shown.share.argmax(axis=1)
        whole = frames, candidates.model_of[best]  # the same model, with no target left out
        spare = np.where(fits.spare[whole] > 0, fits.spare[whole], np.nan)
        misfit_px = np.abs(np.where(shown.weight, fits.residual[frames, best], 0)).max(axis=(1, 2))
        return Steadied(
            u_px=steady[..., 0],
            v_px=steady[..., 1],
            sigma_u_px=sigma[..., 0],
            sigma_v_px=sigma[..., 1],
            model=np.array(self.models)[whole[1]],
            disagreement=np.sqrt(fits.chi_square[whole] / spare),
            misfit_px=np.where(spare > 0, misfit_px, np.nan),
            stray=np.where(candidates.has_stray[best], self._fixed[fits.outlier[whole]], -1),
            parallax=parallax,
            gradient=gradient,
        )
