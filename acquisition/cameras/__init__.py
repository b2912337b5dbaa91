"""Live cameras. A new kind is a module with a `CameraDevice` subclass, and a row here."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import TypeVar

from acquisition.cameras.addresses import redact
from acquisition.cameras.camera import CameraDevice, ListedCamera, Settings, explain
from acquisition.errors import AcquisitionError

_T = TypeVar("_T")
_KINDS = {
    "usb": ("usb", "Usb"),
    "basler": ("basler", "Basler"),
    "genicam": ("genicam", "GenICam"),
    "replay": ("replay", "Replay"),
    **dict.fromkeys(("rtsp", "rtsps", "http", "https"), ("stream", "Stream")),
}
_EXTRAS = {"basler": "pypylon", "genicam": "harvesters"}
_ACCEPTED = (
    "Give usb:0, basler:SERIAL, basler:emulator, genicam:FILE.cti, "
    "an rtsp:// or http:// URL, or replay:SOURCE."
)
_OPENING_TIMEOUTS = 4  # drivers load and search before they open anything
_LISTING_S = 30.0


@dataclass(frozen=True, slots=True)
class CameraList:
    """The cameras that were found, and where none could be looked for."""

    cameras: tuple[ListedCamera, ...]
    notes: tuple[str, ...]


def open_camera(camera: str, settings: Settings | None = None) -> CameraDevice:
    """Open and set up a camera, named as in ``usb:0``, within a time limit."""
    chosen = settings or Settings()
    kind, _, address = camera.partition(":")
    module, name = _KINDS.get(kind.lower(), ("", ""))
    if not module or not address or (module != "stream" and "://" in address):
        raise AcquisitionError(f"'{redact(camera)}' is not a camera. {_ACCEPTED}")
    make: Callable[[str, Settings], CameraDevice] = getattr(_driver(module), name)
    address = f"{kind.lower()}:{address}" if module == "stream" else address
    limit_s = _OPENING_TIMEOUTS * chosen.timeout_s
    return _within(limit_s, redact(camera), lambda: make(address, chosen), lambda c: c.close())


def list_cameras(where: str | None = None) -> CameraList:
    """Look for cameras: ``usb``, ``basler``, ``basler:emulator`` or ``genicam:FILE.cti``.

    By default it looks on USB, through Basler's driver and through every installed GenTL
    producer. The last two also search the network for GigE cameras.
    """
    cameras: list[ListedCamera] = []
    notes = []
    for place in [where] if where else ["usb", "basler", "genicam"]:
        try:
            cameras += _find(place)
        except AcquisitionError as error:
            if where:
                raise
            notes.append(str(error))
    return CameraList(tuple(cameras), tuple(notes))


def _find(place: str) -> list[ListedCamera]:
    kind, _, address = place.partition(":")
    if kind not in ("usb", *_EXTRAS):
        raise AcquisitionError("Cameras can be listed for usb, basler or genicam:FILE.cti.")
    find: Callable[[str], list[ListedCamera]] = _driver(kind).find
    return _within(_LISTING_S, place, lambda: find(address), lambda _: None)


def _driver(module: str) -> ModuleType:
    try:
        return import_module(f"{__name__}.{module}")
    except ImportError as error:
        if module not in _EXTRAS:
            raise
        raise AcquisitionError(
            f"{module}: cameras need {_EXTRAS[module]}, which cannot be loaded ({error}). "
            f'Install it with: pip install "bridge-dic[{module}]"'
        ) from error


def _within(limit_s: float, name: str, work: Callable[[], _T], undo: Callable[[_T], object]) -> _T:
    """Call into a driver that may hang. If it answers after the limit, its work is undone."""
    answer: Future[_T] = Future()

    def run() -> None:
        try:
            answer.set_result(work())
        except AcquisitionError as error:
            answer.set_exception(error)
        except Exception as error:
            answer.set_exception(AcquisitionError(f"{name} cannot be opened: {explain(error)}"))

    threading.Thread(target=run, name=f"open {name}", daemon=True).start()
    if not wait([answer], limit_s).done:
        answer.add_done_callback(lambda late: late.exception() or undo(late.result()))
        raise AcquisitionError(
            f"{name} did not answer within {limit_s:g} s. Check its cable and power, "
            "and close any other program that uses it."
        )
    return answer.result()
