"""The one small interface that every kind of camera has."""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass

from acquisition.errors import AcquisitionError
from acquisition.notes import Note
from acquisition.pixels import Image
from acquisition.recording.outcomes import Cause
from acquisition.recording.regions import Region

POLL_S = 0.1  # the longest that a read should wait before it reports nothing
HOST_CLOCK = "time of arrival"


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """What to ask of a camera. None leaves a setting as it is."""

    fps: float | None = None
    exposure_ms: float | None = None
    gain_db: float | None = None
    region: Region | None = None
    bits: int | None = None
    timeout_s: float = 5.0  # for opening, and for a frame that is overdue
    loop: bool = False  # a replay starts again at its end

    def __post_init__(self) -> None:
        positive = {"frame rate": self.fps, "exposure": self.exposure_ms, "timeout": self.timeout_s}
        for name, value in positive.items():
            if value is not None and not 0 < value < 1e6:
                raise AcquisitionError(f"The {name} should be above 0 and finite, not {value:g}.")
        if self.gain_db is not None and not math.isfinite(self.gain_db):
            raise AcquisitionError(f"The gain should be a number, not {self.gain_db}.")
        if self.bits not in (None, 8, 10, 12, 14, 16):
            raise AcquisitionError(f"The depth should be 8, 10, 12, 14 or 16 bits: {self.bits}.")
        if self.region and (min(self.region[:2]) < 0 or min(self.region[2:]) < 1):
            raise AcquisitionError(
                f"The region {self.region} should be left, top, width and height in pixels."
            )


@dataclass(frozen=True, slots=True, eq=False)
class Grab:
    """One exposure, as the camera handed it over."""

    image: Image | None  # the caller's to keep; None if it arrived damaged
    time_s: float | None = None  # on the camera's own clock, if it has one
    missed: int = 0  # exposures since the last that never arrived
    cause: Cause = "camera"  # of those


@dataclass(frozen=True, slots=True)
class ListedCamera:
    """A camera that is plugged in."""

    camera: str  # what to open it by
    model: str


class CameraDevice(ABC):
    """An open camera. It starts to deliver at the first `read`."""

    has_sensor = True  # whose noise makes each picture differ from the last
    inter_coded = False  # as a `Frame` may be

    def __init__(self, name: str, settings: Settings) -> None:
        self.name = name  # holds no password
        self.settings = settings
        self.warnings: list[str] = []
        self.white: int | None = None  # the grey level of saturation, where the camera tells
        self.clock = HOST_CLOCK
        self.patience_s = settings.timeout_s + 2 / (settings.fps or math.inf)  # with silence

    @abstractmethod
    def read(self) -> Grab | None:
        """The next exposure, or None if there is none yet.

        Raises EOFError at the end of a replay, and any other error if the camera fails.
        """

    @abstractmethod
    def close(self) -> None:
        """Let go of the device."""

    def _cannot_set(self, *names: str) -> None:
        """Warn of those among these settings that were asked for."""
        if asked := [name for name in names if getattr(self.settings, name) is not None]:
            text = f"{self.name} does not take {', '.join(asked)}: left as it is."
            self.warnings.append(Note("camera-setting", text))

    def _check_taken(self, name: str, asked: float, taken: float) -> None:
        if not math.isclose(asked, taken, rel_tol=0.02, abs_tol=1e-3):
            text = f"{self.name} has {name} = {taken:.4g}, not {asked:g} as asked."
            self.warnings.append(Note("camera-setting", text))

    def _crop(self, image: Image) -> Image:
        """The region, for a camera that can only send whole pictures."""
        if self.settings.region is None:
            return image
        x, y, width, height = self.settings.region
        if x + width > image.shape[1] or y + height > image.shape[0]:
            raise self._outside(image.shape[1], image.shape[0])
        return image[y : y + height, x : x + width].copy()

    def _outside(self, width: int, height: int) -> AcquisitionError:
        return AcquisitionError(
            f"The region {self.settings.region} does not fit in the {width} x {height} pixels "
            f"of {self.name}. Give its left, top, width and height."
        )


def explain(error: Exception) -> str:
    """A driver's error as a sentence, without the place in the driver's source that it adds."""
    text = re.split(r" : \w+ thrown|\n", str(error))[0].strip(" .")
    return f"{text or type(error).__name__}."
