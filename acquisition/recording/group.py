"""Several cameras on one clock, each recorded from its first frame on."""

import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from acquisition.cameras import open_camera
from acquisition.cameras.camera import POLL_S, CameraDevice, Settings
from acquisition.reader import Frame
from acquisition.recording.grabber import CameraStatus, FrameGrabber
from acquisition.recording.outcomes import Ending, Reason
from acquisition.recording.regions import Region
from acquisition.recording.session import RecordingSession

_RELEASE_S = 2.0


class CameraGroup:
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
        cameras: Mapping[str, str | CameraDevice],
        settings: Settings | Mapping[str, Settings] | None = None,
    ) -> None:
        self.cameras: dict[str, CameraDevice] = {}
        with ExitStack() as undo:
            for name, camera in cameras.items():
                own = settings.get(name) if isinstance(settings, Mapping) else settings
                self.cameras[name] = open_camera(camera, own) if isinstance(camera, str) else camera
                undo.callback(self.cameras[name].close)
            undo.pop_all()
        self._zero_s = time.perf_counter()
        self._grabbers: dict[str, FrameGrabber] = {}
        self._session: RecordingSession | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.close("interrupted" if kind else "stopped")

    def now_s(self) -> float:
        """The clock of every frame: seconds since the cameras were opened."""
        return time.perf_counter() - self._zero_s

    def latest(
        self, name: str, *, after: int = -1, timeout_s: float = 0.5, recorded: bool = False
    ) -> Frame | None:
        """A camera's newest frame with an index above `after`, or None if none comes in time.

        With `recorded`, a frame that the recording had to drop does not count.
        """
        return self._grabbers[name].latest(after, timeout_s, recorded=recorded)

    def status(self) -> dict[str, CameraStatus]:
        """A snapshot of every camera."""
        return {name: grabber.status() for name, grabber in self._grabbers.items()}

    def record(
        self,
        folders: Mapping[str, Path],
        *,
        frames: int | None = None,
        seconds: float | None = None,
        regions: Mapping[str, Sequence[Region]] | None = None,
    ) -> RecordingSession:
        """Start the cameras, once, each into its folder until a limit, a fault or a stop.

        A camera that has `regions` keeps its first frame whole, and then only those.
        """
        self._session = session = RecordingSession(
            self.cameras, folders, frames=frames, seconds=seconds, regions=regions or {}
        )
        for name, camera in self.cameras.items():
            self._grabbers[name] = FrameGrabber(name, camera, session, self.now_s)
        threading.Thread(target=self._watch, name="watch cameras", daemon=True).start()
        return session

    def close(self, reason: Reason = "stopped") -> None:
        """Close the recordings, with every frame that has arrived, and then the cameras."""
        for grabber in self._grabbers.values():
            grabber.end(Ending.plain(reason))
        try:
            if self._session:
                self._session.stop(reason)
        finally:
            for name, camera in self.cameras.items():
                if name in self._grabbers:
                    self._grabbers[name].release(_RELEASE_S)
                else:
                    camera.close()

    def _watch(self) -> None:
        while any(grabber.ending is None for grabber in self._grabbers.values()):
            before_s = self.now_s()
            time.sleep(POLL_S)
            if self.now_s() - before_s < 5 * POLL_S:  # else it was this process that stood still
                for grabber in self._grabbers.values():
                    grabber.check_silence()
