"""Appending frames to a new recording."""

import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from acquisition.errors import AcquisitionError
from acquisition.formats import list_images
from acquisition.pixels import Image
from acquisition.recording.layout import (
    END,
    FILE_NAME,
    FRAME,
    RecordHead,
    RecordingHeader,
    checksum,
)
from acquisition.recording.outcomes import CAUSES, REASONS, Cause, Reason


class Writer:
    """Claims a folder's recording at once. Nothing is buffered: a killed process loses no frame."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self.records = 0
        self.count = 0  # with the lost frames between them
        self.size_bytes = 0  # up to the end of the last whole record
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if not self.path.exists() and len(list_images(list(folder.iterdir()))) > 1:
                raise AcquisitionError(
                    f"Cannot record into {folder}: it holds images, and a recording would be "
                    "read in their place. Choose another folder."
                )
            self._file = self.path.open("xb", buffering=0)
        except OSError as error:
            cause = (
                "it holds a recording, and a recording is never overwritten"
                if os.path.lexists(self.path)
                else error.strerror
            )
            raise AcquisitionError(
                f"Cannot record into {folder}: {cause}. Choose another folder."
            ) from error

    def append(
        self,
        header: RecordingHeader,
        image: Image,
        number: int,
        time_s: float,
        causes: Collection[Cause],
    ) -> None:
        """Add a frame, with the causes of any lost just before it. Raises OSError."""
        pixels = header.encode(image, self.records)
        head = RecordHead(FRAME, _bits(causes), 0, number, time_s, checksum(pixels)).pack()
        lead = head if self.records else header.pack() + head
        self._write(memoryview(lead))
        self._write(pixels.data)
        self.size_bytes += len(lead) + pixels.size
        self.records, self.count = self.records + 1, number + 1

    def close(self, reason: Reason, *, count: int = 0, causes: Collection[Cause] = ()) -> None:
        """Note the reason and the `count` of frames, lost ones included. Raises OSError."""
        if not self.records:
            self._file.close()
            with suppress(OSError):
                self.path.unlink()
            return
        with self._file:
            if self._file.tell() > self.size_bytes:  # a torn frame gives its room to the note
                self._file.truncate(self.size_bytes)
                self._file.seek(self.size_bytes)
            end = RecordHead(END, _bits(causes), list(REASONS).index(reason), count, 0.0, 0)
            self._write(memoryview(end.pack()))
            os.fsync(self._file.fileno())

    def _write(self, data: memoryview) -> None:
        while data:
            data = data[self._file.write(data) :]


def _bits(causes: Collection[Cause]) -> int:
    return sum(1 << bit for bit, cause in enumerate(CAUSES) if cause in causes)
