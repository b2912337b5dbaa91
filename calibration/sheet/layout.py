"""What a printed sheet holds, in millimetres right and up from its centre.

Sheets outlive releases: nothing here may change without a new marker dictionary to tell the two
designs apart. The design is the same on A4 and on Letter.

Six ArUco markers each carry their own place on the sheet and one symbol. Five symbols spell the
name and the sixth makes the sum a multiple of the alphabet's length, so that any five markers
give the name and all six prove it.
"""

from collections.abc import Mapping

import cv2
import numpy as np
from numpy.typing import NDArray

from calibration.errors import CalibrationError

DICTIONARY = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_250)
MARKER_CELLS = 6  # across a marker, its black border included
MARKER_MM = 54.0
MARKER_CENTRES_MM = np.array([(x, y) for y in (96.0, -96.0) for x in (-66.0, 0.0, 66.0)])
MARKER_CORNERS_MM = MARKER_CENTRES_MM[:, None] + MARKER_MM / 2 * np.array(
    [(-1, 1), (1, 1), (1, -1), (-1, -1)]  # OpenCV's order
)
MARKERS = len(MARKER_CENTRES_MM)
PATTERN_MM = (186.0, 246.0)  # width and height over the markers
SPECKLE_MM = (140.0, 120.0)
DOT_LIMITS_MM = (1.0, 16.0)  # finer taxes a printer; coarser leaves too few dots
RULER_MM = 100.0
FIXED_PREFIX = "FIX"  # sheets so named stand on solid ground

_ALPHABET = " ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.+"
_NAME_LENGTH = MARKERS - 1


def marker_ids(name: str) -> list[int]:
    """The ids of the markers that spell a name, in the order of `MARKER_CENTRES_MM`."""
    if not (0 < len(name) <= _NAME_LENGTH and set(name) <= set(_ALPHABET[1:])):
        raise CalibrationError(
            f"'{name}' does not fit in a sheet's markers. Use 1 to {_NAME_LENGTH} of the "
            "characters A-Z, 0-9 and - _ . +, as in G1 or S2-G3."
        )
    symbols = [_ALPHABET.index(character) for character in name.ljust(_NAME_LENGTH)]
    symbols.append(-sum(symbols) % len(_ALPHABET))
    return [MARKERS * symbol + place for place, symbol in enumerate(symbols)]


def marker_cells(marker_id: int) -> NDArray[np.uint8]:
    """A marker as a bitmap of one element to a cell: 0 for black and 255 for white."""
    return np.asarray(cv2.aruco.generateImageMarker(DICTIONARY, marker_id, MARKER_CELLS), np.uint8)


def place_of(marker_id: int) -> int:
    """Which of the six places on a sheet a marker belongs to."""
    return marker_id % MARKERS


def read_name(ids: Mapping[int, int]) -> str | None:
    """The name spelt by marker ids keyed by place, or None if they are too few or disagree."""
    symbols = {place: marker_id // MARKERS for place, marker_id in ids.items()}
    if len(symbols) < MARKERS - 1 or max(symbols.values()) >= len(_ALPHABET):
        return None
    shortfall = -sum(symbols.values()) % len(_ALPHABET)
    if len(symbols) == MARKERS and shortfall:
        return None
    name = "".join(_ALPHABET[symbols.get(place, shortfall)] for place in range(_NAME_LENGTH))
    name = name.rstrip()
    return name if name and " " not in name else None
