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
    from loadtest.base.units import lengths_in
    from loadtest.jobs.process.job import process

    progress = TerminalProgress()
    results = process(project, output, units=units, progress=progress)
    progress.advise([lengths_in(text, units) for text in results.warnings])
    if as_json:
        from loadtest.results.document import results_json  # its libraries load beside the tracking

        terminal.print_json(results_json(results))
    else:
        print_results(results, output, units=units)
