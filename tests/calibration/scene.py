"""Synthetic scenes by exact projection. Nothing here calls the code under test.

The world is in millimetres: x right, y up, z level ahead, with the camera at the origin.
"""

from dataclasses import dataclass, replace

import numpy as np
import pypdfium2
from scipy import ndimage
from scipy.spatial.transform import Rotation


@dataclass(frozen=True)
class Camera:
    focal_px: float = 1500.0
    width: int = 1280
    height: int = 960
    pitch_deg: float = 0.0  # up
    roll_deg: float = 0.0  # clockwise, seen from behind
    k1: float = 0.0

    @property
    def centre(self):
        return np.array([self.width - 1, self.height - 1]) / 2

    @property
    def axes(self):
        """Rows: the sensor's right and down, and the optical axis."""
        pitch, roll = np.radians([self.pitch_deg, self.roll_deg])
        ahead = np.array([0, np.sin(pitch), np.cos(pitch)])
        right, down = np.array([1.0, 0, 0]), np.array([0, -np.cos(pitch), np.sin(pitch)])
        cos, sin = np.cos(roll), np.sin(roll)
        return np.array([cos * right + sin * down, cos * down - sin * right, ahead])

    def project(self, points):
        local = np.asarray(points, dtype=float) @ self.axes.T
        ideal = local[..., :2] / local[..., 2:]
        squared = np.sum(ideal**2, axis=-1, keepdims=True)
        return self.centre + self.focal_px * ideal * (1 + self.k1 * squared)

    def rays(self, pixels):
        seen = (np.asarray(pixels, dtype=float) - self.centre) / self.focal_px
        squared = np.sum(seen**2, axis=-1, keepdims=True)
        gain = np.ones_like(squared)
        for _ in range(8):  # Newton, on gain + k1 r² gain³ = 1
            cubic = self.k1 * squared * gain**2
            gain -= (gain * (1 + cubic) - 1) / (1 + 3 * cubic)
        return np.concatenate([seen * gain, np.ones_like(gain)], axis=-1) @ self.axes

    def point(self, pixel, range_mm):
        """The point that a pixel shows at a distance."""
        ray = self.rays(pixel)
        return range_mm * ray / np.linalg.norm(ray)

    def corners(self, inset_px):
        return [
            (x, y)
            for y in (inset_px, self.height - 1 - inset_px)
            for x in (inset_px, self.width - 1 - inset_px)
        ]


@dataclass(frozen=True)
class Card:
    """A flat picture (0 black to 1 white) that hangs in the world."""

    picture: np.ndarray
    mm_per_texel: float
    centre: np.ndarray
    turn_deg: float = 0.0  # clockwise in its own plane, as the camera sees it
    yaw_deg: float = 0.0  # about the vertical
    lean_deg: float = 0.0  # about its own horizontal

    @property
    def axes(self):
        """Rows: the picture's right, its up, and its normal."""
        angles = [-self.turn_deg, self.lean_deg, self.yaw_deg]
        return Rotation.from_euler("zxy", angles, degrees=True).as_matrix().T

    def moved(self, right_mm, up_mm):
        return replace(self, centre=self.centre + np.array([right_mm, up_mm, 0]))


def render(camera, cards, *, blur_px=0.6, noise=1.5, seed=0):
    """An 8-bit frame of cards before a plain wall, two by two rays to a pixel."""
    frame = np.full((camera.height, camera.width), 0.45, dtype=np.float32)
    for card in cards:
        _paint(frame, camera, card)
    frame = 25 + 200 * ndimage.gaussian_filter(frame, blur_px)
    frame += noise * np.random.default_rng(seed).standard_normal(frame.shape, dtype=np.float32)
    return np.rint(np.clip(frame, 0, 255)).astype(np.uint8)


def _paint(frame, camera, card):
    right, up, normal = card.axes
    rows, columns = card.picture.shape
    half = np.array([columns, rows]) * card.mm_per_texel / 2
    grid = np.array([(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1)]) * half
    outline = camera.project(card.centre + grid @ [right, up])
    size = camera.width, camera.height
    left, top = np.clip(outline.min(axis=0) - 3, 0, size).astype(int)
    end_x, end_y = np.clip(outline.max(axis=0) + 3, 0, size).astype(int)
    x, y = np.meshgrid(np.arange(left, end_x, 0.5) - 0.25, np.arange(top, end_y, 0.5) - 0.25)
    rays = camera.rays(np.stack([x, y], axis=-1))
    hits = rays * (card.centre @ normal / (rays @ normal))[..., None] - card.centre
    texel_rows = (rows - 1) / 2 - hits @ up / card.mm_per_texel
    texel_columns = (columns - 1) / 2 + hits @ right / card.mm_per_texel
    texels_per_px = np.linalg.norm(card.centre) / camera.focal_px / card.mm_per_texel
    smooth = ndimage.gaussian_filter(card.picture, 0.25 * texels_per_px)  # against aliasing
    fine = ndimage.map_coordinates(smooth, [texel_rows, texel_columns], order=1, cval=np.nan)
    patch = frame[top:end_y, left:end_x]
    fine = np.where(np.isnan(fine), patch.repeat(2, axis=0).repeat(2, axis=1), fine)
    patch[:] = fine.reshape(patch.shape[0], 2, patch.shape[1], 2).mean(axis=(1, 3))


def speckle(seed, *, texels=160, grain=3.0):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(texels,) * 2), grain)
    return 0.5 + 0.5 * np.tanh(2 * noise / noise.std())


def print_pages(pdf, *, texels_per_mm=2):
    """Rasterise a PDF's pages as a printer would: (picture, mm per texel) for each.

    pdfium stretches a page to a whole number of texels, so pages are drawn finely and reduced.
    """
    fine = 5
    pages = []
    for page in pypdfium2.PdfDocument(pdf):
        width_mm = page.get_width() * 25.4 / 72
        bitmap = page.render(scale=fine * texels_per_mm * 25.4 / 72, grayscale=True)
        picture = bitmap.to_pil()
        mm_per_texel = fine * width_mm / picture.width
        whole = (0, 0, *(side - side % fine for side in picture.size))
        pages.append(
            (np.asarray(picture.reduce(fine, whole), dtype=np.float32) / 255, mm_per_texel)
        )
    return pages
