"""Making a worker fit for tasks, whoever started it and whenever it joined."""

import os
import sys
import threading
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path

_THREAD_CAPS = (
    "NUMBA_NUM_THREADS",  # also our decoders
    "OPENCV_FOR_THREADS_NUM",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_ONCE = threading.Lock()


@dataclass(frozen=True, slots=True)
class Workplace:
    """What a worker must have in common with the computer that runs the batch."""

    version: str
    root: Path
    first_test: str  # a folder below the root
    marker: Path  # a file that this batch put among its outputs
    token: str  # which that file holds

    def problem(self) -> str:
        """Why this process cannot work for the batch, in words that follow "The worker"."""
        if problem := version_problem(metadata.version("bridge-dic"), self.version):
            return problem
        output = self.marker.parent
        share = "It needs the archive and the output folder under the same paths as here."
        if not os.access(self.root / self.first_test, os.R_OK):
            return f"cannot see the tests in {self.root}. {share}"
        try:
            token = self.marker.read_text(encoding="utf-8")
        except OSError:
            return f"cannot see {output}. {share}"
        if token != self.token:
            return f"finds that another batch has taken over {output}. Run one at a time."
        if not os.access(output, os.W_OK):
            return f"may not write in {output}. Give its user that permission."
        return ""


def version_problem(theirs: str | None, ours: str) -> str:
    """What is wrong with another computer's release, if anything."""
    has = f"has bridge-dic {theirs}" if theirs else "does not have bridge-dic"
    return "" if theirs == ours else f"{has}. Install {ours} there, as here, and restart it."


@cache
def use_one_core() -> None:
    """Keep every library to the thread that calls it: Dask already runs one task per core."""
    from threadpoolctl import threadpool_limits

    os.environ.update(dict.fromkeys(_THREAD_CAPS, "1"))  # for the libraries yet to be loaded
    threadpool_limits(1)
    if "numba" in sys.modules:
        sys.modules["numba"].config.NUMBA_NUM_THREADS = 1
    if "cv2" in sys.modules:
        sys.modules["cv2"].setNumThreads(1)


def compile_in_turn(lock_file: Path) -> None:
    """Let one process at a time compile, so that the others find each kernel on disk.

    Numba looks in its cache and compiles under one lock, which this extends to all who share
    `lock_file`. The system frees it if its holder is killed.
    """
    with _ONCE:
        _extend_compiler_lock(lock_file)


@cache
def _extend_compiler_lock(lock_file: Path) -> None:
    import locket
    from numba.core import event

    lock = locket.lock_file(str(lock_file))

    class Turns(event.Listener, threading.local):  # type: ignore[misc]
        depth = 0  # a kernel compiles those that it calls

        def on_start(self, _: object) -> None:
            if not self.depth:
                lock.acquire()
            self.depth += 1

        def on_end(self, _: object) -> None:
            if self.depth == 1:
                lock.release()
            self.depth = max(self.depth - 1, 0)

    event.register("numba:compiler_lock", Turns())
