"""`dic track`: displacement histories with no project file."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli import options, terminal
from cli.progress import TerminalProgress

if TYPE_CHECKING:
    from loadtest.project.scene import Target

_FORM = "NAME=X,Y[,SIZE]"


def command(
    *,
    source: options.Source,
    output: Annotated[Path, typer.Option("--output", "-o", help="The table to write.")],
    target: Annotated[
        list[str] | None,
        typer.Option(
            metavar=_FORM,
            help="A point to track, in pixels from the top left. SIZE is the side of its subset, "
            "chosen from the texture if left out. May be repeated.",
        ),
    ] = None,
    targets: Annotated[
        Path | None,
        typer.Option(help="A table of name, x_px, y_px, and perhaps size_px, mm_per_px, fixed."),
    ] = None,
    fixed: Annotated[
        list[str] | None,
        typer.Option(
            metavar=_FORM,
            help="A point on solid ground. Its movement is the camera's, and is removed from the "
            "millimetres. Two also remove roll and zoom, and four a hand-held camera's motion.",
        ),
    ] = None,
    mm_per_px: Annotated[
        float | None,
        typer.Option(
            callback=options.positive, help="The scale. Without one, the mm columns stay empty."
        ),
    ] = None,
    average: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=1000,
            help="Average this many unloaded frames as the reference. If left out, hazy footage "
            "is averaged for as long as it is at rest.",
        ),
    ] = None,
    frames: options.FrameOptions,
    units: options.Units = "si",
) -> None:
    """Track targets through frames, and write their movement to a table.

    Example: dic track frames --target G3=392,203 --fixed pier=169,347 --mm-per-px 0.586 --fps 3
    -o tracks.csv
    """
    from cli.printing.summary import print_tracks
    from loadtest.jobs.track import read_targets, track_to_csv
    from loadtest.project.scene import Footage

    if not (target or targets):
        raise typer.BadParameter(f"give --target {_FORM}, or a table with --targets.")
    if targets and output.resolve() == targets.resolve():
        raise typer.BadParameter("would overwrite the table of targets.", param_hint="--output")
    if output.suffix.lower() in (".xlsx", ".xls", ".json", ".npz", ".toml"):
        raise typer.BadParameter("the table is CSV. End its name in .csv.", param_hint="--output")
    listed, notes = read_targets(targets) if targets else ([], [])
    terminal.warn(notes)
    points = [
        *(_parse(text, fixed=False) for text in target or ()),
        *listed,
        *(_parse(text, fixed=True) for text in fixed or ()),
    ]
    points = [each.model_copy(update={"mm_per_px": each.mm_per_px or mm_per_px}) for each in points]
    footage = Footage(path=source, average_frames=average, **asdict(frames))
    progress = TerminalProgress()
    summary = track_to_csv(footage, points, output, progress=progress)
    progress.warn(summary.notes)
    print_tracks(summary, output, units=units)


def _parse(text: str, *, fixed: bool) -> "Target":
    from loadtest.project.scene import Target

    name, _, place = text.rpartition("=")
    try:
        x_px, y_px, *rest = place.split(",")
        size_px = int(",".join(rest)) if rest else None
        return Target(name=name, x_px=float(x_px), y_px=float(y_px), size_px=size_px, fixed=fixed)
    except ValueError:
        raise typer.BadParameter(
            f"'{text}' should be {_FORM}, as in G1=200,500 or G1=200,500,41.",
            param_hint="--fixed" if fixed else "--target",
        ) from None
