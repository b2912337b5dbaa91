"""From the records of every run to the fitted model and the ratings."""

import math
from collections.abc import Iterator, Sequence

import rating
from loadtest.analysis.distribution.paths import path_name
from loadtest.analysis.distribution.records import Record
from loadtest.analysis.model.study import study_model
from loadtest.analysis.model.types import Crossing, ModelStudy, Peak, Point
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, Phrase
from loadtest.project.load_test import LoadTest
from loadtest.project.tables import Project
from rating import Bridge, MeasuredFactor, Ratings
from rating.evaluation.review import unknown_bars
from rating.grillage.model import nominal_model
from rating.grillage.trucks import TruckLoad


def rate_tested(
    test: LoadTest, records: Sequence[Record], measured: Sequence[MeasuredFactor]
) -> tuple[Ratings | None, ModelStudy | None, list[str]]:
    """The ratings, the model and the notes on both, if the test has a bridge that can be rated."""
    if not test.bridge:
        return None, None, []
    if unknown := unknown_bars(test.bridge):
        text = "There is no rating: section '{section}' has no {key}."
        return None, None, [Note("no-rating", text, section=unknown[0], key="bar_area_mm2")]
    try:
        return _rate(test.project, test.bridge, records, measured)
    except rating.RatingError as error:
        message = Phrase("{file}: {cause}", file=test.project.bridge, cause=error)
        raise LoadTestError(message) from None


def _rate(
    project: Project, bridge: Bridge, records: Sequence[Record], measured: Sequence[MeasuredFactor]
) -> tuple[Ratings, ModelStudy | None, list[str]]:
    """Rate with the measured factors, and with a model that is fitted if the trucks are known."""
    if project.trucks:
        crossings = list(_crossings(project, records))
        study = study_model(bridge, crossings, measured=measured, keys=project.model)
        ratings = rating.rate(bridge, measured=measured, model=study.rating_model)
        return ratings, study, [*ratings.warnings, *study.warnings]
    model, warnings = None, []
    try:
        model = nominal_model(bridge)
    except rating.RatingError as error:
        warnings.append(
            Note("no-model", "There are no ratings by the grillage model: {cause}", cause=error)
        )
    ratings = rating.rate(bridge, measured=measured, model=model)
    return ratings, None, [*ratings.warnings, *warnings]


def _crossings(project: Project, records: Sequence[Record]) -> Iterator[Crossing]:
    peaks: dict[str, list[Peak]] = {}
    for record in records:
        peaks.setdefault(record.run.name, []).extend(_peaks(record))
    for run in project.runs:
        placed = project.placed(run)
        loads = tuple(
            TruckLoad(truck.vehicle, offset_m, run.direction)
            for truck, offset_m in placed
            if truck and offset_m is not None
        )
        if len(loads) == len(placed) and peaks.get(run.name):
            yield Crossing(run.name, path_name(project, run), loads, tuple(peaks[run.name]))


def _peaks(record: Record) -> Iterator[Peak]:
    for target, reading, ends in zip(record.targets, record.readings, record.bearings, strict=True):
        if record.unit != "mm" or reading.kind != "whole":
            continue
        assert target.girder is not None
        assert target.station_m is not None
        # Uplift comes from the next span, which a record may not have covered.
        covered = reading.maximum > 0 and math.isfinite(reading.residual)
        less = tuple((bearing.station_m or 0.0, share) for bearing, share in ends)
        point = Point(target.name, target.girder, target.station_m, less_bearings=less)
        yield Peak(point, reading.minimum, reading.maximum if covered else math.nan, reading.sigma)
