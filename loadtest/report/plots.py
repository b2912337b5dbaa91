"""What every plot shares: one look, no pyplot state, bounded size, and embedding in the page."""

import base64
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from loadtest.base.arrays import Floats, Indices
from loadtest.files.output import whole_file

WIDTH_IN = 7.2  # the text width of a printed page
INK, GREY, PALE = "#1c2430", "#6b7480", "#c9ced6"
BLUE, ORANGE, GREEN, RED = "#0b5c9e", "#d9820b", "#0d8a67", "#b3261e"
_SERIES = (BLUE, ORANGE, GREEN, RED, "#8e5ba6", "#4aa8dc", "#7a5230", INK)
_STRETCHES = 400  # into which a long record is cut for drawing
_DASHES = ("-", "--", "-.", ":")

_STYLE = {
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "svg.fonttype": "none",  # the browser sets the text, in any script
    "svg.hashsalt": "bridge-dic",  # equal results give equal files
    "font.size": 8,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.color": INK,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9ed",
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "errorbar.capsize": 2.5,
    "legend.frameon": False,
}
_NOT_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save inside this, as a block or a decorator. The user's own settings are ignored."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_figure(height_in: float) -> Figure:
    """An empty figure as wide as the page."""
    return Figure(figsize=(WIDTH_IN, height_in), layout="constrained")


def series_style(index: int) -> dict[str, Any]:
    """The colour and dashes of a plot's n-th line."""
    return {"color": _SERIES[index % len(_SERIES)], "linestyle": _DASHES[index // 3 % len(_DASHES)]}


def short(name: str, *, limit: int = 28) -> str:
    """A name on one line, cut in the middle if it would crowd out the plot."""
    name = " ".join(name.split())
    return name if len(name) <= limit else f"{name[: limit // 2]}…{name[1 - limit // 2 :]}"


def embed(figure: Figure, *, photo: bool = False) -> str:
    """A figure as the URI of an `img`: vector graphics, or a JPEG if it holds a photograph."""
    buffer = io.BytesIO()
    if engine := figure.get_layout_engine():  # left in place, it has the figure drawn twice
        engine.execute(figure)
        figure.set_layout_engine(None)
    if photo:
        figure.savefig(buffer, format="jpeg", dpi=170, pil_kwargs={"quality": 82})
        kind, content = "jpeg", buffer.getvalue()
    else:
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
        kind, content = "svg+xml", _NOT_XML.sub(b"", buffer.getvalue())
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


@house_style()
def save(figure: Figure, path: Path, *, dpi: int = 200) -> None:
    """Write a figure as a file of its own, in the format that the suffix names."""
    with whole_file(path) as scratch:
        figure.savefig(scratch, dpi=dpi)


def thin(values: Floats) -> Indices:
    """The samples worth drawing: both ends, and each stretch's lowest, highest and first gap.

    A record of any length then keeps every peak and shows where it was lost.
    """
    if values.size <= 3 * _STRETCHES:
        return np.arange(values.size)
    width = -(-values.size // _STRETCHES)
    rows = np.pad(values, (0, -values.size % width), mode="edge").reshape(-1, width)
    lost = np.isnan(rows)
    lowest = np.where(lost, np.inf, rows).argmin(axis=1)
    highest = np.where(lost, -np.inf, rows).argmax(axis=1)
    gap = np.where(lost.any(axis=1), lost.argmax(axis=1), lowest)
    picked = np.arange(len(rows)) * width + np.array([lowest, highest, gap])
    return np.union1d(np.minimum(picked, values.size - 1), [0, values.size - 1])
