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

from loadtest.base.errors import explain
from loadtest.base.progress import Progress
from loadtest.base.units import System
from loadtest.jobs.batch.archive import Entry
from loadtest.jobs.batch.worker import Workplace, compile_in_turn, use_one_core
from loadtest.results.summary import Summary, summarise

if TYPE_CHECKING:
    from loadtest.project.tables import Project

_DRAWING = threading.Lock()  # matplotlib's settings belong to the whole process


@dataclass(frozen=True, slots=True)
class Survey:
    """What is left to do for a test."""

    fingerprint: str
    summary: Summary | None  # if nothing is
    clips: tuple[tuple[str, str], ...]  # the runs and cameras not yet tracked


@dataclass(frozen=True, slots=True)
class Failure:
    """Why a test has no results."""

    reason: str


@dataclass(frozen=True, slots=True)
class Unfit:
    """Why a worker can do no task at all."""

    reason: str


def perform(workplace: Workplace, task: Callable[[], object], units: System) -> object:
    """Run a task on a worker. Whatever goes wrong comes back as words."""
    if problem := workplace.problem():
        return Unfit(f"The worker at {get_worker().address} {problem}")
    use_one_core()
    try:
        return task()
    except Exception as error:
        unexpected = f"Unexpected {error!r}. Run dic process on this test to see where."
        return Failure(explain(error, units) or unexpected)


def survey(entry: Entry, units: System) -> Survey:
    """Check a test's files, and compare them with those that its results came from."""
    from loadtest.jobs.batch.manifest import current_summary, fingerprint
    from loadtest.measure.tracking.clip import open_clips
    from loadtest.project.load_test import load
    from loadtest.results.files import CACHE

    test = load(entry.path)
    opened = [clip for run in test.project.runs for clip in open_clips(test.project, run)]
    clips = {clip.tracked_name: (clip.run, clip.camera.name) for clip in opened}
    now = fingerprint(entry.path, test.project, clips, units)
    missing = (clip for name, clip in clips.items() if not (entry.output / CACHE / name).exists())
    return Survey(now, current_summary(entry.output, now), tuple(missing))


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


def conclude(entry: Entry, fingerprint: str, units: System) -> Summary:
    """Process a test as `dic process` does, which now finds every clip in the cache."""
    from loadtest.jobs.batch.manifest import write_manifest
    from loadtest.jobs.process import process
    from loadtest.results.files import CACHE

    with _DRAWING:
        processed = process(entry.path, entry.output, units=units)
    summary = summarise(processed.analysis.test, processed.results)
    write_manifest(entry.output, processed.analysis.project, fingerprint, summary)
    for folder in entry.output.glob(".partial-*/"):  # left by workers that were killed
        shutil.rmtree(folder, ignore_errors=True)
    for file in (entry.output / CACHE).glob(".partial-*"):
        file.unlink(missing_ok=True)
    return summary


@lru_cache(maxsize=4)
def _project(path: Path, fingerprint: str) -> "Project":
    """Read once for all of a test's clips, and anew when its fingerprint has changed."""
    from loadtest.project.checks import read_project

    return read_project(path)
