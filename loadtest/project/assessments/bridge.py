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
    strains: Annotated[
        RelativePath, Field(description="A table of height_mm and strain_ue, or a field.csv.")
    ]
    girder: Annotated[int, Field(ge=1, description="The girder measured.")]
    station_m: Annotated[
        NonNegativeFloat | None, Field(description="Where. On one span, mid-span unless given.")
    ] = None
    noise_ue: Annotated[
        NonNegativeFloat | None, Field(description="One gauge's standard uncertainty.")
    ] = None
    soffit_px: Annotated[float | None, Field(description="In a field, the soffit's y.")] = None
    top_px: Annotated[float | None, Field(description="The y of the top of the steel.")] = None
    x_px: Annotated[
        tuple[float, float] | None, Field(description="The field's first and last x to use.")
    ] = None
    least_degree: Annotated[
        float, Field(gt=0, le=1, description="The degree that counts as composite.")
    ] = 0.9
    load_kn: Annotated[
        PositiveFloat | None, Field(description="The whole test load, at the heaviest step.")
    ] = None
    share: Annotated[
        Annotated[float, Field(gt=0, le=1.5)] | None,
        Field(description="The girder's share of it, unless the results give that."),
    ] = None
    embedded: Annotated[bool, Field(description="The top flange is cast into the slab.")] = False
    bond_mpa: Annotated[
        NonNegativeFloat | None, Field(description="Bond strength. 0 trusts only what was tested.")
    ] = None


class ProofLoad(LoadedAssessment):
    """The target of a proof test and, from its steps, the rating that it proved.

    Loads and effects are those of one lane. Load two lanes at once, or say --one-lane.

    Example: dic assess proof-load bridge.toml --steps steps.csv --patch-m 5 --residual-percent 10
    """

    type: Literal["proof-load"] = "proof-load"
    span_m: Annotated[Positive, Field(description="A simple span, in place of a bridge.")] = None
    effect: Annotated[Effect, Field(description="What is to be proved.")] = "positive-moment"
    station_m: Annotated[
        NonNegativeFloat | None, Field(description="Where, if not where it is largest.")
    ] = None
    vehicle: Annotated[str, Field(description="To rate for: HS20, Type 3, SU7, EV3 ...")] = "HS20"
    dead_ratio: Annotated[
        NonNegativeFloat | None, Field(description="Dead over static HS20 effect, for the index.")
    ] = None
    base_factor: Annotated[PositiveFloat, Field(description="Xp, unadjusted.")] = BASE_FACTOR
    one_lane: Annotated[bool, Field(description="One lane is loaded, or governs: +15 %.")] = False
    infrequent_inspection: Annotated[
        bool, Field(description="Inspected less often than every two years: +10 %.")
    ] = False
    nonredundant: Annotated[bool, Field(description="One failure brings it down: +10 %.")] = False
    distress: Annotated[bool, Field(description="Distress stopped the test.")] = False
    steps: Annotated[RelativePath | None, Field(description="A table with a row per step.")] = None
    histories: Annotated[
        RelativePath | None, Field(description="A tracks.csv or table, for steps given by time.")
    ] = None
    deflection_mm: Annotated[Positive, Field(description="Stop limit, up or down.")] = None
    residual_percent: Annotated[Positive, Field(description="Stop limit, of the peak.")] = None
    nonlinearity_percent: Annotated[
        Positive, Field(description="Stop limit, beyond the line through the first load.")
    ] = None


class Reliability(BridgeAssessment):
    """The reliability index and probability of failure, before and after a test.

    Give a bridge, or state the nominal moments of one member.

    Example: dic assess reliability bridge.toml --live-bias 1.79
    """

    type: Literal["reliability"] = "reliability"
    live_bias: Annotated[
        Annotated[float, Field(ge=0.5, le=3)] | None,
        Field(
            description="Mean heaviest load over HS20: 1.79 in 75 years, 1.65 or 1.50 in two. "
            "For prestressed girders it is over HL-93, and 1 unless given."
        ),
    ] = None
    dead_knm: Annotated[NonNegativeFloat | None, Field(description="Dead load.")] = None
    live_knm: Annotated[PositiveFloat | None, Field(description="Static live load.")] = None
    impact_knm: Annotated[NonNegativeFloat, Field(description="The code's impact.")] = 0.0
    resistance_knm: Annotated[PositiveFloat | None, Field(description="Nominal strength.")] = None
    level: Annotated[
        Level | None,
        Field(description="In place of a strength: the level at which working stress rates 1."),
    ] = None
    proved_knm: Annotated[
        PositiveFloat | None, Field(description="The live load carried in a proof test.")
    ] = None
    distress: Annotated[bool, Field(description="Distress stopped that test.")] = False
    one_lane: Annotated[bool, Field(description="The stated live load is of one lane.")] = False
    prestressed: Annotated[bool, Field(description="The stated member is prestressed.")] = False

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
    heaviest_past: Annotated[
        _Past, Field(description="The heaviest sure to have crossed: HS20, Type 3, SU7, ...")
    ]
    girder: Annotated[PositiveInt, Field(description="The girder to screen.")] = 2
    span: Annotated[PositiveInt, Field(description="Its span, counted from 1.")] = 1
    must_carry: Annotated[
        Annotated[str, AfterValidator(_as_class)] | None,
        Field(description="A military class to test for: W49, T70."),
    ] = None
    crossing: Annotated[Crossing, Field(description="How that vehicle would cross.")] = "one-way"
    frequencies_hz: Annotated[
        tuple[PositiveFloat, ...],
        Field(
            max_length=3, description="The bending frequencies from the first, if not the test's."
        ),
    ] = ()
    weight_kn_per_m: Annotated[
        PositiveFloat | None, Field(description="All the weight that vibrates, per girder.")
    ] = None
    deflection_mm: Annotated[
        PositiveFloat | None,
        Field(description="The greatest sag at mid-span under the truck, less the bearings'."),
    ] = None
    sigma_mm: Annotated[NonNegativeFloat, Field(description="Its standard uncertainty.")] = 0.0
    share: Annotated[
        float | None, Field(gt=0, le=1, description="The girder's share of that one truck.")
    ] = None
    axles_kn: Annotated[tuple[PositiveFloat, ...], Field(description="The truck's axles.")] = ()
    spacings_m: Annotated[tuple[PositiveFloat, ...], Field(description="Between them.")] = ()
