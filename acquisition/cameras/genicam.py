"""Any GenICam camera, through its maker's GenTL producer (a .cti file) and harvesters."""

import logging
import os
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from genicam.gentl import GenericException
from harvesters.core import Callback, Harvester

from acquisition.cameras.camera import POLL_S, Grab, ListedCamera, Settings
from acquisition.cameras.industrial import BUFFERS, Industrial
from acquisition.errors import AcquisitionError

logging.getLogger("harvesters.core").disabled = True  # it prints a line for each damaged buffer

# A process can load a producer only once, so the cameras on one share it.
_lock = threading.Lock()
_loaded: dict[Path, Any] = {}
_users: Counter[Path] = Counter()


def find(address: str) -> list[ListedCamera]:
    """The cameras of one producer, or of all those installed."""
    folders = filter(None, os.environ.get("GENICAM_GENTL64_PATH", "").split(os.pathsep))
    files = [Path(address)] if address else [f for d in folders for f in Path(d).glob("*.cti")]
    found = []
    for file in files:
        with _producer(file) as producer:
            found += [
                ListedCamera(
                    f"genicam:{file}#{device.serial_number}", f"{device.vendor} {device.model}"
                )
                for device in producer.device_info_list
            ]
    return found


@contextmanager
def _producer(file: Path) -> Iterator[Any]:
    if not file.is_file():
        raise AcquisitionError(f"{file} does not exist. Give the .cti file of the camera's maker.")
    file = file.resolve()
    with _lock:
        if not _users[file]:
            _loaded[file] = Harvester()
            _loaded[file].add_file(str(file), check_validity=True)
            _loaded[file].update()
        _users[file] += 1
    try:
        yield _loaded[file]
    finally:
        with _lock:
            _users[file] -= 1
            if not _users[file]:
                _loaded.pop(file).reset()


class _Tally(Callback):  # type: ignore[misc]
    """Harvesters discards an incomplete buffer, and tells only a callback."""

    count = 0

    def emit(self, context: object = None) -> None:
        self.count += 1


class GenICam(Industrial):
    """Opened as ``FILE.cti#SERIAL``. Without a serial number it is the producer's first."""

    def __init__(self, address: str, settings: Settings) -> None:
        super().__init__(f"genicam:{address}", settings)
        file, mark, serial = address.rpartition("#")
        if not mark or Path(address).is_file():
            file, serial = address, ""
        with ExitStack() as resources:
            producer = resources.enter_context(_producer(Path(file)))
            serials = [device.serial_number for device in producer.device_info_list]
            if (serial := serial or next(iter(serials), "")) not in serials:
                raise self._not_among(serials)
            self.device = resources.enter_context(producer.create(serials.index(serial)))
            self.device.num_buffers = BUFFERS
            self._incomplete = _Tally()
            self.device.add_callback(self.device.Events.INCOMPLETE_BUFFER, self._incomplete)
            self._set_up()
            self._resources = resources.pop_all()

    def read(self) -> Grab | None:
        if not self.device.is_acquiring():
            self.device.start()
        incomplete = self._incomplete.count
        if not (buffer := self.device.try_fetch(timeout=POLL_S, is_raw=True)):
            return self._grab(None, None, 0) if self._incomplete.count > incomplete else None
        try:
            pixels = buffer.raw_buffer[_told(buffer, "image_offset") :]
            width = _told(buffer, "width") or self.get("Width")
            height = _told(buffer, "height") or self.get("Height")
            image = self._format.decode(pixels, width, height, padding=_told(buffer, "padding_x"))
            time_s = _told(buffer, "timestamp_ns") / 1e9
            time_s = time_s or _told(buffer, "timestamp") / self._ticks_per_s
            return self._grab(image, _told(buffer, "frame_id"), time_s)
        finally:
            buffer.parent.queue_buffer(buffer)

    def close(self) -> None:
        self._resources.close()

    def _get(self, feature: str, part: str) -> Any:
        return getattr(self.device.remote_device.node_map.get_node(feature), part)

    def _put(self, feature: str, value: object) -> None:
        self.device.remote_device.node_map.get_node(feature).value = value


def _told(buffer: Any, fact: str) -> int:
    """0 where the producer does not tell: nearly every fact about a buffer is optional."""
    with suppress(GenericException):
        return int(getattr(buffer, fact))
    return 0
