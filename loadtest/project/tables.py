"""The tables of test.toml about trucks, runs and the whole, and what each checks by itself."""

import datetime
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PlainValidator,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from loadtest.base.errors import LoadTestError
from loadtest.files.toml import RelativePath, TomlTable
from loadtest.project.assessments.base import Assessment
from loadtest.project.assessments.methods import read_assessment
from loadtest.project.scene import MAX_TARGETS, Camera, Footage, Frames, Name, Target
from rating.bridge import MAX_GIRDERS
from rating.loads.vehicles import MAX_AXLES, Vehicle

MAX_RUNS = 5000


class Truck(TomlTable):
    """A weighed truck."""

    name: Name
    axles_kn: Annotated[tuple[PositiveFloat, ...], Field(min_length=1, max_length=MAX_AXLES)]
    spacings_m: tuple[PositiveFloat, ...] = ()
    gauge_m: PositiveFloat = 1.8288

    @property
    def vehicle(self) -> Vehicle:
        """The truck, as the rating library knows trucks."""
        return Vehicle(self.name, self.axles_kn, self.spacings_m, gauge_m=self.gauge_m)

    @model_validator(mode="after")
    def _check_axles(self) -> Self:
        if len(self.spacings_m) != len(self.axles_kn) - 1:
            raise ValueError(
                f"{len(self.axles_kn)} axles need {len(self.axles_kn) - 1} spacings, "
                f"not {len(self.spacings_m)}."
            )
        return self


class Load(TomlTable):
    """One truck of a run."""

    truck: Name | None = None
    offset_m: NonNegativeFloat


def _as_table(source: object) -> object:
    return source if isinstance(source, dict | Footage) else {"path": source}


def _as_pairs(given: object) -> object:
    """One pair may be written bare."""
    return (
        [given]
        if isinstance(given, list) and given and not isinstance(given[0], list | tuple)
        else given
    )


class Run(Frames):
    """One crossing. Its frame keys hold for each of its sources that does not state its own."""

    name: Name
    sources: dict[Name, Annotated[Footage, BeforeValidator(_as_table)]] = Field(
        default_factory=dict
    )
    histories: RelativePath | None = None
    down_positive: bool = False
    tension_negative: bool = False
    offset_m: NonNegativeFloat | None = None
    path: Name | None = None
    truck: Name | None = None
    direction: Literal["forward", "back"] = "forward"
    speed_m_per_s: PositiveFloat | None = None
    stops_m: Annotated[tuple[float, ...], Field(max_length=100)] = ()
    unloaded_s: Annotated[
        tuple[tuple[float, float], ...], BeforeValidator(_as_pairs), Field(max_length=100)
    ] = ()
    loads: Annotated[tuple[Load, ...], Field(max_length=20)] = ()

    def footage(self, camera: str) -> Footage:
        """A camera's source, with the run's frame keys filled in."""
        source = self.sources[camera]
        shared = (self.model_fields_set & Frames.model_fields.keys()) - source.model_fields_set
        if source.fps or source.times:
            shared -= {"fps", "times"}
        return source.model_copy(update={key: getattr(self, key) for key in shared})

    @model_validator(mode="after")
    def _check_run(self) -> Self:
        if not self.sources and not self.histories:
            raise ValueError(
                'needs frames or a table: sources = { camera = "folder" }, '
                'or histories = "table.csv".'
            )
        if any(start_s >= end_s for start_s, end_s in self.unloaded_s):
            raise ValueError("unloaded_s should give [from, to] in that order, as in [[0, 5]].")
        if self.loads and self.offset_m is not None:
            raise LoadTestError.naming("loads already places each truck. Remove {}.", "offset_m")
        for key in ("down_positive", "tension_negative"):
            if getattr(self, key) and not self.histories:
                raise ValueError(f"{key} is about a table of histories, and there is none.")
        return self


class Distribution(TomlTable):
    """How readings become factors."""

    reciprocity: bool = False
    weights: Annotated[tuple[PositiveFloat, ...], Field(max_length=MAX_GIRDERS)] = ()


