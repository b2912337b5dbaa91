"""One run: its cameras tracked, its table read, and its two CSV files written."""

import heapq
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from loadtest.analysis.distribution.records import ClockReading, Record, read_clock
from loadtest.analysis.readings import Reading, RunResult
from loadtest.base.errors import LoadTestError
from loadtest.files.hashes import InputFile, hash_file
from loadtest.files.tables import write_csv
from loadtest.jobs.process.clips import Clips
from loadtest.measure.gauges import read_gauges, split_clocks
from loadtest.measure.histories import Clip
from loadtest.measure.tracking.clip import OpenClip, naming
from loadtest.measure.tracking.samples import TRACKS_HEADER
from loadtest.measure.views import CameraView
from loadtest.project.load_test import LoadTest
from loadtest.project.tables import Run
from loadtest.results.files import HISTORIES, TRACKS, run_folder, write_histories


def _frame(row: tuple[Any, ...]) -> int:
    return int(row[0])


def _require_one_size(first: CameraView, clip: OpenClip) -> None:
    image = clip.source.reference().image
    if image is not None and max(image.shape) != max(first.image.shape):
        raise LoadTestError(
            f"Its frames are of another size than those of run '{first.run}', so sensor_width_mm "
            "cannot hold for both. Give pixel_size_um, or give this run a camera of its own."
        )


@dataclass
class RunReader:
    """Reads a test's runs one by one, and gathers all but their bulky tracks."""

    test: LoadTest
    home: Path  # the folder of the project file
    output: Path
    clips: Clips
    runs: list[RunResult] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    views: dict[str, CameraView] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    _inputs: list[InputFile | OpenClip] = field(default_factory=list)

    def read(self, run: Run, filmed: Sequence[OpenClip]) -> None:
        """Read one run with its cameras' clips, and write its tracks and histories."""
        clips: list[Clip] = []
        readings: list[Reading] = []
        tracks: list[Iterator[tuple[Any, ...]]] = []
        for opened in filmed:
            with naming(run.name, opened.camera.name):
                clip, read, rows = self._read_camera(run, opened)
            clips.append(clip)
            readings += read
            tracks.append(rows)
        if run.histories:
            with naming(run.name):
                clip, read = self._read_table(run, run.histories)
            clips.append(clip)
            readings += read

        folder = self.output / run_folder(run.name)
        if tracks:
            write_csv(folder / TRACKS, TRACKS_HEADER, heapq.merge(*tracks, key=_frame))
        write_histories(folder / HISTORIES, [reading.history for reading in readings])
        self.runs.append(RunResult(run.name, tuple(clips), tuple(readings)))

    def inputs(self) -> Iterator[InputFile]:
        """The fingerprints of all the footage and tables that were read."""
        for each in self._inputs:
            if isinstance(each, OpenClip):
                yield replace(self.clips.hashed(each), name=self.name(each.footage.path))
            else:
                yield each

    def name(self, path: Path) -> str:
        """An input as the project file names it, so that results name no one's own folders."""
        try:
            return Path(os.path.relpath(path, self.home)).as_posix()
        except ValueError:  # on another drive
            return path.as_posix()

    def _read_camera(
        self, run: Run, clip: OpenClip
    ) -> tuple[Clip, list[Reading], Iterator[tuple[Any, ...]]]:
        camera, source = clip.camera.name, self.name(clip.footage.path)
        tracked = self.clips.tracked(clip)
        self._inputs.append(clip)
        self.warnings += tracked.advice
        self.warnings += [
            f"Run '{run.name}', camera '{camera}': {text}" for text in tracked.warnings
        ]
        if camera not in self.views:
            image = clip.source.reference().image
            assert image is not None
            self.views[camera] = CameraView(camera, run.name, image, tracked.views)
        elif clip.camera.sensor_width_mm:
            _require_one_size(self.views[camera], clip)

        wanted = [view.name for view in tracked.views if view.scale_method or not view.fixed]
        histories = tracked.samples.histories(tracked.views).select(wanted)
        readings = self._keep(run, read_clock(self.test, run, histories))
        noise_mm = {each.history.target: each.noise for each in readings}
        names = [view.name for view in tracked.views]
        samples = tracked.samples.with_least_noise([noise_mm.get(name, 0.0) for name in names])
        return replace(tracked.clip, source=source), readings, samples.rows(names)

    def _read_table(self, run: Run, path: Path) -> tuple[Clip, list[Reading]]:
        project = self.test.project
        filmed = {target.name for camera in run.sources for target in project.seen_by(camera)}
        targets = [target for target in project.targets if target.name not in filmed]
        table, notes = read_gauges(
            path, targets, down_positive=run.down_positive, tension_negative=run.tension_negative
        )
        self._inputs.append(hash_file(self.name(path), path))
        self.warnings += [note.within(run=run.name) for note in notes]
        readings = [
            reading
            for histories in split_clocks(table)
            for reading in self._keep(run, read_clock(self.test, run, histories))
        ]
        return Clip(None, self.name(path), table.time_s.size, "the table", "all rows"), readings

    def _keep(self, run: Run, clock: ClockReading) -> list[Reading]:
        self.records += clock.records
        self.warnings += [f"Run '{run.name}': {text}" for text in clock.warnings]
        return list(clock.readings)
