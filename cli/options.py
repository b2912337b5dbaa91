"""Arguments and options that several commands share."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, is_dataclass
from functools import partial, wraps
from inspect import Parameter, Signature, signature
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

from cli import terminal
from loadtest.base.units import System

_of_frames = partial(typer.Option, rich_help_panel="Frames and times")


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """A command as typer needs it: a parameter that is a dataclass of options becomes those."""
    own = signature(command).parameters
    groups: dict[str, Any] = {n: own[n].annotation for n in own if is_dataclass(own[n].annotation)}

    @wraps(command)
    def gathering(**typed: Any) -> None:
        for name, group in groups.items():
            typed[name] = group(**{each.name: typed.pop(each.name) for each in fields(group)})
        command(**typed)

    parts = (signature(groups[n]).parameters.values() if n in groups else [own[n]] for n in own)
    return taking(gathering, chain(*parts))


def taking(command: Callable[..., None], parameters: Iterable[Parameter]) -> Callable[..., None]:
    """Tell typer which keywords a command takes."""
    keywords = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in parameters]
    command.__dict__["__signature__"] = Signature(keywords)
    command.__annotations__ = {each.name: each.annotation for each in keywords}
    return command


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
    _of_frames(callback=positive, help="Frames per second, in place of the source's own times."),
]
First = Annotated[int, _of_frames("--first", min=0, help="First frame to use, from 0.")]
Last = Annotated[int | None, _of_frames("--last", min=0, help="Last frame to use.")]
Stride = Annotated[int, _of_frames(min=1, help="Use every n-th frame.")]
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


@dataclass(frozen=True)
class FrameOptions:
    """The keys of a `FrameSelection`."""

    fps: Fps = None
    times: Annotated[
        Path | None,
        _of_frames(help="A table with each frame's time: a time_s column, or a Vic-Snap log."),
    ] = None
    first_frame: First = 0
    last_frame: Last = None
    stride: Stride = 1
    reference_frame: Annotated[
        int | None,
        _of_frames(
            "--reference", min=0, help="The frame to measure from, if not the first one used."
        ),
    ] = None
