"""Knowing whether the results in a folder are those of a test's files as they are now."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Annotated, Final, Literal

from pydantic import AliasChoices, Field, TypeAdapter

from loadtest.base.units import System
from loadtest.files.hashes import hash_file
from loadtest.files.output import write_text
from loadtest.project.tables import Project
from loadtest.results.files import CACHE, HISTORIES, REPORT, RESULTS, TRACKS, run_folder
from loadtest.results.summary import Summary

_MANIFEST = Path(CACHE, "batch.json")
_FORMAT: Final = 2  # results under format 1 have no notes, and are made anew
_OUTDATED = "outdated-"


@dataclass(frozen=True, slots=True)
class _Manifest:
    format: Literal[1, 2]
    fingerprint: str
    files: dict[str, tuple[int, int]]  # the size and time of each that was written
    summary: Annotated[Summary, Field(validation_alias=AliasChoices("summary", "digest"))]


_JSON = TypeAdapter(_Manifest)


def fingerprint(path: Path, project: Project, clips: Iterable[str], units: System) -> str:
    """A hash of all that a test's results depend on.

    `clips` are the names in the tracking cache, which stand for the frames and their times.
    """
    files = filter(None, (path, *project.files(), *(run.histories for run in project.runs)))
    contents = [(file, hash_file("", file).sha256) for file in files]
    parts = metadata.version("bridge-dic"), units, contents, list(clips)
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def write_manifest(folder: Path, project: Project, fingerprint: str, summary: Summary) -> None:
    """Record that a folder's results are complete, and drop those that they supersede."""
    runs = [run_folder(run.name) / name for run in project.runs for name in (TRACKS, HISTORIES)]
    names = [Path(RESULTS), Path(REPORT), *runs]
    files = {name.as_posix(): facts for name in names if (facts := _facts(folder / name))}
    write_text(
        folder / _MANIFEST,
        _JSON.dump_json(_Manifest(_FORMAT, fingerprint, files, summary)).decode(),
    )
    for name in names:
        _outdated(folder / name).unlink(missing_ok=True)


def current_summary(folder: Path, fingerprint: str) -> Summary | None:
    """The summary of a folder's results, if they have this fingerprint and are all as written."""
    manifest = _read(folder)
    if manifest is None or (manifest.format, manifest.fingerprint) != (_FORMAT, fingerprint):
        return None
    intact = all(_facts(folder / name) == facts for name, facts in manifest.files.items())
    return manifest.summary if intact else None


def withdraw_results(folder: Path) -> None:
    """Rename the results of a test that now fails. Its frames may be gone, so they are kept."""
    manifest = _read(folder)
    for name in (RESULTS, REPORT, *(manifest.files if manifest else ())):
        if (folder / name).is_file():
            (folder / name).replace(_outdated(folder / name))


def _read(folder: Path) -> _Manifest | None:
    """None if it is absent, damaged or of another format: the results are then made anew."""
    try:
        return _JSON.validate_json((folder / _MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None


def _facts(file: Path) -> tuple[int, int] | None:
    return (file.stat().st_size, file.stat().st_mtime_ns) if file.is_file() else None


def _outdated(file: Path) -> Path:
    return file.with_name(_OUTDATED + file.name)
