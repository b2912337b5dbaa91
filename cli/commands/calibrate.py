"""`dic calibrate`: a lens from pictures of a board."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli import optics, options, terminal
from cli.printing.tables import bare_table

if TYPE_CHECKING:
    from calibration.board.calibrate import LensCalibration

_MOST_FRAMES = 120  # of a long video, searched unless a stride is given


def command(
    source: options.Source,
    chessboard: Annotated[
        str | None, typer.Option(metavar="CxR", help="A chessboard, by its inner corners: 9x6.")
    ] = None,
    charuco: Annotated[
        str | None, typer.Option(metavar="CxR", help="A ChArUco board, by its squares: 7x9.")
    ] = None,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", callback=options.ending_in(".json"), help="The lens file to write."
        ),
    ] = Path("lens.json"),
    first: options.First = 0,
    last: options.Last = None,
    stride: options.Stride = 1,
    as_json: options.Json = False,
) -> None:
    """Find a lens's focal length and distortion from pictures of a board.

    Take ten or more, at the zoom, focus and resolution of the test, with the board tilted in
    different ways and reaching every corner. The size of its squares does not matter.

    Example: dic calibrate board-photos --charuco 7x9 -o lens.json
    """
    from dataclasses import asdict

    from acquisition import open_source
    from calibration import CalibrationError
    from calibration.board.calibrate import calibrate_lens
    from calibration.board.corners import Board, Charuco, Chessboard
    from loadtest.base.notes import notes_json
    from loadtest.project.lens_file import LensFile, write_lens

    size = optics.parse_size(chessboard, "--chessboard") or optics.parse_size(charuco, "--charuco")
    if size is None or (chessboard and charuco):
        raise typer.BadParameter("Give either --chessboard, as in 9x6, or --charuco, as in 7x9.")
    board: Board = Chessboard(*size) if chessboard else Charuco(*size)
    frames = open_source(source, first=first, last=last, stride=stride)
    if stride == 1 and (count := frames.frame_count or 0) > _MOST_FRAMES:
        stride = -(-count // _MOST_FRAMES)
        terminal.note(f"Using one frame in {stride} of {count}. Choose otherwise with --stride.")
        frames = open_source(source, first=first, last=last, stride=stride)

    with terminal.progress() as progress:
        shown = progress.track(frames, total=frames.frame_count, description="Finding the board")
        pictures = (
            (frame.name, frame.fault if frame.image is None else frame.image) for frame in shown
        )
        try:
            result = calibrate_lens(pictures, board)
        except CalibrationError as error:
            raise CalibrationError(f"{source}: {error}") from None
    stored = LensFile.from_calibration(result)
    write_lens(output, stored)

    terminal.warn(result.warnings)
    if as_json:
        views = [asdict(view) for view in result.views]
        evidence = {"coverage": result.coverage, "views": views, **notes_json(result.warnings)}
        terminal.print_json(stored.document() | evidence)
    else:
        _print_evidence(result)
        terminal.say(f"Wrote {output}. Name it as a camera's lens.")


def _print_evidence(result: "LensCalibration") -> None:
    table = bare_table("View", "Corners", "Error (px)", "Left out because")
    for view in result.views:
        error = "" if view.rms_px is None else f"{view.rms_px:.2f}"
        table.add_row(view.name, str(view.corners or ""), error, view.dropped)
    terminal.out.print(table)

    terminal.out.print(f"\nViews over each part of the picture ({result.coverage:.0%} covered):")
    for row in result.views_per_cell:
        terminal.out.print("".join(f"{count or '.':>3}" for count in row.tolist()))

    lens = result.lens
    terms = zip(("k1", "k2", "p1", "p2", "k3"), lens.distortion, strict=True)
    terminal.say(
        f"\nFocal length  {lens.fx_px:.1f}, {lens.fy_px:.1f} ± {result.sigma_focal_px:.1f} px\n"
        f"Centre        {lens.cx_px:.1f}, {lens.cy_px:.1f} px\n"
        f"Distortion    {', '.join(f'{name} {value:.4f}' for name, value in terms)}\n"
        f"Error         {result.rms_px:.2f} px RMS"
    )
