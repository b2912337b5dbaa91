"""Webcams and other USB video devices, through OpenCV."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import cv2

from acquisition.cameras.camera import POLL_S, CameraDevice, Grab, ListedCamera, Settings
from acquisition.errors import AcquisitionError
from acquisition.notes import Note
from acquisition.pixels import grey

_NUMBERS = range(10)
_OVERSIZE_PX = 10_000  # a driver answers with the nearest size that it has
_SETTLING_FRAMES = 10  # for automatic exposure and focus, before they are locked


def find(_: str) -> list[ListedCamera]:
    """The devices that open. OpenCV does not know their names."""
    found = []
    for number in _NUMBERS:
        with _quietly():
            device = cv2.VideoCapture(number)
        if device.isOpened():
            found.append(ListedCamera(f"usb:{number}", f"USB camera ({device.getBackendName()})"))
        device.release()
    return found


@contextmanager
def _quietly() -> Iterator[None]:
    """OpenCV prints a line for every driver that it tries."""
    level = cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    try:
        yield
    finally:
        cv2.utils.logging.setLogLevel(level)


class Usb(CameraDevice):
    """Runs at its largest picture size."""

    def __init__(self, address: str, settings: Settings) -> None:
        if not (address.isdecimal() and len(address) < 3):
            raise AcquisitionError("A USB camera is named by its number: usb:0 is the first.")
        super().__init__(f"usb:{address}", settings)
        self.white = 255
        with _quietly():
            self._device = cv2.VideoCapture(int(address))
            try:
                self._set_up()
            except BaseException:
                self.close()
                raise

    def read(self) -> Grab | None:
        is_read, picture = self._device.read()
        if not is_read:  # OpenCV does not say why; if it lasts, it counts as silence
            time.sleep(POLL_S)
            return None
        return Grab(self._crop(grey(picture, bgr=True)))

    def close(self) -> None:
        self._device.release()

    def _set_up(self) -> None:
        device, fps = self._device, self.settings.fps
        if fps:  # uncompressed, a large picture comes only a few times a second
            device.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
        device.set(cv2.CAP_PROP_FRAME_WIDTH, _OVERSIZE_PX)
        device.set(cv2.CAP_PROP_FRAME_HEIGHT, _OVERSIZE_PX)
        if fps:
            device.set(cv2.CAP_PROP_FPS, fps)
            self._check_taken("fps", fps, device.get(cv2.CAP_PROP_FPS))
        if not (device.isOpened() and sum(bool(self.read()) for _ in range(_SETTLING_FRAMES))):
            raise AcquisitionError(
                f"{self.name} gives no picture. Check that it is plugged in, that no other "
                "program uses it, and that this one is allowed to use cameras."
            )
        device.set(cv2.CAP_PROP_AUTOFOCUS, 0)  # refocusing changes the scale
        self._set_exposure()
        self._check_taken("bits", self.settings.bits or 8, 8)
        self._cannot_set("gain_db")  # a webcam's gain has no unit

    def _set_exposure(self) -> None:
        """Video4Linux counts in tenths of a millisecond, and Windows in powers of two seconds."""
        device, asked_ms = self._device, self.settings.exposure_ms
        is_linux = device.getBackendName().startswith("V4L")
        if not device.set(cv2.CAP_PROP_AUTO_EXPOSURE, 1 if is_linux else 0):
            text = f"{self.name} keeps its automatic exposure, so light may vary."
            self.warnings.append(Note("automatic-exposure", text))
        if asked_ms is None:
            return
        value = round(10 * asked_ms if is_linux else math.log2(asked_ms / 1000))
        if device.set(cv2.CAP_PROP_EXPOSURE, value):
            taken = device.get(cv2.CAP_PROP_EXPOSURE)
            self._check_taken("exposure_ms", asked_ms, taken / 10 if is_linux else 1000 * 2**taken)
        else:
            self._cannot_set("exposure_ms")
