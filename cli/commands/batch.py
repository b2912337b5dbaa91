"""`dic batch`: every test in an archive."""

from pathlib import Path
from typing import Annotated

import typer

from cli import options, terminal
from cli.interrupt import INTERRUPTED
from cli.progress import TerminalProgress


def command(
    root: Annotated[
        Path, typer.Argument(metavar="ROOT", help="The folder to search for test.toml files.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the results.")],
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS", help="A running Dask scheduler, whose workers see both folders."
        ),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1, help="Processes to start on this computer.", show_default="one per core"
        ),
    ] = None,
    units: options.Units = "si",
) -> None:
    """Process every test in an archive, and compare the tests of each bridge.

    Run it again to do only what is missing or changed. It exits with 1 if any test failed.

    Example: dic batch archive -o results
    """
    if scheduler is not None and workers:
        raise typer.BadParameter("a scheduler brings its own workers.", param_hint="--workers")
    if scheduler is not None and not scheduler.strip():
        raise typer.BadParameter("should be like tcp://HOST:PORT.", param_hint="--scheduler")
    from loadtest.jobs.batch.job import process_archive
    from loadtest.jobs.batch.outputs import PAGE

    try:
        batch = process_archive(
            root,
            output,
            scheduler=scheduler,
            workers=workers,
            units=units,
            progress=TerminalProgress(),
        )
    except KeyboardInterrupt:
        terminal.note("Stopped. Finished work is kept: run the same command to go on.")
        raise typer.Exit(INTERRUPTED) from None

    failed = sum(each.summary is None for each in batch.outcomes)
    reused = sum(each.reused for each in batch.outcomes)
    lines = [
        f"Tests: {len(batch.outcomes) - failed - reused} processed, {reused} up to date, "
        f"{failed} failed. Recordings tracked: {batch.tracked}.",
        *(
            f"Changed by more than the scatter: {each.name}"
            for each in batch.bridges
            if each.flagged
        ),
        f"Summary: {output / PAGE}",
    ]
    terminal.say("\n".join(lines))
    if failed:
        raise typer.Exit(1)
