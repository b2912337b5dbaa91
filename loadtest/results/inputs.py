"""Fingerprints of the files that results rest on."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from threading import Event

from loadtest.results import InputFile

_BLOCK_BYTES = 2**22


def hash_files(name: str, files: Sequence[Path], *, abandoned: Event | None = None) -> InputFile:
    """The SHA-256 of the files' contents, one after another, unless `abandoned` is set first."""
    digest, size_bytes = hashlib.sha256(), 0
    block = memoryview(bytearray(_BLOCK_BYTES))
    for path in files:
        with path.open("rb", buffering=0) as file:
            while not (abandoned and abandoned.is_set()) and (size := file.readinto(block)):
                digest.update(block[:size])
                size_bytes += size
    return InputFile(name, len(files), size_bytes, digest.hexdigest())
