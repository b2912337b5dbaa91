"""The keys of the assessments of a bridge."""

import re
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from loadtest.files.toml import RelativePath
from loadtest.project.assessments.base import BridgeAssessment, LoadedAssessment, Positive
from rating import RatingError
from rating.assessments.military import Crossing
from rating.assessments.proof_load import BASE_FACTOR
from rating.assessments.reliability import Level
from rating.sections.interface import Effect

_Past = Literal["Type 3", "Type 3S2", "Type 3-3", "SU4", "SU5", "SU6", "SU7", "HS20"]
_STATED = ("dead_knm", "live_knm", "impact_knm", "resistance_knm", "level", "proved_knm")
_FLAGS = ("one_lane", "prestressed", "distress")


class Composite(LoadedAssessment):
    """Whether a steel girder without connectors acts with its slab, and how far to trust that.

    Example: dic assess composite bridge.toml gauges.csv --girder 2 --noise-ue 3
    """

    arguments = ("bridge", "strains")

    type: Literal["composite"] = "composite"
    strains: RelativePath = Field(description="A table of height_mm and strain_ue, or a field.csv.")
    girder: int = Field(ge=1, description="The girder measured.")
    station_m: NonNegativeFloat | None = Field(
        None, description="Where. On one span, mid-span unless given."
    )
    noise_ue: NonNegativeFloat | None = Field(None, description="One gauge's standard uncertainty.")
    soffit_px: float | None = Field(None, description="In a field, the soffit's y.")
    top_px: float | None = Field(None, description="The y of the top of the steel.")
    x_px: tuple[float, float] | None = Field(
        None, description="The field's first and last x to use."
    )
    least_degree: float = Field(0.9, gt=0, le=1, description="The degree that counts as composite.")
    load_kn: Positive = Field(None, description="The whole test load, at the heaviest step.")
    share: float | None = Field(
        None, gt=0, le=1.5, description="The girder's share of it, unless the results give that."
    )
    embedded: bool = Field(False, description="The top flange is cast into the slab.")
    bond_mpa: NonNegativeFloat | None = Field(
        None, description="Bond strength. 0 trusts only what was tested."
    )


class ProofLoad(LoadedAssessment):
    """The target of a proof test and, from its steps, the rating that it proved.

    Loads and effects are those of one lane. Load two lanes at once, or say --one-lane.

    Example: dic assess proof-load bridge.toml --steps steps.csv --patch-m 5 --residual-percent 10
    """

    type: Literal["proof-load"] = "proof-load"
    span_m: Positive = Field(None, description="A simple span, in place of a bridge.")
    effect: Effect = Field("positive-moment", description="What is to be proved.")
    station_m: NonNegativeFloat | None = Field(
        None, description="Where, if not where it is largest."
    )
    vehicle: str = Field("HS20", description="To rate for: HS20, Type 3, SU7, EV3 ...")
    dead_ratio: NonNegativeFloat | None = Field(
        None, description="Dead over static HS20 effect, for the index."
    )
    base_factor: PositiveFloat = Field(BASE_FACTOR, description="Xp, unadjusted.")
    one_lane: bool = Field(False, description="One lane is loaded, or governs: +15 %.")
    infrequent_inspection: bool = Field(
        False, description="Inspected less often than every two years: +10 %."
    )
    nonredundant: bool = Field(False, description="One failure brings it down: +10 %.")
    distress: bool = Field(False, description="Distress stopped the test.")
    steps: RelativePath | None = Field(None, description="A table with a row per step.")
    histories: RelativePath | None = Field(
        None, description="A tracks.csv or table, for steps given by time."
    )
    deflection_mm: Positive = Field(None, description="Stop limit, up or down.")
    residual_percent: Positive = Field(None, description="Stop limit, of the peak.")
    nonlinearity_percent: Positive = Field(
        None, description="Stop limit, beyond the line through the first load."
    )


