"""The robust iteration behind the careful fit.

The frame is modelled as the template, warped affinely, blurred and toned, under a gain and an
offset that vary from place to place. Pixels that the model does not explain lose their weight.
So a shadow costs only the band along its edge, and a streak or a branch only what it covers.

The light is projected out of the residual and of every column of the Jacobian alike (variable
projection), which leaves a small system for the warp and the look.
"""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dic.core.images import Floats, Image, Plane
from dic.tracking.light import even_light_weights, local_mean, remove_light
from dic.tracking.pixels import cut
from dic.tracking.spline import AFTER, PREFILTER_REACH, coefficients, sample
from dic.tracking.template import BORDER, Template, filled
from dic.tracking.uncertainty import variance_factor

WANDER_PX = 4  # how far a fit may move from its start
_SHIFT, _GRADIENT, _WARP = [0, 3], [1, 2, 4, 5], 6  # places among the unknowns; the look follows
_PRIOR = np.array([2.0, 0.05, 0.05]) ** -2  # holds what the texture leaves open, as a dot its turn
_WHITENER = 5  # side of the filter
_SIGNIFICANT = 25  # chi-squared of the four gradients


class Solver:
    """One template against one frame, as the iteration leaves it."""

    def __init__(self, template: Template, image: Image, warp: Floats) -> None:
        self.template, self.warp = template, warp.copy()
        self.shape = height, width = template.values.shape
        self._pixels = np.indices(self.shape)[::-1].reshape(2, -1) + np.c_[list(template.corner)]
        self._terms = np.vstack([np.ones(height * width), self._pixels - template.point[:, None]])
        self._limit = np.array(image.shape[::-1])[:, None] - 1

        reach = WANDER_PX + max(self.shape) // 4 + AFTER + PREFILTER_REACH
        self._origin = np.rint(template.corner + warp[:, 0]).astype(int) - reach
        left, top = self._origin.tolist()
        window = filled(cut(image, top, left, height + 2 * reach, width + 2 * reach))
        inner = window[reach:-reach, reach:-reach]
        self._spline = coefficients((window - inner.mean()) / (inner.std() + np.float32(1e-20)))

        self._look = np.eye(template.looks.shape[1], dtype=np.float32)[0]
        self._prior = np.ones(_WARP + self._look.size - 1)
        self._prior[:_WARP] = np.where(np.c_[list(template.axes)], _PRIOR, 1e9).ravel()
        self.inside = np.ones(self.shape, np.float32)  # only shrinks, or the fit could cycle
        self._scale = np.inf  # variance of the residual where the model holds
        self.settled = False  # the scale has stopped falling
        self._whitener: Plane | None = None
        self._steps = 0

    def linearise(self) -> bool:
        """Sample the frame, take the light out, and weigh the pixels. False if nothing is left."""
        where = self._pixels + self.warp @ self._terms
        frame = sample(self._spline, *(where - self._origin[:, None])).reshape(3, *self.shape)
        edge = BORDER - 0.5
        self.inside *= ((where >= edge) & (where <= self._limit - edge)).all(0).reshape(self.shape)
        if not self.inside.any() or np.isnan(frame).any():
            return False
        looks = self.template.looks
        model = (self._look @ looks.reshape(3, self._look.size, -1)).reshape(frame.shape)
        if np.isinf(self._scale) and self._whitener is None:
            self.weight = even_light_weights(frame[0], model[0], self.inside)
        planes = np.concatenate([frame, model[1:], looks[0, 1:]])
        self.unlit = remove_light(planes, model[0], self.weight * self.inside + np.float32(1e-6))
        self.frame, self.residual = frame[0], self.unlit.planes[0]
        self._planes = self.unlit.planes
        if self._whitener is not None:
            tall = self._planes.reshape(-1, self.shape[1])
            self._planes = np.reshape(cv2.filter2D(tall, -1, self._whitener), planes.shape)
        self.texture = np.square(model[1:]).sum(axis=0)
        return self._reweigh()

    def _reweigh(self) -> bool:
        energy = local_mean(np.square(self._planes[0]) * self.inside, 3)
        energy /= local_mean(self.inside, 3) + np.float32(1e-6)
        # The residual of the best-fitting fifth of the texture stands for the noise.
        say = (self.texture * np.minimum(self.unlit.gain, 1) ** 2 * self.inside).ravel()
        order = np.argsort(energy, axis=None)
        cumulative = np.cumsum(say[order])
        if not cumulative[-1] > 0:
            return False
        fifth = float(energy.flat[order[np.searchsorted(cumulative, cumulative[-1] / 5)]])
        # Video repeats some blocks exactly, and those tell nothing of the noise in the others.
        scale = max(1.6 * fifth, self.template.noise**2, 1e-4)
        self.settled, self._scale = scale > 0.9 * self._scale, scale
        self.weight = self.inside / (1 + np.square(energy / np.float32(4 * scale)))
        self.lags = _lags(self.residual * self.weight)
        return True

    def step(self) -> bool:
        """One Newton step for the warp and the look. True once it changes nothing that counts."""
        residual, probes, jacobian = self._system()
        prior, offset = self._prior * self._scale, np.zeros(len(probes))
        offset[_GRADIENT] = self.warp[:, 1:].ravel()
        inverse = np.linalg.inv(probes @ jacobian.T + np.diag(prior))
        step = -inverse @ (probes @ residual + prior * offset)
        self._influence = inverse[:_WARP] @ probes
        noise = np.sqrt(np.abs(np.diag(inverse)[:_WARP]) * self._scale).reshape(2, 3)
        lever = np.array([1, self.shape[1] / 4, self.shape[0] / 4])  # pixels per unit
        change = np.abs(step[:_WARP]).reshape(2, 3)
        step /= max((change @ lever).max() / 0.7, 1)
        self.warp += step[:_WARP].reshape(2, 3)
        # Only what a change adds to the model was fitted, not what it shares with it.
        self._look *= 1 - step[_WARP:] @ self.unlit.overlap[5:]
        self._look[1:] += step[_WARP:]
        # A gradient that the texture leaves open, as a corner does its scale, may never settle.
        self._steps += 1
        still = change < np.maximum(noise / 2, 0.001 / lever)
        return self.settled and bool((still if self._steps < 8 else still[:, 0]).all())

    def _system(self) -> tuple[Plane, Plane, Plane]:
        """The residual, the weighted columns that probe it, and its derivatives.

        The probes come from the template and the derivatives from the frame, so that the noise
        in them is unrelated.
        """
        planes = self._planes
        planes = planes.reshape(len(planes), -1)
        gain, terms = self.unlit.gain.ravel(), self._terms.astype(np.float32)
        gradients, changes = planes[3:5] * gain, planes[5:] * gain
        probes = np.vstack([(gradients[:, None] * terms).reshape(_WARP, -1), -changes])
        jacobian = np.vstack([(planes[1:3, None] * terms).reshape(_WARP, -1), -changes])
        # Next to rejected pixels, some of what spoils them leaks through.
        clear = local_mean(self.weight, 5) / (local_mean(self.inside, 5) + np.float32(1e-6))
        return planes[0], probes * (self.weight * clear**2).ravel(), jacobian

    def whiten(self) -> None:
        """From now on, fit only the part of each residual that its neighbours do not predict.

        Grime, glare and a changing pattern leave a smooth residual, which pulls on a plain fit far
        harder than noise of the same size. This generalised least squares listens instead to the
        fine detail that they spare.
        """
        reach = _WHITENER // 2
        patches = sliding_window_view(self.residual, (_WHITENER, _WHITENER))
        patches = patches.reshape(-1, _WHITENER**2)[:, : _WHITENER**2 // 2 + 1].astype(float)
        usable = cv2.erode(self.inside, np.ones((_WHITENER, _WHITENER)), borderValue=0)
        trusted = local_mean(self.weight, _WHITENER) * usable
        moments = (patches.T * trusted[reach:-reach, reach:-reach].ravel() ** 2) @ patches
        taps = np.linalg.lstsq(moments[:-1, :-1], -moments[:-1, -1], rcond=None)[0]
        whitener = np.r_[taps, 1, np.zeros_like(taps)].reshape(_WHITENER, _WHITENER)
        self._whitener, self._scale = whitener.astype(np.float32), np.inf
        self.inside = np.asarray(trusted > 0.15, dtype=np.float32)

    def conclude(self) -> tuple[Floats, Floats]:
        """The warp, with no gradients unless the data demand them, and the shift's sigma.

        With half a subset hidden, the target lies at the edge of what is seen, and reaching it
        along gradients that are mere noise doubles the error. The sigma keeps that possibility.
        """
        covariance = self._covariance()
        warp, gradient = self.warp.copy(), self.warp[:, 1:].ravel()
        spread = covariance[np.ix_(_GRADIENT, _GRADIENT)] + 1e-14 * np.eye(4)
        pull = np.linalg.solve(spread, gradient)
        if gradient @ pull < _SIGNIFICANT:
            warp[:, 0] -= covariance[np.ix_(_SHIFT, _GRADIENT)] @ pull
            warp[:, 1:] = 0
        return warp, np.sqrt(np.diag(covariance)[_SHIFT])

    def _covariance(self) -> Floats:
        """Of the warp: for noise like the residual, scaled up if its patches pull harder."""
        influence, residual = self._influence, self._planes[0].ravel()
        say = np.square(influence[_SHIFT]).sum(axis=0) + 1e-60
        variance = 1.2 * np.average(np.square(residual), weights=say)
        lags = _lags(residual.reshape(self.shape) * self.weight)
        variance *= np.prod(list(map(variance_factor, lags, self.template.lags)))
        covariance = influence @ influence.T * variance
        pulls = (influence[_SHIFT] * residual).astype(np.float32).reshape(2, *self.shape)
        patchwise = np.square(local_mean(pulls, 7) * 7).sum()
        return np.asarray(covariance * max(1, 1.5 * patchwise / (say.sum() * variance + 1e-60)))


def _lags(error: Plane) -> tuple[float, float]:
    """Correlation between neighbours, along rows and along columns."""
    energy = np.vdot(error, error) + 1e-30
    along_x, along_y = np.vdot(error[:, 1:], error[:, :-1]), np.vdot(error[1:], error[:-1])
    return float(along_x / energy), float(along_y / energy)
