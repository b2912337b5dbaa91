"""The keys of a fatigue assessment."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from loadtest.files.toml import RelativePath
from loadtest.project.assessments.base import Assessment, Positive
from rating.assessments import fatigue as method
from rating.constants import STEEL_MODULUS_MPA


class Fatigue(Assessment):
    """Count stress cycles, and estimate when a steel detail will crack.

    The life needs an age, and traffic: a record of a day or more, --days, or --adtt with --lanes.

    Example: dic assess fatigue strain.csv --column flange --category C --cutoff-ue 15
    """

    arguments = ("record",)
    needs = (
        ("strain_ue", "deflection_mm"),
        ("deflection_mm", "strain_ue"),
        ("span_m", "fibre_mm"),
        ("fibre_mm", "span_m"),
        ("gauge_nodes_mpa", "toe_mpa"),
        ("toe_mpa", "gauge_nodes_mpa"),
        ("adtt", "lanes"),
        ("lanes", "adtt"),
        ("two_way", "adtt"),
        ("trucks", "adtt"),
        ("cycles_per_truck", "adtt"),
    )
    rivals = (
        ("strain_ue", "span_m"),
        ("toe_mpa", "hot_spot_factor"),
        ("adtt", "days"),
        ("trucks", "cycles_per_truck"),
        ("adtt", "lane_factor"),
        ("record", "run"),
        ("bins", "run"),
    )

    type: Literal["fatigue"] = "fatigue"
    record: Annotated[
        RelativePath | None, Field(description="A table of histories, a tracks.csv or a histogram.")
    ] = None
    run: Annotated[str | None, Field(description="In test.toml: a run, in place of a file.")] = None
    column: Annotated[str | None, Field(description="The column or target to count.")] = None
    category: Annotated[
        method.Category, Field(description="Of the detail: A, B, B', C, D, E or E'.")
    ]
    cutoff_ue: Annotated[
        tuple[PositiveFloat, ...],
        Field(description="The least range that counts; by default a quarter of the threshold."),
    ] = ()
    hot_spot_factor: Annotated[
        tuple[PositiveFloat, ...], Field(description="Stress at the detail over that at the gauge.")
    ] = (1.0,)
    gauge_nodes_mpa: Annotated[
        tuple[float, ...], Field(description="For that factor: a model's stresses along the gauge.")
    ] = ()
    toe_mpa: Annotated[float | None, Field(description="Its stress at the weld toe.")] = None
    modulus_mpa: Annotated[float, Field(ge=50e3, le=250e3, description="Of the steel.")] = (
        STEEL_MODULUS_MPA
    )
    age_years: Annotated[NonNegativeFloat | None, Field(description="Years in service.")] = None
    growth_percent: Annotated[
        float, Field(ge=-20, le=20, description="Yearly growth of the traffic so far.")
    ] = 0.0
    days: Annotated[Positive, Field(description="The time recorded, if not the table's.")] = None
    adtt: Annotated[Positive, Field(description="Trucks a day now, for a short record.")] = None
    lanes: Annotated[int | None, Field(description="The lanes that those trucks use.")] = None
    two_way: Annotated[bool, Field(description="Those lanes run both ways.")] = False
    trucks: Annotated[Positive, Field(description="How many crossed in that record.")] = None
    cycles_per_truck: Annotated[
        Positive, Field(description="Or each one's cycles above the lowest cut-off.")
    ] = None
    lane_factor: Annotated[
        float, Field(gt=0, le=1, description="On counted cycles, which need none.")
    ] = 1.0
    reliability_factor: Annotated[PositiveFloat, Field(description="On the stress range.")] = 1.0
    bins: Annotated[
        Literal["range", "amplitude"] | None, Field(description="What a histogram's bins hold.")
    ] = None
    fps: Annotated[Positive, Field(description="Samples a second, in place of times.")] = None
    noise_ue: Annotated[
        NonNegativeFloat | None, Field(description="One standard deviation, if not the record's.")
    ] = None
    unloaded_s: Annotated[
        tuple[float, float] | None, Field(description="Two times with no traffic between them.")
    ] = None
    drift_minutes: Annotated[
        NonNegativeFloat, Field(description="Slower change is drift. 0 keeps it.")
    ] = 5.0
    keep_spikes: Annotated[bool, Field(description="Count isolated jumps too.")] = False
    strain_ue: Annotated[Positive, Field(description="For deflections: a truck's strain.")] = None
    deflection_mm: Annotated[Positive, Field(description="The deflection with it.")] = None
    span_m: Annotated[Positive, Field(description="Or a simple span, seen at its middle.")] = None
    fibre_mm: Annotated[Positive, Field(description="From its neutral axis to the detail.")] = None

    @model_validator(mode="after")
    def _check_record(self) -> Self:
        if not (self.record or self.run):
            raise ValueError("Give the record to count.")
        return self

    @property
    def source(self) -> str:
        """The file or run, to begin a message with."""
        return str(self.record) if self.record else f"Run '{self.run}'"

    @property
    def strain_per_mm(self) -> float | None:
        """What turns a deflection into microstrain, if that is given."""
        if self.span_m and self.fibre_mm:
            return method.strain_per_deflection(span_m=self.span_m, fibre_mm=self.fibre_mm)
        return self.strain_ue and self.deflection_mm and self.strain_ue / self.deflection_mm
