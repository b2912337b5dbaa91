"""Where the targets were, how they were scaled, and how well each was measured."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from loadtest.analysis.readings import Reading, RunResult
from loadtest.analysis.signals.reading import WELL_CLEAR
from loadtest.base.units import System
from loadtest.measure.views import CameraView
from loadtest.project.load_test import Unit
from loadtest.project.scene import Target
from loadtest.project.tables import Project
from loadtest.report.page import Chapter
from loadtest.report.picture import Mark, draw_targets
from loadtest.report.plots import embed, house_style
from loadtest.report.tables import Cell, Column, Row, caution_if, quantity, table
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
        "set_up": table(_set_up(views, places), units),
        "advice": advice,
        "quality": {
            unit: table(_quality(each, places, fixed, unit), units)
            for unit, each in readings.items()
        },
    }
    return Chapter("targets", "Targets and data quality", values)


@house_style()
def _picture(view: CameraView) -> str:
    marks = [Mark(t.name, t.x_px, t.y_px, t.subset_px, t.fixed) for t in view.targets]
    return embed(draw_targets(view.image, marks), photo=True)


def _place(target: Target, units: System) -> str:
    if target.fixed:
        return "fixed"
    parts = [f"girder {target.girder}"] if target.girder else []
    if target.station_m is not None:
        parts.append(quantity(target.station_m, "m", units, decimals=2))
    return ", ".join([*parts, "support"] if target.support else parts)


def _set_up(views: Sequence[CameraView], places: dict[str, str]) -> Iterator[Row]:
    for view in views:
        for target in view.targets:
            scale = Cell(target.mm_per_px, target.mm_per_px * target.scale_sigma)
            unscaled = "" if target.fixed else Cell("no scale", tone="caution")
            yield {
                "Target": target.name,
                "Camera": view.camera if len(views) > 1 else "",
                "Place": places[target.name],
                Column("x", "px", 0): target.x_px,
                Column("y", "px", 0): target.y_px,
                Column("Subset", "px", 0): target.subset_px,
                "Texture": caution_if(target.grade, bool(target.advice)),
                Column("Scale", "mm_per_px", 4): scale,
                "Scale from": target.scale_method or unscaled,
            }


def _quality(
    readings: dict[str, list[Reading]], places: dict[str, str], fixed: set[str], unit: Unit
) -> Iterator[Row]:
    of_runs, of_samples = (partial(Column, decimals=0, group=of) for of in ("Runs", "Samples"))
    worst = partial(Column, unit=unit, decimals=DECIMALS[unit], group="Worst of any run")
    for name, runs in readings.items():
        lost = sum(each.history.lost for each in runs)
        read = [] if name in fixed else runs  # a fixed target is not expected to move
        unread = sum(bool(each.problem) for each in read)
        weakest = min(_known(each.signal_to_noise for each in read), default=math.nan)
        yield {
            "Target": name,
            "Place": places.get(name, ""),
            of_runs("All"): len(runs),
            of_runs("Read"): caution_if(len(read) - unread if read else None, unread > 0),
            of_samples("All"): sum(each.history.value.size for each in runs),
            of_samples("Partial"): sum(each.history.channel.partial for each in runs),
            of_samples("Lost"): caution_if(lost, lost > 0),
            worst("Noise"): max(_known(each.noise for each in read), default=None),
            worst("Residual"): max(_known(each.residual for each in read), key=abs, default=None),
            worst("Signal to noise", unit="", decimals=0): caution_if(
                weakest, weakest < WELL_CLEAR
            ),
        }


def _known(values: Iterable[float]) -> list[float]:
    return [value for value in values if not math.isnan(value)]
