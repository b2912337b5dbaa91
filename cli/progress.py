"""Showing a pipeline's progress in the terminal."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from cli import terminal
from loadtest.base.notes import Note
from loadtest.base.progress import Progress


class TerminalProgress(Progress):
    """Bars while work goes on, and each warning once, as early as it is known."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    @contextmanager
    def task(self, label: str, steps: int | None) -> Iterator[Callable[[], None]]:
        with terminal.progress() as bars:
            yield partial(bars.advance, bars.add_task(label, total=steps))

    @contextmanager
    def stage(self, label: str) -> Iterator[None]:
        with terminal.passing_note(f"{label} ..."):
            yield

    def warn(self, notes: Sequence[Note]) -> None:
        terminal.warn(text for text in notes if text not in self._said)
        self._said.update(notes)

    def compiling(self) -> None:
        terminal.note("Compiling the correlation for this computer. Only the first run waits.")
