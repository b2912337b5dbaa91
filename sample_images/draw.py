"""Draw the sample frames again: python -m sample_images.draw [FOLDER]."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.ndimage import gaussian_filter

from dic.synthetic import Speckle, expose
from sample_images import crossing, scene

_SEED = 2011
_JPEG_QUALITY = 75
_BORDER_PX = 2


def frames(numbers: Iterable[int] = range(crossing.FRAMES)) -> Iterator[NDArray[np.uint8]]:
    """The frames with these numbers, as the sensor gives them."""
    rng = np.random.default_rng(_SEED)
    plates = [(plate, Speckle(rng, dot_px=4.5, extent_px=128)) for plate in scene.plates()]
    shape = scene.HEIGHT_PX, scene.WIDTH_PX
    stains = 1 + sum(0.05 * px * gaussian_filter(rng.normal(size=shape), px) for px in (3, 12))
    deflections_mm = crossing.deflections_mm()
    for number in numbers:
        elapsed = number / crossing.FRAMES
        sway_px = np.array([0.25 * np.sin(4 * elapsed), 0.3 * elapsed + 0.06 * np.sin(9 * elapsed)])
        view = scene.backdrop(deflections_mm[number], sway_px) / 255 * stains
        for plate, speckle in plates:
            rise_mm = deflections_mm[number, plate.girder - 1] if plate.girder else 0.0
            _hang(view, plate, speckle, sway_px[0], sway_px[1] - rise_mm / plate.mm_per_px)
        view *= _daylight(elapsed)
        _caption(view, f"SYNTHETIC   frame {number}")
        yield expose(view, np.random.default_rng([_SEED, number]), black=0, white=255, noise=1.5)


def _hang(
    view: NDArray[np.float64], plate: scene.Plate, speckle: Speckle, u_px: float, v_px: float
) -> None:
    """Paint a plate, moved by exactly (u, v): its pattern is evaluated, never interpolated."""
    rows, columns = np.ogrid[: view.shape[0], : view.shape[1]]
    x, y = columns - plate.x_px - u_px, rows - plate.y_px - v_px
    from_edge = plate.size_px / 2 - np.maximum(np.abs(x), np.abs(y))
    near = from_edge > -0.5
    x, y = np.broadcast_arrays(x, y)
    face = (0.1 + 0.85 * speckle.at(x[near], y[near])) * np.clip(
        from_edge[near] - _BORDER_PX + 0.5, 0.15, 1
    )
    cover = np.minimum(from_edge[near] + 0.5, 1)
    view[near] += cover * (face - view[near])


def _daylight(elapsed: float) -> NDArray[np.float64]:
    """A cloud takes a quarter of the light, from the left side first."""
    across = np.linspace(0, 1, scene.WIDTH_PX)
    return 1 - 0.25 * np.exp(-(((elapsed - 0.45 - 0.25 * across) / 0.25) ** 2))


def _caption(view: NDArray[np.float64], text: str) -> None:
    ink = np.zeros((26, 230), np.uint8)
    cv2.putText(ink, text, (10, 18), cv2.FONT_HERSHEY_SIMPLEX, 0.55, (255,), 1, cv2.LINE_AA)
    view[-ink.shape[0] :, -ink.shape[1] :] = 0.08 + 0.85 * ink / 255


def main(folder: Path) -> None:
    """Write every frame into `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, frame in enumerate(frames()):
        path = folder / f"frame-{number:03}.jpg"
        Image.fromarray(frame).save(path, quality=_JPEG_QUALITY, optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "frames")
