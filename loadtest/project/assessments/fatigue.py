"""The keys of a fatigue assessment."""

from typing import Literal, Self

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
    record: RelativePath | None = Field(
        None, description="A table of histories, a tracks.csv or a histogram."
    )
    run: str | None = Field(None, description="In test.toml: a run, in place of a file.")
    column: str | None = Field(None, description="The column or target to count.")
    category: method.Category = Field(description="Of the detail: A, B, B', C, D, E or E'.")
    cutoff_ue: tuple[PositiveFloat, ...] = Field(
        (), description="The least range that counts; by default a quarter of the threshold."
    )
    hot_spot_factor: tuple[PositiveFloat, ...] = Field(
        (1.0,), description="Stress at the detail over that at the gauge."
    )
    gauge_nodes_mpa: tuple[float, ...] = Field(
        (), description="For that factor: a model's stresses along the gauge."
    )
    toe_mpa: float | None = Field(None, description="Its stress at the weld toe.")
    modulus_mpa: float = Field(STEEL_MODULUS_MPA, ge=50e3, le=250e3, description="Of the steel.")
    age_years: NonNegativeFloat | None = Field(None, description="Years in service.")
    growth_percent: float = Field(
        0.0, ge=-20, le=20, description="Yearly growth of the traffic so far."
    )
    days: Positive = Field(None, description="The time recorded, if not the table's.")
    adtt: Positive = Field(None, description="Trucks a day now, for a short record.")
    lanes: int | None = Field(None, description="The lanes that those trucks use.")
    two_way: bool = Field(False, description="Those lanes run both ways.")
    trucks: Positive = Field(None, description="How many crossed in that record.")
    cycles_per_truck: Positive = Field(
        None, description="Or each one's cycles above the lowest cut-off."
    )
    lane_factor: float = Field(1.0, gt=0, le=1, description="On counted cycles, which need none.")
    reliability_factor: PositiveFloat = Field(1.0, description="On the stress range.")
    bins: Literal["range", "amplitude"] | None = Field(
        None, description="What a histogram's bins hold."
    )
    fps: Positive = Field(None, description="Samples a second, in place of times.")
    noise_ue: NonNegativeFloat | None = Field(
        None, description="One standard deviation, if not the record's."
    )
    unloaded_s: tuple[float, float] | None = Field(
        None, description="Two times with no traffic between them."
    )
    drift_minutes: NonNegativeFloat = Field(5.0, description="Slower change is drift. 0 keeps it.")
    keep_spikes: bool = Field(False, description="Count isolated jumps too.")
    strain_ue: Positive = Field(None, description="For deflections: a truck's strain.")
    deflection_mm: Positive = Field(None, description="The deflection with it.")
    span_m: Positive = Field(None, description="Or a simple span, seen at its middle.")
    fibre_mm: Positive = Field(None, description="From its neutral axis to the detail.")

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
