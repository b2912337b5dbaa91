"""The folder of results: what is in it, and how one set replaces another."""

import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import numpy as np

from loadtest.base.arrays import Floats, Indices
from loadtest.base.errors import LoadTestError
from loadtest.files.output import move
from loadtest.files.tables import write_csv
from loadtest.files.text import safe_name
from loadtest.measure.histories import Histories

RESULTS = "results.json"
REPORT = "report.html"
TRACKS = "tracks.csv"
HISTORIES = "histories.csv"
CACHE = ".cache"
_DECIMALS = 6


def run_folder(name: str) -> Path:
    """Where a run's files go, inside the folder of results."""
    return Path("runs", safe_name(name))


def write_histories(path: Path, histories: Sequence[Histories]) -> None:
    """Write one column per target. Cameras share a row where their clocks show the same time."""
    time_s, rows = _rows(histories)
    table = np.full((time_s.size, len(histories)), np.nan)
    for column, (history, at) in enumerate(zip(histories, rows, strict=True)):
        if history.unit != "px":  # pixels are never passed off as millimetres
            table[at, column] = history.value.round(_DECIMALS) + 0.0
    header = [f"{each.target}_{'ue' if each.unit == 'ue' else 'mm'}" for each in histories]
    lines = ([time, *values.tolist()] for time, values in zip(time_s.tolist(), table, strict=True))
    write_csv(path, ["time_s", *header], lines)


def _rows(histories: Sequence[Histories]) -> tuple[Floats, list[Indices]]:
    """The time of each row, and each history's rows."""
    clocks = {id(history.time_s): history.time_s for history in histories}
    rising = {
        key: clock for key, clock in clocks.items() if (np.diff(clock, prepend=-np.inf) > 0).all()
    }
    parts = [np.unique(np.concatenate([[], *rising.values()]))]
    rows = {key: np.searchsorted(parts[0], clock) for key, clock in rising.items()}
    # Other clocks follow, in their own order. Those with no times at all share rows by number.
    untimed = {key: clock for key, clock in clocks.items() if np.isnan(clock).all()}
    for key, clock in clocks.items():
        if key not in rising and key not in untimed:
            rows[key] = sum(map(len, parts)) + np.arange(clock.size)
            parts.append(clock)
    rows |= {key: sum(map(len, parts)) + np.arange(clock.size) for key, clock in untimed.items()}
    parts.append(max(untimed.values(), key=len, default=np.empty(0)))
    return np.concatenate(parts), [rows[id(history.time_s)] for history in histories]


def require_folder(folder: Path) -> None:
    """Refuse a place for results that is a file."""
    if folder.exists() and not folder.is_dir():
        raise LoadTestError(f"{folder} is a file. Give a folder for the results.")


@contextmanager
def replacing_results(folder: Path, *, inputs: Sequence[Path]) -> Iterator[Path]:
    """Yield an empty folder whose files, if the block succeeds, replace the results in `folder`.

    Files of runs that are no longer in the test are removed. Other files are left alone, and
    none of `inputs` is ever replaced.
    """
    require_folder(folder)
    created = not folder.exists()
    scratch = folder / f".partial-{uuid4().hex[:8]}"
    new = scratch / "new"
    new.mkdir(parents=True)
    try:
        yield new
        fresh = [file.relative_to(new) for file in new.rglob("*") if file.is_file()]
        stale = [name for name in {*fresh, *_files_of(folder)} if (folder / name).exists()]
        kept = {file.resolve() for file in inputs}
        for file in (folder / name for name in stale):
            if file.resolve() in kept or file.is_dir():
                what = "a folder" if file.is_dir() else "an input of this test"
                raise LoadTestError(f"{file} is {what}. Choose another folder for the results.")
        # results.json leaves first and arrives last, so it never stands beside other results.
        leaving = sorted(stale, key=lambda name: name != Path(RESULTS))
        arriving = sorted(fresh, key=lambda name: name == Path(RESULTS))
        _move_all(
            [(folder / name, scratch / "old" / name) for name in leaving]
            + [(new / name, folder / name) for name in arriving]
        )
        for name in stale:
            with suppress(OSError):
                (folder / name).parent.rmdir()  # only if nothing is left in it
        for killed in folder.glob(f".partial-{'[0-9a-f]' * 8}"):
            shutil.rmtree(killed, ignore_errors=True)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if created:
            with suppress(OSError):
                folder.rmdir()


def _files_of(folder: Path) -> list[Path]:
    """The files that the results now in a folder own."""
    try:
        runs = json.loads((folder / RESULTS).read_text(encoding="utf-8"))["runs"]
        return [run_folder(run["name"]) / name for run in runs for name in (TRACKS, HISTORIES)]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return []


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Make every move, or undo those that were made."""
    done = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            move(source, destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            move(destination, source)
        raise
