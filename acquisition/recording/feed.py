"""One running camera: the thread that reads it, and its newest frame."""

import threading
from collections import Counter, deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from acquisition.cameras.camera import Camera, Grab, explain
from acquisition.errors import AcquisitionError
from acquisition.reader import Frame
from acquisition.recording.outcomes import Cause, Ending
from acquisition.recording.take import Take
from acquisition.recording.timing import Timing

_RATE_FRAMES = 30


@dataclass(frozen=True, slots=True)
class CameraStatus:
    """How a camera has done since it was started."""

    frames: int  # that arrived whole
    lost: Mapping[Cause, int]
    fps: float | None  # of late
    age_s: float  # since the last whole frame, or since the start
    ending: Ending | None


class Feed:
    """Reads a camera as fast as it delivers, whatever becomes of the frames."""

    def __init__(self, name: str, camera: Camera, now_s: Callable[[], float]) -> None:
        self._name, self._camera, self._now_s = name, camera, now_s
        self._changed = threading.Condition()
        self._timing = Timing()
        self._take: Take | None = None
        self._latest: Frame | None = None
        self._frames = self._index = 0
        self._lost: Counter[Cause] = Counter()
        self._times_s: deque[float] = deque(maxlen=_RATE_FRAMES)
        self._heard_s: float | None = None  # None until started
        self.ending: Ending | None = None
        self._thread = threading.Thread(target=self._run, name=f"grab {name}", daemon=True)

    def start(self) -> None:
        """Begin to read."""
        self._heard_s = self._now_s()
        self._thread.start()

    def feed(self, take: Take) -> None:
        """Send the frames from now on to `take`."""
        with self._changed:
            self._take = take
            if self.ending:
                take.reels[self._name].end(self.ending)

    def latest(self, after: int, timeout_s: float) -> Frame | None:
        """The newest frame, once its index is above `after`."""

        def newer() -> Frame | None:
            return self._latest if self._latest and self._latest.index > after else None

        with self._changed:
            return self._changed.wait_for(newer, timeout_s)

    def status(self) -> CameraStatus:
        """A snapshot."""
        with self._changed:
            times_s = self._times_s
            fps = (len(times_s) - 1) / (times_s[-1] - times_s[0]) if len(times_s) > 1 else None
            age_s = 0.0 if self._heard_s is None else self._now_s() - self._heard_s
            return CameraStatus(self._frames, dict(self._lost), fps, age_s, self.ending)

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
            if self._take:
                self._take.reels[self._name].end(self.ending)

    def release(self, timeout_s: float) -> None:
        """After `end`: wait for the device to be let go, unless its driver hangs."""
        if self._heard_s is None:
            self.start()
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
            before = image if self._latest is None else self._latest.image
            if before is not None and (before.shape, before.dtype) != (image.shape, image.dtype):
                raise AcquisitionError(
                    f"{self._camera.name} changed its picture's size or depth, so the targets "
                    "are no longer where they were. Start the capture again."
                )
            image.flags.writeable = False
            hold = self._take is not None and self._take.reels[self._name].is_open
            time_s = self._timing.place(grab.time_s, arrival_s, hold=hold)
            if self._take:
                self._take.add(self._name, image, time_s)
            index, self._index = self._index, self._index + 1
            self._latest = Frame(index, time_s, image, f"{self._name} frame {index}")
            self._frames += 1
            self._times_s.append(time_s)
            self._heard_s = arrival_s
            self._changed.notify_all()

    def _lose(self, cause: Cause, count: int) -> None:
        if count:
            self._lost[cause] += count
            self._index += count if self._frames else 0  # as in a recording
            if self._take:
                self._take.reels[self._name].lose(cause, count)