class Reliability(BridgeAssessment):
    """The reliability index and probability of failure, before and after a test.

    Give a bridge, or state the nominal moments of one member.

    Example: dic assess reliability bridge.toml --live-bias 1.79
    """

    type: Literal["reliability"] = "reliability"
    live_bias: float | None = Field(
        None,
        ge=0.5,
        le=3,
        description="Mean heaviest load over HS20: 1.79 in 75 years, 1.65 or 1.50 in two. "
        "For prestressed girders it is over HL-93, and 1 unless given.",
    )
    dead_knm: NonNegativeFloat | None = Field(None, description="Dead load.")
    live_knm: Positive = Field(None, description="Static live load.")
    impact_knm: NonNegativeFloat = Field(0.0, description="The code's impact.")
    resistance_knm: Positive = Field(None, description="Nominal strength.")
    level: Level | None = Field(
        None, description="In place of a strength: the level at which working stress rates 1."
    )
    proved_knm: Positive = Field(None, description="The live load carried in a proof test.")
    distress: bool = Field(False, description="Distress stopped that test.")
    one_lane: bool = Field(False, description="The stated live load is of one lane.")
    prestressed: bool = Field(False, description="The stated member is prestressed.")

    @model_validator(mode="after")
    def _check_stated(self) -> Self:
        if not self.is_stated:
            return self
        if self.bridge or self.results:
            raise ValueError(
                "Give a bridge or the moments of one member, not both. "
                "For a bridge after a proof test, use proof-load."
            )
        if None in (self.dead_knm, self.live_knm) or bool(self.resistance_knm) == bool(self.level):
            keys = "dead_knm", "live_knm", "resistance_knm", "level"
            raise RatingError.naming("Give {}, {}, and either {} or {}.", *keys)
        if self.prestressed and (self.proved_knm or self.level):
            text = "{} and {} go with the HS20 statistics, not {}."
            raise RatingError.naming(text, "level", "proved_knm", "prestressed")
        return self

    @property
    def is_stated(self) -> bool:
        """Whether one member is described here, in place of a bridge."""
        return not self.model_fields_set.isdisjoint((*_STATED, *_FLAGS))


class Military(BridgeAssessment):
    """The military load class of a T-beam bridge, wheeled and tracked.

    Example: dic assess military bridge.toml --units us
    """

    type: Literal["military"] = "military"


def _as_class(text: str) -> str:
    if not re.fullmatch(r"[WT]\d{2,3}", text.upper()):
        raise ValueError("should be W (wheeled) or T (tracked) and a class, as in W50 or T70.")
    return text.upper()


class Reinforcement(BridgeAssessment):
    """Screen the unknown main bars of a T-beam, from its deflection or frequency.

    The result is an interval, and never raises a rating.

    Example: dic assess reinforcement bridge.toml --heaviest-past HS20 --frequencies-hz 5.34
    --weight-kn-per-m 8.94 --must-carry W49
    """

    needs = (
        ("sigma_mm", "deflection_mm"),
        ("share", "deflection_mm"),
        ("crossing", "must_carry"),
        ("spacings_m", "axles_kn"),
    )

    type: Literal["reinforcement"] = "reinforcement"
    heaviest_past: _Past = Field(
        description="The heaviest sure to have crossed: HS20, Type 3, SU7, ..."
    )
    girder: PositiveInt = Field(2, description="The girder to screen.")
    span: PositiveInt = Field(1, description="Its span, counted from 1.")
    must_carry: Annotated[str, AfterValidator(_as_class)] | None = Field(
        None, description="A military class to test for: W49, T70."
    )
    crossing: Crossing = Field("one-way", description="How that vehicle would cross.")
    frequencies_hz: tuple[PositiveFloat, ...] = Field(
        (), max_length=3, description="The bending frequencies from the first, if not the test's."
    )
    weight_kn_per_m: Positive = Field(None, description="All the weight that vibrates, per girder.")
    deflection_mm: Positive = Field(
        None, description="The greatest sag at mid-span under the truck, less the bearings'."
    )
    sigma_mm: NonNegativeFloat = Field(0.0, description="Its standard uncertainty.")
    share: float | None = Field(
        None, gt=0, le=1, description="The girder's share of that one truck."
    )
    axles_kn: tuple[PositiveFloat, ...] = Field((), description="The truck's axles.")
    spacings_m: tuple[PositiveFloat, ...] = Field((), description="Between them.")
