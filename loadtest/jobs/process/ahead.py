"""Work that a second process does ahead of need, while this one loads libraries and draws.

Threads would not do: both sides are mostly Python, and would take turns. The helper leaves
nothing behind, so it can be ended at any moment. What it does not deliver is left to the caller,
who then meets any error at first hand.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import IO, Any, Generic, TypeAlias, TypeVar

from acquisition.reader import usable_cores
from loadtest.base.progress import Progress

T = TypeVar("T")
Jobs: TypeAlias = Mapping[str, Callable[[Progress], T]]

_THREADS = Path("/proc/self/task")
_REPORT_EVERY_S = 0.1


class Ahead(Generic[T]):
    """The results of named jobs, to be asked for in the jobs' order."""

    def __init__(self) -> None:
        self._awaited: set[str] = set()
        self._pipe: Connection
        self._results: IO[bytes]

    @contextmanager
    def working(self, jobs: Jobs[T], *, niceness: int = 0) -> Iterator[None]:
        """Have a helper work through `jobs` during the block, if one can be had."""
        with ExitStack() as stack:
            with suppress(OSError):  # the system has no process, or no room, to spare
                if jobs and _can_fork():
                    self._pipe, self._results = stack.enter_context(_helper(jobs, niceness))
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
                    case "done", job:
                        self._awaited.remove(job)
                        result: T = pickle.load(self._results)
                        if job == name:
                            return result
        return None


@contextmanager
def beside(work: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """Yield a stand-in for `work`, which a helper has begun on."""
    ahead: Ahead[T] = Ahead()
    with ahead.working({"": lambda _: work()}):
        yield lambda: ahead.result("", Progress()) or work()


def _can_fork() -> bool:
    """Whether a copy of this process is safe, and has a core: on Linux, with a single thread."""
    return usable_cores() > 1 and _THREADS.is_dir() and len(list(_THREADS.iterdir())) == 1


@contextmanager
def _helper(jobs: Jobs[Any], niceness: int) -> Iterator[tuple[Connection, IO[bytes]]]:
    """Yield its messages and its results. These go by a nameless file, so that it never waits."""
    if sys.platform != "linux":
        raise OSError("Only Linux forks.")
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)

    def work(results: IO[bytes]) -> None:
        with suppress(BaseException):
            ours.close()  # so that sending fails once nobody listens
            os.nice(niceness)
            gc.freeze()  # collecting would copy the memory that we share
            for name, job in jobs.items():
                pickle.dump(job(_Relay(theirs)), results, pickle.HIGHEST_PROTOCOL)
                results.flush()
                theirs.send(("done", name))

    with ours, theirs, tempfile.TemporaryFile() as written, ExitStack() as stack:
        process = context.Process(target=work, args=(written,))
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # Ctrl-C is for us alone
        try:
            process.start()
            stack.callback(process.join)
            stack.callback(process.kill)
        finally:
            theirs.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)
        yield ours, stack.enter_context(Path(f"/proc/self/fd/{written.fileno()}").open("rb"))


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
