"""Outputs that appear whole or not at all."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from loadtest.base.errors import LoadTestError

# Windows moves no file that is open, and a virus scanner or a sync client opens each new one.
_PAUSES_S = (0.05, 0.15, 0.3, 0.5, 1.0) if os.name == "nt" else ()


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the suffix of `path`, which it replaces if the block succeeds."""
    if path.is_dir():
        raise LoadTestError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and not path.is_file():
        raise LoadTestError(f"{path} is a device or a pipe. Give the name of a file to write.")
    scratch = path.with_name(f".partial-{uuid4().hex[:8]}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
    except OSError as error:
        raise _cannot_write(path, error) from error
    try:
        yield scratch
        move(scratch, path)
    except OSError as error:
        if error.filename not in (None, scratch, os.fspath(scratch)):
            raise  # about an input that the block was reading
        raise _cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def move(source: Path, destination: Path) -> None:
    """Rename a file, in place of any other, and wait out a program that holds one for a moment."""
    for pause_s in _PAUSES_S:
        try:
            source.replace(destination)
        except PermissionError:
            time.sleep(pause_s)
        else:
            return
    source.replace(destination)


def write_text(path: Path, text: str) -> None:
    """Write `text` as UTF-8 with the same line ends on every system."""
    with whole_file(path) as scratch:  # a file's name in the text may be any bytes
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def _cannot_write(path: Path, error: OSError) -> LoadTestError:
    return LoadTestError(
        f"Cannot write {path}: {error.strerror or error}. "
        "Close any program that has it open, free some disk space, or choose another place."
    )
