"""ZNCC of a pattern at every whole-pixel offset in a region, and its peaks."""

import numpy as np

from dic.core.images import Floats, Plane
from dic.core.jit import inline, kernel
from dic.core.simd import LANES, load, splat, store


@kernel
def scores(region: Plane, pattern: Plane) -> Plane:
    """ZNCC at every offset. Flat places, where it is rounding error over zero, score 0."""
    height, width = pattern.shape
    rows, cols = len(region) - height + 1, region.shape[1] - width + 1
    cross = _cross(region, pattern)
    # Sums down the columns run on from row to row, and those along a row are differences.
    level, square = np.zeros(region.shape[1]), np.zeros(region.shape[1])
    levels, squares = np.zeros(len(level) + 1), np.zeros(len(level) + 1)
    out, flat = np.empty((rows, cols), np.float32), 1e-30
    for row in range(len(region)):
        for col in range(len(level)):
            flat += float(region[row, col] * region[row, col])
    flat *= 1e-4 * pattern.size / region.size
    for row in range(1 - height, rows):
        new, old, keep = region[row + height - 1], region[max(row - 1, 0)], 1.0 if row > 0 else 0.0
        for col in range(len(level)):
            level[col] += new[col] - keep * old[col]
            square[col] += float(new[col]) ** 2 - keep * float(old[col]) ** 2
        if row < 0:
            continue
        total = total_square = 0.0
        for col in range(len(level)):
            total, total_square = total + level[col], total_square + square[col]
            levels[col + 1], squares[col + 1] = total, total_square
        level_ends, square_ends = levels[width:], squares[width:]
        for col in range(cols):
            mean_part = (level_ends[col] - levels[col]) ** 2 / pattern.size
            energy = max(square_ends[col] - squares[col] - mean_part, 0.0) + flat
            out[row, col] = cross[row, col] / np.sqrt(np.float32(energy))
    return out


@inline
def _cross(region: Plane, pattern: Plane) -> Plane:
    """Correlation with the pattern, normalised. Four rows of it share each load of the region."""
    height, width = pattern.shape
    rows, cols = len(region) - height + 1, region.shape[1] - width + 1
    mean = square = 0.0
    for value in pattern.ravel():
        mean, square = mean + float(value) / pattern.size, square + float(value) ** 2
    scale = 1 / np.sqrt(max(square - mean * mean * pattern.size, 0.0) + 1e-30)
    taps = np.zeros((height + 6, width), np.float32)
    padded = np.zeros((len(region) + 3, region.shape[1] + LANES), np.float32)
    for row in range(height):
        for col in range(width):
            taps[row + 3, col] = (pattern[row, col] - mean) * scale
    for row in range(len(region)):
        for col in range(region.shape[1]):
            padded[row, col] = region[row, col]
    out = np.empty((rows + 3, cols + LANES), np.float32)
    for row in range(0, rows, 4):
        for col in range(0, cols, LANES):
            a = b = c = d = splat(0)
            for down in range(height + 3):
                tap_a, tap_b, tap_c, tap_d = (
                    taps[down + 3],
                    taps[down + 2],
                    taps[down + 1],
                    taps[down],
                )
                for right in range(width):
                    value = load(padded, (row + down, col + right))
                    a, b = a + value * tap_a[right], b + value * tap_b[right]
                    c, d = c + value * tap_c[right], d + value * tap_d[right]
            for down, sums in enumerate((a, b, c, d)):
                store(out, (row + down, col), sums)
    return out


@kernel
def peaks(score: Plane, least: float) -> Floats:
    """x, y and score of each place that is the highest within 2 px, between the pixels."""
    rows, cols = score.shape
    found, count = np.empty(((rows // 3 + 1) * (cols // 3 + 1), 3)), 0
    for row in range(rows):
        line = score[row]
        for col in range(cols):
            here = line[col]
            if (
                here > least
                and here >= line[min(col + 1, cols - 1)]
                and _is_highest(score, row, col)
            ):
                x, rise_x = _parabola(
                    score[row, max(col - 1, 0)], here, line[min(col + 1, cols - 1)]
                )
                y, rise_y = _parabola(
                    score[max(row - 1, 0), col], here, score[min(row + 1, rows - 1), col]
                )
                inner_x, inner_y = 0 < col < cols - 1, 0 < row < rows - 1
                found[count, 0], found[count, 1] = col + x * inner_x, row + y * inner_y
                found[count, 2] = here + rise_x * inner_x + rise_y * inner_y
                count += 1
    return found[:count]


@inline
def _is_highest(score: Plane, row: int, col: int) -> bool:
    """Of equals, the first counts."""
    for y in range(max(row - 2, 0), min(row + 3, score.shape[0])):
        for x in range(max(col - 2, 0), min(col + 3, score.shape[1])):
            if score[y, x] > score[row, col] or (
                score[y, x] == score[row, col] and (y, x) < (row, col)
            ):
                return False
    return True


@inline
def _parabola(before: float, peak: float, after: float) -> tuple[float, float]:
    """Offset and added height of the top of the parabola through a peak and its neighbours."""
    slope, bend = (after - before) / 2, 2.0 * peak - before - after
    return (slope / bend, slope * slope / (2 * bend)) if bend > 0 else (0.0, 0.0)
