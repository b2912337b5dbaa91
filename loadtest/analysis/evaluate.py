"""From the records of every run to the fitted model and the ratings."""

import math
from collections.abc import Iterator, Sequence

from loadtest.analysis.distribution.paths import path_name
from loadtest.analysis.factors import ShareTable
from loadtest.analysis.model.study import study_model
from loadtest.analysis.model.types import Crossing, Extremes, ModelStudy, Point
from loadtest.analysis.ratings import rate_bridge
from loadtest.analysis.readings import SectionReadings
from loadtest.analysis.signals.reading import WELL_CLEAR
from loadtest.base.notes import Note
from loadtest.project.load_test import LoadTest
from loadtest.project.tables import Project
from rating import Ratings
from rating.evaluation.review import unknown_bars
from rating.grillage.trucks import TruckLoad


def rate_tested(
    test: LoadTest, sections: Sequence[SectionReadings], shares: ShareTable
) -> tuple[Ratings | None, ModelStudy | None, list[str]]:
    """The ratings, the model and the notes on both, if the test has a bridge that can be rated."""
    bridge, project, spelling = test.bridge, test.project, test.bridge_spelling
    if not bridge:
        return None, None, []
    if unknown := unknown_bars(bridge):
        text = "There is no rating: section '{section}' has no {key}."
        return None, None, [Note("no-rating", text, section=unknown[0], key="bar_area_mm2")]
    study, measured = None, shares.measured
    if project.trucks:
        crossings = list(_crossings(project, [each for each in sections if _firm(each, shares)]))
        study = study_model(bridge, crossings, measured=measured, keys=project.model)
    model = study.rating_model if study else None
    ratings = rate_bridge(bridge, project.bridge, spelling, measured=measured, model=model)
    return ratings, study, [*ratings.notes, *(study.notes if study else ())]


def _firm(section: SectionReadings, shares: ShareTable) -> bool:
    """Haze that passed for a crossing would make the bridge look stiff."""
    return any(each.signal_to_noise > WELL_CLEAR for each in section.readings) and not any(
        (path.station_m, path.unit) == (section.station_m, section.unit)
        for path in (*shares.paths, *shares.side_by_side_paths)
        if path.tentative and section.run.name in path.runs
    )


def _crossings(project: Project, sections: Sequence[SectionReadings]) -> Iterator[Crossing]:
    peaks: dict[str, list[Extremes]] = {}
    for section in sections:
        peaks.setdefault(section.run.name, []).extend(_peaks(section))
    for run in project.runs:
        placed = project.placed(run)
        loads = tuple(
            TruckLoad(truck.vehicle, offset_m, run.direction)
            for truck, offset_m in placed
            if truck and offset_m is not None
        )
        if len(loads) == len(placed) and peaks.get(run.name):
            yield Crossing(run.name, path_name(project, run), loads, tuple(peaks[run.name]))


def _peaks(section: SectionReadings) -> Iterator[Extremes]:
    for target, reading, ends in zip(
        section.targets, section.readings, section.bearings, strict=True
    ):
        if section.unit != "mm" or reading.kind != "whole":
            continue
        assert target.girder is not None
        assert target.station_m is not None
        # Uplift comes from the next span, which a record may not have covered.
        covered = reading.maximum > 0 and math.isfinite(reading.residual)
        less = tuple((bearing.station_m or 0.0, share) for bearing, share in ends)
        point = Point(target.name, target.girder, target.station_m, less_bearings=less)
        yield Extremes(
            point, reading.minimum, reading.maximum if covered else math.nan, reading.sigma
        )
