"""The fit for a subset that has done more than move, and the tests that its result must pass."""

from dataclasses import dataclass

import cv2
import numpy as np

from dic.core.images import Floats, Image, Plane
from dic.tracking.light import local_mean
from dic.tracking.pixels import cut
from dic.tracking.solver import WANDER_PX, Solver
from dic.tracking.template import Template, filled
from dic.tracking.uncertainty import MOST_SIGMA_PX

_ITERATIONS = 20
_USUAL_STRAIN, _MOST_STRAIN = 0.015, 0.15
_LEAST_VISIBLE = 0.3
_LEAST_EVIDENCE = 20
_PATTERNED = 0.3  # correlation between neighbouring residuals that noise does not reach


@dataclass(frozen=True, slots=True, eq=False)
class Match:
    """A careful fit that holds."""

    warp: Floats  # (2, 3): each row is a displacement, then its derivatives along x and y
    sigma_px: Floats  # (2,)
    zncc: float
    visible: float  # share of the subset's texture that was used
    in_frame: float  # share of the subset's pixels
    changed: float  # share of the pattern's variance that neither the model nor noise explains
    spread: bool  # what was used lies all over the subset, not to one side
    centred: bool  # the part that was used holds the target itself
    split: bool  # it does not, and the rest is in view and has moved another way


def fit(
    template: Template, image: Image, warp: Floats, *, searched_px: float, usual_zncc: float
) -> Match | None:
    """Refine `warp`, which is measured from the template's place. None if it is no match.

    `searched_px` is how far from the expected place the start was found.
    """
    solver = Solver(template, image, warp)
    if not _converge(solver) or np.abs(solver.warp - warp)[:, 0].max() > WANDER_PX:
        return None
    seen = _seen(solver)
    visible = float(np.vdot(seen, solver.texture) / solver.texture.sum())
    zncc = _weighted_zncc(solver.frame, template.values, solver.weight * seen)
    if not (visible >= _LEAST_VISIBLE and zncc >= 0.4):
        return None
    strain = np.linalg.svd(np.eye(2) + solver.warp[:, 1:], compute_uv=False) - 1
    if np.abs(strain).max() > _MOST_STRAIN:
        return None
    evidence = (
        _evidence(solver, seen, zncc / usual_zncc) - np.sum((strain / _USUAL_STRAIN) ** 2) / 2
    )
    # The wider the search, the better the best stranger that it finds. A lamp or a corner has too
    # few dots to prove anything, and passes only when it looks exactly as it always did.
    unchanged = visible > 0.95 and max(solver.lags) < 0.15 and 1 - zncc < 1.5 * (1 - usual_zncc)
    if evidence < _LEAST_EVIDENCE + 3.5 * np.log1p(searched_px**2) and not unchanged:
        return None
    changed = _unexplained(solver) * max(min(solver.lags), 0)
    spread = bool((cv2.resize(seen, (3, 3), interpolation=cv2.INTER_AREA) < 0.1).sum() < 3)
    centred = _centre_share(solver, seen) > 0.8
    split = not centred and _rest_moved_apart(solver, image, solver.inside - seen)
    in_frame = float(solver.inside.mean())
    warp, sigma_px = _best_estimate(solver)
    if sigma_px[list(template.axes)].min() > MOST_SIGMA_PX:
        return None
    return Match(warp, sigma_px, zncc, visible, in_frame, changed, spread, centred, split)


def _best_estimate(solver: Solver) -> tuple[Floats, Floats]:
    """The warp and its sigma: from a second, whitened fit where that does better."""
    warp, sigma_px = solver.conclude()
    if max(solver.lags) <= _PATTERNED:
        return warp, sigma_px
    sigma_px = sigma_px * (1 + max(min(solver.lags), 0))  # the fit has absorbed part of the pattern
    solver.whiten()
    if _converge(solver):
        other_warp, other_sigma_px = solver.conclude()
        if np.hypot(*other_sigma_px) < np.hypot(*sigma_px):
            warp, sigma_px = other_warp, other_sigma_px
    # Targets are rigid. One that seems distorted, and fits badly even so, may be two bodies.
    distortion = np.ptp(np.linalg.svd(np.eye(2) + warp[:, 1:], compute_uv=False))
    return warp, np.hypot(sigma_px, distortion * min(solver.shape) / 4)


