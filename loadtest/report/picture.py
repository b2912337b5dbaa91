"""A frame with its targets outlined and named."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from loadtest.report.plots import INK, WIDTH_IN, house_style, save, short

_MOVING, _FIXED = "#ffd23f", "#5fd4ff"
_MARGIN_IN = 0.45  # for the pixel scales
_TALLEST_IN = 4.6
_MOST_PIXELS_ACROSS = 2000
_LEVELS_SAMPLED = 200_000
_LABEL_PT = 7.5
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))


@dataclass(frozen=True, slots=True)
class Mark:
    """A target's subset in the frame."""

    name: str
    x_px: float
    y_px: float
    size_px: float
    fixed: bool = False


@house_style()
def save_targets(path: Path, image: NDArray[Any], marks: Sequence[Mark]) -> None:
    """Write the labelled frame as a picture, in the format that the suffix names."""
    save(draw_targets(image, marks), path, dpi=220)


@house_style()
def draw_targets(image: NDArray[Any], marks: Sequence[Mark]) -> Figure:
    """A grey frame of any depth on pixel axes: moving targets in yellow, fixed ones in blue."""
    height, width = image.shape
    in_per_px = min((WIDTH_IN - 1.4 * _MARGIN_IN) / width, _TALLEST_IN / height)
    size_in = WIDTH_IN, height * in_per_px + 1.2 * _MARGIN_IN
    figure = Figure(figsize=size_in)
    across, up = width * in_per_px / size_in[0], height * in_per_px / size_in[1]
    left = (1 - across) / 2 + 0.4 * _MARGIN_IN / WIDTH_IN
    axes = figure.add_axes((left, _MARGIN_IN / size_in[1], across, up))
    show_frame(axes, image)

    labels = [_label(mark.name, number) for number, mark in enumerate(marks, 1)]
    spots = _place(marks, labels, Bbox.from_bounds(0, 0, width, height), 1 / (72 * in_per_px))
    halo = [withStroke(linewidth=2.4, foreground=INK)]
    for mark, label, spot in zip(marks, labels, spots, strict=True):
        colour = _FIXED if mark.fixed else _MOVING
        box = _outline(mark)
        outline = Rectangle((box.x0, box.y0), box.width, box.height, fill=False, edgecolor=colour)
        axes.add_patch(outline).set_path_effects([*halo])
        leader = {"arrowstyle": "-", "color": colour, "patchB": outline, "shrinkA": 0}
        axes.annotate("", (mark.x_px, mark.y_px), spot, arrowprops=leader, zorder=2)
        tag = {"boxstyle": "square,pad=0.2", "facecolor": colour, "edgecolor": "none"}
        axes.text(*spot, label, ha="center", va="center", fontsize=_LABEL_PT, bbox=tag)
    return figure


def show_frame(axes: Axes, image: NDArray[Any]) -> None:
    """Draw a grey frame of any depth and size on pixel axes, with its contrast stretched."""
    height, width = image.shape
    step = min(-(-max(image.shape) // _MOST_PIXELS_ACROSS), *image.shape)
    rows, columns = height // step * step, width // step * step
    blocks = image[:rows, :columns].reshape(-1, step, columns // step, step)
    grey = blocks.mean(axis=(1, 3), dtype=np.float32)
    finite = grey[np.isfinite(grey)][:: 1 + grey.size // _LEVELS_SAMPLED]
    black, white = np.percentile(finite, [0.1, 99.9]) if finite.size else (0, 1)
    extent = (-0.5, columns - 0.5, rows - 0.5, -0.5)
    axes.imshow(
        grey, cmap="gray", vmin=black, vmax=white, extent=extent, interpolation_stage="data"
    )
    axes.set(xlabel="x (px)", ylabel="y (px)", xlim=extent[:2], ylim=extent[2:])
    axes.grid(visible=False)


def _label(name: str, number: int) -> str:
    """The name, or the target's place in the list if the font lacks its letters."""
    font = font_manager.get_font(font_manager.findfont("DejaVu Sans"))
    label = short(name, limit=20)
    return label if all(font.get_char_index(ord(letter)) for letter in label) else f"no. {number}"


def _outline(mark: Mark) -> Bbox:
    half = mark.size_px / 2
    return Bbox.from_bounds(mark.x_px - half, mark.y_px - half, mark.size_px, mark.size_px)


def _place(
    marks: Sequence[Mark], labels: Sequence[str], frame: Bbox, px_per_pt: float
) -> list[tuple[float, float]]:
    """Each label's centre: the nearest spot inside the frame that covers least."""
    taken = [np.array(_outline(mark).extents) for mark in marks]
    centres = []
    for mark, label in zip(marks, labels, strict=True):
        half = np.array([0.33 * len(label) + 0.3, 0.75]) * _LABEL_PT * px_per_pt
        gaps = np.array([4, 16, 30, 46])[:, None, None] * px_per_pt
        offsets = (np.array(_SIDES) * (mark.size_px / 2 + half + gaps)).reshape(-1, 2)
        spots = offsets + np.array([mark.x_px, mark.y_px])
        low, high, boxes = spots - half, spots + half, np.array(taken)[:, None]
        covered = ((low < boxes[..., 2:]) & (high > boxes[..., :2])).all(axis=2).sum(axis=0)
        outside = ((low < frame.min) | (high > frame.max)).any(axis=1)
        best = np.argmin(covered + len(taken) * outside)
        taken.append(np.concatenate([low[best], high[best]]))
        centres.append((spots[best, 0], spots[best, 1]))
    return centres
