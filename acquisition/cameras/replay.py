"""Any source, played at the pace at which it was taken."""

import math
import time
from collections.abc import Generator
from itertools import count, islice

from acquisition.cameras.camera import POLL_S, CameraDevice, Grab, Settings
from acquisition.errors import AcquisitionError
from acquisition.source import open_source


class Replay(CameraDevice):
    """Gives every frame with the source's own time: late if need be, but never skipped."""

    has_sensor = False

    def __init__(self, address: str, settings: Settings) -> None:
        super().__init__(f"replay:{address}", settings)
        self._source = open_source(address, fps=settings.fps)
        if self._source.time_origin is None:
            raise AcquisitionError(f"{address} has no frame times. Give the rate with --fps.")
        self.clock = f"replay of {self._source.time_origin}".split(",")[0]
        self.inter_coded = any(frame.inter_coded for frame in islice(self._source, 2))
        self.warnings += self._source.warnings
        self._cannot_set("exposure_ms", "gain_db", "bits")
        self._grabs = self._timeline()
        self._next: Grab | None = next(self._grabs)
        self._zero_s: float | None = None

    def read(self) -> Grab | None:
        self._next = grab = self._next or next(self._grabs, None)
        if grab is None:
            raise EOFError
        if self._zero_s is None:
            self._zero_s = time.perf_counter()
        wait_s = self._zero_s + (grab.time_s or 0) - time.perf_counter()
        if wait_s > POLL_S:  # a long pause in the source is no fault
            self.patience_s = max(self.patience_s, wait_s + self.settings.timeout_s)
            time.sleep(POLL_S)
            return None
        time.sleep(max(wait_s, 0))
        self._next = None
        return grab

    def close(self) -> None:
        self._grabs.close()

    def _timeline(self) -> Generator[Grab, None, None]:
        """Times count from 0, and run on where the source's are missing, step back or loop."""
        time_s, step_s, last_s = 0.0, 1 / (self.settings.fps or 30), math.nan
        played = 0
        for _ in count() if self.settings.loop else range(1):
            for frame in self._source:
                own_s = math.nan if frame.time_s is None else frame.time_s
                step_s = own_s - last_s if own_s > last_s else step_s
                time_s, last_s, played = time_s + step_s if played else 0.0, own_s, played + 1
                # A copy, because a mapped image holds its file open for as long as it is queued.
                yield Grab(None if frame.image is None else self._crop(frame.image).copy(), time_s)
