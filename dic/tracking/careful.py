"""The fit for a subset that has done more than move.

The frame is modelled as the template, warped affinely, blurred and toned, under a gain and an
offset that vary from place to place. Pixels that the model does not explain lose their weight.
So a shadow costs only the band along its edge, and a streak or a branch only what it covers.

The local gain and offset are projected out of the residual and of every column of the Jacobian
alike (variable projection), which leaves a small system for the warp and the look.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from dic.core.images import Floats, Image, Plane
from dic.tracking.pixels import cut
from dic.tracking.spline import AFTER, PREFILTER_REACH, coefficients, sample
from dic.tracking.template import BORDER, Template, filled
from dic.tracking.uncertainty import MOST_SIGMA_PX, variance_factor

_ITERATIONS = 20
_LIGHT_WINDOW = 9  # pixels over which the light is taken as even
_WANDER_PX = 4  # how far a fit may move from its start
_USUAL_STRAIN, _MOST_STRAIN = 0.015, 0.15
_LEAST_VISIBLE = 0.3
_LEAST_EVIDENCE = 20
_WARP = 6  # u, v, and their derivatives along x and y


@dataclass(frozen=True, slots=True, eq=False)
class Match:
    """A careful fit that holds."""

    warp: Floats  # (2, 3): each row is a displacement, then its derivatives along x and y
    sigma_px: Floats  # (2,)
    zncc: float
    visible: float  # share of the subset's texture that was used
    in_frame: float  # share of the subset's pixels
    changed: float  # share of the pattern's variance that neither the model nor noise explains


def fit(
    template: Template, image: Image, warp: Floats, *, searched_px: float, usual_zncc: float
) -> Match | None:
    """Refine `warp`, which is measured from the template's place. None if it is no match.

    `searched_px` is how far from the expected place the start was found.
    """
    problem = _Problem(template, image, warp)
    for iteration in range(_ITERATIONS):
        if not problem.linearise() or (iteration >= 4 and problem.is_hopeless()):
            return None
        if problem.step() and iteration >= 2:
            return problem.judge(searched_px, usual_zncc)
    return None


def _local_mean(planes: Plane, size: int) -> Plane:
    """Box filter of one plane or a stack of them, with zeros outside."""
    if planes.ndim == 2:
        return np.asarray(cv2.blur(planes, (size, size), borderType=cv2.BORDER_CONSTANT))
    return np.asarray(_box(planes.shape[1], size) @ planes @ _box(planes.shape[2], size))


def _box(length: int, size: int) -> Plane:
    index = np.arange(length)
    return ((np.abs(index[:, None] - index) <= size // 2) / size).astype(np.float32)


class _Problem:
    """One template against one frame, as the iteration leaves it."""

    def __init__(self, template: Template, image: Image, warp: Floats) -> None:
        self.template, self.start, self.warp = template, warp[:, 0].copy(), warp.copy()
        self.shape = height, width = template.values.shape
        rows, cols = np.indices(self.shape).reshape(2, -1)
        self.pixels = np.array([cols + template.corner[0], rows + template.corner[1]], float)
        self.terms = np.vstack([np.ones(rows.size), self.pixels - template.point[:, None]])
        self.limit = np.array(image.shape[::-1])[:, None] - 1

        reach = _WANDER_PX + max(self.shape) // 4 + AFTER + PREFILTER_REACH
        self.origin = np.rint(template.corner + self.start).astype(int) - reach
        left, top = self.origin.tolist()
        window = cut(image, top, left, height + 2 * reach, width + 2 * reach)
        window = filled(window)
        inner = window[reach:-reach, reach:-reach]
        self.spline = coefficients((window - inner.mean()) / (inner.std() + np.float32(1e-20)))

        self.look = np.zeros(template.looks.shape[1], np.float32)
        self.look[0] = 1
        self.weight = np.ones(self.shape, np.float32)
        self.inside = np.ones(self.shape, np.float32)  # only shrinks, or the fit could cycle
        self.scale = np.inf
        self.settled = False

    def linearise(self) -> bool:
        """Sample the frame, take the light out, and weigh the pixels. False if nothing is left."""
        where = self.pixels + self.warp @ self.terms
        frame = sample(self.spline, *(where - self.origin[:, None])).reshape(3, *self.shape)
        edge = BORDER - 0.5
        self.inside *= ((where >= edge) & (where <= self.limit - edge)).all(0).reshape(self.shape)
        if self.inside.mean() < _LEAST_VISIBLE or np.isnan(frame).any():
            return False
        looks = self.template.looks
        model = (self.look @ looks.reshape(3, self.look.size, -1)).reshape(frame.shape)
        self.frame, self.model = frame[0], model[0]
        if np.isinf(self.scale):
            self.weight = _first_weights(self.frame, self.model, self.inside)
        weight = self.weight * self.inside + np.float32(1e-6)
        self.lit, local_gain, self.local_contrast, self.overlap = _without_light(
            np.concatenate([frame, model[1:], looks[0, 1:]]), model[0], weight
        )
        self.gain = np.maximum(local_gain, 0)
        self.texture = np.square(model[1:]).sum(axis=0)
        return self._reweigh()

    def _reweigh(self) -> bool:
        energy = _local_mean(np.square(self.lit[0]) * self.inside, 3)
        energy /= _local_mean(self.inside, 3) + np.float32(1e-6)
        # The residual of the best-fitting fifth of the texture stands for the noise.
        say = (self.texture * np.minimum(self.gain, 1) ** 2 * self.inside).ravel()
        order = np.argsort(energy, axis=None)
        cumulative = np.cumsum(say[order])
        if not cumulative[-1] > 0:
            return False
        scale = 1.6 * float(energy.flat[order[np.searchsorted(cumulative, 0.2 * cumulative[-1])]])
        scale = max(scale, 1e-4)
        self.settled, self.scale = scale > 0.9 * self.scale, scale
        self.weight = self.inside / (1 + np.square(energy / np.float32(4 * scale)))
        return True

    def is_hopeless(self) -> bool:
        return self.settled and self._unexplained() > (0.4 if max(self._lags()) > 0.4 else 0.9)

    def step(self) -> bool:
        """One Newton step for the warp and the look. True once it changes nothing that counts."""
        lit = self.lit.reshape(len(self.lit), -1)
        gain, weight, terms = self.gain.ravel(), self.weight.ravel(), self.terms.astype(np.float32)
        residual, slopes, gradients, changes = lit[0], lit[1:3], lit[3:5] * gain, lit[5:] * gain
        probes = np.vstack([(gradients[:, None] * terms).reshape(_WARP, -1), -changes])
        jacobian = np.vstack([(slopes[:, None] * terms).reshape(_WARP, -1), -changes])
        weighted = probes * weight
        # A weak prior holds still whatever the texture leaves open, as a round dot does its turn.
        free = np.repeat(self.template.axes, 3)
        prior = np.r_[np.where(free, np.tile([0.25, 400, 400], 2), 1e12), np.ones(len(changes))]
        offset = np.r_[(self.warp * [0, 1, 1]).ravel(), np.zeros(len(changes))]
        inverse = np.linalg.pinv(weighted @ jacobian.T + np.diag(self.scale * prior), rcond=1e-16)
        step = -inverse @ (weighted @ residual + self.scale * prior * offset)
        influence = inverse[[0, 3]] @ weighted
        self.sigma = np.sqrt(np.square(influence).sum(axis=1) * self._noise_power())

        change = step[:_WARP].reshape(2, 3)
        moved = np.abs(change) @ [1, self.shape[1] / 4, self.shape[0] / 4]
        damping = 1 / max(moved.max() / 0.7, 1)
        self.warp += damping * change
        # Only what a change adds to the model was fitted, not what it shares with it.
        self.look *= 1 - damping * step[_WARP:] @ self.overlap[5:]
        self.look[1:] += damping * step[_WARP:]
        return self.settled and bool((moved < np.maximum(self.sigma / 2, 0.002)).all())

    def _lags(self) -> tuple[float, float]:
        error = self.lit[0] * self.weight
        energy = np.vdot(error, error) + 1e-30
        along_x, along_y = np.vdot(error[:, 1:], error[:, :-1]), np.vdot(error[1:], error[:-1])
        return float(along_x / energy), float(along_y / energy)

    def _noise_power(self) -> float:
        """The variance that white noise would need to disturb the fit as the residual does."""
        say = self.texture * np.square(self.gain * self.weight) + 1e-30
        variance = float(np.vdot(say, np.square(self.lit[0])) / say.sum())
        factors = map(variance_factor, self._lags(), self.template.lags)
        return 1.3 * variance * float(np.prod(list(factors)))

    def _unexplained(self) -> float:
        """The residual's share of the frame's local variance, where the pixels count."""
        left = np.vdot(self.weight, np.square(self.lit[0]))
        explained = np.vdot(self.weight, np.square(self.gain) * self.local_contrast)
        return float(left / (left + explained + 1e-30))

    def judge(self, searched_px: float, usual_zncc: float) -> Match | None:
        """Hold the converged fit to what a true match looks like."""
        typical = np.average(self.gain, weights=self.weight * self.texture * self.gain + 1e-30)
        seen = (_local_mean(self.weight, 3) > 0.3 * _local_mean(self.inside, 3)) * self.inside
        seen *= self.gain > 0.15 * typical
        visible = float(np.vdot(seen, self.texture) / self.texture.sum())
        zncc = _weighted_zncc(self.frame, self.template.values, self.weight * seen)
        stretch = np.linalg.svd(np.eye(2) + self.warp[:, 1:], compute_uv=False)
        lags, unexplained = self._lags(), self._unexplained()
        only_noise = max(lags) < 0.1 or (max(lags) < 0.3 and zncc > 0.85 * usual_zncc)
        # A stranger's texture can be bent to fit a few dots closely, or many loosely. The wider
        # the search, the better the best such stranger.
        evidence = self._features(seen) * (-np.log(unexplained + 1e-4) - (0 if only_noise else 1))
        evidence -= np.square((stretch - 1) / _USUAL_STRAIN).sum() / 2
        holds = (
            evidence >= _LEAST_EVIDENCE + 3.5 * np.log1p(searched_px**2)
            and visible >= _LEAST_VISIBLE
            and zncc >= 0.4
            and np.abs(stretch - 1).max() <= _MOST_STRAIN
            and np.abs(self.warp[:, 0] - self.start).max() <= _WANDER_PX
            and self.sigma[list(self.template.axes)].min() <= MOST_SIGMA_PX
        )
        if not holds:
            return None
        changed = unexplained * max(min(lags), 0)
        return Match(self.warp, self.sigma, zncc, visible, float(self.inside.mean()), changed)

    def _features(self, seen: Plane) -> float:
        """About how many independent dots the fit rests on: area times wavenumber squared."""
        floor = 0.1 * np.average(self.local_contrast, weights=self.weight + 1e-12) + 1e-20
        wavenumber_squared = self.texture / (self.local_contrast + floor)
        return float(np.vdot(self.weight * seen, wavenumber_squared)) / (2 * np.pi)


def _first_weights(frame: Plane, model: Plane, inside: Plane) -> Plane:
    """Weights from one gain and offset for the whole subset.

    Without them a cluster of streaks could pass for a change of light. None is zero, so the far
    side of a shadow can still win its place back.
    """
    design, weight = np.array([model.ravel(), np.ones(model.size, np.float32)]), inside.ravel()
    for _ in range(4):
        weighted = design * weight
        line = np.linalg.solve(weighted @ design.T + 1e-6 * np.eye(2), weighted @ frame.ravel())
        square = np.square(frame.ravel() - line.astype(np.float32) @ design)
        typical = np.partition(square, square.size // 3)[square.size // 3] + np.float32(1e-4)
        weight = inside.ravel() / (1 + square / (4 * typical))
    return np.asarray(cv2.erode(weight.reshape(frame.shape), np.ones((3, 3))))


def _without_light(planes: Plane, model: Plane, weight: Plane) -> tuple[Plane, ...]:
    """Remove from each plane its local weighted regression on the model.

    Also returns the first plane's local gain and the model's local variance. Where the model is
    flat, the gain leans on that of the whole subset.
    """
    weighted = weight * model
    share, level, square = _local_mean(
        np.array([weight, weighted, weighted * model]), _LIGHT_WINDOW
    )
    level /= share
    variance = np.maximum(square / share - level * level, 0)
    means = _local_mean(planes * weight, _LIGHT_WINDOW) / share
    covariance = _local_mean(planes * weighted, _LIGHT_WINDOW) / share - means * level
    overall = covariance.reshape(len(planes), -1) @ weight.ravel()
    overall /= np.vdot(variance, weight) + np.float32(1e-20)
    lean = np.float32(0.03) * np.vdot(variance, weight) / weight.sum() + np.float32(1e-20)
    gains = (covariance + lean * overall[:, None, None]) / (variance + lean)
    return planes - means - gains * (model - level), gains[0], variance, overall


def _weighted_zncc(a: Plane, b: Plane, weight: Plane) -> float:
    covariance = np.cov(a.ravel(), b.ravel(), aweights=weight.ravel() + 1e-12, ddof=0)
    return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1] + 1e-30))
