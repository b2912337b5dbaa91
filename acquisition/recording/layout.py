"""The bytes of a recording, as docs/cameras.md sets them out.

Every record's place follows from the header alone, so no damage can hide the frames behind it.
"""

import json
import math
import struct
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from imagecodecs import deflate_crc32  # zlib's CRC-32, at the speed of memory
from numpy.typing import NDArray

from acquisition.errors import AcquisitionError
from acquisition.pixels import Image, check_size
from acquisition.recording.regions import Region, clip_regions

FILE_NAME = "frames.dicrec"
FORMAT = 1
MAX_FRAMES = 100_000_000
MAX_REGIONS = 1000
MAX_HEADER_BYTES = 2**17  # both copies
HEAD_BYTES = 32
FRAME, END = b"FRAM", b"END."

_MAGIC = b"DICREC\r\n"
_LEAD = struct.Struct("<8sII")  # magic, format, bytes in this copy of the header
_HEAD = struct.Struct("<4sHHQdI")
_PIXEL_TYPES = ("uint8", "uint16", "float32")


def checksum(data: bytes | NDArray[np.uint8]) -> int:
    """CRC-32."""
    return int(deflate_crc32(data))  # type: ignore[arg-type]


def _sealed(content: bytes) -> bytes:
    return content + checksum(content).to_bytes(4, "little")


def _is_sealed(block: bytes) -> bool:
    return len(block) > 4 and _sealed(block[:-4]) == block


class RecordHead(NamedTuple):
    """What stands before a frame's pixels, or alone at the end of a closed recording."""

    mark: bytes
    causes: int  # one bit for each cause of the frames lost just before
    reason: int  # at the end: why
    number: int  # lost frames have their numbers too
    time_s: float
    pixel_checksum: int

    def pack(self) -> bytes:
        """As stored."""
        return _sealed(_HEAD.pack(*self))

    @classmethod
    def unpack(cls, block: bytes) -> "RecordHead | None":
        """None if it is damaged."""
        if len(block) != HEAD_BYTES or not _is_sealed(block):
            return None
        head = cls(*_HEAD.unpack_from(block))
        return head if head.number < MAX_FRAMES and abs(head.time_s) < math.inf else None


@dataclass(frozen=True)
class RecordingHeader:
    """What all the frames of a recording share."""

    width: int
    height: int
    pixel_type: str
    regions: Sequence[Region]  # all that is kept after the first frame; none: everything
    camera: str
    clock: str
    started: str  # ISO 8601
    inter_coded: bool = False  # as the camera sent them

    def pack(self) -> bytes:
        """As stored: twice, because the loss of this alone would lose every frame."""
        text = json.dumps(asdict(self)).encode()
        text += b" " * (-(_LEAD.size + len(text) + 4) % HEAD_BYTES)
        return 2 * _sealed(_LEAD.pack(_MAGIC, FORMAT, _LEAD.size + len(text) + 4) + text)

    @classmethod
    def unpack(cls, start: bytes) -> tuple["RecordingHeader", int]:
        """The first intact copy in a file's `start`, and the offset of the first record."""
        for at in range(0, len(start) - _LEAD.size, HEAD_BYTES):
            magic, version, size = _LEAD.unpack_from(start, at)
            if magic != _MAGIC or at not in (0, size) or not _is_sealed(start[at : at + size]):
                continue
            if version > FORMAT:
                raise AcquisitionError(
                    f"is in format {version}, and this version reads up to format {FORMAT}. "
                    "Upgrade bridge-dic."
                )
            return cls._checked(json.loads(start[at + _LEAD.size : at + size - 4])), 2 * size
        raise AcquisitionError(
            "holds no whole frame: it was cut off at its very start, or is not a recording."
        )

    @classmethod
    def _checked(cls, fields: dict[str, Any]) -> "RecordingHeader":
        header = cls(**{name: fields[name] for name in cls.__dataclass_fields__.keys() & fields})
        regions = tuple(map(tuple, header.regions))
        numbers = [header.width, header.height, *(n for region in regions for n in region)]
        if (
            any(type(number) is not int for number in numbers)
            or header.pixel_type not in _PIXEL_TYPES
            or not isinstance(header.clock, str)
            or not isinstance(header.inter_coded, bool)
            or clip_regions(header.regions, header.width, header.height) != regions
        ):
            raise AcquisitionError("has a header that makes no sense.")
        check_size(header.width, header.height)
        return header

    @cached_property
    def _dtype(self) -> np.dtype[Any]:
        return np.dtype(self.pixel_type).newbyteorder("<")

    @cached_property
    def _region_pixels(self) -> int:
        return sum(width * height for _, _, width, height in self.regions)

    def _is_whole(self, record: int) -> bool:
        return record == 0 or not self.regions

    def pixel_bytes(self, record: int) -> int:
        """How many bytes follow the head of a record, counted from 0."""
        pixels = self.width * self.height if self._is_whole(record) else self._region_pixels
        return pixels * self._dtype.itemsize

    def offset(self, record: int) -> int:
        """Where a record begins, counted from the first."""
        later = max(record - 1, 0) * self.pixel_bytes(1)
        return record * HEAD_BYTES + min(record, 1) * self.pixel_bytes(0) + later

    def encode(self, image: Image, record: int) -> NDArray[np.uint8]:
        """The bytes that a record keeps of a picture."""
        if not self._is_whole(record):
            image = np.concatenate(
                [image[y : y + h, x : x + w].ravel() for x, y, w, h in self.regions]
            )
        return np.ascontiguousarray(image, self._dtype).reshape(-1).view(np.uint8)

    def decode(self, stored: NDArray[np.uint8], record: int) -> Image:
        """The picture at full size. What was not kept is black, so nothing there seems at rest."""
        pixels = stored.view(self._dtype)
        if self._is_whole(record):
            return pixels.reshape(self.height, self.width)
        image = np.zeros((self.height, self.width), self._dtype)
        for x, y, w, h in self.regions:
            image[y : y + h, x : x + w], pixels = pixels[: w * h].reshape(h, w), pixels[w * h :]
        return image
