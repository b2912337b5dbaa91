"""Take the camera's own motion, as fixed targets show it, out of every target's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dic.core.images import Floats

LEAST_BASE_PX = 50  # fixed targets closer together than this show no roll
_FREE = 1e-6  # share of a component that may lie outside what the fixed targets settle
_PASSES = 4  # each leaves the last one's error times the flow's excess, which is under a third


@dataclass(frozen=True, slots=True, eq=False)
class Perspective:
    """A turn of the camera moves the edge of a wide picture further than its centre."""

    centre_px: tuple[float, float]  # the principal point
    flow: Floats  # (targets, 2, 2): a target's u and v, for each pixel of u and v at the centre


@dataclass(frozen=True, slots=True, eq=False)
class Steadied:
    """Displacements as a still camera would have seen them, (frames, targets).

    A component is NaN where the fixed targets measured in that frame do not settle it.
    """

    u_px: Floats
    v_px: Floats
    sigma_u_px: Floats
    sigma_v_px: Floats
    disagreement: Floats  # (frames,) RMS misfit of the fixed targets, in standard deviations
    misfit_px: Floats  # (frames,) their largest misfit; both are NaN with nothing to cross-check


def base_of(points: Floats) -> float:
    """How far these points are spread, in pixels."""
    return float(np.hypot(*np.ptp(points, axis=0)))


def remove_camera_motion(
    points: ArrayLike,
    u_px: ArrayLike,
    v_px: ArrayLike,
    sigma_u_px: ArrayLike,
    sigma_v_px: ArrayLike,
    *,
    fixed: ArrayLike,
    perspective: Perspective | None = None,
) -> Steadied:
    """Fit pan and tilt to the fixed targets of each frame, with roll if there are two or more.

    Parameters
    ----------
    points : (targets, 2) array_like
        Where the targets are in the reference, (x, y) in pixels.
    u_px, v_px, sigma_u_px, sigma_v_px : (frames, targets) array_like
        As tracked, NaN where lost.
    fixed : (targets,) array_like of bool
        The targets on solid ground.
    perspective : Perspective, optional
        Without it, pan and tilt are taken to move the whole picture alike.

    Notes
    -----
    A frame in which too few fixed targets remain for the roll gives NaN. Dropping the roll for
    that frame would put a step into the histories.
    """
    anchor = np.asarray(fixed, dtype=bool)
    measured = np.concatenate([np.atleast_2d(u_px), np.atleast_2d(v_px)], axis=1, dtype=float)
    sigma = np.concatenate([np.atleast_2d(sigma_u_px), np.atleast_2d(sigma_v_px)], axis=1)
    unchecked = np.full(len(measured), np.nan)
    if not anchor.any():
        return _steadied(measured, sigma, unchecked, unchecked)

    where = np.asarray(points, dtype=float)
    origin = where[anchor].mean(axis=0)
    where = where - origin
    base_px = base_of(where[anchor])
    design = _model(where, base_px)
    seen = np.tile(anchor, 2) & np.isfinite(measured) & np.isfinite(sigma)
    weight = np.where(seen, 1 / np.maximum(sigma, 1e-4) ** 2, 0)
    normal = np.einsum("fk,ki,kj->fij", weight, design, design)
    covariance = np.linalg.pinv(normal, rcond=1e-10, hermitian=True)

    def without_motion(values: Floats) -> tuple[Floats, Floats]:
        motion = np.einsum("fij,fj->fi", covariance, (weight * np.where(seen, values, 0)) @ design)
        return values - motion @ design.T, motion

    steady, motion = without_motion(measured)
    if perspective:
        at_centre = _model(np.array([perspective.centre_px]) - origin, base_px)
        excess = np.concatenate((perspective.flow - np.eye(2)).transpose(1, 0, 2)) @ at_centre
        as_tracked = measured
        for _ in range(_PASSES):
            measured = as_tracked - motion @ excess.T
            steady, motion = without_motion(measured)
    if design.shape[1] == 3:
        # The linear model leaves a roll's second-order pull towards the centre, and gives every
        # displacement in the rolled axes.
        sine = np.clip(motion[:, 2:] / base_px, -1, 1)
        cosine = np.sqrt(1 - sine**2)
        u, v = np.hsplit(without_motion(measured + (1 - cosine) * where.T.ravel())[0], 2)
        known_u, known_v = np.nan_to_num(u), np.nan_to_num(v)
        steady = np.hstack([cosine * u + sine * known_v, cosine * v - sine * known_u])

    open_part = design - design @ covariance @ normal
    steady[np.abs(open_part).max(axis=2) > _FREE] = np.nan
    added = np.einsum("ki,fij,kj->fk", design, covariance, design)
    sigma = np.where(np.isnan(steady), np.nan, np.sqrt(sigma**2 + added))

    misfit = np.where(seen, steady, 0)
    spare = seen.sum(axis=1) - np.rint(np.einsum("fij,fji->f", covariance, normal))
    checked = np.where(spare > 0, 1, np.nan)
    disagreement = np.sqrt((weight * misfit**2).sum(axis=1) / np.maximum(spare, 1))
    return _steadied(steady, sigma, checked * disagreement, checked * np.abs(misfit).max(axis=1))


def _steadied(values: Floats, sigma: Floats, disagreement: Floats, misfit_px: Floats) -> Steadied:
    (u, v), (sigma_u, sigma_v) = np.hsplit(values, 2), np.hsplit(sigma, 2)
    return Steadied(u, v, sigma_u, sigma_v, disagreement, misfit_px)


def _model(where: Floats, base_px: float) -> Floats:
    """Every u, then every v, per unit of pan, tilt and, if there is a base to scale it, roll."""
    shifts = np.repeat(np.eye(2), len(where), axis=0)
    if base_px < LEAST_BASE_PX:
        return shifts
    return np.column_stack([shifts, np.r_[-where[:, 1], where[:, 0]] / base_px])
