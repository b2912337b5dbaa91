"""What the frames so far say about a camera: its model, parallax, and its shutter.

Each class takes frames in order, and answers for each from that frame and those before it.
`memory` is each frame's weight in the means over time.
"""

import numpy as np

from dic.camera_motion.models import Candidates, Fits
from dic.core.images import Floats

MEMORY_FRAMES = 256
COST_PER_TERM = 6.0  # in noise variances. Noise passes it in 1.4 % of single frames.
_WINDOW = 4.0  # a model within this of the best score has a share, so that no choice makes a step
_PRESENT = 0.25  # the weight of a frame's own misfit beside the mean: alone, it needs 5 sigma
_LIKE_AIR = 4.0  # times their misfit: a variance of the fixed targets that air alone may give
_EXPLAINED = 0.8, 0.9  # the R² at which a regression begins to count, and counts in full
_MOST_PHASE = 2.0  # radians of ringing in a unit of place. Beyond it, a bow is no parabola.
_BOW_DOUBT = 0.15  # the relative uncertainty of an inferred bow, for a tripod with several modes
_TINY = 1e-30


class RunningMean:
    """A weighted mean of the frames so far, which fades once it holds `MEMORY_FRAMES`."""

    def __init__(self) -> None:
        self._mean, self._held = np.zeros(()), 0.0

    def add(self, memory: Floats, *values: Floats) -> Floats:
        """The means of arrays of one shape, (frames, ...), after each frame."""
        means = np.stack(values, axis=1)
        for mean, weight in zip(means, memory.tolist(), strict=True):
            self._held = min(self._held + weight, MEMORY_FRAMES)
            mean[:] = self._mean = self._mean + weight / self._held * (mean - self._mean)
        return means.swapaxes(0, 1)


class ModelChoice:
    """Mallows' Cp over the frames: a model's misfit, plus `COST_PER_TERM` for each of its terms.

    The misfit is in units of the stated variance, or of the least that any model leaves if that
    is more. Unless the fixed targets are `redundant`, some model fits them exactly, and that least
    may be the camera's own. It then counts only where it is like their whole motion, as air is.
    """

    def __init__(self, candidates: Candidates, *, redundant: bool) -> None:
        self._candidates, self._redundant = candidates, redundant
        self._misfit, self._motion = RunningMean(), RunningMean()

    def add(self, memory: Floats, fits: Fits, motion: Floats) -> tuple[Floats, Floats]:
        """Each candidate's share, and its reduced chi-square.

        That is its mean over the frames, or this frame's, with any stray, if far above the mean.
        `motion` is the mean square of all that the fixed targets moved, in standard deviations.
        """
        candidates, chi_square = self._candidates, fits.chi_square
        spare = np.maximum(fits.spare - candidates.has_stray, 0)  # choosing the stray takes one
        mean, mean_spare = self._misfit.add(memory, chi_square, spare)
        usual = mean / np.maximum(mean_spare, 1)
        now = (chi_square / np.maximum(spare, 1))[:, candidates.model_of]
        noise = usual.min(axis=1, where=mean_spare > 0.5, initial=1 / _TINY)
        if not self._redundant:
            (whole,) = self._motion.add(memory, motion)
            noise *= np.minimum(_LIKE_AIR * noise / (whole + _TINY), 1) ** 8
        misfit = (1 - _PRESENT) * mean + _PRESENT * chi_square
        score = misfit / np.maximum(noise, 1)[:, None] + COST_PER_TERM * candidates.term_count
        share = np.maximum(score.min(axis=1, keepdims=True) + _WINDOW - score, 0)
        return share / share.sum(axis=1, keepdims=True), np.maximum(usual, now - usual / _PRESENT)


