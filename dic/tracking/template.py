"""A target as the reference shows it, prepared for matching."""

from dataclasses import dataclass
from functools import cache, cached_property

import cv2
import numpy as np

from dic.core.images import Floats, Image, Plane
from dic.core.simd import LANES
from dic.tracking.correlation import scores
from dic.tracking.pixels import cut
from dic.tracking.spline import SLOPE_FILTER, VALUE_FILTER, filtered

BORDER = 2  # pixels this near the frame's edge cannot be interpolated well, and are left out
WHOLE_SHARE = 0.9  # of a subset, above which it counts as wholly seen
MARGIN = 10  # surroundings kept for the filters
_SMOOTHING_PX = (0.0, 0.5, 0.7, 1.0, 1.4, 2.0)
FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1]) / np.sqrt(70)
_MOST_NOISE = 0.07  # of full scale; more than that is fine texture, not sensor noise
_LEAST_CONTRAST = 1.0  # grey levels. Less than that is rounding, and the blocks of a codec.
_MOST_SLANT = np.tan(np.radians(3))  # of an edge whose crossing motion still counts as u or v


@dataclass(frozen=True, eq=False)
class Template:
    """One subset. Grey levels are shifted and scaled to a mean of 0 and a variance of 1."""

    point: Floats  # (x, y) of the target in the image that the subset was cut from
    corner: tuple[int, int]  # (x, y) of the subset's first pixel in that image
    size: int  # of the square, before the image's border clips it
    surround: Plane  # the subset with its margin
    values: Plane
    gradients: Plane  # (2, height, width), smoothed as far as noise makes worthwhile
    smoothing_px: float
    contrast: float  # standard deviation in grey levels
    noise: float  # standard deviation, as a share of the contrast

    @classmethod
    def cut(cls, image: Image, point: Floats, size: int) -> "Template":
        """The subset of `size` pixels about `point`, less what lies outside the image."""
        first = np.rint(point).astype(int) - size // 2
        left, top = np.maximum(first, BORDER).tolist()
        right, bottom = np.minimum(first + size, np.array(image.shape[::-1]) - BORDER).tolist()
        height, width = max(bottom - top, 1), max(right - left, 1)
        raw = cut(image, top - MARGIN, left - MARGIN, height + 2 * MARGIN, width + 2 * MARGIN)
        raw = filled(raw)
        mean, contrast = (float(moment[0, 0]) for moment in cv2.meanStdDev(_inner(raw)))
        least = 1e-6 * abs(mean) if image.dtype.kind == "f" else _LEAST_CONTRAST
        scale = 1 / contrast if contrast > least else 0.0
        surround = (raw - np.float32(mean)) * np.float32(scale)
        noise = min(_noise(surround), _MOST_NOISE * _full_scale(raw, image) * scale)
        smoothing_px, gradients = _best_gradients(surround, noise)
        values = _inner(filtered(surround, VALUE_FILTER, VALUE_FILTER))
        return cls(
            point, (left, top), size, surround, values, gradients, smoothing_px, contrast, noise
        )

    @property
    def clipped(self) -> bool:
        """Whether the image's border takes a part that counts."""
        return bool(self.values.size < WHOLE_SHARE * self.size**2)

    @cached_property
    def structure(self) -> Floats:
        """The 2 x 2 sum of the gradients' products: how firmly each direction is held."""
        flat = self.gradients.reshape(2, -1)
        return np.asarray(flat @ flat.T, dtype=np.float64)

    @property
    def noise_structure(self) -> float:
        """What noise alone adds to the diagonal of `structure`."""
        return self.values.size * self.noise**2 * _noise_gain(self.smoothing_px, self.smoothing_px)

    @cached_property
    def slant(self) -> float | None:
        """For texture in one direction only, the tangent of its angle from the nearest axis."""
        (weak, strong), directions = np.linalg.eigh(self.structure)
        if strong <= 4 * weak or weak > 1.6 * self.noise_structure + 0.002 * strong:
            return None
        lesser, greater = np.sort(np.abs(directions[:, 1]))
        return float(lesser / greater)

    @cached_property
    def axes(self) -> tuple[bool, bool]:
        """Whether u and v can be measured. A slanted edge mixes them, and gives neither."""
        if self.slant is None:
            textured = bool(self.structure.any())
            return textured, textured
        across = bool(self.structure[0, 0] > self.structure[1, 1])
        square = bool(self.slant <= _MOST_SLANT)
        return across and square, not across and square

    @cached_property
    def expected_sigma_px(self) -> Floats:
        """Uncertainty of u and v between two frames as noisy as this one; infinite if hopeless."""
        sigma, axes = np.full(2, np.inf), np.flatnonzero(self.axes)
        structure, identity = self.structure[np.ix_(axes, axes)], np.eye(axes.size)
        signal = structure - self.noise_structure * identity
        if axes.size and np.linalg.eigvalsh(signal)[0] > 0.3 * self.noise_structure:
            sharp = _gradients(self.surround, 0.0)[axes]
            caught = np.tensordot(self.gradients[axes], sharp, axes=([1, 2], [1, 2]))
            from_noise = self.values.size * self.noise**2 * _noise_gain(self.smoothing_px, 0.0)
            inverse = np.linalg.inv(caught - from_noise * identity)
            sigma[axes] = self.noise * np.sqrt(np.diag(inverse @ (structure + signal) @ inverse.T))
        return sigma

    @cached_property
    def coverage(self) -> float:
        """The share of the subset that has texture."""
        energy = cv2.blur(np.square(self.gradients).sum(axis=0), (5, 5))
        return float(np.mean(energy > 0.15 * energy.mean()))

    @cached_property
    def lags(self) -> tuple[float, float]:
        """Correlation between neighbouring gradients, along rows and along columns."""
        g, energy = self.gradients, np.trace(self.structure) + 1e-30
        return (
            float(np.vdot(g[:, :, 1:], g[:, :, :-1]) / energy),
            float(np.vdot(g[:, 1:], g[:, :-1]) / energy),
        )

    @cached_property
    def looks(self) -> Plane:
        """The subset and the ways its look may change, with gradients: (3, looks, flat plane).

        The changes are defocus, motion blur and a bent or clipped tone curve. Each is symmetric
        about the pixel, so none of them can stand in for a shift.
        """
        sharp, one = self.surround, np.ones(1)
        soft, softer = (filtered(sharp, gaussian(px), gaussian(px)) for px in (1.0, 2.0))
        curve, slope = np.array([1.0, -2, 1]), np.array([-0.5, 0, 0.5])
        looks = [
            sharp,
            soft - sharp,
            softer - sharp,
            filtered(soft, curve, one) - filtered(soft, one, curve),
            filtered(soft, slope, slope),
            *(np.maximum(sharp - level, 0) for level in (-0.7, 0, 0.7)),
        ]
        stacked = np.concatenate(looks)  # the margins keep them apart
        slope, smooth = _gradient_filters(self.smoothing_px)
        planes = [stacked, filtered(stacked, slope, smooth), filtered(stacked, smooth, slope)]
        height, width = self.values.shape
        inner = np.s_[:, MARGIN:-MARGIN, MARGIN:-MARGIN]
        padded = np.zeros((3, len(looks), height, -(-width // LANES) * LANES), np.float32)
        padded[..., :width] = [plane.reshape(-1, *sharp.shape)[inner] for plane in planes]
        return padded.reshape(3, len(looks), -1)

    @cached_property
    def ridge(self) -> Floats:
        """The least mismatch, 1 - ZNCC, with its own surroundings at 1, 2, ... px along x and y."""
        alike = scores(self.surround, np.ascontiguousarray(self.values))
        best = np.array([alike.max(axis=0), alike.max(axis=1)])
        return np.asarray(1 - np.maximum(best[:, MARGIN + 1 :], best[:, MARGIN - 1 :: -1]), float)

    @cached_property
    def degrees_of_freedom(self) -> float:
        """How many independent pixels the texture is worth (Bartlett 1935)."""
        power = np.square(cv2.dft(self.values, flags=cv2.DFT_COMPLEX_OUTPUT)).sum(axis=2)
        return float(power.sum() ** 2 / (np.vdot(power, power) + 1e-30))


def filled(window: Plane) -> Plane:
    """The window with its mean in place of NaN and infinity."""
    finite = np.isfinite(window)
    if finite.all():
        return window
    return np.where(finite, window, window[finite].mean() if finite.any() else np.float32(0))


@cache
def gaussian(sigma_px: float) -> Floats:
    """A smoothing filter that sums to 1."""
    if not sigma_px:
        return np.ones(1)
    return np.asarray(cv2.getGaussianKernel(2 * int(3 * sigma_px + 0.5) + 1, sigma_px)[:, 0], float)


def _inner(surround: Plane) -> Plane:
    return surround[MARGIN:-MARGIN, MARGIN:-MARGIN]


def _full_scale(window: Plane, image: Image) -> float:
    """A guess at the sensor's range: 12-bit data comes in 16-bit arrays, and floats in any unit."""
    brightest = max(float(np.abs(window).max()), 1e-30 if image.dtype.kind == "f" else 255)
    return float(2 ** np.ceil(np.log2(brightest)))


def _noise(surround: Plane) -> float:
    """Noise, from the finest checkered detail: a lens passes almost none of that."""
    detail = _inner(filtered(surround, FOURTH_DIFFERENCE, FOURTH_DIFFERENCE))
    return float(np.sqrt(np.vdot(detail, detail) / detail.size))


@cache
def _gradient_filters(smoothing_px: float) -> tuple[Floats, Floats]:
    return np.convolve(SLOPE_FILTER, gaussian(smoothing_px)), gaussian(smoothing_px)


def _gradients(surround: Plane, smoothing_px: float) -> Plane:
    slope, smooth = _gradient_filters(smoothing_px)
    along_x, along_y = filtered(surround, slope, smooth), filtered(surround, smooth, slope)
    return np.array([_inner(along_x), _inner(along_y)])


@cache
def _noise_gain(first_px: float, second_px: float) -> float:
    """Mean product of two differently smoothed gradients of unit white noise."""
    gain = 1.0
    for a, b in zip(_gradient_filters(first_px), _gradient_filters(second_px), strict=True):
        gain *= np.correlate(a, b, "full")[(a.size + b.size) // 2 - 1]
    return gain


def _best_gradients(surround: Plane, noise: float) -> tuple[float, Plane]:
    """The smoothing that gives the least scatter, and the gradients that go with it.

    Any filter of the gradients gives an unbiased fit. The scatter is the noise that they gather
    over the signal that they catch, and on a noisy reference some smoothing lowers it.
    """
    sharp = _gradients(surround, 0.0)
    best, most = (0.0, sharp), -np.inf
    for smoothing_px in _SMOOTHING_PX:
        gradients = _gradients(surround, smoothing_px) if smoothing_px else sharp
        caught = np.vdot(gradients, sharp) - sharp.size * noise**2 * _noise_gain(smoothing_px, 0.0)
        merit = caught / np.sqrt(np.vdot(gradients, gradients) + 1e-30)
        if merit <= most:
            break
        best, most = (smoothing_px, gradients), merit
    return best
