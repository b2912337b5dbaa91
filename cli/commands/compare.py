"""`dic compare`: one sensor's history against another's."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from cli import options, terminal

_TABLE = "A tracks.csv, or any table of histories: CSV, xlsx, TOA5 or TDMS."


def command(
    a: Annotated[Path, typer.Argument(metavar="A", help=_TABLE, show_default=False)],
    b: Annotated[Path, typer.Argument(metavar="B", help="The other, or the same table.")],
    columns: Annotated[
        str,
        typer.Option(
            metavar="NAME_A,NAME_B",
            help="A column of each table, or a target of a tracks.csv. One name serves for both.",
        ),
    ],
    lag: Annotated[
        float | None,
        typer.Option(help="What B's clock shows more than A's, in s, if you know it."),
    ] = None,
    plot: options.Plot = None,
    fps: Annotated[
        float | None,
        typer.Option(callback=options.positive, help="The rate of a table that has no times."),
    ] = None,
    units: options.Units = "si",
    as_json: options.Json = False,
) -> None:
    """Find the clock offset between two histories, and their bias, RMS and peak difference.

    Example: dic compare tracks.csv lvdt.dat --columns G3,LVDT_1 --plot compare.png
    """
    from cli.printing.signals import print_comparison
    from loadtest.analysis.comparison.histories import compare_histories, comparison_json
    from loadtest.measure.tables import read_histories

    names = [name.strip() for name in columns.split(",")]
    if len(names) > 2 or not all(names):
        raise typer.BadParameter("should be two names, as in G3_mm,LVDT.", param_hint="--columns")
    if not math.isfinite(lag or 0):
        raise typer.BadParameter("should be a number.", param_hint="--lag")
    first, notes = read_histories(a, names[:1], fps=fps, keep_times=True)
    second, more = read_histories(b, names[-1:], fps=fps, keep_times=True)
    found = compare_histories(first, second, lag_s=lag)
    found = replace(found, notes=(*notes, *more, *found.notes))
    terminal.warn(found.notes)
    if plot:
        from loadtest.report.overlay import draw_comparison
        from loadtest.report.plots import save

        save(draw_comparison(found, units), plot)
    if as_json:
        terminal.print_json(comparison_json(found))
    else:
        print_comparison(found, units=units)
