"""Where words go: results to standard output, everything else to standard error."""

import json
from collections.abc import Iterable

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeRemainingColumn,
)
from rich.text import Text

# Markup is off because names that users choose may hold brackets and colons.
out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)


def note(message: str) -> None:
    """Tell the user what is going on."""
    err.print(message, soft_wrap=True)


def warn(messages: Iterable[str]) -> None:
    """Print each warning on its own line."""
    for message in messages:
        err.print(Text.assemble(("warning: ", "yellow"), message), soft_wrap=True)


def error(message: str) -> None:
    """Print why a command failed."""
    err.print(Text.assemble(("error: ", "bold red"), message), soft_wrap=True)


def print_json(document: object) -> None:
    """Print strict JSON: a value that was not measured must already be None."""
    print(json.dumps(document, indent=2, allow_nan=False))


def progress() -> Progress:
    """Progress bars that vanish when done, and stay out of logs and pipes."""
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=err,
        transient=True,
        disable=not err.is_terminal,
    )
