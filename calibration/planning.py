"""What a camera set-up will resolve, worked out before anyone goes to the bridge.

The noise is a planning figure, not a measurement. It has a part in pixels, which a longer lens
reduces, and a part in millimetres (a swaying target, a settling tripod, changing light), which
no lens reduces. Peddle 2011 found camera and LVDT within 0.1 mm of each other in every test, and
the default for that second part takes this as three standard deviations.
"""

from dataclasses import dataclass
from math import hypot
from typing import Literal

from calibration.errors import require_positive
from calibration.lens import Lens
from calibration.notes import Note
from calibration.pose import Pose
from calibration.sheet import layout
from calibration.simple import range_scale

OUTDOOR_NOISE_PX = 0.05
FLOOR_MM = 0.033

Verdict = Literal["good", "marginal", "too small"]

_GOOD_RATIO, _LEAST_RATIO = 10.0, 3.0
_DOT_PX = 4.0
_LEAST_MARKER_PX = 20.0  # still read when blurred by a pixel


@dataclass(frozen=True, slots=True)
class Resolution:
    """What one target's pixels are worth: the scale across and up, and the noise to expect."""

    mm_per_px: tuple[float, float]
    noise_px: float = OUTDOOR_NOISE_PX
    floor_mm: float = FLOOR_MM

    @property
    def noise_mm(self) -> float:
        """Standard uncertainty of a deflection in the field."""
        return hypot(self.noise_px * self.mm_per_px[1], self.floor_mm)

    @property
    def dot_mm(self) -> float:
        """The speckle's dot diameter that suits: four pixels where the view is foreshortened."""
        return _DOT_PX * max(self.mm_per_px)

    @property
    def sheet_enlargement(self) -> float:
        """How much a printed sheet must be enlarged for its markers to be read; 1 if not at all."""
        return max(_LEAST_MARKER_PX * max(self.mm_per_px) / layout.MARKER_MM, 1.0)

    @property
    def sheet_dot_mm(self) -> float:
        """The dots to draw on a sheet, before any enlargement."""
        return max(round(self.dot_mm / self.sheet_enlargement, 1), layout.DOT_LIMITS_MM[0])

    def verdict(self, deflection_mm: float) -> Verdict:
        """Good from ten times the noise, and too small below three times."""
        ratio = abs(deflection_mm) / self.noise_mm
        return (
            "good" if ratio >= _GOOD_RATIO else "marginal" if ratio >= _LEAST_RATIO else "too small"
        )

    def zoom_needed(self, deflection_mm: float) -> float | None:
        """How many times as long a lens would make a deflection good. None if none would."""
        spare_mm2 = (deflection_mm / _GOOD_RATIO) ** 2 - self.floor_mm**2
        return self.noise_px * self.mm_per_px[1] / spare_mm2**0.5 if spare_mm2 > 0 else None

    def sheet_warning(self) -> str:
        """Why a true-size sheet will not be found, or nothing if it will."""
        if self.sheet_enlargement == 1:
            return ""
        return Note(
            "sheet-too-small",
            f"A printed sheet's markers would be {layout.MARKER_MM / max(self.mm_per_px):.0f} px "
            f"across, and {_LEAST_MARKER_PX:.0f} px are needed to read them reliably. Use a "
            f"longer lens, or print at {100 * self.sheet_enlargement + 0.5:.0f} % or more and "
            "state the ruler's length.",
        )


def aimed_mm_per_px(lens: Lens, *, range_m: float, pitch_deg: float = 0.0) -> tuple[float, float]:
    """The scale, across and up, of a target that the camera is aimed straight at."""
    centre, pose = (lens.cx_px, lens.cy_px), Pose(pitch_deg=pitch_deg)
    return range_scale(range_m, at_px=centre, lens=lens, pose=pose).mm_per_px


def disk_mb_per_minute(size_px: tuple[int, int], *, fps: float, bits: int = 8) -> float:
    """The size of uncompressed grey frames, stored in whole bytes."""
    require_positive(fps=fps, bits=bits)
    return size_px[0] * size_px[1] * -(-bits // 8) * fps * 60 / 1e6
