"""`dic init`: a first project file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.table import Table

from cli import optics, options, terminal

if TYPE_CHECKING:
    from loadtest.optics.spots import Spot


def command(
    source: options.Source,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The project file to write.")
    ] = Path("test.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace existing files.")] = False,
    ruler_mm: Annotated[
        float | None,
        typer.Option(
            min=20,
            max=1000,
            callback=optics.positive,
            help="The true length of the sheets' 100 mm ruler, if the printer scaled them.",
        ),
    ] = None,
    count: Annotated[
        int, typer.Option(min=1, max=100, help="How many spots to propose if there is no sheet.")
    ] = 8,
    mm_per_px: Annotated[
        float | None, typer.Option(callback=optics.positive, help="A scale for proposed spots.")
    ] = None,
    lens: optics.LensPath = None,
    fps: options.Fps = None,
    times: options.Times = None,
    first: options.First = 0,
    last: options.Last = None,
    stride: options.Stride = 1,
    reference: options.Reference = None,
) -> None:
    """Find the targets, and write a commented project file and a labelled picture.

    Sheets from dic target give their own name and scale. Without them, the best-textured spots
    are proposed.

    Example: dic init east/lane-1 -o test.toml
    """
    from loadtest.footage import FrameSelection
    from loadtest.optics.first_project import Request, write_first_project

    if output.suffix.lower() != ".toml":
        raise typer.BadParameter("should end in .toml.", param_hint="--output")
    selection = FrameSelection(
        fps=fps,
        times=times,
        first_frame=first,
        last_frame=last,
        stride=stride,
        reference_frame=reference,
    )
    request = Request(
        source=source,
        selection=selection,
        count=count,
        lens=lens,
        ruler_mm=ruler_mm,
        mm_per_px=mm_per_px,
    )
    written = write_first_project(output, request, overwrite=force)

    terminal.warn(written.warnings)
    heads = ("Target", "x (px)", "y (px)", "Subset (px)", "Texture", "mm/px", "Tilt")
    table = Table(*heads, box=None, pad_edge=False)
    for spot in written.spots:
        table.add_row(*_row(spot, mm_per_px))
    terminal.out.print(table)
    terminal.out.print(
        f"\nWrote {output} and {written.picture}. Look at the picture, then run dic process.",
        soft_wrap=True,
    )


def _row(spot: "Spot", mm_per_px: float | None) -> list[str]:
    name = f"{spot.name} (fixed)" if spot.fixed else spot.name
    row = [name, str(spot.x_px), str(spot.y_px), str(spot.texture.subset_px), spot.texture.grade]
    if not spot.view:
        return [*row, f"{mm_per_px:.4g}" if mm_per_px else "no scale"]
    scale = spot.view.scale
    return [
        *row,
        f"{scale.mm_per_px[1]:.4g} ± {100 * scale.relative_sigma:.1f} %",
        f"{spot.view.tilt_deg:.0f}°",
    ]
