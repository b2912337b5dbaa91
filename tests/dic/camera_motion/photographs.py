"""Films made from a photograph, in which three places sag while the camera moves."""

from dataclasses import dataclass

import numpy as np
import skimage.color
import skimage.data
from scipy import ndimage

SUBSET_PX = 41
SAG_PX = np.array([1.5, 3.0, 2.0])
_PLATE_PX = 30  # about a target, in which all moves with it
_DRAWN_PX = 52  # about a target. Nothing beyond is tracked, so there the photograph stands still.
_INSET_PX = 62
LAYOUTS = {  # of the fixed targets, as shares of the picture
    "corners": [(0, 0), (1, 0), (0, 1), (1, 1)],
    "uneven": [(0, 0), (0.9, 0.12), (0.1, 0.85), (1, 1)],
}


@dataclass(frozen=True)
class Film:
    frames: list
    points: np.ndarray  # the three that sag, and then the fixed ones
    sag_px: np.ndarray  # (frames, 3), downward

    def errors(self, moved_px):
        """Those of the three that sag after the first frame, given (frames, targets, 2)."""
        return (moved_px[:, :3] - self.sag_px[..., None] * (0, 1))[1:]


def bundled(name):
    """One of scikit-image's photographs, in grey levels."""
    image = getattr(skimage.data, name)()
    image = image[0] if isinstance(image, tuple) else image  # the left one of a stereo pair
    return 255 * skimage.color.rgb2gray(image) if image.ndim == 3 else image.astype(float)


def film(photograph, camera, rng, *, layout="corners", frames=40, noise=1.0):
    """Film a photograph with one of `cameras`, as a lens would: a little soft, and with noise."""
    size = np.array(photograph.shape[::-1])
    places = np.array([(0.1, 0.45), (0.5, 0.5), (0.9, 0.55), *LAYOUTS[layout]])
    points = np.array(
        [_textured(photograph, at) for at in _INSET_PX + places * (size - 2 * _INSET_PX)]
    )
    progress = np.clip(np.linspace(-0.5, 1.5, frames), 0, 1)
    sag_px = np.outer(np.sin(np.pi * progress) ** 2, SAG_PX)
    soft = ndimage.gaussian_filter(photograph, 0.7)
    spline, seen = ndimage.spline_filter(soft, 5), camera(rng, size)
    square = np.stack(np.meshgrid(*[np.arange(-_DRAWN_PX, _DRAWN_PX + 1)] * 2), axis=-1)
    pixels = np.clip(points[:, None, None] + square, 0, size - 1)
    images = []
    for frame, sags in enumerate(sag_px):
        source = pixels.astype(float)
        for _ in range(4):
            source += pixels - seen(frame, source)
        source = seen(0, source)  # the photograph is the first frame
        for point, sag in zip(points, sags, strict=False):
            source[..., 1] -= sag * (np.abs(source - point).max(axis=-1) < _PLATE_PX)
        image = soft.copy()
        image[pixels[..., 1], pixels[..., 0]] = ndimage.map_coordinates(
            spline, np.moveaxis(source, -1, 0)[::-1], order=5, prefilter=False, mode="mirror"
        )
        noisy = image + noise * rng.standard_normal(image.shape)
        images.append(np.clip(np.rint(noisy), 0, 255).astype(np.uint8))
    return Film(images, points, sag_px)


def _textured(photograph, near):
    """The place within 16 px whose weaker direction has the most texture, as a user would pick."""
    down, across = np.gradient(ndimage.gaussian_filter(photograph, 1))
    a, b, c = (ndimage.uniform_filter(g, 31) for g in (across**2, across * down, down**2))
    x, y = np.rint(near).astype(int) - 16
    weaker = (a + c - np.hypot(a - c, 2 * b))[y : y + 33, x : x + 33]
    return np.add((x, y), np.unravel_index(weaker.argmax(), weaker.shape)[::-1])
