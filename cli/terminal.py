"""Where words go: results to standard output, everything else to standard error."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions, ConsoleRenderable, RenderHook, RenderResult
from rich.live import Live
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeRemainingColumn,
)
from rich.text import Text

from loadtest.base.notes import merged, shown
from loadtest.base.units import System
from loadtest.files.documents import FORMAT, plain

# Characters that steer a terminal, or turn the direction of the text after them.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_LEADS = {
    "unsafe": ("warning: [unsafe] ", "bold red"),
    "check": ("warning: ", "yellow"),
    "info": ("note: ", "dim"),
}


def printable(text: str) -> str:
    """Text that a terminal shows and does not obey."""
    return _CONTROL.sub("?", text)


@dataclass
class _Printable:
    inner: ConsoleRenderable

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        for piece in console.render(self.inner, options):
            yield piece if piece.control else piece._replace(text=printable(piece.text))


class _OnlyPrintable(RenderHook):
    def process_renderables(self, renderables: list[ConsoleRenderable]) -> list[ConsoleRenderable]:
        return [_Printable(each) for each in renderables]


def _console(*, stderr: bool) -> Console:
    """Names that users choose may hold brackets, colons and escape codes. All stay text."""
    console = Console(markup=False, emoji=False, highlight=False, stderr=stderr)
    console.push_render_hook(_OnlyPrintable())
    return console


out = _console(stderr=False)
err = _console(stderr=True)
units: System = "si"  # of notes and errors: `--units` sets it


def say(text: str, *, bold: bool = False) -> None:
    """Print a result in words. Lines are not broken, so that a path can be copied whole."""
    out.print(text, style="bold" if bold else None, soft_wrap=True)


def note(message: str) -> None:
    """Tell the user what is going on."""
    err.print(message, soft_wrap=True)


def warn(notes: Iterable[str]) -> None:
    """Print each note on its own line, the gravest first, in the reader's units."""
    for each in merged(notes):
        err.print(Text.assemble(_LEADS[each.severity], shown(each, units)), soft_wrap=True)


def error(message: str) -> None:
    """Print why a command failed."""
    err.print(Text.assemble(("error: ", "bold red"), message), soft_wrap=True)


def print_json(document: Mapping[str, object]) -> None:
    """Print strict JSON that names its format, with null for what was not measured."""
    print(json.dumps(plain({"format": FORMAT, **document}), indent=2, allow_nan=False), flush=True)


def passing_note(message: str) -> AbstractContextManager[object]:
    """A line that stands during a block, in a terminal only."""
    if not err.is_terminal:
        return nullcontext()
    return Live(Text(message), console=err, transient=True, auto_refresh=False)


def progress() -> Progress:
    """Progress bars that vanish when done, and stay out of logs and pipes."""
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=err if err.is_terminal else Console(quiet=True),
        transient=True,
        disable=not err.is_terminal,
    )
