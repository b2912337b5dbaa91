"""A speckle pattern defined at every real coordinate, so that moving it needs no interpolation."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dic.core.images import Floats


class Speckle:
    """Dark dots on white, one at a random place in each cell of a grid.

    Parameters
    ----------
    rng
        Source of the dots' places.
    dot_px
        Rough diameter of a dot. Below 3, pixels no longer resolve the pattern.
    extent_px
        The pattern repeats after about this distance.
    """

    def __init__(self, rng: np.random.Generator, *, dot_px: float = 4, extent_px: int = 2048):
        self._pitch_px = 1.25 * dot_px
        self._cells = int(np.ceil(extent_px / self._pitch_px))
        self._x, self._y = rng.random((2, self._cells, self._cells))

    def at(self, x_px: ArrayLike, y_px: ArrayLike) -> Floats:
        """Reflectance, from 0 to 1, at the given points of the pattern."""
        x, y = np.asarray(x_px) / self._pitch_px, np.asarray(y_px) / self._pitch_px
        col, row = np.floor(x).astype(int), np.floor(y).astype(int)
        ink = np.zeros(np.broadcast_shapes(x.shape, y.shape))
        for down, right in product((-1, 0, 1), repeat=2):  # a dot reaches one cell from its centre
            cell = (row + down) % self._cells, (col + right) % self._cells
            dx, dy = x - (col + right) - self._x[cell], y - (row + down) - self._y[cell]
            ink += np.square(np.square(np.maximum(1 - dx * dx - dy * dy, 0)))
        return np.asarray(1 - np.tanh(ink))

    def image(self, shape: tuple[int, int], *, u_px: float = 0, v_px: float = 0) -> Floats:
        """The pattern moved right by `u_px` and down by `v_px`, at the centres of pixels."""
        rows, cols = np.ogrid[: shape[0], : shape[1]]
        return self.at(cols - u_px, rows - v_px)


def expose(
    reflectance: ArrayLike,
    rng: np.random.Generator,
    *,
    noise: float = 2,
    black: float = 20,
    white: float = 230,
    shot_share: float = 0,
) -> NDArray[np.uint8]:
    """Photograph a reflectance with an 8-bit sensor.

    `noise` is the standard deviation at mid-grey, in grey levels. Of its variance, `shot_share`
    grows in proportion to the light, as photon noise does.
    """
    grey = black + (white - black) * np.asarray(reflectance)
    spread = noise * np.sqrt(1 - shot_share + shot_share * np.maximum(grey, 0) / 128)
    noisy = grey + spread * rng.standard_normal(grey.shape)
    return np.asarray(np.clip(np.rint(noisy), 0, 255), dtype=np.uint8)
