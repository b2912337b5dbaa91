"""results.json as an input: the parts that are read back, checked before anything uses them."""

import json
import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from loadtest.base.errors import LoadTestError
from loadtest.files.documents import check_format
from loadtest.files.text import MAX_NUMBER, read_text
from rating import Bridge, MeasuredFactor, Vehicle

MAX_RESULTS_BYTES = 100 * 2**20
_SAME_LENGTH = 0.02  # a file may have been corrected by as much since the test

_Number = Annotated[float, Field(ge=-MAX_NUMBER, le=MAX_NUMBER)]


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class _Truck(_Part):
    name: str
    axles_kn: tuple[_Number, ...]
    spacings_m: tuple[_Number, ...]
    offset_m: _Number | None
    direction: Literal["forward", "back"]

    @model_validator(mode="after")
    def _is_a_vehicle(self) -> Self:
        Vehicle(self.name, self.axles_kn, self.spacings_m)
        return self


class _Peak(_Part):
    target: str
    min_mm: _Number | None
    residual_mm: _Number | None = None


class _Run(_Part):
    name: str
    trucks: list[_Truck] = []
    peaks: list[_Peak] = []


class _Path(_Part):
    quantity: Literal["deflection", "strain"]
    station_m: _Number | None
    truck: str | None
    factors: list[_Number]
    response_mm: list[_Number] = []
    sigma_response_mm: list[_Number | None] = []

    @model_validator(mode="after")
    def _has_every_girder(self) -> Self:
        counts = {len(self.factors), len(self.response_mm), len(self.sigma_response_mm)}
        if self.quantity == "deflection" and len(counts) > 1:
            raise ValueError("should have one response for each factor")
        return self


class _Dynamics(_Part):
    frequency_hz: Annotated[_Number, Field(gt=0)] | None = None
    sigma_frequency_hz: Annotated[_Number, Field(ge=0)] | None = None


class _Bridge(_Part):
    name: str
    spans_m: list[_Number]
    girders: int
    girder_spacing_m: _Number


class _Results(_Part):
    bridge: _Bridge | None = None
    runs: list[_Run]
    paths: list[_Path]
    measured: list[MeasuredFactor]
    dynamics: _Dynamics | None = None


def read_results(path: Path) -> dict[str, Any]:
    """The runs, paths and measured factors of a processed test, under their keys in the file."""
    text = read_text(path, max_bytes=MAX_RESULTS_BYTES)
    try:
        document = json.loads(text)
        version = document["format"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise _not_results(path) from None
    check_format(path, version)
    try:
        return _Results.model_validate(document).model_dump()
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))
        raise _not_results(path, f" (see {place})") from None


def outline(bridge: Bridge) -> dict[str, Any]:
    """What tells one bridge from another."""
    return {
        "name": bridge.name,
        "spans_m": list(bridge.spans_m),
        "girders": len(bridge.girders),
        "girder_spacing_m": bridge.girder_spacing_m,
    }


def how_bridges_differ(results: dict[str, Any], bridge: Bridge) -> str:
    """The first thing in which the tested bridge is not this one, if there is any."""
    tested = results.get("bridge")
    girders = [tested["girders"]] if tested else [len(p["factors"]) for p in results["paths"]]
    if any(count != len(bridge.girders) for count in girders):
        return "number of girders"
    if not tested:
        return ""
    if len(tested["spans_m"]) != len(bridge.spans_m):
        return "number of spans"
    lengths = {
        "span length": zip(tested["spans_m"], bridge.spans_m, strict=True),
        "girder spacing": [(tested["girder_spacing_m"], bridge.girder_spacing_m)],
    }
    for what, pairs in lengths.items():
        if not all(math.isclose(*pair, rel_tol=_SAME_LENGTH) for pair in pairs):
            return what
    return ""


def _not_results(path: Path, where: str = "") -> LoadTestError:
    return LoadTestError(
        f"{path} is not a results.json as `dic process` writes it{where}. Process the test again."
    )
