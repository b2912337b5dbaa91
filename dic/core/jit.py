"""How kernels are compiled, cached and spread over the cores.

Kernels release the GIL and run on plain threads. Numba's own ``prange`` is not used: its default
thread layer aborts when two threads call it at once, as two live cameras do.
"""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
R = TypeVar("R")

# Everything in fastmath but `nnan` and `ninf`, so that checks for NaN survive.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp", "afn"},
}


def kernel(function: F) -> F:
    """Compile a function on its first call, and keep the machine code on disk."""
    compiled = numba.njit(_nrt=True, **_OPTIONS)(function)  # or it would inherit a tight caller's
    with suppress(RuntimeError, OSError):  # nowhere to keep it, so each run compiles
        compiled._cache = _KernelCache(function)
    return cast(F, compiled)


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, which lies beside the code or else in the user's home."""

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            super().__init__(function)
        except RuntimeError:  # neither can be written
            numba.config.CACHE_DIR = str(_private_folder())
            super().__init__(function)
        # Numba dates a cached kernel by its own file, and would run stale code after a change to a
        # kernel that it calls. Date it by every file that it can draw on.
        folders = Path(inspect.getfile(function)).parent, Path(__file__).parent
        self._cache_file._source_stamp = tuple(map(_kernel_digest, folders))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first imports its whole compiler and SciPy, which takes half a second."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except (AttributeError, OSError):  # another numba, or a file that is being written
            return super().load_overload(signature, context)


def _private_folder() -> Path:
    """A temporary folder that no one else can write to, since what it holds will be run."""
    user = os.getuid() if hasattr(os, "getuid") else None  # on Windows, each has their own
    folder = Path(tempfile.gettempdir(), f"bridge-dic-{user or 0}")
    folder.mkdir(mode=0o700, exist_ok=True)
    facts = folder.lstat()
    if user is not None and (facts.st_uid != user or facts.st_mode & 0o077):
        raise PermissionError(f"{folder} is open to others.")
    return folder


def tight_kernel(function: F) -> F:
    """A `kernel` that allocates nothing, nor do those it inlines, and so counts no references.

    Counting the references to arrays that small functions pass around can take half their time.
    """
    compiled = kernel(function)
    cast(Any, compiled).targetoptions["_nrt"] = False
    return compiled


def inline(function: F) -> F:
    """Compile a small function into each kernel that calls it."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


@cache
def _kernel_digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    marks = b"@kernel", b"@tight_kernel", b"@inline", b"@intrinsic", b"np.dtype("
    return hashlib.sha256(b"".join(s for s in sources if any(m in s for m in marks))).hexdigest()


def thread_count() -> int:
    """The cores that this process may use, or ``NUMBA_NUM_THREADS`` where that is set."""
    return int(numba.config.NUMBA_NUM_THREADS)


def parallel_map(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Apply `work` to the items on all cores, and keep their order. Calls must not nest."""
    items = list(items)
    if len(items) < 2 or thread_count() < 2:
        return [work(item) for item in items]
    pool = _pool(os.getpid())
    if len(items) > thread_count():
        return list(pool.map(work, items))
    others = [pool.submit(work, item) for item in items[1:]]
    try:
        first = work(items[0])  # or this core would have to be woken too
    finally:
        wait(others)
    return [first, *(each.result() for each in others)]


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool per process: threads do not survive a fork."""
    return ThreadPoolExecutor(thread_count(), thread_name_prefix="dic")


@contextmanager
def on_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call back once if a kernel has to be compiled inside the block."""
    pending = [callback]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            while pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            return

    with event.install_listener("numba:compile", Listener()):
        yield
