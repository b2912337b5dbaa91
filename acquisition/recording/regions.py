"""The boxes around the targets, which are all that a long recording need keep."""

from collections.abc import Sequence
from typing import TypeAlias

Region: TypeAlias = tuple[int, int, int, int]
"""Left, top, width and height, in pixels."""

_LARGEST_CHOSEN_SUBSET_PX = 101
_SURROUND_PX = 16  # interpolation and smoothing look beyond a subset


def regions_around(
    points: Sequence[tuple[float, float]],
    *,
    sizes_px: Sequence[int | None] | None = None,
    travel_px: int = 64,
) -> tuple[Region, ...]:
    """Boxes in which subsets (None: of any size the tracker chooses) can move by `travel_px`."""
    regions = []
    for (x, y), size in zip(points, sizes_px or [None] * len(points), strict=True):
        reach = (size or _LARGEST_CHOSEN_SUBSET_PX) // 2 + _SURROUND_PX + travel_px
        regions.append((round(x) - reach, round(y) - reach, 2 * reach + 1, 2 * reach + 1))
    return tuple(regions)


def clip_regions(regions: Sequence[Region], width: int, height: int) -> tuple[Region, ...]:
    """The parts of `regions` that lie in a picture."""
    corners = [
        (max(x, 0), max(y, 0), min(x + w, width), min(y + h, height)) for x, y, w, h in regions
    ]
    return tuple((x, y, x1 - x, y1 - y) for x, y, x1, y1 in corners if x < x1 and y < y1)
