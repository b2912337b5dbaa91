"""One running camera: the thread that reads it, and its newest frame."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from acquisition.cameras.camera import CameraDevice, Grab, explain
from acquisition.errors import AcquisitionError
from acquisition.pixels import Image
from acquisition.reader import Frame
from acquisition.recording.outcomes import Cause, Ending
from acquisition.recording.session import RecordingSession
from acquisition.recording.timing import Timing

_RATE_FRAMES = 30
_COMPARED = np.s_[::8, ::8]  # enough pixels for a sensor's noise to show in


@dataclass(frozen=True, slots=True)
class CameraStatus:
    """How a camera has done since it was started."""

    frames: int  # that arrived whole
    fps: float | None  # of late
    age_s: float  # since the last whole frame, or since the start
    frozen_s: float  # for how long its frames have been the very same picture


class FrameGrabber:
    """Reads a camera into its recording as fast as it delivers, from now on."""

    def __init__(
        self, name: str, camera: CameraDevice, session: RecordingSession, now_s: Callable[[], float]
    ) -> None:
        self._name, self._camera, self._session, self._now_s = name, camera, session, now_s
        self._recorder = session.recorders[name]
        self._changed = threading.Condition()
        self._timing = Timing()
        self._latest: Frame | None = None
        self._is_recorded = False  # of the latest
        self._frames = self._index = 0
        self._times_s: deque[float] = deque(maxlen=_RATE_FRAMES)
        self._heard_s = self._differed_s = now_s()
        self.ending: Ending | None = None
        self._thread = threading.Thread(target=self._run, name=f"grab {name}", daemon=True)
        self._thread.start()

    def latest(self, after: int, timeout_s: float, *, recorded: bool) -> Frame | None:
        """The newest frame, once its index is above `after` and, if asked, it is `recorded`."""

        def newer() -> Frame | None:
            frame = self._latest if self._is_recorded or not recorded else None
            return frame if frame and frame.index > after else None

        with self._changed:
            return self._changed.wait_for(newer, timeout_s)

    def status(self) -> CameraStatus:
        """A snapshot."""
        with self._changed:
            times_s, heard_s = self._times_s, self._heard_s
            fps = (len(times_s) - 1) / (times_s[-1] - times_s[0]) if len(times_s) > 1 else None
            frozen_s = heard_s - self._differed_s if self._camera.has_sensor else 0.0
            return CameraStatus(self._frames, fps, self._now_s() - heard_s, frozen_s)

    def check_silence(self) -> None:
        """Give up on a silent camera. Call from another thread: its own may hang in a driver."""
        if self.status().age_s > self._camera.patience_s:
            message = (
                f"{self._camera.name} has sent no whole frame for {self._camera.patience_s:.3g} s. "
                "Check its cable, power and trigger, or allow it a longer timeout."
            )
            self.end(Ending("camera", message))

    def end(self, ending: Ending) -> None:
        """End the camera and its recording. The first ending counts."""
        with self._changed:
            self.ending = self.ending or ending
            self._recorder.end(self.ending)

    def release(self, timeout_s: float) -> None:
        """After `end`: wait for the device to be let go, unless its driver hangs."""
        self._thread.join(timeout_s)

    def _run(self) -> None:
        try:
            while not self.ending:
                if grab := self._camera.read():
                    self._receive(grab, self._now_s())
        except EOFError:
            self.end(Ending.plain("finished"))
        except AcquisitionError as error:
            self.end(Ending("camera", str(error)))
        except Exception as error:
            message = f"{self._camera.name} failed: {explain(error)} Check its cable and power."
            self.end(Ending("camera", message))
        finally:
            with suppress(Exception):  # an unplugged device objects to being closed
                self._camera.close()

    def _receive(self, grab: Grab, arrival_s: float) -> None:
        with self._changed:
            self._lose(grab.cause, grab.missed)
            if grab.cause == "connection":
                self._timing.restart()
            if (image := grab.image) is None:
                self._lose("damaged", 1)
                return
            if self._differs(image):
                self._differed_s = arrival_s
            image.flags.writeable = False
            times = self._timing.place(grab.time_s, arrival_s)
            self._is_recorded = self._session.add(self._name, image, times.recorded_s)
            index, self._index = self._index, self._index + 1
            name, inter_coded = f"{self._name} frame {index}", self._camera.inter_coded
            self._latest = Frame(index, times.live_s, image, name, inter_coded=inter_coded)
            self._frames += 1
            self._times_s.append(times.recorded_s)
            self._heard_s = arrival_s
            self._changed.notify_all()

    def _differs(self, image: Image) -> bool:
        """Whether it is another picture than the last. It must be of the same size and depth."""
        if self._latest is None or (before := self._latest.image) is None:
            return True
        if (before.shape, before.dtype) != (image.shape, image.dtype):
            raise AcquisitionError(
                f"{self._camera.name} changed its picture's size or depth, so the targets "
                "are no longer where they were. Start the capture again."
            )
        return not np.array_equal(before[_COMPARED], image[_COMPARED])

    def _lose(self, cause: Cause, count: int) -> None:
        if count:
            self._index += count if self._frames else 0  # as in a recording
            self._recorder.lose(cause, count)