class Parallax:
    """Whether each fixed target follows their common shift with a gain of its own.

    A camera that is carried moves each in inverse proportion to its range. One that turns, rolls
    or zooms does not.
    """

    def __init__(self) -> None:
        self._products, self._squares = RunningMean(), RunningMean()

    def add(self, memory: Floats, shift: Floats, apart: Floats, variance: Floats) -> Floats:
        """(frames, targets): the share of the shift that each adds to it; 0 unless that is shown.

        `apart` is their movement less the (frames, 2) shift, and `variance` its summed noise.
        """
        (product,) = self._products.add(memory, (apart * shift[:, None]).sum(axis=2))
        squares = (shift**2).sum(axis=1), (apart**2).sum(axis=(1, 2)), variance
        of_shift, of_apart, of_noise = self._squares.add(memory, *squares) + _TINY
        gain = product / of_shift[:, None]
        explained = (gain * product).sum(axis=1) / np.maximum(of_apart, COST_PER_TERM * of_noise)
        return np.asarray(gain * np.interp(explained, _EXPLAINED, (0, 1))[:, None])


class Ringing:
    """The bow that a rolling shutter gives the picture, from its shift and its slope.

    The rows are exposed in turn, so down the picture the slope is the camera's speed, and the bow
    its acceleration. For any stationary motion x, the best linear estimate of x'' is
    -x var(x') / var(x). It needs no frequency, and holds above half the frame rate too.
    """

    def __init__(self) -> None:
        self._moments = RunningMean()

    def add(self, memory: Floats, shift: Floats, slope: Floats) -> tuple[Floats, Floats]:
        """The coefficients of y² in u and v, given those of 1 and y; and their variance.

        A speed is unrelated to the place. So the part of the slope that goes with the shift, as
        all of it does in the first frames, is left out of the estimate and counted as doubt.
        """
        products = shift**2, slope**2, shift * slope
        x, k, xx, kk, xk = self._moments.add(memory, shift, slope, *products)
        of_shift = np.maximum(xx - x**2, 1e-12)
        related = (xk - x * k) ** 2 / of_shift
        sure, doubtful = np.clip([kk - k**2 - related, related] / of_shift, 0, _MOST_PHASE**2) / 2
        return -sure * shift, xx * ((_BOW_DOUBT * sure) ** 2 + doubtful**2)


class Leakage:
    """How much of the camera's shake is left in targets whose rows the fixed ones do not cover.

    A rolling shutter leaves a mixture of this frame's shift and the last one's. Each history is
    regressed on the two, in second differences, which take out a passing load.
    """

    def __init__(self) -> None:
        self._recent: Floats | None = None
        self._moments = RunningMean()

    def restart(self) -> None:
        """Take the next frame as the first after the reference."""
        self._recent = None

    def add(self, memory: Floats, shift: Floats, steady: Floats, lever: Floats) -> Floats:
        """(frames, targets, 2): the variance of what is left.

        `lever` is what a unit of slope would leave. The rows are read within a frame's time, so
        the camera's step from frame to frame bounds the slope.
        """
        both = np.stack(np.broadcast_arrays(shift[:, None], steady))
        before = np.zeros_like(both[:, [0, 0, 0]]) if self._recent is None else self._recent
        both = np.concatenate([before, both], axis=1)
        self._recent = both[:, -3:]
        now, last = both[0, 3:], both[0, 2:-1]
        camera, target = np.diff(both, 2, axis=1)
        a, b, y = np.where(np.isnan(target[1:]), 0, [camera[1:], camera[:-1], target[1:]])
        products = a * a, a * b, b * b, a * y, b * y, y * y, now**2, now * last, last**2
        aa, ab, bb, ay, by, yy, nn, nl, ll = self._moments.add(memory, *products)
        determinant = aa * bb - ab**2 + 1e-6 * (aa + bb) ** 2 + _TINY
        of_now, of_last = (ay * bb - by * ab) / determinant, (by * aa - ay * ab) / determinant
        left = of_now**2 * nn + 2 * of_now * of_last * nl + of_last**2 * ll
        shown = np.interp((of_now * ay + of_last * by) / (yy + _TINY), _EXPLAINED, (0, 1))
        return np.asarray(shown * np.minimum(left, 2 * lever**2 * (nn - 2 * nl + ll)))
