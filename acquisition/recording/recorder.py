"""One camera's recording in progress: a bounded queue, and the thread that empties it to disk."""

import threading
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from acquisition.cameras.camera import CameraDevice, explain
from acquisition.formats.recording import Recording
from acquisition.pixels import Image
from acquisition.reader import Frame
from acquisition.recording.layout import RecordingHeader
from acquisition.recording.outcomes import Cause, Ending
from acquisition.recording.regions import Region, clip_regions
from acquisition.recording.writer import Writer

QUEUE_BYTES = 256 * 2**20  # four seconds of two megapixels at 30 frames/s
_QUEUE_FRAMES = 10_000


@dataclass(frozen=True, slots=True)
class RecordingStatus:
    """How one camera's recording stands."""

    folder: Path
    frames: int  # on disk
    readable: int  # frames 0 to this, less one, can be read back, lost ones as gaps
    lost: Mapping[Cause, int]
    bytes: int
    ending: Ending | None  # None until the file is closed


class _Queued(NamedTuple):
    image: Image
    number: int
    time_s: float
    causes: frozenset[Cause]


class CameraRecorder:
    """Takes frames from a grab thread without ever making it wait for the disk."""

    def __init__(
        self, camera: CameraDevice, writer: Writer, *, regions: Sequence[Region], limit: int | None
    ) -> None:
        self._camera, self._writer, self._regions, self._limit = camera, writer, regions, limit
        self._changed = threading.Condition()
        self._queue: deque[_Queued] = deque()
        self._header: RecordingHeader | None = None
        self._number = self._accepted = 0
        self._lost: Counter[Cause] = Counter()
        self._causes: set[Cause] = set()  # of the frames lost since the last one queued
        self._ending: Ending | None = None
        self.closed = threading.Event()
        threading.Thread(target=self._write, name=f"write {camera.name}", daemon=True).start()

    @property
    def is_open(self) -> bool:
        """Whether it still takes frames."""
        return self._ending is None

    def add(self, image: Image, time_s: float) -> bool:
        """Queue a frame, or count it as lost if the queue is full. Tells whether it is kept."""
        with self._changed:
            if not self.is_open:
                return False
            if len(self._queue) >= min(_QUEUE_FRAMES, max(2, QUEUE_BYTES // image.nbytes)):
                self.lose("disk", 1)
                return False
            self._header = self._header or self._describe(image)
            self._queue.append(_Queued(image, self._number, time_s, frozenset(self._causes)))
            self._causes.clear()
            self._number += 1
            self._accepted += 1
            if self._accepted == self._limit:
                self._ending = Ending.plain("limit")
            self._changed.notify_all()
            return True

    def lose(self, cause: Cause, count: int) -> None:
        """Count lost frames. They keep their numbers, so the gap shows in the recording."""
        with self._changed:
            if self.is_open:
                self._lost[cause] += count
                if self._accepted:  # a recording begins with a picture
                    self._number += count
                    self._causes.add(cause)

    def end(self, ending: Ending) -> None:
        """Take no more frames, and close once those queued are written. The first ending counts."""
        with self._changed:
            self._ending = self._ending or ending
            self._changed.notify_all()

    def status(self) -> RecordingStatus:
        """A snapshot."""
        writer = self._writer
        with self._changed:
            ending = self._ending if self.closed.is_set() else None
            lost = dict(self._lost)
        return RecordingStatus(
            writer.path.parent, writer.records, writer.count, lost, writer.size_bytes, ending
        )

    def follow(self) -> Iterator[Frame]:
        """Every frame, read back as it reaches the file, until the file is closed."""
        recording, seen = None, 0
        while records := self._wait_for_more_than(seen):
            recording = recording or Recording(self._writer.path)
            first, seen = recording.count, records
            recording.scan(records)
            yield from recording.frames(range(first, recording.count))

    def _wait_for_more_than(self, seen: int) -> int | None:
        with self._changed:
            while self._writer.records == seen and not self.closed.is_set():
                self._changed.wait(0.2)  # Windows cannot interrupt an endless wait
            return self._writer.records if self._writer.records > seen else None

    def _describe(self, image: Image) -> RecordingHeader:
        height, width = image.shape
        regions = clip_regions(self._regions, width, height)
        if sum(w * h for _, _, w, h in regions) >= image.size:
            regions = ()
        started = datetime.now().astimezone().isoformat(timespec="milliseconds")
        camera = self._camera
        about = camera.name, camera.clock, started, camera.inter_coded
        return RecordingHeader(width, height, image.dtype.name, regions, *about)

    def _write(self) -> None:
        try:
            while self._wait_for_frame():
                assert self._header is not None
                self._writer.append(self._header, *self._queue[0])
                with self._changed:
                    self._queue.popleft()
                    self._changed.notify_all()
        except Exception as error:
            self._fail(error)
        try:
            assert self._ending is not None
            self._writer.close(self._ending.reason, count=self._number, causes=self._causes)
        except OSError as error:
            self._fail(error)
        finally:
            with self._changed:
                self.closed.set()
                self._changed.notify_all()

    def _wait_for_frame(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._ending)
            return bool(self._queue)

    def _fail(self, error: Exception) -> None:
        cause = f"{error.strerror}." if isinstance(error, OSError) else explain(error)
        message = (
            f"Cannot write {self._writer.path}: {cause} The {self._writer.records} frames written "
            "before that are kept. Free some disk space, or record to another disk."
        )
        with self._changed:
            self._ending = Ending("disk", message)
            if self._queue:
                self._lost["disk"] += len(self._queue)
                self._causes.add("disk")
                self._queue.clear()
