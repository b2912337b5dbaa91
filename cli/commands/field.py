"""`dic field`: displacement and strain fields."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli import terminal
from cli.printing.tables import MOST_ROWS, number_table
from cli.progress import TerminalProgress
from loadtest.base.units import show_number

if TYPE_CHECKING:
    from loadtest.jobs.field.series import SeriesSummary

_RECTANGLE, _ENDS = "LEFT,TOP,RIGHT,BOTTOM", "X1,Y1,X2,Y2"


def _check_odd(value: int | None) -> int | None:
    if value is not None and value % 2 == 0:
        raise typer.BadParameter(f"should be odd, so that it has a centre. Try {value + 1}.")
    return value


def command(
    reference: Annotated[
        Path,
        typer.Argument(
            metavar="REFERENCE", help="The image to measure from, or footage for its first frame."
        ),
    ],
    deformed: Annotated[
        list[Path],
        typer.Argument(
            metavar="DEFORMED",
            help="The images to measure, in order; or a folder, a quoted glob or a video.",
        ),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The .csv or .npz file to write.")],
    subset: Annotated[
        int, typer.Option(min=7, max=301, callback=_check_odd, help="A subset's side, in pixels.")
    ] = 31,
    step: Annotated[int, typer.Option(min=1, help="Pixels between points.")] = 10,
    order: Annotated[
        int,
        typer.Option(min=1, max=2, help="Of the shape function: 2 is sharper, and twice as noisy."),
    ] = 1,
    region: Annotated[
        str | None, typer.Option(metavar=_RECTANGLE, help="Keep the subsets within these pixels.")
    ] = None,
    mask: Annotated[
        Path | None,
        typer.Option(help="An image that is white on the specimen in REFERENCE, and black off it."),
    ] = None,
    strain_window: Annotated[
        int | None,
        typer.Option(
            min=3,
            max=301,
            callback=_check_odd,
            help="Fit strain to this many points each way. By default 5, or a subset's width.",
        ),
    ] = None,
    search: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=2000,
            help="The most pixels that anything moves from one image to the next. "
            "Only a pattern that repeats needs it.",
        ),
    ] = None,
    extensometer: Annotated[
        list[str] | None,
        typer.Option(
            metavar=_ENDS, help="Measure the elongation between two pixels. May be repeated."
        ),
    ] = None,
    maps: Annotated[
        Path | None, typer.Option(help="A folder for colour maps, one picture per frame.")
    ] = None,
) -> None:
    """Measure displacement and strain on a grid over the image.

    Example: dic field unloaded.tif loaded.tif --subset 31 --step 10 --maps maps -o field.csv
    """
    gauges = [_four_numbers(text, "--extensometer", _ENDS) for text in extensometer or ()]
    corners = region and tuple(map(round, _four_numbers(region, "--region", _RECTANGLE)))

    from loadtest.jobs.field.series import correlate_files

    summary = correlate_files(
        reference,
        deformed,
        output,
        mask=mask,
        extensometers=[((x1, y1), (x2, y2)) for x1, y1, x2, y2 in gauges],
        maps=maps,
        progress=TerminalProgress(),
        subset=subset,
        step=step,
        order=order,
        region=corners or None,
        strain_window=strain_window,
        search_px=search,
    )
    terminal.warn(summary.notes)
    _print(summary)


def _four_numbers(text: str, option: str, form: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) != 4 or not all(map(math.isfinite, numbers)):
        raise typer.BadParameter(f"'{text}' should be {form}, in pixels.", param_hint=option)
    return numbers


def _print(summary: "SeriesSummary") -> None:
    gauges = [f"E{i + 1} px" for i in range(len(summary.frames[0].extensions))]
    heads = "Frame", "ok", "partial", "lost", "u px", "v px", "exx", "eyy", "exy", *gauges
    table = number_table(*heads)
    table.collapse_padding = True
    stride = math.ceil(len(summary.frames) / MOST_ROWS)
    for frame in summary.frames[::-stride][::-1]:
        table.add_row(
            str(frame.number),
            *(str(frame.statuses[status]) for status in ("ok", "partial", "lost")),
            *(show_number(value, decimals=3) for value in frame.medians[:2]),
            *(show_number(value * 1e6, decimals=0) for value in frame.medians[2:]),
            *(show_number(extension.elongation_px, decimals=3) for extension in frame.extensions),
        )
    terminal.out.print(table)
    shown = f", of one frame in {stride}" if stride > 1 else ""
    terminal.say(
        f"Medians{shown}. Green-Lagrange strain in microstrain, from {summary.strain_window} x "
        f"{summary.strain_window} points over {summary.strain_gauge_px} px.\n"
        f"Wrote {', '.join(map(str, summary.written))}"
    )
