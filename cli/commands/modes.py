"""`dic modes`: frequencies, damping and shapes."""

from pathlib import Path
from typing import Annotated

import typer

from cli import options, terminal


def command(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE",
            help="A tracks.csv, or any table of histories: CSV, xlsx, TOA5 or TDMS.",
            show_default=False,
        ),
    ],
    columns: Annotated[
        str | None,
        typer.Option(metavar="NAME,...", help="Use only these targets or columns."),
    ] = None,
    start: Annotated[
        float | None, typer.Option(help="Use the record from this time, in s.")
    ] = None,
    end: Annotated[float | None, typer.Option(help="Use it up to this time, in s.")] = None,
    plot: options.Plot = None,
    fps: options.Fps = None,
    units: options.Units = "si",
    as_json: options.Json = False,
) -> None:
    """Find frequencies, damping and mode shapes, from free decay or ambient motion.

    Example: dic modes tracks.csv --plot modes.png
    """
    from cli.printing.signals import print_modes
    from loadtest.base.notes import notes_json
    from loadtest.jobs.modes import table_modes

    if start is not None and end is not None and end <= start:
        raise typer.BadParameter("should come after --start.", param_hint="--end")
    names = [name.strip() for name in columns.split(",")] if columns else []
    found = table_modes(table, names, fps=fps, start_s=start, end_s=end)
    terminal.warn(found.notes)
    if plot and found.record:
        from loadtest.report.plots import save
        from loadtest.report.spectrum import draw_modes

        save(draw_modes(found, units), plot)
    if as_json:
        terminal.print_json(
            {"modes": [mode.as_json() for mode in found.modes], **notes_json(found.notes)}
        )
    else:
        print_modes(found, units=units)
