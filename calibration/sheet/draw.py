"""Draw printed targets as a vector PDF at true size."""

import io
import zlib
from collections.abc import Sequence
from typing import Literal

import cv2
import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from scipy.spatial import KDTree

from calibration.errors import CalibrationError
from calibration.geometry import Floats
from calibration.sheet import layout

Paper = Literal["a4", "letter"]
PAPER_MM: dict[Paper, tuple[float, float]] = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}

_MM_PER_INCH = 25.4
_SPACING = 1.08  # least distance between dots, in diameters: about 43 % of the paper is inked
_DARTS_PER_DOT = 40
_SIDE_STRIP_MM = 84.0  # from the centre to the name on the left and the ruler on the right


def draw_sheets(names: Sequence[str], *, dot_mm: float, paper: Paper = "a4") -> bytes:
    """A PDF with one page for each name. The same name always gives the same speckle."""
    least_mm, most_mm = layout.DOT_LIMITS_MM
    if not least_mm <= dot_mm <= most_mm:
        raise CalibrationError(
            f"Dots of {dot_mm:g} mm do not suit a sheet. Choose {least_mm:g} to {most_mm:g} mm."
        )
    if twice := [name for name in names if names.count(name) > 1]:
        raise CalibrationError(f"Two sheets are named {twice[0]}. Give each its own name.")
    ids = [layout.marker_ids(name) for name in names]
    document = io.BytesIO()
    metadata = {"Title": "bridge-dic targets", "CreationDate": None}
    # A user's own matplotlib settings must not crop or tint the page.
    plain = {"savefig.bbox": None, "savefig.facecolor": "white", "text.color": "black"}
    with rc_context(plain), PdfPages(document, metadata=metadata) as pdf:  # type: ignore[arg-type]
        for name, marker_ids in zip(names, ids, strict=True):
            figure, page = _blank_page(paper)
            _draw_markers(page, marker_ids)
            _draw_speckle(page, dot_mm, np.random.default_rng(zlib.crc32(name.encode())))
            _draw_ruler(page)
            _draw_words(page, name, dot_mm)
            pdf.savefig(figure)  # type: ignore[no-untyped-call]
    return document.getvalue()


def scatter_dots(dot_mm: float, generator: np.random.Generator) -> Floats:
    """Centres of dots that fill the speckle evenly, never touch, and repeat nowhere."""
    half_mm = np.array(layout.SPECKLE_MM) / 2 + dot_mm / 2
    count = round(_DARTS_PER_DOT * np.prod(2 * half_mm / dot_mm))
    darts = generator.uniform(-half_mm, half_mm, (count, 2))
    tree, free = KDTree(darts), np.ones(count, dtype=bool)
    kept = []
    for index in range(count):
        if free[index]:
            kept.append(index)
            free[tree.query_ball_point(darts[index], _SPACING * dot_mm)] = False
    return darts[kept]


def _blank_page(paper: Paper) -> tuple[Figure, Axes]:
    width, height = PAPER_MM[paper]
    figure = Figure(figsize=(width / _MM_PER_INCH, height / _MM_PER_INCH), layout="none")
    page = figure.add_axes((0, 0, 1, 1))
    page.set(xlim=(-width / 2, width / 2), ylim=(-height / 2, height / 2))
    page.set_axis_off()
    return figure, page


def _ink(page: Axes, outline: Path, centres_mm: Floats) -> PathPatch:
    """Fill copies of an outline as one shape, so that no seam shows where they meet."""
    copies = (Path(outline.vertices + centre, outline.codes) for centre in centres_mm)
    patch = PathPatch(Path.make_compound_path(*copies), facecolor="black", linewidth=0, snap=False)
    page.add_artist(patch)
    return patch


def _draw_markers(page: Axes, marker_ids: list[int]) -> None:
    cell_mm = layout.MARKER_MM / layout.MARKER_CELLS
    cell = Path(np.array([(0, 0), (1, 0), (1, -1), (0, -1), (0, 0)]) * cell_mm, closed=True)
    for marker_id, corners_mm in zip(marker_ids, layout.MARKER_CORNERS_MM, strict=True):
        cells = cv2.aruco.generateImageMarker(layout.DICTIONARY, marker_id, layout.MARKER_CELLS)
        rows, columns = np.nonzero(cells == 0)
        _ink(page, cell, corners_mm[0] + cell_mm * np.column_stack([columns, -rows]))


def _draw_speckle(page: Axes, dot_mm: float, generator: np.random.Generator) -> None:
    width, height = layout.SPECKLE_MM
    dots = _ink(page, Path.circle(radius=dot_mm / 2), scatter_dots(dot_mm, generator))
    dots.set_clip_path(
        Rectangle((-width / 2, -height / 2), width, height, transform=page.transData)
    )


def _draw_ruler(page: Axes) -> None:
    marks = np.arange(round(layout.RULER_MM) + 1)
    heights = marks - layout.RULER_MM / 2
    lengths = 2 + 1.5 * (marks % 5 == 0) + 1.5 * (marks % 10 == 0)
    page.hlines(heights, _SIDE_STRIP_MM - lengths, _SIDE_STRIP_MM, color="black", linewidth=0.4)
    for mark in marks[::10]:
        page.text(_SIDE_STRIP_MM - 5.7, heights[mark], str(mark), size=6, ha="right", va="center")
    words = "Check: 100 mm (3.94 in). If not, enter the length as ruler_mm."
    page.text(_SIDE_STRIP_MM + 4, 0, words, size=8, rotation=90, ha="center", va="center")


def _draw_words(page: Axes, name: str, dot_mm: float) -> None:
    x = -_SIDE_STRIP_MM
    page.arrow(x, 28, 0, 30, width=3, head_length=11, length_includes_head=True, color="black")
    page.text(x, 21, "UP", size=18, weight="bold", ha="center", va="center")
    page.text(x, -22, name, size=38, weight="bold", rotation=90, ha="center", va="center")
    words = (
        f"bridge-dic target {name}, {dot_mm:g} mm dots. Print at 100 % (actual size) on matt "
        "paper, glue to a stiff board and hang plumb."
    )
    page.text(0, -131.5, words, size=7, color="0.35", ha="center", va="center")
