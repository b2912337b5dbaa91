"""Slow, obvious twins of the field's kernels, in float64. They share no code with them."""

import numpy as np
from scipy import ndimage


def surface(image, x, y):
    return ndimage.map_coordinates(image.astype(float), [y, x], prefilter=False, mode="nearest")


def offsets(size):
    return np.meshgrid(*[np.arange(size, dtype=float) - size // 2] * 2)


def terms(dx, dy):
    return np.stack([np.ones_like(dx), dx, dy, dx * dx, dx * dy, dy * dy], axis=-1)


def chosen_pixels(shape, mask, x, y, size, warp):
    """Two pixels inside both frames, joined to the centre, and clear of the edge of the mask."""
    dx, dy = offsets(size)
    u, v = np.moveaxis(terms(dx, dy) @ warp, -1, 0)
    chosen = np.ones((size, size), bool)
    for at_x, at_y in (x + dx, y + dy), (x + dx + u, y + dy + v):
        chosen &= (at_x >= 2) & (at_x <= shape[1] - 3) & (at_y >= 2) & (at_y <= shape[0] - 3)
    if mask is not None:
        rim = size // 2 + 1
        parts = ndimage.label(np.pad(mask, rim)[y : y + size + 2, x : x + size + 2])[0]
        chosen &= ndimage.binary_erosion(parts == parts[rim, rim], np.ones((3, 3)))[1:-1, 1:-1]
    return chosen


def fit(reference, deformed, x, y, chosen, order, warp):
    """Iterate the regression until nothing moves. Returns the warp, ZNCC and residual variance."""
    dx, dy = (along[chosen] for along in offsets(len(chosen)))
    f, tiny = surface(reference, x + dx, y + dy), 1e-4
    slopes = [
        (surface(reference, x + dx + a, y + dy + b) - surface(reference, x + dx - a, y + dy - b))
        / (2 * tiny)
        for a, b in ((tiny, 0), (0, tiny))
    ]
    basis = terms(dx, dy)[:, : 3 * order]
    design = np.column_stack([np.ones_like(f), f, *(t * s for t in basis.T for s in slopes)])
    warp = np.array(warp, float)
    for _ in range(12):
        u, v = (terms(dx, dy) @ warp).T
        g = surface(deformed, x + dx + u, y + dy + v)
        solution, [squares], *_ = np.linalg.lstsq(design, g)
        change = solution[2:].reshape(-1, 2) / solution[1]
        warp[: 3 * order] -= change @ (np.eye(2) + warp[1:3])
    variance = squares / (len(f) - design.shape[1]) * f.var() / g.var()
    return warp, np.corrcoef(f, g)[0, 1], variance


def strain(u, v, step, window):
    """A plane through the points reached along the centre's column and then along their row."""
    half, result = window // 2, np.full((3, *u.shape), np.nan)
    found = np.pad(np.isfinite(u), half)
    for row, col in np.argwhere(np.isfinite(u)):
        near = found[row : row + window, col : col + window]
        reached = [
            (i - half, j - half)
            for i, j in np.ndindex(window, window)
            if near[min(i, half) : max(i, half) + 1, half].all()
            and near[i, min(j, half) : max(j, half) + 1].all()
        ]
        design = [(1, j * step, i * step) for i, j in reached]
        if len(reached) >= (half + 1) ** 2 and np.linalg.matrix_rank(design) == 3:
            moves = [(u[row + i, col + j], v[row + i, col + j]) for i, j in reached]
            gradient = np.eye(2) + np.linalg.lstsq(design, moves)[0][1:].T
            tensor = (gradient.T @ gradient - np.eye(2)) / 2
            result[:, row, col] = tensor[0, 0], tensor[1, 1], tensor[0, 1]
    return result
