"""The package's one error class, and the words for any error that is not a fault of ours."""

import os
from typing import Any, Self

from loadtest.base.notes import Phrase, shown
from loadtest.base.units import System

# Each package has one error class. They are known by package here, because importing them all
# would load numba and OpenCV for every command.
_PACKAGES = {"acquisition", "calibration", "dic", "loadtest", "rating"}
_WINDOWS_PATH = 240  # characters. Its limit of 260 counts our scratch names too.


class LoadTestError(ValueError):
    """A test's files or measurements cannot be used. The message says why, and what to change."""

    @classmethod
    def of(cls, template: str, /, **values: Any) -> Self:
        """One whose message is a `Phrase`, so that it can be shown in the reader's units."""
        return cls(Phrase(template, **values))

    @classmethod
    def naming(cls, template: str, *keys: str | list[str]) -> Self:
        """An error with a key of a file at each `{}`, which is then spelt as it was typed."""
        names = [f"n{number}_key" for number in range(len(keys))]
        fields = template.format(*(f"{{{name}}}" for name in names))
        return cls.of(fields, **dict(zip(names, keys, strict=True)))


def explain(error: Exception, units: System) -> str | None:
    """What to tell the user, or None for a fault of ours."""
    if isinstance(error, MemoryError):
        return "Out of memory. Close other programs, or split the job into smaller ones."
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        check = "Check the path and its permissions."
        if os.name == "nt" and isinstance(error, PermissionError):
            check = "Close any program that has it open, such as Excel, and check its permissions."
        elif os.name == "nt" and len(where) > _WINDOWS_PATH:
            check = "Windows may find the path too long: choose a folder nearer the drive's root."
        return f"{where}{error.strerror or error}. {check}"
    ours = type(error).__module__.partition(".")[0] in _PACKAGES
    return shown(error, units) if ours else None
