"""`dic process`: the main job."""

from pathlib import Path
from typing import Annotated

import typer

from cli import options, terminal
from cli.progress import TerminalProgress


def command(
    project: Annotated[Path, typer.Argument(metavar="TEST.TOML", help="The project file.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the results.")],
    units: options.Units = "si",
    as_json: options.Json = False,
) -> None:
    """Process a load test: deflections, distribution factors, ratings and a report.

    Example: dic process test.toml -o results
    """
    from cli.printing.summary import print_results
    from loadtest.jobs.process import process

    progress = TerminalProgress()
    processed = process(project, output, units=units, progress=progress)
    progress.warn(processed.results.notes)
    if as_json:
        terminal.print_json(processed.results.as_json())
    else:
        print_results(processed, output, units=units)