class ModelKeys(TomlTable):
    """How the grillage is fitted to a test, and what a rating may take from it."""

    fit: bool = True
    fit_spans: tuple[PositiveInt, ...] = ()  # fit on these spans' targets, and judge on the rest
    leave_out: tuple[str, ...] = ()  # targets kept from the fit, to judge it on
    ignore: tuple[str, ...] = ()  # targets known to be bad: neither fitted nor judged on
    credit_unreliable_stiffness: bool = False  # curbs, seized bearings, slab friction
    extrapolates: bool = False  # the behaviour holds to 1.33 times the rating load (for Kb)

    @model_validator(mode="after")
    def _split_needs_a_fit(self) -> Self:
        if not self.fit and (self.fit_spans or self.leave_out):
            raise ValueError("fit_spans and leave_out choose the points of a fit, but fit = false.")
        return self


def _as_day(when: object) -> object:
    try:
        return None if when is None else datetime.datetime.fromisoformat(str(when)).date()
    except ValueError:
        raise ValueError(f"should be a day such as 2024-05-14, not {when}.") from None


class Limits(TomlTable):
    """The engineer's stop limits."""

    deflection_mm: PositiveFloat | None = None  # up or down
    residual_percent: PositiveFloat | None = None  # of the peak
    nonlinearity_percent: PositiveFloat | None = None


class Project(TomlTable):
    """One load test."""

    name: str = "Load test"
    date: Annotated[datetime.date | None, BeforeValidator(_as_day)] = None
    temperature_c: Annotated[float, Field(ge=-70, le=80)] | None = None
    temperature_f: Annotated[float, Field(ge=-94, le=176)] | None = None
    bridge: RelativePath | None = None
    cameras: Annotated[tuple[Camera, ...], Field(max_length=MAX_TARGETS)] = ()
    targets: Annotated[tuple[Target, ...], Field(min_length=1, max_length=MAX_TARGETS)]
    runs: Annotated[tuple[Run, ...], Field(max_length=MAX_RUNS)] = ()
    trucks: Annotated[tuple[Truck, ...], Field(max_length=MAX_RUNS)] = ()
    distribution: Distribution = Field(default_factory=Distribution)
    limits: Limits = Field(default_factory=Limits)
    model: ModelKeys = Field(default_factory=ModelKeys)
    assessments: Annotated[
        tuple[Annotated[Assessment, PlainValidator(read_assessment)], ...], Field(max_length=100)
    ] = ()

    @property
    def celsius(self) -> float | None:
        """The temperature, on whichever scale it was noted."""
        return self.temperature_c if self.temperature_f is None else (self.temperature_f - 32) / 1.8

    @model_validator(mode="after")
    def _check_temperature(self) -> Self:
        if self.temperature_c is not None and self.temperature_f is not None:
            raise ValueError("temperature_f says the same as temperature_c. Keep one.")
        return self

    @model_validator(mode="after")
    def _check_girders(self) -> Self:
        for target in self.targets:
            if (target.girder or 0) > MAX_GIRDERS:
                raise ValueError(
                    f'targets["{target.name}"]: girder is {target.girder}, '
                    f"over the limit of {MAX_GIRDERS}."
                )
        return self

    def files(self) -> list[Path]:
        """The files that it names for the whole test: all but those of its runs."""
        assessed = [file for each in self.assessments for file in each.files() if file.is_file()]
        return [*filter(None, (self.bridge, *(camera.lens for camera in self.cameras))), *assessed]

    def seen_by(self, camera: str) -> tuple[Target, ...]:
        """The targets that a camera tracks."""
        only = self.cameras[0].name if len(self.cameras) == 1 else None
        return tuple(
            target
            for target in self.targets
            if target.has_pixel and (target.camera or only) == camera
        )

    def camera(self, name: str) -> Camera:
        """The camera of that name."""
        return next(camera for camera in self.cameras if camera.name == name)

    def limit_mm(self, target: Target) -> float | None:
        """The deflection, up or down, at which a target stops the test."""
        return None if target.fixed else target.limit_mm or self.limits.deflection_mm

    def placed(self, run: Run) -> tuple[tuple[Truck | None, float | None], ...]:
        """Each truck of a run and its offset, either of which may be unknown.

        A project's only truck need not be named, and a run takes the offset of its path.
        """
        trucks: dict[str | None, Truck] = {truck.name: truck for truck in self.trucks}
        if len(self.trucks) == 1:
            trucks[None] = self.trucks[0]
        if run.loads:
            return tuple((trucks.get(each.truck or run.truck), each.offset_m) for each in run.loads)
        offset_m = run.offset_m
        if offset_m is None and run.path:
            stated = (other.offset_m for other in self.runs if other.path == run.path)
            offset_m = next((each for each in stated if each is not None), None)
        return ((trucks.get(run.truck), offset_m),)
