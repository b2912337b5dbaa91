"""GenICam's pixel formats (the Pixel Format Naming Convention), as grey pictures."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from math import gcd

import numpy as np
from numpy.typing import NDArray

from acquisition.pixels import Image, grey_from_mosaic

_NAME = re.compile(r"(Mono|Bayer[RGB]{2})(8|10|12|14|16|1[024](?=p)|1[02](?=Packed))(p|Packed)?")


@dataclass(frozen=True, slots=True)
class PixelFormat:
    """A format that we can read."""

    name: str
    bits: int
    packing: str  # "": whole bytes; "p": a stream of bits; "Packed": GigE Vision's pairs
    is_mosaic: bool

    @classmethod
    def choose(cls, names: Iterable[str], *, bits: int | None) -> "PixelFormat | None":
        """The nearest to `bits`: mono if there is one, and packed to spare the link."""
        known = [
            cls(match[0], int(match[2]), match[3] or "", match[1] != "Mono")
            for match in map(_NAME.fullmatch, names)
            if match
        ]
        return min(
            known,
            key=lambda each: (abs(each.bits - (bits or 8)), each.is_mosaic, not each.packing),
            default=None,
        )

    def decode(self, buffer: bytes, width: int, height: int, *, padding: int = 0) -> Image | None:
        """A copy of the picture, or None if the buffer is short. `padding` follows each row."""
        stored_bits = {"": -(-self.bits // 8) * 8, "p": self.bits, "Packed": 12}[self.packing]
        rows, per_row = (height, width) if padding else (1, height * width)
        row_bytes = -(-per_row * stored_bits // 8)
        data = np.frombuffer(buffer, np.uint8)[: rows * (row_bytes + padding)]
        if not data.size or data.size < rows * (row_bytes + padding):
            return None
        samples = self._samples(data.reshape(rows, -1)[:, :row_bytes], stored_bits)
        image = samples[:, :per_row].reshape(height, width)
        return np.rint(grey_from_mosaic(image)).astype(image.dtype) if self.is_mosaic else image

    def _samples(self, rows: NDArray[np.uint8], stored_bits: int) -> Image:
        if not self.packing:
            return rows.copy().view(f"<u{stored_bits // 8}")
        per_group = 8 // gcd(stored_bits, 8)
        group_bytes = per_group * stored_bits // 8
        whole = np.pad(rows, ((0, 0), (0, -rows.shape[1] % group_bytes)))
        byte = whole.reshape(-1, group_bytes).T.astype(np.uint16)
        samples = np.zeros((byte.shape[1], per_group), np.uint16)
        if self.packing == "Packed":  # the outer bytes hold the high bits of the two samples
            low = self.bits - 8
            samples[:, 0] = byte[0] << low | byte[1] & (2**low - 1)
            samples[:, 1] = byte[2] << low | byte[1] >> 4 & (2**low - 1)
        else:  # the lowest bit comes first
            for place in range(per_group):
                start = place * self.bits
                for at in range(start // 8, (start + self.bits + 7) // 8):
                    shift = 8 * at - start
                    samples[:, place] |= byte[at] << shift if shift > 0 else byte[at] >> -shift
            samples &= 2**self.bits - 1
        return samples.reshape(len(rows), -1)
