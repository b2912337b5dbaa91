"""How kernels are compiled and spread over the cores.

Kernels release the GIL and run on plain threads. Numba's own ``prange`` is not used: its default
thread layer aborts when two threads call it at once, as two live cameras do.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
R = TypeVar("R")

# Everything in fastmath but `nnan` and `ninf`, so that checks for NaN survive.
_OPTIONS = {
    "nogil": True,
    "no_cfunc_wrapper": True,  # no kernel is called from C, and each wrapper takes time to compile
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp", "afn"},
}


def kernel(function: F) -> F:
    """Compile a function on its first call, and keep the machine code on disk."""
    compiled = numba.njit(_nrt=True, **_OPTIONS)(function)  # or it would inherit a tight caller's
    with suppress(ImportError, AttributeError, TypeError, RuntimeError, OSError):
        # With another numba, or nowhere to keep it, each run compiles.
        from dic.core.kernel_cache import keep_on_disk

        keep_on_disk(compiled)
    return cast(F, compiled)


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
