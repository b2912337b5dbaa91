"""Raw frames of a colour camera, whose mosaic of filters stays still while the picture moves."""

import numpy as np

from dic.core.images import Floats, Image, Plane
from dic.tracking.pixels import cut
from dic.tracking.spline import filtered
from dic.tracking.template import FOURTH_DIFFERENCE, filled

_TILE, _TILES = 32, 4  # pixels, and the most targets that are looked at
_COHERENT = 0.4  # share of the finest detail. Noise gives 0.01, and one straight edge 0.11.
_BINOMIAL = np.array([1, 2, 1]) / 4
_SIGNS = (-1.0) ** np.arange(_TILE)


def has_mosaic(image: Image, points: Floats) -> bool:
    """Whether the finest detail about a target is one steady pattern with a period of 2 px."""
    one, even = np.ones(1), np.ones(_TILE)
    for x, y in np.rint(points[:_TILES]).astype(int) - _TILE // 2 - 2:
        tile = filled(cut(image, y, x, _TILE + 4, _TILE + 4))
        floor = 1e-5 * float(np.vdot(tile, tile))  # a mosaic this faint does no harm
        for along_x, along_y in (True, True), (True, False), (False, True):
            taps = [FOURTH_DIFFERENCE if along else one for along in (along_x, along_y)]
            detail = filtered(tile, *taps)[2:-2, 2:-2]
            steady = (_SIGNS if along_y else even) @ detail @ (_SIGNS if along_x else even) / _TILE
            if steady**2 > _COHERENT * np.vdot(detail, detail) + floor:
                return True
    return False


def luminance(image: Image) -> Plane:
    """(R + 2 G + B) / 4 at every pixel, whichever corner of the mosaic is red."""
    return filtered(np.asarray(image, np.float32), _BINOMIAL, _BINOMIAL)
