"""Compiled kernels on disk. This is the only module that uses numba's private cache.

Numba's public ``cache=True`` would run stale code after a change to a kernel that another calls,
and fails where no folder can be written. If these internals change, `jit.kernel` goes without a
cache, and `tests/dic/test_kernel_cache.py` says so.
"""

import hashlib
import inspect
import os
import pickle
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


def keep_on_disk(compiled: Any) -> None:
    """Give a numba function a cache."""
    compiled._cache = _KernelCache(compiled.py_func)


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, which lies beside the code or else in the user's home."""

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            super().__init__(function)
        except RuntimeError:  # neither can be written
            numba.config.CACHE_DIR = str(_private_folder())
            super().__init__(function)
        # Numba dates a kernel by its own file. Date it by every file that it can draw on.
        folders = Path(inspect.getfile(function)).parent, Path(__file__).parent
        if not hasattr(self._cache_file, "_source_stamp"):
            raise AttributeError("This numba dates its cache in another way.")
        self._cache_file._source_stamp = tuple(map(_kernel_digest, folders))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first imports its whole compiler and SciPy, which takes half a second."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except (AttributeError, OSError):  # another numba, or a file that is being written
            return super().load_overload(signature, context)
        except (EOFError, pickle.UnpicklingError):  # a file that a crash cut short
            self.flush()
            return None


def _private_folder() -> Path:
    """A temporary folder that no one else can write to, since what it holds will be run."""
    user = os.getuid() if hasattr(os, "getuid") else None  # on Windows, each has their own
    folder = Path(tempfile.gettempdir(), f"bridge-dic-{user or 0}")
    folder.mkdir(mode=0o700, exist_ok=True)
    facts = folder.lstat()
    if user is not None and (facts.st_uid != user or facts.st_mode & 0o077):
        raise PermissionError(f"{folder} is open to others.")
    return folder


@cache
def _kernel_digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    marks = b"@kernel", b"@tight_kernel", b"@inline", b"@intrinsic", b"np.dtype("
    return hashlib.sha256(b"".join(s for s in sources if any(m in s for m in marks))).hexdigest()
