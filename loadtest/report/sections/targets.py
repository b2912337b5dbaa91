"""Where the targets were, how they were scaled, and how well each was measured."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from loadtest.analysis.readings import Reading, RunResult
from loadtest.analysis.signals.reading import WELL_CLEAR
from loadtest.base.units import System
from loadtest.measure.views import CameraView, TargetView
from loadtest.project.load_test import Unit
from loadtest.project.scene import Target
from loadtest.project.tables import Project
from loadtest.report.page import Chapter
from loadtest.report.picture import Mark, draw_targets
from loadtest.report.plots import Plot, embed, house_style
from loadtest.report.tables import Cell, Column, ReportTable, Row, quantity, table
from loadtest.report.words import DECIMALS

_MOST_PICTURES = 6


def section(
    project: Project, views: Sequence[CameraView], runs: Sequence[RunResult], units: System
) -> Chapter:
    """The reference frames, the set-up of each target, and its data quality over all runs."""
    places = {target.name: _place(target, units) for target in project.targets}
    fixed = {target.name for target in project.targets if target.fixed}
    readings: dict[Unit, dict[str, list[Reading]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        for reading in run.readings:
            readings[reading.history.unit][reading.history.target].append(reading)
    advice = defaultdict(list)
    for view in views:
        for target in view.targets:
            if target.advice:
                advice[target.advice].append(target.name)
    values = {
        "pictures": [(view, _picture(view)) for view in views[:_MOST_PICTURES]],
        "cameras": len(views),
        "set_up": _set_up(views, places, units),
        "advice": advice,
        "quality": {
            unit: _quality(each, places, fixed, unit, units) for unit, each in readings.items()
        },
    }
    return Chapter("targets", "Targets and data quality", values)


@house_style()
def _picture(view: CameraView) -> Plot:
    marks = [Mark(t.name, t.x_px, t.y_px, t.subset_px, t.fixed) for t in view.targets]
    return embed(draw_targets(view.image, marks), photo=True)


def _place(target: Target, units: System) -> str:
    if target.fixed:
        return "fixed"
    parts = [f"girder {target.girder}"] if target.girder else []
    if target.station_m is not None:
        parts.append(quantity(target.station_m, "m", units, decimals=2))
    return ", ".join([*parts, "support"] if target.support else parts)


def _set_up(views: Sequence[CameraView], places: dict[str, str], units: System) -> ReportTable:
    def row(camera: str, target: TargetView) -> Row:
        unscaled = "" if target.fixed else Cell("no scale", tone="caution")
        return (
            target.name,
            camera if len(views) > 1 else "",
            places[target.name],
            target.x_px,
            target.y_px,
            target.subset_px,
            Cell(target.grade, tone="caution" if target.advice else ""),
            Cell(target.mm_per_px, target.mm_per_px * target.scale_sigma),
            target.scale_method or unscaled,
        )

    columns = (
        Column("Target"),
        Column("Camera"),
        Column("Place"),
        Column("x", "px", 0),
        Column("y", "px", 0),
        Column("Subset", "px", 0),
        Column("Texture"),
        Column("Scale", "mm_per_px", 4),
        Column("Scale from"),
    )
    rows = (row(view.camera, target) for view in views for target in view.targets)
    return table(columns, rows, units)


def _quality(
    readings: dict[str, list[Reading]],
    places: dict[str, str],
    fixed: set[str],
    unit: Unit,
    units: System,
) -> ReportTable:
    def row(name: str, runs: list[Reading]) -> Row:
        lost = sum(each.history.lost for each in runs)
        read = [] if name in fixed else runs  # a fixed target is not expected to move
        unread = sum(bool(each.problem) for each in read)
        weakest = min(_known(each.signal_to_noise for each in read), default=math.nan)
        return (
            name,
            places.get(name, ""),
            len(runs),
            Cell(len(read) - unread if read else None, tone="caution" if unread else ""),
            sum(each.history.value.size for each in runs),
            sum(each.history.channel.partial for each in runs),
            Cell(lost, tone="caution" if lost else ""),
            max(_known(each.noise for each in read), default=None),
            max(_known(each.residual for each in read), key=abs, default=None),
            Cell(weakest, tone="caution" if weakest < WELL_CLEAR else ""),
        )

    columns = (
        Column("Target"),
        Column("Place"),
        Column("All", decimals=0, group="Runs"),
        Column("Read", decimals=0, group="Runs"),
        Column("All", decimals=0, group="Samples"),
        Column("Partial", decimals=0, group="Samples"),
        Column("Lost", decimals=0, group="Samples"),
        Column("Noise", unit, DECIMALS[unit], "Worst of any run"),
        Column("Residual", unit, DECIMALS[unit], "Worst of any run"),
        Column("Signal to noise", decimals=0, group="Worst of any run"),
    )
    return table(columns, (row(*each) for each in readings.items()), units)


def _known(values: Iterable[float]) -> list[float]:
    return [value for value in values if not math.isnan(value)]
