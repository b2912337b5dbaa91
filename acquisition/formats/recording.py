"""Our own recordings, whether closed, cut off, damaged or still growing."""

import os
from array import array
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from acquisition.clock import Clock
from acquisition.errors import AcquisitionError
from acquisition.notes import Note, inter_coded
from acquisition.pixels import Image, decoding, map_bytes
from acquisition.reader import Frames, Reader, load_frames
from acquisition.recording.layout import (
    END,
    FRAME,
    HEAD_BYTES,
    MAX_HEADER_BYTES,
    RecordHead,
    RecordingHeader,
    checksum,
)
from acquisition.recording.outcomes import CAUSES, REASONS, Ending


def open_reader(path: Path) -> Reader:
    """Open a recording as far as it has been written."""
    recording = Recording(path)
    recording.scan()
    warnings = [Note("recording-incomplete", f"{path} {text}") for text in recording.shortfalls()]
    if recording.header.inter_coded:
        warnings.append(inter_coded(path))
    return Reader(
        lambda wanted, _: recording.frames(wanted),
        (path,),
        recording.count,
        Clock(f"recording, {recording.header.clock}"),
        warnings=tuple(warnings),
    )


class Recording:
    """An index of the intact records. A frame number that is not in it is a gap."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with decoding(path), path.open("rb") as file:
            self.header, self._start = RecordingHeader.unpack(file.read(MAX_HEADER_BYTES))
        self.count = 0  # of frames, lost ones included
        self._scanned = 0
        self._end: RecordHead | None = None
        self._numbers, self._records, self._times_s = array("q"), array("q"), array("d")
        self._causes, self._checksums = array("H"), array("L")

    def scan(self, records: int | None = None) -> None:
        """Index the whole records that are new, up to `records` in all."""
        with decoding(self._path), self._path.open("rb", buffering=0) as file:
            size = os.fstat(file.fileno()).st_size
            while self._scanned != records and (at := self._offset(self._scanned)) < size:
                file.seek(at)
                head = RecordHead.unpack(file.read(HEAD_BYTES))
                if self._offset(self._scanned + 1) > size:
                    self._end = head if head and head.mark == END else None
                    return
                if head and head.mark == FRAME and head.number >= self.count:
                    self._add(head)
                else:
                    self.count += 1
                self._scanned += 1

    def frames(self, wanted: Iterable[int]) -> Frames:
        """Frames among those scanned, each with its time."""
        for frame in load_frames(wanted, self._load, self._name):
            yield replace(
                frame, time_s=self._time_s(frame.index), inter_coded=self.header.inter_coded
            )

    def shortfalls(self) -> list[str]:
        """How the recording ended, if not as planned."""
        if self._end is None:
            return [
                "was not closed: it is still growing, or was cut off, or the capture was killed. "
                "Every whole frame in it is used."
            ]
        found = []
        reason = dict(enumerate(REASONS)).get(self._end.reason, "stopped")
        if Ending.plain(reason).is_fault:
            found.append(f"ended early, because {REASONS[reason]}.")
        if self._end.causes and self._end.number > self.count:
            found.append(f"lost {self._end.number - self.count} more frames after its last.")
        return found

    def _add(self, head: RecordHead) -> None:
        self._numbers.append(head.number)
        self._records.append(self._scanned)
        self._times_s.append(head.time_s)
        self._causes.append(head.causes)
        self._checksums.append(head.pixel_checksum)
        self.count = head.number + 1

    def _offset(self, record: int) -> int:
        return self._start + self.header.offset(record)

    def _name(self, index: int) -> str:
        return f"{Path(*self._path.parts[-2:])} frame {index}"

    def _time_s(self, index: int) -> float | None:
        """A gap is put in line with the two frames nearest to it."""
        numbers, times_s = self._numbers, self._times_s
        at = bisect_left(numbers, index)
        if at < len(numbers) and numbers[at] == index:
            return times_s[at]
        if len(numbers) < 2:
            return None
        at = min(max(at, 1), len(numbers) - 1)
        step_s = (times_s[at] - times_s[at - 1]) / (numbers[at] - numbers[at - 1])
        return times_s[at] + (index - numbers[at]) * step_s

    def _load(self, index: int) -> Image:
        at = bisect_left(self._numbers, index)
        with decoding(self._name(index)):
            if at == len(self._numbers) or self._numbers[at] != index:
                bits = self._causes[at] if at < len(self._causes) else 0
                why = [text for bit, text in enumerate(CAUSES.values()) if bits >> bit & 1]
                raise AcquisitionError(f"was lost: {', or '.join(why)}." if why else "is damaged.")
            record = self._records[at]
            with self._path.open("rb", buffering=0) as file:
                size = self.header.pixel_bytes(record)
                stored = map_bytes(file, self._offset(record) + HEAD_BYTES, size)
            if checksum(stored) != self._checksums[at]:
                raise AcquisitionError("is damaged: its checksum does not match.")
            image = self.header.decode(stored, record)
        image.flags.writeable = False
        return image
