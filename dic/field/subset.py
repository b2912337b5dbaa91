"""Which pixels of a subset count, and the scratch space in which it is fitted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dic.core.images import Plane
from dic.core.jit import inline
from dic.core.simd import LANES
from dic.field.spline import Spline
from dic.field.warp import TERMS, displacement

EDGE_PX = 2  # the spline needs one pixel inside the frame's edge, and a fit may move by another
MOMENTS_SHAPE = (5, 5, 5, 5)  # two images, and the powers of x and y


class Pair(NamedTuple):
    """Two images of one size, and the reference's pixels that show the specimen."""

    reference: Spline
    deformed: Spline
    mask: NDArray[np.bool_]  # empty if every pixel does


class Subset(NamedTuple):
    """One thread's scratch space. Pixels lie in blocks of sixteen columns, as vectors."""

    half: int
    order: int
    offsets: Plane  # (blocks, LANES): each column's x from the centre
    lanes: NDArray[np.int32]  # (blocks, rows): a bit for each pixel that counts
    template: Plane  # (blocks, rows, 3, LANES): the reference's value, x slope and y slope
    joined: NDArray[np.bool_]  # (rows + 2, rows + 2): the mask's pixels joined to the centre
    pending: NDArray[np.int64]  # a stack of those
    moments: Plane
    inverse: Plane  # (LANES, LANES): of the regression's normal matrix
    solution: Plane  # (LANES,)
    change: Plane  # the solution's last twelve, as a warp

    @classmethod
    def of(cls, size: int, order: int) -> "Subset":
        half, blocks = size // 2, -(-size // LANES)
        solution = _aligned(LANES)
        return cls(
            half=half,
            order=order,
            offsets=np.arange(-half, blocks * LANES - half, dtype=np.float32).reshape(blocks, -1),
            lanes=np.zeros((blocks, size), np.int32),
            template=_aligned(blocks, size, 3, LANES),
            joined=np.empty((size + 2, size + 2), np.bool_),
            pending=np.empty((size + 2) ** 2, np.int64),
            moments=np.zeros(MOMENTS_SHAPE, np.float32),
            inverse=_aligned(LANES, LANES),
            solution=solution,
            change=solution[2 : 2 + 2 * TERMS].reshape(TERMS, 2),
        )


def _aligned(*shape: int) -> Plane:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(int(np.prod(shape)) + LANES, np.float32)
    skip = -spare.ctypes.data // spare.itemsize % LANES
    return spare[skip : skip - LANES].reshape(shape)


@inline
def choose_pixels(subset: Subset, pair: Pair, x: int, y: int, warp: Plane) -> None:
    """Mark the pixels that lie on the specimen and stay in both frames."""
    size = 2 * subset.half + 1
    for block in range(len(subset.lanes)):
        subset.lanes[block].fill((1 << min(size - block * LANES, LANES)) - 1)
    if not _stays_in_frame(pair.reference, x, y, warp, subset.half):
        _cut_at_frame(subset.lanes, pair.reference, x, y, warp)
    if pair.mask.size:
        _cut_at_mask(subset, pair.mask, x, y)


@inline
def inside(frame: Spline, x: float, y: float, margin: float) -> bool:
    return margin <= x <= frame.width - 1 - margin and margin <= y <= frame.height - 1 - margin


@inline
def _stays_in_frame(frame: Spline, x: int, y: int, warp: Plane, half: int) -> bool:
    """A quick test that errs towards no."""
    spread = 0.0
    for axis in range(2):
        linear = abs(warp[1, axis]) + abs(warp[2, axis])
        curved = abs(warp[3, axis]) + abs(warp[4, axis]) + abs(warp[5, axis])
        spread = max(spread, half * (linear + half * curved))
    margin = half + EDGE_PX
    moved_x, moved_y = x + warp[0, 0], y + warp[0, 1]
    return inside(frame, x, y, margin) and inside(frame, moved_x, moved_y, margin + spread)


@inline
def _drop(lanes: NDArray[np.int32], row: int, col: int) -> None:
    lanes[col // LANES, row] &= ~(1 << col % LANES)


@inline
def _cut_at_frame(lanes: NDArray[np.int32], frame: Spline, x: int, y: int, warp: Plane) -> None:
    half = lanes.shape[1] // 2
    for dy in range(-half, half + 1):
        for dx in range(-half, half + 1):
            u, v = displacement(warp, 0, dx, dy), displacement(warp, 1, dx, dy)
            before = inside(frame, x + dx, y + dy, EDGE_PX)
            if not (before and inside(frame, x + dx + u, y + dy + v, EDGE_PX)):
                _drop(lanes, dy + half, dx + half)


@inline
def _cut_at_mask(subset: Subset, mask: NDArray[np.bool_], x: int, y: int) -> None:
    """Keep the pixels that are joined to the centre and clear of the mask's edge.

    So a subset never reaches across a slot or a masked crack to material that moves otherwise.
    """
    size, joined = 2 * subset.half + 1, subset.joined
    top, left = y - subset.half - 1, x - subset.half - 1  # with a rim, which the spline reads
    if _is_full(mask, top, left, size + 2):
        return
    _join_to_centre(joined, subset.pending, mask, top, left)
    for row in range(size):
        for col in range(size):
            clear = True
            for near in range(9):
                clear &= joined[row + near // 3, col + near % 3]
            if not clear:
                _drop(subset.lanes, row, col)


@inline
def _is_full(mask: NDArray[np.bool_], top: int, left: int, size: int) -> bool:
    if top < 0 or left < 0 or top + size > mask.shape[0] or left + size > mask.shape[1]:
        return False
    count = 0
    for row in range(top, top + size):
        for col in range(left, left + size):
            count += mask[np.uint64(row), np.uint64(col)]
    return count == size * size


@inline
def _join_to_centre(
    joined: NDArray[np.bool_],
    pending: NDArray[np.int64],
    mask: NDArray[np.bool_],
    top: int,
    left: int,
) -> None:
    size = len(joined)
    joined.fill(False)
    pending[0], count = size * size // 2, 1
    while count:
        count -= 1
        row, col = divmod(pending[count], size)
        for i, j in (row - 1, col), (row + 1, col), (row, col - 1), (row, col + 1):
            in_subset = 0 <= i < size and 0 <= j < size
            in_image = 0 <= top + i < mask.shape[0] and 0 <= left + j < mask.shape[1]
            if in_subset and in_image and mask[top + i, left + j] and not joined[i, j]:
                joined[i, j] = True
                pending[count], count = i * size + j, count + 1
