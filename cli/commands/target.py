"""`dic target`: printable targets."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from cli import optics, options, terminal

_NAMES = ("G1", "G2", "G3", "G4", "G5", "G6", "FIX1", "FIX2")
_DOT_MM = 5.0


def command(
    *,
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME",
            help="One sheet each, up to 5 characters. A name that starts with FIX is for solid "
            "ground. By default G1 to G6, FIX1 and FIX2.",
            show_default=False,
        ),
    ] = None,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", callback=options.ending_in(".pdf"), help="The PDF to write."
        ),
    ] = Path("targets.pdf"),
    paper: Annotated[
        Literal["a4", "letter"], typer.Option(case_sensitive=False, help="Paper size.")
    ] = "a4",
    dot_mm: Annotated[
        float | None,
        typer.Option(
            callback=options.positive,
            help=f"Dot diameter. By default it suits the camera and range, or is {_DOT_MM:g} mm.",
        ),
    ] = None,
    board: Annotated[
        bool, typer.Option("--board", help="Draw a ChArUco board for dic calibrate instead.")
    ] = False,
    camera: optics.OpticsOptions,
) -> None:
    """Draw true-size targets whose markers give their name, scale and tilt.

    Example: dic target G1 G2 FIX1 --range-m 15 --focal-length-mm 75 --pixel-size-um 3.45
    """
    from calibration.planning import Resolution
    from calibration.sheet.draw import draw_board, draw_sheets
    from loadtest.files.output import whole_file

    if board and (names or dot_mm or camera.range_m):
        raise typer.BadParameter("A board has no names, dots or range.", param_hint="--board")
    mm_per_px = camera.mm_per_px()
    planned = Resolution(mm_per_px) if mm_per_px else None
    dot_mm = dot_mm or (planned.sheet_dot_mm if planned else _DOT_MM)
    names = [name.strip().upper() for name in names or _NAMES]
    pdf = draw_board(paper=paper) if board else draw_sheets(names, dot_mm=dot_mm, paper=paper)
    with whole_file(output) as scratch:
        scratch.write_bytes(pdf)

    warning = planned.sheet_warning() if planned else ""
    if warning:
        terminal.warn([warning])
    if board:
        summary = "a ChArUco board. Glue it to something flat and stiff."
    else:
        summary = f"{', '.join(names)}, with {dot_mm:g} mm dots."
        if not warning:  # which asks for an enlargement
            summary += " Print at 100 % (actual size) and check that the ruler is 100 mm long."
    terminal.say(f"Wrote {output}: {summary}")
