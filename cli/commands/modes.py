"""`dic modes`: frequencies, damping and shapes."""

import math
from pathlib import Path
from typing import Annotated

import typer

from cli import options, terminal


def _band_hz(typed: str | None) -> tuple[float, float]:
    try:
        low_hz, high_hz = map(float, typed.split(",")) if typed else (0, math.inf)
    except ValueError:
        low_hz = high_hz = math.nan
    if not 0 <= low_hz < high_hz:
        raise typer.BadParameter(
            "should be two rising frequencies, as in 1,20.", param_hint="--band"
        )
    return low_hz, high_hz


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
    band: Annotated[
        str | None,
        typer.Option(metavar="LOW,HIGH", help="Look only between these frequencies, in Hz."),
    ] = None,
    plot: options.Plot = None,
    fps: options.Fps = None,
    units: options.Units = "si",
    as_json: options.Json = False,
) -> None:
    """Find frequencies, damping and mode shapes, from free decay or ambient motion.

    A vehicle's crossing is found and left out, so that the ring-down after it is what counts.

    Example: dic modes tracks.csv --band 1,20 --plot modes.png
    """
    from cli.printing.signals import print_modes
    from loadtest.base.notes import notes_json
    from loadtest.jobs.modes import table_modes

    if start is not None and end is not None and end <= start:
        raise typer.BadParameter("should come after --start.", param_hint="--end")
    names = [name.strip() for name in columns.split(",")] if columns else []
    found = table_modes(table, names, fps=fps, start_s=start, end_s=end, band_hz=_band_hz(band))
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
