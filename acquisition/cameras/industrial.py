"""What Basler's and other GenICam cameras share: standard feature names, and numbered buffers."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Any

from acquisition.cameras.camera import CameraDevice, Grab
from acquisition.cameras.pixel_formats import PixelFormat
from acquisition.errors import AcquisitionError
from acquisition.notes import Note
from acquisition.pixels import Image

BUFFERS = 16  # that the driver can fill while our thread waits for its turn
_GIGE_NUMBERS = 65535  # GigE Vision 1 counts from 1 to this, and starts again
_LONGEST_GAP = 30_000  # a larger jump is a counter that was reset


class Industrial(CameraDevice):
    """A camera that is set up through a GenICam node map."""

    _format: PixelFormat
    _ticks_per_s: float
    _number: int | None = None

    @abstractmethod
    def _get(self, feature: str, part: str) -> Any:
        """A feature's ``value``, ``min``, ``max``, ``inc`` or ``symbolics``."""

    @abstractmethod
    def _put(self, feature: str, value: object) -> None:
        """Write a feature."""

    def get(self, feature: str, part: str = "value") -> Any:
        """Read any feature by its name. None if the camera has none such."""
        try:
            return self._get(feature, part)
        except Exception:  # each binding has a family of its own
            return None

    def set(self, feature: str, value: object) -> bool:
        """Write any feature by its name, and tell whether the camera took it."""
        try:
            self._put(feature, value)
        except Exception:
            return False
        return True

    def _set_up(self) -> None:
        settings = self.settings
        self.set("AcquisitionMode", "Continuous")
        for automatic in ("ExposureAuto", "GainAuto"):
            if self.get(automatic) not in (None, "Off") and not self.set(automatic, "Off"):
                text = f"{self.name} keeps its {automatic} on, so light may vary."
                self.warnings.append(Note("automatic-exposure", text))
        self._set_format()
        self._set_region()
        self._set_number("exposure_ms", 1000, "ExposureTime", "ExposureTimeAbs")
        self._set_number("gain_db", 1, "Gain", "GainAbs")
        if settings.fps:
            self.set("AcquisitionFrameRateEnable", True)
        self._set_number("fps", 1, "AcquisitionFrameRate", "AcquisitionFrameRateAbs")
        if reached := self.get("ResultingFrameRate") or self.get("ResultingFrameRateAbs"):
            self.patience_s = settings.timeout_s + 2 / reached
            self._check_taken("a resulting fps", settings.fps or reached, reached)
        if self.get("TriggerMode") == "On":
            text = f"{self.name} is set to wait for a trigger for each frame."
            self.warnings.append(Note("camera-trigger", text))
        self._ticks_per_s = self.get("GevTimestampTickFrequency") or 1e9

    def _set_format(self) -> None:
        offered = self.get("PixelFormat", "symbolics") or ()
        own = PixelFormat.choose([str(self.get("PixelFormat"))], bits=None)
        bits = self.settings.bits or (own.bits if own else 8)
        if best := PixelFormat.choose(offered, bits=bits):
            self.set("PixelFormat", best.name)
        taken = PixelFormat.choose([str(self.get("PixelFormat"))], bits=None)
        if taken is None:
            raise AcquisitionError(
                f"{self.name} sends {self.get('PixelFormat')}, which is not read. "
                "Set it to a Mono or Bayer format in its maker's software."
            )
        self._check_taken("bits", bits, taken.bits)
        self._format, self.white = taken, 2**taken.bits - 1

    def _set_region(self) -> None:
        if (region := self.settings.region) is None:
            return
        for offset in ("OffsetX", "OffsetY"):  # they limit the size, and the size limits them
            self.set(offset, 0)
        x, y, width, height = region
        sensor = self.get("Width", "max") or 0, self.get("Height", "max") or 0
        if x + width > sensor[0] or y + height > sensor[1]:
            raise self._outside(*sensor)
        wanted = {"Width": width, "Height": height, "OffsetX": x, "OffsetY": y}
        for feature, value in wanted.items():
            least, step = self.get(feature, "min") or 0, self.get(feature, "inc") or 1
            self.set(feature, least + max(value - least, 0) // step * step)
        taken = tuple(
            self.get(feature) or 0 for feature in ("OffsetX", "OffsetY", "Width", "Height")
        )
        if taken != tuple(region):
            text = f"{self.name} has the region {taken}, not {region} as asked."
            self.warnings.append(Note("camera-setting", text))

    def _set_number(self, setting: str, scale: float, *features: str) -> None:
        """Set the first of `features` that exists, as nearly as its limits allow."""
        if (asked := getattr(self.settings, setting)) is None:
            return
        for feature in features:
            least, most = self.get(feature, "min"), self.get(feature, "max")
            if least is not None and self.set(feature, float(min(max(asked * scale, least), most))):
                self._check_taken(setting, asked, self.get(feature) / scale)
                return
        self._cannot_set(setting)

    def _grab(self, image: Image | None, number: int | None, time_s: float) -> Grab:
        """Count the buffers that the driver never saw. A time of 0 means that there is no clock."""
        missed, last = 0, self._number
        if last is not None:
            number = last + 1 if number is None else number
            missed = number - last - 1 + (_GIGE_NUMBERS if number < last else 0)
        self._number = number
        if time_s:
            self.clock = "camera's clock"
        return Grab(image, time_s or None, missed if 0 < missed < _LONGEST_GAP else 0)

    def _not_among(self, serials: Iterable[str]) -> AcquisitionError:
        return AcquisitionError(
            f"{self.name} is not connected (found: {', '.join(serials) or 'no camera'}). "
            "Check its serial number, cable and power."
        )
