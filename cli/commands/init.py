"""`dic init`: a first project file."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli import optics, options, terminal
from cli.live import options as live_options
from cli.printing.tables import bare_table

if TYPE_CHECKING:
    from loadtest.jobs.init.first_project import InitOptions
    from loadtest.jobs.init.spots import Spot


def command(
    *,
    source: options.Source,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", callback=options.ending_in(".toml"), help="The project file to write."
        ),
    ] = Path("test.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace existing files.")] = False,
    ruler_mm: Annotated[
        float | None,
        typer.Option(
            min=20,
            max=1000,
            callback=options.positive,
            help="The true length of the sheets' 100 mm ruler, if the printer scaled them.",
        ),
    ] = None,
    count: Annotated[
        int, typer.Option(min=1, max=100, help="How many spots to propose if there is no sheet.")
    ] = 8,
    mm_per_px: Annotated[
        float | None, typer.Option(callback=options.positive, help="A scale for proposed spots.")
    ] = None,
    lens: optics.LensPath = None,
    frames: options.FrameOptions,
    serve: live_options.Serve = None,
    host: live_options.Host = live_options.HOME,
) -> None:
    """Find the targets, and write a commented project file and a labelled picture.

    Sheets from dic target give their own name and scale. Without them, the best-textured spots
    are proposed. With --serve, you then place targets and measure known lengths on a page, and
    a project file that exists is edited.

    Example: dic init east/lane-1 -o test.toml
    """
    from loadtest.jobs.init.first_project import InitOptions
    from loadtest.project.footage import FrameSelection

    selection = FrameSelection(**asdict(frames))
    request = InitOptions(
        source=source,
        selection=selection,
        count=count,
        lens=lens,
        ruler_mm=ruler_mm,
        mm_per_px=mm_per_px,
    )
    if serve is None:
        _write(output, request, force=force)
        return

    from cli.live.placing import place_targets
    from cli.live.server import listen

    with listen(host, serve) as listener:
        picture = _write(output, request, force=force) if force or not output.exists() else None
        place_targets(listener, output, source, selection, picture=picture)


def _write(output: Path, request: "InitOptions", *, force: bool) -> Path:
    """Write the project, and give the path of its picture."""
    from loadtest.jobs.init.first_project import write_first_project

    written = write_first_project(output, request, overwrite=force)
    terminal.warn(written.notes)
    heads = ("Target", "x (px)", "y (px)", "Subset (px)", "Texture", "mm/px", "Tilt")
    table = bare_table(*heads)
    for spot in written.spots:
        table.add_row(*_row(spot, request.mm_per_px))
    terminal.out.print(table)
    terminal.say(
        f"\nWrote {output} and {written.picture}. Look at the picture, then run dic process."
    )
    return written.picture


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
