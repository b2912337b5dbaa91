"""A test's runs, from their footage and tables to histories."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, Phrase
from loadtest.base.progress import Progress
from loadtest.files.hashes import InputFile, hash_file
from loadtest.files.spelling import Spelling
from loadtest.measure.gauges import read_gauges, split_clocks
from loadtest.measure.histories import Clip, Histories
from loadtest.measure.tracking.cache import Tracked, prune
from loadtest.measure.tracking.clip import OpenClip, hashed_clip, naming, open_clips, tracked_clip
from loadtest.measure.views import CameraView, TargetView
from loadtest.project.load_test import LoadTest
from loadtest.project.tables import Run


@dataclass(frozen=True, slots=True, eq=False)
class MeasuredRun:
    """What the cameras and the table of one run recorded."""

    run: Run
    clips: tuple[Clip, ...]
    clocks: tuple[Histories, ...]
    targets: tuple[tuple[TargetView, ...], ...]  # as each camera saw them
    tracks: tuple[Callable[[], Tracked], ...]  # each camera's: bulky, so left in any cache
    notes: tuple[Note, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Measurements:
    """Every run of a test, and the files that it rests on."""

    runs: tuple[MeasuredRun, ...]
    views: tuple[CameraView, ...]
    inputs: tuple[InputFile, ...]


def measure(
    test: LoadTest, *, cache: Path | None = None, progress: Progress | None = None
) -> Measurements:
    """Track every run's footage and read its table. What the folder `cache` holds is not redone."""
    project = test.project
    opened = [open_clips(project, run) for run in project.runs]  # fail before any tracking
    runs: list[MeasuredRun] = []
    views: dict[str, CameraView] = {}
    inputs = [hash_file(test.name_of(file), file) for file in (test.path, *project.files())]
    for run, clips in zip(project.runs, opened, strict=True):
        runs.append(measure_run(test, run, clips, cache=cache, progress=progress or Progress()))
        for clip, targets in zip(clips, runs[-1].targets, strict=True):
            with naming(run.name, clip.camera.name):
                first = views.get(clip.camera.name)
                views[clip.camera.name] = _first_view(first, clip, targets, test.spelling)
            inputs.append(replace(hashed_clip(clip, cache), name=test.name_of(clip.footage.path)))
        if run.histories:
            inputs.append(hash_file(test.name_of(run.histories), run.histories))
    if cache:
        used = [clip for clips in opened for clip in clips]
        prune(cache, keep={name for clip in used for name in (clip.tracked_name, clip.hashed_name)})
    return Measurements(tuple(runs), tuple(views.values()), tuple(dict.fromkeys(inputs)))


def measure_run(
    test: LoadTest,
    run: Run,
    filmed: Sequence[OpenClip],
    *,
    cache: Path | None = None,
    progress: Progress,
) -> MeasuredRun:
    """Track one run's clips, and read its table."""
    clips, targets = [], []
    tracks: list[Callable[[], Tracked]] = []
    clocks: list[Histories] = []
    notes: list[Note] = []
    for clip in filmed:
        with naming(run.name, clip.camera.name):
            tracked = tracked_clip(clip, cache, progress)
        clips.append(replace(tracked.clip, source=test.name_of(clip.footage.path)))
        targets.append(tracked.views)
        tracks.append(
            partial(tracked_clip, clip, cache, progress) if cache else _in_memory(tracked)
        )
        wanted = [view.name for view in tracked.views if view.scale_method or not view.fixed]
        clocks.append(tracked.samples.histories(tracked.views).select(wanted))
        notes += tracked.setup_notes
        notes += [note.within(run=run.name, camera=clip.camera.name) for note in tracked.notes]
    if run.histories:
        seen = {target.name for clip in filmed for target in clip.targets}
        gauges = [target for target in test.project.targets if target.name not in seen]
        with naming(run.name):
            table, about_table = read_gauges(
                run.histories,
                gauges,
                down_positive=run.down_positive,
                tension_negative=run.tension_negative,
            )
        source = test.name_of(run.histories)
        clips.append(Clip(None, source, table.time_s.size, "the table", "all rows"))
        clocks += split_clocks(table)
        notes += [note.within(run=run.name) for note in about_table]
    return MeasuredRun(
        run, tuple(clips), tuple(clocks), tuple(targets), tuple(tracks), tuple(notes)
    )


def _in_memory(tracked: Tracked) -> Callable[[], Tracked]:
    return lambda: tracked


def _first_view(
    first: CameraView | None, clip: OpenClip, targets: tuple[TargetView, ...], spelling: Spelling
) -> CameraView:
    """A camera's view in its first run, which a later clip must agree with."""
    if first and not clip.camera.sensor_width_mm:
        return first
    image = clip.source.reference().image
    assert image is not None  # or it could not have been tracked
    if first and max(image.shape) != max(first.image.shape):
        text = (
            "Its frames are of another size than those of run '{run}', so {key} cannot hold for "
            "both. Give pixel_size_um, or give this run a camera of its own."
        )
        raise LoadTestError(spelling.show(Phrase(text, run=first.run, key="sensor_width_mm")))
    return first or CameraView(clip.camera.name, clip.run, image, targets)
