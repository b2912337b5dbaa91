"""results.json: the one definition that writes it, reads it and describes it.

A key that ends in `_mm` has a twin in `_ue` for strain, and in `_px` for a target with no scale.
Only those of the target's own unit are written. Lists of a path or section have one entry per
girder. A key added since format 1 was released needs a default, so that older files still open.
"""

import json
from math import nan
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    GetPydanticSchema,
    ValidationError,
    model_validator,
)
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from loadtest.analysis.dynamics.amplification import Amplification
from loadtest.analysis.factors import RefusedPath, SectionFactors, SideBySide
from loadtest.analysis.model.types import DiagnosticRow, FactorRow, FitSummary, PeakRow
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, Severity
from loadtest.files.documents import FORMAT, check_format
from loadtest.files.hashes import InputFile
from loadtest.files.output import write_text
from loadtest.files.text import read_text
from loadtest.measure.histories import Clip
from loadtest.results.json_object import (
    FROM_A_FILE,
    Bounded,
    Finite,
    JsonObject,
    Number,
    Numbers,
    Row,
)
from loadtest.results.ratings import PostingRow, RatingRow
from rating import MeasuredFactor, Vehicle

MAX_RESULTS_BYTES = 100 * 2**20


class NoteRow(JsonObject):
    """Something that qualifies the results."""

    code: str
    severity: Severity
    subject: str
    text: str


def _as_note(value: Any, as_row: core_schema.ValidatorFunctionWrapHandler) -> Note:
    if isinstance(value, Note):
        return value
    row = as_row(value)
    return Note(row.code, row.text, severity=row.severity, subject=row.subject)


_StoredNote = Annotated[
    Note,
    GetPydanticSchema(
        lambda _, schema_of: core_schema.no_info_wrap_validator_function(
            _as_note,
            schema_of.generate_schema(NoteRow),
            serialization=core_schema.plain_serializer_function_ser_schema(Note.as_json),
        )
    ),
]


class BridgeOutline(JsonObject):
    """What tells one bridge from another."""

    name: str
    spans_m: tuple[Bounded[Finite], ...]
    girders: int
    girder_spacing_m: Bounded[Finite]


class TargetRow(JsonObject):
    """A target as its camera sees it."""

    camera: str
    name: str
    x_px: Finite
    y_px: Finite
    subset_px: int
    fixed: bool
    grade: str
    advice: str
    scale_method: str
    mm_per_px: Number
    scale_sigma: Number


class PlacedTruck(JsonObject):
    """A truck, and where it drove in one run."""

    name: str
    axles_kn: tuple[Bounded[Finite], ...]
    spacings_m: tuple[Bounded[Finite], ...]
    gauge_m: Number = nan
    offset_m: Bounded[Finite] | None
    direction: Literal["forward", "back"]

    @property
    def vehicle(self) -> Vehicle:
        """Its axles, as the rating library knows trucks."""
        return Vehicle(self.name, self.axles_kn, self.spacings_m)

    @model_validator(mode="after")
    def _is_a_vehicle(self) -> Self:
        _ = self.vehicle
        return self


class ResponseRow(JsonObject):
    """A target's reading at one position of the truck."""

    time_s: Number
    station_m: Finite | None
    value_mm: Number = nan
    sigma_mm: Number = nan
    value_ue: Number = nan
    sigma_ue: Number = nan
    value_px: Number = nan
    sigma_px: Number = nan


class TargetPeaks(JsonObject):
    """What was read from one target's history in one run."""

    target: str
    min_mm: Bounded[Number]
    """With `max_mm`, its extremes, not inflated by noise. Null if the load may have been missed."""
    max_mm: Number = nan
    sigma_mm: Number = nan
    """Of the extremes: one sample's noise, the zero and the scale."""
    noise_mm: Number = nan
    """Of one sample."""
    residual_mm: Bounded[Number] = nan
    """Left after unloading."""
    drift_mm: Number = nan
    """Removed, from the first sample to the last."""
    min_ue: Number = nan
    max_ue: Number = nan
    sigma_ue: Number = nan
    noise_ue: Number = nan
    residual_ue: Number = nan
    drift_ue: Number = nan
    min_px: Number = nan
    max_px: Number = nan
    sigma_px: Number = nan
    noise_px: Number = nan
    residual_px: Number = nan
    drift_px: Number = nan
    signal_to_noise: Number = nan
    """The larger extreme over the noise."""
    samples: int = 0
    lost: int = 0
    loaded: ResponseRow | None = None
    """The reading at the loaded instant."""
    stops: tuple[ResponseRow, ...] = ()
    problem: str | None = None
    """Why `loaded` is null."""


