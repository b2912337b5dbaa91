"""lens.json: a calibrated lens, as `dic calibrate` writes it and a camera's `lens` key names it."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from calibration import CalibrationError, Lens
from loadtest.base.errors import LoadTestError
from loadtest.files.documents import FORMAT, check_format
from loadtest.files.output import write_text
from loadtest.files.text import MAX_NUMBER, read_text, suggest

if TYPE_CHECKING:
    from calibration.board.calibrate import LensCalibration

_OFF_CENTRE = 0.15  # of the image's side: farther than a principal point strays by itself
_Pixels = Annotated[float, Field(ge=-1e7, le=1e7)]
_Focal = Annotated[float, Field(ge=1, le=1e7)]
_Length = Annotated[float, Field(ge=0, le=1e7)]
_Side = Annotated[int, Field(ge=1, le=10**6)]


class LensFile(BaseModel):
    """The keys of lens.json. A file from another program may leave out all but the first four."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    fx_px: _Focal
    fy_px: _Focal
    cx_px: _Pixels
    cy_px: _Pixels
    distortion: tuple[Annotated[float, Field(ge=-MAX_NUMBER, le=MAX_NUMBER)], ...] = ()
    rms_px: _Length | None = None
    width_px: _Side | None = None
    height_px: _Side | None = None
    sigma_focal_px: _Length | None = None
    covered_radius_px: _Length | None = None

    @classmethod
    def from_calibration(cls, result: "LensCalibration") -> "LensFile":
        """What is kept of a calibration."""
        return cls(
            **asdict(result.lens),
            rms_px=result.rms_px,
            width_px=result.size_px[0],
            height_px=result.size_px[1],
            sigma_focal_px=result.sigma_focal_px,
            covered_radius_px=result.covered_radius_px,
        )

    @property
    def lens(self) -> Lens:
        """The lens model itself."""
        return Lens(self.fx_px, self.fy_px, self.cx_px, self.cy_px, self.distortion)

    def document(self) -> dict[str, object]:
        """The file's content."""
        return {"format": FORMAT, **self.model_dump()}


def write_lens(path: Path, stored: LensFile) -> None:
    """Write a lens file."""
    write_text(path, json.dumps(stored.document(), indent=2) + "\n")


def read_lens(path: Path, *, size_px: tuple[int, int] | None = None) -> LensFile:
    """Read a lens file, and refuse one that was not made for frames of (width, height) pixels."""
    text = read_text(path)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise LoadTestError(
            f"{path} is not valid JSON: {error}. Make a lens file with dic calibrate."
        ) from None
    if not isinstance(document, dict):
        raise LoadTestError(f"{path} is not a lens file. Make one with dic calibrate.")
    check_format(path, document.pop("format", FORMAT))
    try:
        stored = LensFile.model_validate(document)
        lens = stored.lens
    except ValidationError as error:
        raise LoadTestError(f"{path}: {' '.join(_problems(error))}") from None
    except CalibrationError as error:
        raise LoadTestError(f"{path}: {error}") from None
    if size_px and (mismatch := _size_mismatch(stored, lens, *size_px)):
        raise LoadTestError(
            f"{path} {mismatch}, but the frames are {size_px[0]} x {size_px[1]} px. Calibrate "
            "with the resolution, crop and orientation used in the test."
        )
    return stored


def _problems(error: ValidationError) -> list[str]:
    problems = []
    for problem in error.errors():
        key = str(problem["loc"][0])
        if problem["type"] == "extra_forbidden":
            problems.append(f"{key} is an unknown key.{suggest(key, LensFile.model_fields)}")
        elif problem["type"] == "missing":
            problems.append(f"{key} is missing.")
        else:
            problems.append(f"{key}: {problem['msg']}.")
    return list(dict.fromkeys(problems))


def _size_mismatch(stored: LensFile, lens: Lens, width: int, height: int) -> str:
    if stored.width_px and stored.height_px:
        same = (stored.width_px, stored.height_px) == (width, height)
        return "" if same else f"is for images of {stored.width_px} x {stored.height_px} px"
    if max(abs(lens.cx_px / width - 0.5), abs(lens.cy_px / height - 0.5)) <= _OFF_CENTRE:
        return ""
    return (
        f"states no width_px and height_px, and its centre ({lens.cx_px:.0f}, {lens.cy_px:.0f}) "
        "suggests another image size"
    )
