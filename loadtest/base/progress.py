"""How long work tells its caller what it is doing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from loadtest.base.notes import Note


class Progress:
    """Says nothing. A caller that has somewhere to show progress overrides these."""

    @contextmanager
    def task(self, label: str, steps: int | None) -> Iterator[Callable[[], None]]:
        """Enclose some work. What is yielded is called after each step."""
        yield lambda: None

    @contextmanager
    def stage(self, label: str) -> Iterator[None]:
        """Enclose some work that has no steps."""
        yield

    def warn(self, notes: Sequence[Note]) -> None:
        """Hear notes as soon as they are known, such as those on weak targets."""

    def compiling(self) -> None:
        """Hear that the kernels are being compiled, which only a first run needs."""