def _converge(solver: Solver) -> bool:
    for iteration in range(_ITERATIONS):
        if not solver.linearise():
            return False
        hopeless = _unexplained(solver) > (0.4 if max(solver.lags) > 0.4 else 0.9)
        if hopeless and solver.settled and iteration >= 4:
            return False
        if solver.step() and iteration >= 2:
            return True
    return False


def _unexplained(solver: Solver) -> float:
    """The residual's share of the frame's local variance, where the pixels count."""
    left = np.vdot(solver.weight, np.square(solver.residual))
    explained = np.vdot(solver.weight, np.square(solver.unlit.gain) * solver.unlit.contrast)
    return float(left / (left + explained + 1e-30))


def _seen(solver: Solver) -> Plane:
    """1 where the pattern shows. Something plain in front fits well too, but with no gain."""
    gain, weight, inside = solver.unlit.gain, solver.weight, solver.inside
    typical = np.average(gain, weights=weight * solver.texture * gain + 1e-30)
    fits = local_mean(weight, 3) > 0.3 * local_mean(inside, 3)
    return np.asarray(inside * (fits & (gain > 0.15 * typical)))


def _evidence(solver: Solver, seen: Plane, of_usual_zncc: float) -> float:
    """About the log-odds against a stranger's texture fitting this well by chance.

    A stranger can be bent to fit a few dots closely, or many loosely, and always leaves a
    patterned residual. The dots are counted as area times wavenumber squared.
    """
    wavenumber_squared = solver.texture / np.maximum(solver.unlit.contrast, 0.3)
    dots = float(np.vdot(solver.weight * seen, wavenumber_squared)) / (2 * np.pi)
    per_dot = -float(np.log(_unexplained(solver) + 1e-4))
    lag = max(solver.lags)
    if lag < (_PATTERNED if of_usual_zncc > 0.85 else 0.1):
        return dots * per_dot * min(1 + 5 * (_PATTERNED - lag), 2)
    return dots * (per_dot - 1)


def _rest_moved_apart(solver: Solver, image: Image, rest: Plane) -> bool:
    """Whether the rejected part of the subset fits the frame well at some other shift.

    Then nothing hides it. The subset spans two bodies, such as a plate and the bank behind it.
    """
    template, mask = solver.template, (local_mean(rest, 5) > 0.6).astype(np.float32)
    if np.vdot(mask, solver.texture) < 0.15 * solver.texture.sum():
        return False
    shift, reach = np.rint(solver.warp[:, 0]).astype(int), min(solver.shape) // 2
    left, top = template.corner + shift - reach
    window = filled(cut(image, top, left, *np.add(solver.shape, 2 * reach)))
    scores = cv2.matchTemplate(window, template.values, cv2.TM_CCOEFF_NORMED, mask=mask)
    scores[~(np.abs(scores) <= 1.01)] = 0  # flat places
    row, col = np.unravel_index(scores.argmax(), scores.shape)
    if scores[row, col] < 0.7:
        return False
    start = np.add(shift, (col, row)) - reach
    other = Solver(template, image, np.column_stack([start, np.zeros((2, 2))]))
    other.inside = mask
    if not _converge(other) or _unexplained(other) > max(0.02, 3 * _unexplained(solver)):
        return False
    if _evidence(other, _seen(other), 0) < 2 * _LEAST_EVIDENCE:
        return False
    warp, sigma_px = other.conclude()
    return bool((np.abs(warp - solver.warp)[:, 0] > 0.15 + 4 * sigma_px).any())


def _centre_share(solver: Solver, seen: Plane) -> float:
    """How much of the texture right about the target was used."""
    x, y = solver.template.point - solver.template.corner
    rows, cols = np.ogrid[: solver.shape[0], : solver.shape[1]]
    near = solver.texture * (np.hypot(cols - x, rows - y) <= max(solver.shape) / 5)
    return float((np.vdot(near, seen) + 1e-20) / (np.vdot(near, solver.inside) + 1e-20))


def _weighted_zncc(a: Plane, b: Plane, weight: Plane) -> float:
    covariance = np.cov(a.ravel(), b.ravel(), aweights=weight.ravel() + 1e-12, ddof=0)
    return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1] + 1e-30))
