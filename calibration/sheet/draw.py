"""Draw printed targets as a vector PDF at true size."""

import io
import zlib
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import cv2
import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from numpy.typing import NDArray
from scipy.spatial import KDTree

from calibration.errors import CalibrationError
from calibration.geometry import Floats
from calibration.sheet import layout

Paper = Literal["a4", "letter"]
PAPER_MM: dict[Paper, tuple[float, float]] = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}
BOARD_SQUARES = (7, 9)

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
    return _bind(_sheet_page(name, dot_mm, paper) for name in names)


def draw_board(*, paper: Paper = "a4") -> bytes:
    """A PDF of a ChArUco board for calibrating a lens. Its printed size does not matter."""
    dictionary = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)
    board = cv2.aruco.CharucoBoard(BOARD_SQUARES, 10, 6, dictionary)  # in cells of a marker
    cells = board.generateImage((10 * BOARD_SQUARES[0], 10 * BOARD_SQUARES[1]))
    page = _blank_page(paper)
    _draw_cells(page, cells, centre_mm=np.zeros(2), width_mm=layout.PATTERN_MM[0])
    size = "{}x{}".format(*BOARD_SQUARES)
    _draw_footer(page, f"Glue to a flat, stiff board. Then: dic calibrate SOURCE --charuco {size}")
    return _bind([page])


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


def _bind(pages: Iterable[Axes]) -> bytes:
    document = io.BytesIO()
    metadata = {"Title": "bridge-dic targets", "CreationDate": None}
    # A user's own matplotlib settings must not crop or tint the page.
    with style.context("default"), PdfPages(document, metadata=metadata) as pdf:
        for page in pages:
            pdf.savefig(page.get_figure(root=True))
    return document.getvalue()


def _sheet_page(name: str, dot_mm: float, paper: Paper) -> Axes:
    page = _blank_page(paper)
    for marker_id, centre_mm in zip(layout.marker_ids(name), layout.MARKER_CENTRES_MM, strict=True):
        cells = layout.marker_cells(marker_id)
        _draw_cells(page, cells, centre_mm=centre_mm, width_mm=layout.MARKER_MM)
    _draw_speckle(page, dot_mm, np.random.default_rng(zlib.crc32(name.encode())))
    _draw_ruler(page)
    _draw_name(page, name)
    _draw_footer(
        page,
        f"bridge-dic target {name}, {dot_mm:g} mm dots. Print at 100 % (actual size) on matt "
        "paper, glue to a stiff board and hang plumb.",
    )
    return page


def _blank_page(paper: Paper) -> Axes:
    """Axes in millimetres from the middle of the paper."""
    width, height = PAPER_MM[paper]
    page = Figure(figsize=(width / _MM_PER_INCH, height / _MM_PER_INCH)).add_axes((0, 0, 1, 1))
    page.set(xlim=(-width / 2, width / 2), ylim=(-height / 2, height / 2))
    page.set_axis_off()
    return page


def _ink(page: Axes, outline: Path, centres_mm: Floats) -> PathPatch:
    """Fill copies of an outline as one shape, so that no seam shows where they meet."""
    copies = (Path(outline.vertices + centre, outline.codes) for centre in centres_mm)
    patch = PathPatch(Path.make_compound_path(*copies), facecolor="black", linewidth=0, snap=False)
    page.add_artist(patch)
    return patch


def _draw_cells(page: Axes, cells: NDArray[Any], *, centre_mm: Floats, width_mm: float) -> None:
    """Ink the zeros of a bitmap."""
    cell_mm = width_mm / cells.shape[1]
    square = Path(np.array([(0, 0), (1, 0), (1, -1), (0, -1), (0, 0)]) * cell_mm, closed=True)
    down, across = (np.argwhere(cells == 0) - np.array(cells.shape) / 2).T
    _ink(page, square, centre_mm + cell_mm * np.column_stack([across, -down]))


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


def _draw_name(page: Axes, name: str) -> None:
    x = -_SIDE_STRIP_MM
    page.arrow(x, 28, 0, 30, width=3, head_length=11, length_includes_head=True, color="black")
    page.text(x, 21, "UP", size=18, weight="bold", ha="center", va="center")
    page.text(x, -22, name, size=38, weight="bold", rotation=90, ha="center", va="center")


def _draw_footer(page: Axes, words: str) -> None:
    page.text(0, -131.5, words, size=7, color="0.35", ha="center", va="center")
