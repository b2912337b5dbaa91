"""Arguments and options that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from cli import terminal
from loadtest.base.units import System

_FRAMES = "Frames and times"


def flag(key: str) -> str:
    """The option that stands for a key."""
    return f"--{key.replace('_', '-')}"


def positive(value: float | None) -> float | None:
    """Check an option that must be a finite number above zero."""
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("should be a number above 0.")
    return value


def ending_in(*suffixes: str) -> Callable[[Path | None], Path | None]:
    """The check of an option that names a file of a certain kind."""
    listed = " or ".join(filter(None, (", ".join(suffixes[:-1]), suffixes[-1])))

    def check(path: Path | None) -> Path | None:
        if path and path.suffix.lower() not in suffixes:
            raise typer.BadParameter(f"should end in {listed}.")
        return path

    return check


def _tell_terminal(units: System) -> System:
    terminal.units = units
    return units


picture = ending_in(".png", ".svg", ".pdf")


Source = Annotated[
    Path,
    typer.Argument(
        metavar="SOURCE",
        help="A folder of images, a quoted glob, a multi-page TIFF, a video, "
        "a recording, or a Photron or Phantom file.",
        show_default=False,
    ),
]
Fps = Annotated[
    float | None,
    typer.Option(
        "--fps",
        callback=positive,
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
    typer.Option("--plot", "-o", callback=picture, help="Draw it into this PNG, SVG or PDF file."),
]
Report = Annotated[
    Path | None,
    typer.Option(
        "--report",
        metavar="FILE",
        callback=ending_in(".html", ".htm"),
        help="Write a report as one HTML file.",
    ),
]
Units = Annotated[
    System,
    typer.Option(
        "--units",
        case_sensitive=False,
        callback=_tell_terminal,
        help="Units of tables and reports.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units, for programs.")]
