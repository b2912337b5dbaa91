"""Image pairs with exact motion. A motion maps reference (x, y) to (u, v)."""

import numpy as np

from dic.synthetic import Speckle, expose

SHAPE = (260, 340)


def pixels(shape=SHAPE):
    return np.meshgrid(np.arange(shape[1], dtype=float), np.arange(shape[0], dtype=float))


def shift(u, v):
    return lambda x, y: (u + 0 * x, v + 0 * y)


class Affine:
    """A deformation gradient about a centre, and then a shift."""

    def __init__(self, gradient, *, shift=(0, 0), centre=(170, 130)):
        self.gradient = np.asarray(gradient, float)
        self.offset = np.add(centre, shift) - self.gradient @ centre

    def __call__(self, x, y):
        moved = np.stack([x, y], axis=-1) @ self.gradient.T + self.offset
        return moved[..., 0] - x, moved[..., 1] - y

    def origins(self, x, y):
        origins = (np.stack([x, y], axis=-1) - self.offset) @ np.linalg.inv(self.gradient).T
        return origins[..., 0], origins[..., 1]


def turn(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, -sin], [sin, cos]])


def origins(motion, x, y):
    """Where the material now at (x, y) was in the reference."""
    if isinstance(motion, Affine):
        return motion.origins(x, y)
    from_x, from_y = x, y
    for _ in range(8):
        u, v = motion(from_x, from_y)
        from_x, from_y = x - u, y - v
    return from_x, from_y


class Scene:
    """One pattern, photographed under any motion. `pattern(x, y)` defaults to a speckle."""

    def __init__(self, seed=0, *, pattern=None, shape=SHAPE, dot_px=4, **exposure):
        self.rng = np.random.default_rng(seed)
        self.pattern = pattern or Speckle(self.rng, dot_px=dot_px).at
        self.x, self.y = pixels(shape)
        self.exposure = exposure
        self.reference = self.expose(self.pattern(self.x, self.y))

    def expose(self, reflectance):
        return expose(reflectance, self.rng, **self.exposure)

    def moved(self, motion):
        return self.expose(self.pattern(*origins(motion, self.x, self.y)))

    def cracked(self, side, one, other):
        """Material on `side(x, y)` moves by `one`, the rest by `other`. The gap is dark."""
        first, second = origins(one, self.x, self.y), origins(other, self.x, self.y)
        rest = np.where(side(*second), 0, self.pattern(*second))
        image = self.expose(np.where(side(*first), self.pattern(*first), rest))
        return image, lambda x, y: np.where(side(x, y), one(x, y), other(x, y))


def error_px(field, motion):
    """The larger component of each point's error, NaN where it was lost."""
    u, v = motion(field.x_px, field.y_px)
    return np.maximum(np.abs(field.u_px - u), np.abs(field.v_px - v))
