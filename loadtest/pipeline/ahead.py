"""Work that a second process does ahead of need, while this one loads libraries and draws.

Threads would not do: both sides are mostly Python, and would take turns. The helper stores
nothing, so it can be ended at any moment. What it does not deliver is left to the caller, who
then meets any error at first hand.
"""

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Generic, TypeAlias, TypeVar

from acquisition.reader import usable_cores
from loadtest.progress import Progress

T = TypeVar("T")
Jobs: TypeAlias = Mapping[str, Callable[[Progress], T]]

_THREADS = Path("/proc/self/task")
_REPORT_EVERY_S = 0.1


class Ahead(Generic[T]):
    """The results of named jobs, to be asked for in the jobs' order."""

    def __init__(self) -> None:
        self._awaited: set[str] = set()
        self._pipe: Connection

    @contextmanager
    def working(self, jobs: Jobs[T], *, niceness: int = 0) -> Iterator[None]:
        """Have a helper work through `jobs` during the block, if one can be had."""
        with ExitStack() as stack:
            with suppress(OSError):  # the system has no process to spare
                if jobs and _can_fork():
                    self._pipe = stack.enter_context(_helper(jobs, niceness))
                    self._awaited = set(jobs)
            stack.callback(self._awaited.clear)
            yield

    def result(self, name: str, progress: Progress) -> T | None:
        """Wait for a job, and show its progress meanwhile. None if the helper does not have it."""
        with ExitStack() as task, suppress(EOFError, OSError):
            while name in self._awaited:
                match self._pipe.recv():
                    case "task", label, steps:
                        task.close()
                        advance = task.enter_context(progress.task(label, steps))
                    case "advance", steps:
                        for _ in range(steps):
                            advance()
                    case "advise", advice:
                        progress.advise(advice)
                    case "compiling", _:
                        progress.compiling()
                    case "done", job, result:
                        self._awaited.remove(job)
                        if job == name:
                            return result  # type: ignore[no-any-return]
        return None


def _can_fork() -> bool:
    """Whether a copy of this process is safe, and has a core: on Linux, with a single thread."""
    return usable_cores() > 1 and _THREADS.is_dir() and len(list(_THREADS.iterdir())) == 1


@contextmanager
def _helper(jobs: Jobs[Any], niceness: int) -> Iterator[Connection]:
    if sys.platform != "linux":
        raise OSError("Only Linux forks.")
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)

    def work() -> None:
        with suppress(Exception):
            ours.close()  # so that sending fails once nobody listens
            os.nice(niceness)
            for name, job in jobs.items():
                theirs.send(("done", name, job(_Relay(theirs))))

    process = context.Process(target=work)
    with ours, ExitStack() as stack:
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # Ctrl-C is for us alone
        try:
            process.start()
            stack.callback(process.join)
            stack.callback(process.kill)
        finally:
            theirs.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)
        yield ours


class _Relay(Progress):
    """The helper's progress, as messages for `Ahead.result`."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe

    @contextmanager
    def task(self, label: str, steps: int | None) -> Iterator[Callable[[], None]]:
        unsent, due = 0, 0.0

        def advance() -> None:
            nonlocal unsent, due
            unsent += 1
            if time.monotonic() > due:
                self._pipe.send(("advance", unsent))
                unsent, due = 0, time.monotonic() + _REPORT_EVERY_S

        self._pipe.send(("task", label, steps))
        yield advance

    def advise(self, advice: Sequence[str]) -> None:
        self._pipe.send(("advise", advice))

    def compiling(self) -> None:
        self._pipe.send(("compiling", None))
