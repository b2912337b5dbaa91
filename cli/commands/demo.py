"""`dic demo`: the main job, on the sample test."""

from pathlib import Path
from typing import Annotated

import typer

from cli import options, terminal
from cli.commands import process


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder for the sample.")],
    units: options.Units = "si",
) -> None:
    """Copy a synthetic load test to a folder, and process it into DIR/results.

    Example: dic demo my-first-test
    """
    from loadtest.jobs.sample import OUTPUT, PROJECT, copy_sample

    copy_sample(folder)
    terminal.note(f"The sample test is in {folder}. Its frames are synthetic.")
    process.command(folder / PROJECT, folder / OUTPUT, units=units)
