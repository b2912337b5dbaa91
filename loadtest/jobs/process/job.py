"""One test from start to end."""

from functools import partial
from pathlib import Path

from loadtest.base.errors import LoadTestError
from loadtest.base.progress import Progress
from loadtest.base.units import System
from loadtest.jobs.process.ahead import beside
from loadtest.jobs.process.clips import Clips
from loadtest.measure.tracking.clip import OpenClip, naming, open_clip
from loadtest.project.bridge.reading import read_bridge
from loadtest.project.checks import check_against_bridge, read_project
from loadtest.project.load_test import LoadTest
from loadtest.results.files import CACHE, REPORT, RESULTS, replacing_results
from loadtest.results.outcome import Results


def process(
    path: Path, output: Path, *, units: System = "si", progress: Progress | None = None
) -> Results:
    """Process the project at `path` into the folder `output`.

    The results that were there are replaced all together, or not at all. Tracking is kept in
    `output/.cache`, and is done again only where its inputs have changed.
    """
    progress = progress or Progress()
    test, opened = open_test(path)
    project, clips = test.project, Clips(output / CACHE, progress)
    tables = [run.histories for run in project.runs if run.histories]
    with replacing_results(output, inputs=tables) as staging, clips.working_ahead(opened):
        with progress.stage("Starting"):
            # These load SciPy and Matplotlib, which takes as long as tracking 3,000 frames.
            from loadtest.jobs.process.assess import with_assessments
            from loadtest.jobs.process.conclude import conclude
            from loadtest.jobs.process.runs import RunReader
            from loadtest.report.documents import draw_runs, write_report
            from loadtest.results.document import write_results

        reader = RunReader(test, path.parent, staging, clips)
        for run in project.runs:
            reader.read(run, [clip for clip in opened if clip.run == run.name])
        draw = partial(draw_runs, project, list(reader.views.values()), reader.runs, units)
        with progress.stage("Rating and report"), beside(draw) as drawn:
            results = with_assessments(conclude(path, reader), staging, units)
            write_results(staging / RESULTS, results)
            write_report(results, staging / REPORT, units=units, drawn=drawn())
    clips.keep_only(opened)
    return results


def open_test(path: Path) -> tuple[LoadTest, list[OpenClip]]:
    """Read a project, its bridge and its clips, and fail now on what would fail after tracking."""
    project = read_project(path)
    if not project.runs:
        raise LoadTestError(f"{path} has no runs. Add a [[runs]] table with sources or histories.")
    bridge = read_bridge(project.bridge) if project.bridge else None
    if bridge:
        check_against_bridge(path, project, bridge)
    clips = []
    for run in project.runs:
        for camera in run.sources:
            with naming(run.name, camera):
                clips.append(open_clip(project, run, camera))
    return LoadTest(project, bridge), clips
