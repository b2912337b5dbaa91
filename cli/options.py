"""Arguments and options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer

from loadtest.units import System

_FRAMES = "Frames and times"


def _check_rate(fps: float | None) -> float | None:
    if fps is not None and not 0 < fps < math.inf:
        raise typer.BadParameter("should be a number above 0.")
    return fps


def _check_picture(path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise typer.BadParameter("should end in .png, .svg or .pdf.")
    return path


Source = Annotated[
    Path,
    typer.Argument(
        metavar="SOURCE",
        help="A folder of images, a quoted glob, a multi-page TIFF, a video, "
        "or a Photron or Phantom file.",
        show_default=False,
    ),
]
Fps = Annotated[
    float | None,
    typer.Option(
        "--fps",
        callback=_check_rate,
        help="Frames per second, in place of the source's own times.",
        rich_help_panel=_FRAMES,
    ),
]
Times = Annotated[
    Path | None,
    typer.Option(
        "--times",
        help="A table with each frame's time: a time_s column, or a Vic-Snap log.",
        rich_help_panel=_FRAMES,
    ),
]
First = Annotated[
    int,
    typer.Option("--first", min=0, help="First frame to use, from 0.", rich_help_panel=_FRAMES),
]
Last = Annotated[
    int | None,
    typer.Option("--last", min=0, help="Last frame to use.", rich_help_panel=_FRAMES),
]
Stride = Annotated[
    int,
    typer.Option("--stride", min=1, help="Use every n-th frame.", rich_help_panel=_FRAMES),
]
Reference = Annotated[
    int | None,
    typer.Option(
        "--reference",
        min=0,
        help="The frame to measure from, if not the first one used.",
        rich_help_panel=_FRAMES,
    ),
]
Plot = Annotated[
    Path | None,
    typer.Option(
        "--plot", "-o", callback=_check_picture, help="Draw it into this PNG, SVG or PDF file."
    ),
]
Units = Annotated[
    System, typer.Option("--units", case_sensitive=False, help="Units of tables and reports.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units, for programs.")]
