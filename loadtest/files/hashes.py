"""Fingerprints of the files that results rest on."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import xxhash

_BLOCK_BYTES = 2**18  # stays in a core's own cache between reading and hashing


@dataclass(frozen=True, slots=True)
class InputFile:
    """A file that the results rest on, or the files of one source taken together."""

    name: str
    files: int
    size_bytes: int
    sha256: str | None = None
    xxh128: str | None = None  # in its place, for footage


def hash_file(name: str, path: Path) -> InputFile:
    """A file's SHA-256."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
        return InputFile(name, 1, file.tell(), sha256=digest.hexdigest())


def hash_footage(name: str, files: Sequence[Path]) -> InputFile:
    """The XXH128 of the files' contents, one after another.

    SHA-256 would take several times as long as tracking them.
    """
    digest, size_bytes = xxhash.xxh128(), 0
    block = memoryview(bytearray(_BLOCK_BYTES))
    for path in files:
        with path.open("rb", buffering=0) as file:
            while size := file.readinto(block):
                digest.update(block[:size])
                size_bytes += size
    return InputFile(name, len(files), size_bytes, xxh128=digest.hexdigest())