class RunRow(JsonObject):
    """One crossing."""

    name: str
    folder: str = ""
    sources: tuple[Clip, ...] = ()
    peaks: tuple[TargetPeaks, ...] = ()
    trucks: tuple[PlacedTruck, ...] = ()


class PathRow(JsonObject):
    """One truck on one path, shared among the girders of one cross-section."""

    name: str = ""
    offset_m: Finite | None = None
    station_m: Bounded[Finite] | None
    runs: tuple[str, ...] = ()
    factors: tuple[Bounded[Finite], ...]
    """Each girder's share of the truck. They sum to 1."""
    sigma: Numbers = ()
    errors: dict[str, Numbers] = Field(default_factory=dict)
    """`sigma` by source: noise, repeats and scale."""
    tentative: bool = False
    """True for shares that cannot lower the code's factor."""
    quantity: Literal["deflection", "strain"]
    truck: str | None
    weights: Numbers = ()
    repeats: tuple[int, ...] = ()
    """How many readings were averaged."""
    response_mm: tuple[Bounded[Finite], ...] = ()
    """The mean readings under `truck`, less the bearings' movement."""
    sigma_response_mm: tuple[Bounded[Number], ...] = ()
    scatter_mm: Numbers = ()
    """The standard deviation of the repeats."""
    response_ue: Numbers = ()
    sigma_response_ue: Numbers = ()
    scatter_ue: Numbers = ()

    @model_validator(mode="after")
    def _has_every_girder(self) -> Self:
        counts = {len(self.factors), len(self.response_mm), len(self.sigma_response_mm)}
        if self.quantity == "deflection" and len(counts) > 1:
            raise ValueError("should have one response for each factor")
        return self


class ModelPart(JsonObject):
    """The grillage, and its fit to the test."""

    basis: Literal["fitted", "nominal", "none"]
    """The model behind the ratings."""
    description: str | None
    summary: str
    fit: Row[FitSummary] | None
    peaks: tuple[Row[PeakRow], ...]
    factors: tuple[Row[FactorRow], ...]
    diagnostics: tuple[Row[DiagnosticRow], ...]


class ModeRow(JsonObject):
    """One mode of vibration in one run."""

    run: str
    frequency_hz: Number
    """Undamped. Its sigma includes half of any change as the motion dies away."""
    sigma_frequency_hz: Number
    damping_ratio: Number
    """Of critical. Unless it is known to a third of itself it is null, and `note` says why."""
    sigma_damping_ratio: Number
    shape: Numbers
    """1 at the largest target."""
    targets: tuple[str, ...]
    direction: str | None
    """For tracked targets x or y, whichever moves most."""
    amplitude_mm: Number = nan
    """At the largest target: at `start_s` for a fitted decay, and else √2 times the RMS."""
    amplitude_ue: Number = nan
    amplitude_px: Number = nan
    motion: str
    """decay, steady or ambient."""
    start_s: Number
    """Where the fit begins."""
    note: str | None


class DynamicsPart(JsonObject):
    """What the test shows of vibration."""

    frequency_hz: Bounded[Number] = nan
    sigma_frequency_hz: Bounded[Number] = nan
    modes: tuple[ModeRow, ...] = ()
    amplification: tuple[Row[Amplification], ...] = ()

    @model_validator(mode="after")
    def _is_a_frequency(self) -> Self:
        if self.frequency_hz <= 0 or self.sigma_frequency_hz < 0:
            raise ValueError("should have a frequency above 0")
        return self


