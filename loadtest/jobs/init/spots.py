"""Places worth tracking in a frame: printed sheets, or else well-textured spots far apart."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from skimage.feature import peak_local_max

import dic
from calibration import Lens
from calibration.images import to_bytes
from calibration.sheet import layout
from calibration.sheet.find import find_sheets
from calibration.sheet.scale import SheetView, view_sheet
from loadtest.base.notes import Note

_SHEET_SUBSET_PX = (15, 81)  # least and most
_PATCH_PX = 20  # texture is averaged over a Gaussian this wide, to favour the middle of a patch
_CANDIDATES_PER_SPOT = 8
_FAINTEST = 0.25  # of the best spot's texture
_MARGIN_PX = 32  # room for the subset, and for the target to move


@dataclass(frozen=True, slots=True, eq=False)
class Spot:
    """A proposed target. `sheet` and `view` are set if it lies on a printed sheet."""

    name: str
    x_px: int
    y_px: int
    texture: dic.Texture
    sheet: str | None = None
    view: SheetView | None = None

    @property
    def fixed(self) -> bool:
        """Whether its sheet's name says that it stands on solid ground."""
        return (self.sheet or "").startswith(layout.FIXED_PREFIX)


def sheet_spots(
    image: NDArray[Any], *, lens: Lens | None = None, ruler_mm: float | None = None
) -> tuple[list[Spot], list[Note]]:
    """A spot in the middle of each printed sheet, by name, and what to tell the user."""
    spots, notes = [], []
    seen: Counter[str] = Counter()
    size_px = image.shape[1], image.shape[0]
    for sheet in find_sheets(image):
        x, y = (round(value) for value in sheet.centre_px)
        if sheet.name is None:
            text = (
                f"A printed sheet near ({x}, {y}) cannot be read, and is left out. Five of "
                "its six markers must be in the frame, unhidden, and sharp at about 20 px or "
                "more."
            )
            notes.append(Note("sheet-unread", text))
            continue
        seen[sheet.name] += 1
        name = sheet.name if seen[sheet.name] == 1 else f"{sheet.name} ({seen[sheet.name]})"
        if name != sheet.name:
            text = (
                f"Sheet {sheet.name} is seen more than once, so the one at ({x}, {y}) is named "
                f"'{name}'. Print a different name for each target."
            )
            notes.append(Note("sheet-repeated", text))
        subset_px = int(np.clip(0.9 * sheet.speckle_px, *_SHEET_SUBSET_PX)) | 1
        texture = dic.rate_texture(image, (x, y), subset=subset_px)
        view = view_sheet(sheet, size_px=size_px, lens=lens, ruler_mm=ruler_mm or layout.RULER_MM)
        spots.append(Spot(name, x, y, texture, sheet.name, view))
        remarks = [*map(Note.of, view.scale.warnings)]
        if texture.advice:
            remarks.append(Note("weak-texture", texture.advice))
        notes += [remark.within(target=name) for remark in remarks]
    return sorted(spots, key=lambda spot: (spot.fixed, len(spot.name), spot.name)), notes


def textured_spots(image: NDArray[Any], *, count: int) -> list[Spot]:
    """Up to `count` spots that track well both ways and lie far apart, named left to right."""
    grey = cv2.GaussianBlur(to_bytes(image).astype(np.float32), (0, 0), 1)
    weaker_gradient = np.sqrt(np.maximum(cv2.cornerMinEigenVal(grey, 5), 0))
    richness = cv2.GaussianBlur(weaker_gradient, (0, 0), _PATCH_PX)
    peaks = peak_local_max(
        richness,
        min_distance=_PATCH_PX,
        threshold_rel=_FAINTEST,
        exclude_border=min(_MARGIN_PX, min(image.shape) // 4),
    )
    spacing_px = np.sqrt(image.size / count)
    strength = richness[peaks[:, 0], peaks[:, 1]]
    room = np.ones(len(peaks))  # falls from 1 to 0 near a spot that is already chosen
    chosen: list[tuple[int, int, dic.Texture]] = []
    for _ in range(_CANDIDATES_PER_SPOT * count):
        if len(chosen) == count or not room.any():
            break
        best = int(np.argmax(strength**2 * room))
        room[best] = 0
        y, x = peaks[best].tolist()
        texture = dic.rate_texture(image, (x, y))
        if texture.grade in ("good", "fair", "weak"):
            chosen.append((x, y, texture))
            gap_px = np.abs(peaks - peaks[best]).max(axis=1) - texture.subset_px
            room = np.minimum(room, np.clip(gap_px / spacing_px, 0, 1))
    chosen.sort(key=lambda spot: spot[:2])
    return [Spot(f"T{number}", *spot) for number, spot in enumerate(chosen, 1)]
