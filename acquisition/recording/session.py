"""The recordings of several cameras, against one zero of time."""

import shutil
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from acquisition.cameras.camera import CameraDevice
from acquisition.errors import AcquisitionError
from acquisition.pixels import Image
from acquisition.reader import Frame
from acquisition.recording.layout import MAX_REGIONS
from acquisition.recording.outcomes import Ending, Reason
from acquisition.recording.recorder import CameraRecorder, RecordingStatus
from acquisition.recording.regions import Region
from acquisition.recording.writer import Writer

_LOW_DISK_BYTES, _LOW_DISK_S = 500e6, 120.0
_DRAIN_S = 120.0


@dataclass(frozen=True, slots=True)
class SessionStatus:
    """How a recording session stands."""

    recordings: Mapping[str, RecordingStatus]
    seconds: float
    free_bytes: int  # on the fullest of its disks
    seconds_left: float | None  # until that disk is full; None until the rate is known
    low_disk: bool
    done: bool


class RecordingSession:
    """Made by `CameraGroup.record`."""

    def __init__(
        self,
        cameras: Mapping[str, CameraDevice],
        folders: Mapping[str, Path],
        *,
        frames: int | None,
        seconds: float | None,
        regions: Mapping[str, Sequence[Region]],
    ) -> None:
        if not all(limit is None or limit > 0 for limit in (frames, seconds)):
            raise AcquisitionError("A recording's length, in frames or seconds, should be above 0.")
        if any(len(boxes) > MAX_REGIONS for boxes in regions.values()):
            raise AcquisitionError(f"A recording keeps {MAX_REGIONS} regions at most.")
        self._zero_s: float | None = None  # on the cameras' shared clock
        self._limit_s, self._seconds = seconds, 0.0
        self._lock = threading.Lock()
        self.recorders = {
            name: CameraRecorder(cameras[name], writer, regions=regions.get(name, ()), limit=frames)
            for name, writer in _claim(folders).items()
        }

    def add(self, name: str, image: Image, time_s: float) -> bool:
        """Take a frame from a camera's grab thread, and tell whether it is kept."""
        recorder = self.recorders[name]
        with self._lock:
            if not recorder.is_open:
                return False
            self._zero_s = time_s if self._zero_s is None else self._zero_s
            time_s = round(time_s - self._zero_s, 9)
            if self._limit_s is not None and time_s >= self._limit_s:
                recorder.end(Ending.plain("limit"))
                return False
            self._seconds = max(self._seconds, time_s)
            return recorder.add(image, time_s)

    def follow(self, name: str) -> Iterator[Frame]:
        """Every frame of one camera from 0, just as `open_source` will give it.

        It waits for frames to come, and ends when the recording is closed. Frames come from the
        file, so the reader may fall behind by any amount.
        """
        return self.recorders[name].follow()

    def status(self) -> SessionStatus:
        """A snapshot."""
        recordings = {name: recorder.status() for name, recorder in self.recorders.items()}
        free = min(_free_bytes(each.folder) for each in recordings.values())
        written = sum(each.bytes for each in recordings.values())
        left_s = free / written * self._seconds if written and self._seconds >= 1 else None
        is_low = free < _LOW_DISK_BYTES or (left_s is not None and left_s < _LOW_DISK_S)
        done = all(each.ending for each in recordings.values())
        return SessionStatus(recordings, self._seconds, free, left_s, is_low, done)

    def wait(self, timeout_s: float) -> bool:
        """Wait for every recording to be closed, and tell whether they are."""
        deadline = time.monotonic() + timeout_s
        for recorder in self.recorders.values():
            while not recorder.closed.wait(min(0.2, max(0, deadline - time.monotonic()))):
                if time.monotonic() >= deadline:
                    return False
        return True

    def stop(self, reason: Reason = "stopped") -> SessionStatus:
        """Write out what is queued, and close the recordings. The cameras go on."""
        for recorder in self.recorders.values():
            recorder.end(Ending.plain(reason))
        if not self.wait(_DRAIN_S):
            raise AcquisitionError(
                f"The disk has not taken the last frames within {_DRAIN_S:g} s. Those before "
                "them are kept. Check the disk, or record to another."
            )
        return self.status()


def _claim(folders: Mapping[str, Path]) -> dict[str, Writer]:
    """A writer for every folder, or for none."""
    writers = {}
    with ExitStack() as undo:
        for name, folder in folders.items():
            writers[name] = Writer(Path(folder))
            undo.callback(writers[name].close, "stopped")
        undo.pop_all()
    return writers


def _free_bytes(folder: Path) -> int:
    with suppress(OSError):
        return shutil.disk_usage(folder).free
    return 0  # the disk is gone
