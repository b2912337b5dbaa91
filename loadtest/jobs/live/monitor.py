"""A recording in progress: its cameras followed, its limits watched, its crossings marked."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from threading import Event, Thread

from acquisition import Frame
from acquisition.recording.group import CameraGroup
from acquisition.recording.recorder import RecordingStatus
from acquisition.recording.session import RecordingSession
from loadtest.base.errors import LoadTestError
from loadtest.base.progress import Progress
from loadtest.base.units import System
from loadtest.jobs.init.first_project import relative_path
from loadtest.jobs.live.alarms import Latches
from loadtest.jobs.live.crossing import CrossingResult, read_crossing
from loadtest.jobs.live.follower import Follower, Instant
from loadtest.jobs.live.project_file import editing, read_test
from loadtest.jobs.live.requests import Acknowledgement, RunRequest
from loadtest.jobs.live.setup import Setup
from loadtest.project.load_test import LoadTest
from loadtest.project.scene import Footage
from loadtest.project.tables import Run

DROPPED = "dropped"  # the key of the alarm for lost frames

_POLL_S = 0.1
_ZERO_S = 1.0  # for a frame that a slow disk does not drop
_PARTING_S = 2.0  # a tracker that is still being compiled is not waited for
_UNDER_WAY = "A crossing is under way. Stop it first."
_REGIONS = "Only the regions around the targets are recorded. Start a new capture to change them."


@dataclass(frozen=True, slots=True)
class Marked:
    """A crossing that has begun."""

    run: Run
    sources: Mapping[str, Mapping[str, object]]  # as they were written
    start_s: float  # on the cameras' shared clock
    last: Mapping[str, int] | None = None  # its last frames, once Stop has been pressed


class Monitor:
    """Follows the cameras' newest frames until it is closed. It never holds up the recording."""

    def __init__(
        self,
        setup: Setup,
        group: CameraGroup,
        session: RecordingSession,
        *,
        units: System,
        regions_only: bool = False,
    ) -> None:
        self.setup, self.group, self.session = setup, group, session
        self.latches = Latches(units)
        self.marked: Marked | None = None
        self.added: list[str] = []  # to the project, as runs
        self.crossings: list[CrossingResult] = []
        self.lost_seen = 0
        self.failures: dict[str, str] = {}  # why a camera's tracking ended
        self._regions_only = regions_only
        self._over = Event()
        self._readers: list[Thread] = []
        self._threads = [_start(self._follow, name) for name in group.cameras]
        self._threads.append(_start(setup.predict))
        self._freeze()

    @property
    def is_reading(self) -> bool:
        """Whether a crossing has stopped, and is not yet read."""
        return any(reader.is_alive() for reader in self._readers)

    def close(self) -> None:
        """Stop following. A crossing that is under way runs to the end of the recording."""
        self._over.set()
        deadline = time.monotonic() + _PARTING_S
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def finish(self, *, whole: bool, progress: Progress) -> None:
        """Read what is left, once the recording is closed: all of it, if `whole`."""
        for reader in self._readers:
            reader.join()
        if self.marked:
            self._read(self.setup.test, self.marked.run, progress)
        elif whole and (names := self._tracked()):
            folders = {name: Footage(path=self._recordings()[name].folder) for name in names}
            self._read(self.setup.test, Run(name="recording", sources=folders), progress)

    def zero(self) -> None:
        """Measure from the newest frames."""
        with self.setup.lock:
            if self.marked:
                raise LoadTestError(_UNDER_WAY)
            if self._regions_only and any(each.sheet for each in self.setup.project.targets):
                raise LoadTestError(
                    "Only the first frame holds the whole sheets, so it stays zero."
                )
            self.setup.zero({name: self._recorded(name) for name in self._newest()})

    def start(self, request: RunRequest, *, whole: bool = False) -> None:
        """Begin a crossing now, or with the recording if `whole`.

        It enters the project file at once, so that it is there even if the power fails.
        """
        with self.setup.lock:
            if self.marked:
                raise LoadTestError(_UNDER_WAY)
            newest, sources = self._newest(), {}
            for name in self._tracked():
                folder = relative_path(self._recordings()[name].folder, self.setup.path.parent)
                source: dict[str, object] = {"path": folder}
                if whole:
                    sources[name] = source
                elif name in newest:
                    zero = self.setup.zeros[name].index if name in self.setup.zeros else 0
                    marks = {"first_frame": newest[name].index, "reference_frame": zero}
                    sources[name] = source | marks
            if not sources:
                raise LoadTestError("A crossing needs a camera with a target. Place one first.")
            with editing(self.setup.path) as draft:
                draft.add("runs", request.model_dump(exclude_defaults=True) | {"sources": sources})
            self.setup.reread()
            self.marked = Marked(self._run(request.name), sources, self.group.now_s())
            self.added.append(request.name)
            self._freeze()
            for follower in self.setup.followers.values():
                follower.forget_peaks()

    def stop(self) -> None:
        """End the crossing, and read it from the recording in the background.

        If the project file cannot take its end, it stays under way: a run with no end would hold
        every later crossing too. The next try ends it where the first would have.
        """
        with self.setup.lock:
            if (marked := self.marked) is None:
                raise LoadTestError("No crossing is under way.")
            last = marked.last or {name: frame.index for name, frame in self._newest().items()}
            self.marked = replace(marked, last=last)
            try:
                is_listed = self._write_end(marked, last)
            except LoadTestError as error:
                raise LoadTestError(f"{error}\nThen press Stop again: its end is noted.") from None
            self.marked = None
            self._freeze()
            self.setup.reread()
            if is_listed:
                test, run = self.setup.test, self._run(marked.run.name)
                self._readers.append(_start(self._read_when_written, test, run, last))
            else:
                self.added.remove(marked.run.name)
                raise LoadTestError(f"'{marked.run.name}' is no longer in the project file.")

    def acknowledge(self, seen: Acknowledgement) -> None:
        """Let go of latched alarms."""
        self.latches.acknowledge(seen.keys)
        if DROPPED in seen.keys:
            self.lost_seen = sum(sum(each.lost.values()) for each in self._recordings().values())

    def await_first_frames(self) -> None:
        """Return when every camera has recorded a frame or has ended."""
        while not all(each.frames or each.ending for each in self._recordings().values()):
            time.sleep(_POLL_S / 10)

    def _write_end(self, marked: Marked, last: Mapping[str, int]) -> bool:
        """Tell whether the run is still in the file: a false start is deleted by hand."""
        if all(run.name != marked.run.name for run in read_test(self.setup.path).project.runs):
            return False
        sources = {
            name: {**source, "last_frame": last[name]} if name in last else dict(source)
            for name, source in marked.sources.items()
        }
        with editing(self.setup.path) as draft:
            draft.change("runs", marked.run.name, {"sources": sources})
        return True

    def _recordings(self) -> Mapping[str, RecordingStatus]:
        return self.session.status().recordings

    def _tracked(self) -> list[str]:
        """The cameras that have both frames and targets."""
        seen_by = self.setup.project.seen_by
        return [name for name, each in self._recordings().items() if each.frames and seen_by(name)]

    def _newest(self) -> dict[str, Frame]:
        """The last frame of each camera that is still being recorded."""
        running = [name for name, each in self._recordings().items() if not each.ending]
        return {name: frame for name in running if (frame := self.group.latest(name, timeout_s=0))}

    def _recorded(self, name: str) -> Frame:
        """A camera's present frame. It must reach the recording, since runs will refer to it."""
        if frame := self.group.latest(name, timeout_s=_ZERO_S, recorded=True):
            return frame
        raise LoadTestError(f"The disk is dropping the frames of {name}. Zero again in a moment.")

    def _run(self, name: str) -> Run:
        return next(run for run in self.setup.project.runs if run.name == name)

    def _freeze(self) -> None:
        self.setup.frozen = _UNDER_WAY if self.marked else _REGIONS if self._regions_only else ""

    def _follow(self, name: str) -> None:
        try:
            if first := next(self.session.follow(name), None):
                with self.setup.lock:  # the crew's own zero may have come first
                    self.setup.zero({name: self.setup.zeros.get(name, first)})
                self._keep_up(name)
        except Exception as error:  # whatever it is, the recording goes on and the crew is told
            self.failures[name] = f"Tracking failed, and the recording goes on: {error}"

    def _keep_up(self, name: str) -> None:
        """Track the newest frame, again and again. Those that came meanwhile are skipped."""
        while not self._over.is_set():
            follower = self.setup.followers.get(name)
            if follower is None or not follower.targets:
                self._over.wait(_POLL_S)
                continue
            after = follower.newest.frame if follower.newest else -1
            if frame := self.group.latest(name, after=after, timeout_s=_POLL_S):
                self._watch(follower, follower.follow(frame))

    def _watch(self, follower: Follower, instant: Instant) -> None:
        for target, view, value in zip(
            follower.targets, follower.views, instant.value, strict=True
        ):
            if view.scale_method:
                self.latches.check_deflection(self.setup.project, target, float(value))

    def _read_when_written(self, test: LoadTest, run: Run, last: Mapping[str, int]) -> None:
        while not all(
            each.ending or each.readable > last.get(name, -1)
            for name, each in self._recordings().items()
        ):
            time.sleep(_POLL_S)
        self._read(test, run, Progress())

    def _read(self, test: LoadTest, run: Run, progress: Progress) -> None:
        try:
            crossing = read_crossing(test, run, progress=progress)
        except Exception as error:  # whatever it is, the crew must know that no limit was checked
            crossing = CrossingResult(
                run.name, error=f"'{run.name}' is recorded, but not read: {error}"
            )
        self.latches.check_crossing(test.project, crossing)
        self.crossings.append(crossing)


def _start(work: Callable[..., object], *arguments: object) -> Thread:
    thread = Thread(target=work, args=arguments, daemon=True)
    thread.start()
    return thread
