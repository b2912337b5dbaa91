"""CAMERA strings that are fit to be shown."""

import re

_DEVICES = ("usb:", "basler:", "genicam:", "replay:")
_URL = re.compile(r"(?P<scheme>\w+://)(?:[^/?#]*@)?(?P<host>[^/?#]*)(?P<rest>.*)", re.DOTALL)
_HOST = re.compile(r"([\w.-]+|\[[\w:.%]+\])(:\d{1,5})?")


def redact(camera: str) -> str:
    """A CAMERA string without any password.

    Only a URL's scheme, host and port are kept, since cameras also take passwords in the path.
    """
    if camera.lower().startswith(_DEVICES) and "://" not in camera:
        return camera
    if url := _URL.fullmatch(camera):
        is_plain = _HOST.fullmatch(url["host"]) and "@" not in url["rest"]
        return url["scheme"] + (url["host"] if is_plain else "...")
    return camera if re.fullmatch(r"[\w.-]*(:\d{0,2})?", camera) else "..."


def has_host(url: str) -> bool:
    """Whether FFmpeg will find a host and port where `url` should have them."""
    parts = _URL.fullmatch(url)
    return bool(parts and _HOST.fullmatch(parts["host"]))
