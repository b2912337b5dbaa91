"""What workers do for a test: survey it, track each clip that is missing, then conclude it.

Each task leaves its work on disk and returns a few numbers. The pipeline is imported inside the
functions, because the scheduler loads this module too.
"""

import shutil
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from distributed import get_worker

from loadtest.base.progress import Progress
from loadtest.jobs.batch.archive import Entry
from loadtest.jobs.batch.digest import Digest, digest_of
from loadtest.jobs.batch.worker import Site, compile_in_turn, use_one_core

if TYPE_CHECKING:
    from loadtest.base.units import System
    from loadtest.project.tables import Project

_DRAWING = threading.Lock()  # matplotlib's settings belong to the whole process


@dataclass(frozen=True, slots=True)
class Survey:
    """What is left to do for a test."""

    fingerprint: str
    digest: Digest | None  # if nothing is
    clips: tuple[tuple[str, str], ...]  # the runs and cameras not yet tracked


@dataclass(frozen=True, slots=True)
class Failure:
    """Why a test has no results."""

    reason: str


@dataclass(frozen=True, slots=True)
class Unfit:
    """Why a worker can do no task at all."""

    reason: str


def perform(site: Site, task: Callable[[], object]) -> object:
    """Run a task on a worker. Whatever goes wrong comes back as words."""
    if problem := site.problem():
        return Unfit(f"The worker at {get_worker().address} {problem}")
    use_one_core()
    try:
        return task()
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return Failure(f"{where}{error.strerror or error}. Check the path and its permissions.")
    except Exception as error:
        if type(error).__module__.endswith(".errors"):
            return Failure(str(error))
        return Failure(f"Unexpected {error!r}. Run dic process on this test to see where.")


def survey(entry: Entry, units: "System") -> Survey:
    """Check a test's files, and compare them with those that its results came from."""
    from loadtest.jobs.batch.receipt import current_digest, fingerprint
    from loadtest.measure.tracking.clip import open_clips
    from loadtest.project.load_test import load
    from loadtest.results.files import CACHE

    test = load(entry.path)
    opened = [clip for run in test.project.runs for clip in open_clips(test.project, run)]
    clips = {clip.tracked_name: (clip.run, clip.camera.name) for clip in opened}
    now = fingerprint(entry.path, test.project, clips, units)
    missing = (clip for name, clip in clips.items() if not (entry.output / CACHE / name).exists())
    return Survey(now, current_digest(entry.output, now), tuple(missing))


def track(entry: Entry, fingerprint: str, run: str, camera: str) -> None:
    """Track one run of one camera into the test's cache."""
    from loadtest.measure.tracking.clip import naming, open_clip, tracked_clip
    from loadtest.results.files import CACHE

    compile_in_turn(Path(get_worker().local_directory).with_name("bridge-dic-compile.lock"))
    project = _project(entry.path, fingerprint)
    for each in project.runs:
        if each.name == run and camera in each.sources:  # unless it was just edited away
            with naming(run, camera):
                tracked_clip(open_clip(project, each, camera), entry.output / CACHE, Progress())


def conclude(entry: Entry, fingerprint: str, units: "System") -> Digest:
    """Process a test as `dic process` does, which now finds every clip in the cache."""
    from loadtest.jobs.batch.receipt import write_receipt
    from loadtest.jobs.process import process
    from loadtest.results.files import CACHE

    with _DRAWING:
        processed = process(entry.path, entry.output, units=units)
    digest = digest_of(processed.analysis.test, processed.results)
    write_receipt(entry.output, processed.analysis.project, fingerprint, digest)
    for folder in entry.output.glob(".partial-*/"):  # left by workers that were killed
        shutil.rmtree(folder, ignore_errors=True)
    for file in (entry.output / CACHE).glob(".partial-*"):
        file.unlink(missing_ok=True)
    return digest


@lru_cache(maxsize=4)
def _project(path: Path, fingerprint: str) -> "Project":
    """Read once for all of a test's clips, and anew when its fingerprint has changed."""
    from loadtest.project.checks import read_project

    return read_project(path)
