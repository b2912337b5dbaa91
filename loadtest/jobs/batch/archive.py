"""Finding the tests below a folder, and giving each a folder of its own for results."""

import os
from collections import deque
from dataclasses import dataclass
from pathlib import Path

from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.files.text import safe_name

PROJECT_FILE = "test.toml"
# What a test's results, or the summary, already use. A nested test may not take these names.
_TAKEN = {"runs", "results.json", "report.html", "summary.csv", "summary.html", "changes.csv"}


@dataclass(frozen=True, slots=True)
class Entry:
    """One test of an archive."""

    name: str  # its folder below the root, with forward slashes
    path: Path
    output: Path


def find_tests(root: Path, output: Path) -> tuple[list[Entry], list[Note]]:
    """The tests below `root` by name, and a warning for each folder that could not be searched.

    Hidden folders are passed over. Links are followed last, so a test that can be reached in two
    ways is found once, under its own name.
    """
    if not root.is_dir():
        raise LoadTestError(f"{root} is not a folder. Give the folder that holds the tests.")
    entries, notes, seen = [], [], set(root.resolve().parents)
    folders = deque([root])
    while folders:
        folder = folders.popleft()
        if (real := folder.resolve()) in seen:
            continue
        seen.add(real)
        try:
            with os.scandir(folder) as listing:
                found = sorted(listing, key=lambda each: each.name)
        except OSError as error:
            notes.append(Note("not-searched", f"{folder} was not searched: {error.strerror}."))
            continue
        if files := [each.name for each in found if each.name.lower() == PROJECT_FILE]:
            name = folder.relative_to(root)
            results = output.joinpath(*map(_folder_name, name.parts))
            entries.append(Entry(name.as_posix(), folder / files[-1], results))
        for each in filter(_is_searched, found):
            (folders.append if each.is_symlink() else folders.appendleft)(Path(each))
    if not entries:
        causes = " ".join(notes) or "Check the folder, or write one with dic init."
        raise LoadTestError(f"There is no {PROJECT_FILE} below {root}. {causes}")
    return sorted(entries, key=lambda entry: entry.name), notes


def _is_searched(entry: os.DirEntry[str]) -> bool:
    try:
        return not entry.name.startswith((".", "$RECYCLE.BIN")) and entry.is_dir()
    except OSError:  # a link to itself
        return False


def _folder_name(name: str) -> str:
    return safe_name(f"{name}/" if name.lower() in _TAKEN else name)