class InfluenceRow(JsonObject):
    """A target's response to an axle of 1 kN along one path."""

    target: str
    path: str
    offset_m: Finite
    runs: tuple[str, ...]
    speeds_m_per_s: Numbers
    stations_m: Numbers
    measured_mm_per_kn: Numbers = ()
    sigma_mm_per_kn: Numbers = ()
    model_mm_per_kn: Numbers = ()
    measured_ue_per_kn: Numbers = ()
    sigma_ue_per_kn: Numbers = ()
    model_ue_per_kn: Numbers = ()


class LeftOutRow(JsonObject):
    """A run that gave no influence line."""

    run: str
    reason: str


class InfluencePart(JsonObject):
    """Influence lines, measured and by the model."""

    lines: tuple[InfluenceRow, ...] = ()
    left_out: tuple[LeftOutRow, ...] = ()


class AssessmentPart(JsonObject):
    """What one assessment found. Each type adds keys of its own."""

    model_config = ConfigDict(extra="allow")

    type: str
    title: str
    verdict: tuple[str, ...]


class Results(JsonObject):
    """The results of a load test, in SI units. A number that was not measured is null."""

    format: int = Field(default=FORMAT, ge=1)
    name: str = ""
    date: str | None = None
    temperature_c: Finite | None = None
    version: str = ""
    """The release that wrote the file."""
    bridge: BridgeOutline | None = None
    warnings: tuple[str, ...] = ()
    """The texts of the notes that are not for information only."""
    notes: tuple[_StoredNote, ...] = ()
    """The gravest first."""
    targets: tuple[TargetRow, ...] = ()
    runs: tuple[RunRow, ...]
    paths: tuple[PathRow, ...]
    refused_paths: tuple[RefusedPath, ...] = ()
    distribution: tuple[Row[SectionFactors], ...] = ()
    """Null where the paths do not settle a factor. `estimated` marks one by reciprocity."""
    side_by_side: tuple[Row[SideBySide], ...] = ()
    model: ModelPart | None = None
    dynamics: DynamicsPart | None = None
    influence: InfluencePart | None = None
    measured: tuple[MeasuredFactor, ...]
    """The distribution factors as the rating took them."""
    assessments: tuple[AssessmentPart, ...] = ()
    inputs: tuple[InputFile, ...] = ()
    """Footage has the hash of `xxhsum -H2`, over its frames in order: no seal against forgery."""
    ratings: tuple[RatingRow, ...] = ()
    governing: RatingRow | None = None
    """The lowest LRFR HL-93 inventory rating."""
    posting: tuple[PostingRow, ...] = ()
    not_checked: tuple[str, ...] = ()

    def __repr_args__(self) -> Any:
        """In brief, since the whole runs to thousands of lines."""
        factor = self.governing.rating_factor if self.governing else None
        return [("name", self.name), ("rating_factor", factor), ("warnings", len(self.warnings))]

    @classmethod
    def read(cls, path: Path | str) -> Self:
        """Open a results.json of this or an earlier release."""
        path = Path(path)
        text = read_text(path, max_bytes=MAX_RESULTS_BYTES)
        try:
            document = json.loads(text)
            version = document["format"]
            notes = document.get("notes") or [Note.of(str(w)) for w in document.get("warnings", ())]
        except (ValueError, KeyError, TypeError, RecursionError):
            raise _not_results(path) from None
        check_format(path, version)
        try:
            return cls.model_validate(document | {"notes": notes}, context=FROM_A_FILE)
        except ValidationError as error:
            place = ".".join(map(str, error.errors()[0]["loc"]))
            raise _not_results(path, f" (see {place})") from None
        except RecursionError:
            raise _not_results(path) from None

    def write(self, path: Path) -> None:
        """Write results.json."""
        write_text(path, json.dumps(self.as_json(), indent=1, allow_nan=False) + "\n")

    @classmethod
    def json_schema(cls) -> dict[str, Any]:
        """The JSON Schema that docs/results.schema.json publishes."""
        schema = cls.model_json_schema(schema_generator=_NullForNan)
        return {"$schema": _NullForNan.schema_dialect, **schema}


class _NullForNan(GenerateJsonSchema):
    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        return {"type": ["number", "null"] if schema.get("allow_inf_nan", True) else "number"}

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _not_results(path: Path, where: str = "") -> LoadTestError:
    return LoadTestError(
        f"{path} is not a results.json as `dic process` writes it{where}. Process the test again."
    )
