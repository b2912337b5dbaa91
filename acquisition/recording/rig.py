"""Several cameras on one clock, watched all the time and recorded on demand."""

import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from acquisition.cameras import open_camera
from acquisition.cameras.camera import POLL_S, Camera, Settings
from acquisition.errors import AcquisitionError
from acquisition.reader import Frame
from acquisition.recording.feed import CameraStatus, Feed
from acquisition.recording.outcomes import Ending, Reason
from acquisition.recording.regions import Region
from acquisition.recording.take import Take

_RELEASE_S = 2.0


class Rig:
    """Opens the cameras. Use it as a context manager, so that Ctrl-C closes the recordings.

    Parameters
    ----------
    cameras : mapping
        By name, a CAMERA string such as ``usb:0``, or a camera that is already open.
    settings : Settings or mapping, optional
        For all of them, or by name.
    """

    def __init__(
        self,
        cameras: Mapping[str, str | Camera],
        settings: Settings | Mapping[str, Settings] | None = None,
    ) -> None:
        self.cameras: dict[str, Camera] = {}
        with ExitStack() as undo:
            for name, camera in cameras.items():
                own = settings.get(name) if isinstance(settings, Mapping) else settings
                self.cameras[name] = open_camera(camera, own) if isinstance(camera, str) else camera
                undo.callback(self.cameras[name].close)
            undo.pop_all()
        self._zero_s = time.perf_counter()
        self._feeds = {name: Feed(name, each, self.now_s) for name, each in self.cameras.items()}
        self._take: Take | None = None
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.close("interrupted" if kind else "stopped")

    def now_s(self) -> float:
        """The clock of every frame: seconds since the cameras were opened."""
        return time.perf_counter() - self._zero_s

    def start(self) -> None:
        """Start the cameras. A take made before this begins with their very first frames."""
        for feed in self._feeds.values():
            feed.start()
        threading.Thread(target=self._watch, name="watch cameras", daemon=True).start()

    @property
    def running(self) -> bool:
        """Whether any camera has not yet ended."""
        return any(feed.ending is None for feed in self._feeds.values())

    def latest(self, name: str, *, after: int = -1, timeout_s: float = 0.5) -> Frame | None:
        """A camera's newest frame with an index above `after`, or None if none comes in time."""
        return self._feeds[name].latest(after, timeout_s)

    def status(self) -> dict[str, CameraStatus]:
        """A snapshot of every camera."""
        return {name: feed.status() for name, feed in self._feeds.items()}

    def record(
        self,
        folders: Mapping[str, Path],
        *,
        frames: int | None = None,
        seconds: float | None = None,
        regions: Mapping[str, Sequence[Region]] | None = None,
    ) -> Take:
        """Record the named cameras, each into its folder, until a limit, a fault or `Take.stop`.

        A camera that has `regions` keeps its first frame whole, and then only those.
        """
        if not folders or not folders.keys() <= self.cameras.keys():
            raise AcquisitionError(f"Record one or more of {', '.join(self.cameras)}.")
        with self._lock:
            if self._take and any(reel.is_open for reel in self._take.reels.values()):
                raise AcquisitionError("A recording is under way. Stop it first.")
            self._take = take = Take(
                self.cameras, folders, frames=frames, seconds=seconds, regions=regions or {}
            )
            for name in folders:
                self._feeds[name].feed(take)
        return take

    def close(self, reason: Reason = "stopped") -> None:
        """Close the recordings, with every frame that has arrived, and then the cameras."""
        for feed in self._feeds.values():
            feed.end(Ending.plain(reason))
        try:
            if self._take:
                self._take.stop(reason)
        finally:
            for feed in self._feeds.values():
                feed.release(_RELEASE_S)

    def _watch(self) -> None:
        while self.running:
            before_s = self.now_s()
            time.sleep(POLL_S)
            if self.now_s() - before_s < 5 * POLL_S:  # else it was this process that stood still
                for feed in self._feeds.values():
                    feed.check_silence()
