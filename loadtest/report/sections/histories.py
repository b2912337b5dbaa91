"""The runs: what crossed, what each target did, and what was read from it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from loadtest.project import Project
from loadtest.report.page import Section
from loadtest.report.plots import Plot, embed, house_style, new_figure, series_style, short, thin
from loadtest.report.tables import Cell, Column, Row, Table, number, table
from loadtest.report.words import DECIMALS, axis_label
from loadtest.results import Reading, Results, RunResult, Unit
from loadtest.units import System, to_shown

_MOST_PLOTS = 8
_MOST_LINES = 8  # in one plot


@dataclass(frozen=True, slots=True)
class _Panel:
    """Histories of one run that share a clock and a unit."""

    run: str
    camera: str
    readings: Sequence[Reading]

    @property
    def timed(self) -> bool:
        history = self.readings[0].history
        return history.axis is history.time_s


def section(results: Results, units: System) -> Section | None:
    """Every run in tables, and as many plots as a reader will look at."""
    if not results.runs:
        return None
    panels = [panel for run in _paths_first(results) for panel in _panels(run, results.project)]
    drawable = (p for p in panels if any(np.isfinite(r.history.value).any() for r in p.readings))
    drawn = [(panel, _plot(panel, units)) for panel in islice(drawable, _MOST_PLOTS)]
    kinds = dict.fromkeys(panel.readings[0].history.unit for panel in panels)
    values = {
        "trucks": _trucks(results.project, units),
        "runs": _runs(results, units),
        "plots": drawn,
        "not_drawn": sum(1 for _ in drawable),
        "peaks": {unit: _peaks(results.runs, unit, units) for unit in kinds},
        "stops": {unit: _stops(results.runs, unit, units) for unit in kinds},
    }
    return Section("histories", "Runs and histories", values)


def _paths_first(results: Results) -> list[RunResult]:
    """The first run of every path, then the second, and so on."""
    turns: dict[object, int] = defaultdict(int)
    turn = {}
    for run in results.project.runs:
        path = run.path or run.offset_m
        turn[run.name] = turns[path] = turns[path] + 1
    return sorted(results.runs, key=lambda run: turn[run.name])


def _panels(run: RunResult, project: Project) -> Iterator[_Panel]:
    cameras = {
        target.name: clip.camera
        for clip in run.clips
        if clip.camera
        for target in project.seen_by(clip.camera)
    }
    groups = defaultdict(list)
    for reading in run.readings:
        groups[cameras.get(reading.history.target, ""), reading.history.unit].append(reading)
    for (camera, _), readings in groups.items():
        for start in range(0, len(readings), _MOST_LINES):
            named = camera if len(project.cameras) > 1 else ""
            yield _Panel(run.name, named, readings[start : start + _MOST_LINES])


@house_style()
def _plot(panel: _Panel, units: System) -> Plot:
    figure = new_figure(2.7)
    axes = figure.subplots()
    lines = [_draw(axes, reading, index, units) for index, reading in enumerate(panel.readings)]
    history = panel.readings[0].history
    spread = np.unique(np.linspace(0, history.value.size - 1, 400).astype(int))
    zeroed = [each.unloaded[spread] for each in panel.readings if each.unloaded.any()]
    if zeroed:
        shade = {"color": "#eef1f4", "linewidth": 0, "zorder": 0}
        band = axes.fill_between(history.axis[spread], 0, 1, np.all(zeroed, axis=0), **shade)
        band.set_transform(axes.get_xaxis_transform())
    axes.margins(x=0)
    axes.set_xlabel("Time (s)" if panel.timed else "Sample")
    axes.set_ylabel(axis_label(history.unit, units))
    names = [short(reading.history.target) for reading in panel.readings]
    figure.legend(lines, names, loc="outside right upper")
    return embed(figure)


def _draw(axes: Axes, reading: Reading, index: int, units: System) -> Line2D:
    history, style = reading.history, series_style(index)
    scale = to_shown(1.0, history.unit, units)
    kept = thin(history.value)
    x, y = history.axis[kept], history.value[kept] * scale
    lost = np.isnan(y)
    (line,) = axes.plot(x, y, **style)
    if lost.any():
        alone = ~lost & np.r_[True, lost[:-1]] & np.r_[lost[1:], True]  # no line reaches these
        axes.plot(x[alone], y[alone], ".", color=style["color"], markersize=2)
        gaps = np.where(lost | np.r_[False, lost[:-1]], 0.015 * (index + 1), np.nan)
        rail = axes.get_xaxis_transform()
        axes.plot(x, gaps, color=style["color"], linewidth=2.5, alpha=0.6, transform=rail)
    for read in filter(None, (reading.peak, *reading.stops[:20])):
        at, sigma = history.axis[read.index], np.hypot(read.sigma, read.value * history.scale_sigma)
        if np.isfinite(read.value):
            axes.errorbar(at, read.value * scale, 2 * sigma * scale, fmt=".", color=style["color"])
    return line


def _trucks(project: Project, units: System) -> Table:
    def listed(values: Sequence[float], unit: str, decimals: int) -> str:
        return "; ".join(number(value, unit, units, decimals=decimals) for value in values)

    columns = (
        Column("Truck"),
        Column("Axles, front first", "kn"),
        Column("Spacings", "m"),
        Column("Gauge", "m", 2),
        Column("Weight", "kn", 1),
    )
    rows = (
        (
            t.name,
            listed(t.axles_kn, "kn", 1),
            listed(t.spacings_m, "m", 2),
            t.gauge_m,
            sum(t.axles_kn),
        )
        for t in project.trucks
    )
    return table(columns, rows, units, limit=20)


def _runs(results: Results, units: System) -> Table:
    stated = {run.name: run for run in results.project.runs}

    def rows(run: RunResult) -> Iterator[Row]:
        given = stated[run.name]
        placed = results.project.placed(given)
        load = (
            run.name,
            given.path,
            " + ".join(truck.name for truck, _ in placed if truck),
            "; ".join(number(offset_m, "m", units, decimals=2) for _, offset_m in placed),
            given.direction,
        )
        for clip in run.clips:
            source = Cell(clip.source, note=clip.selection)
            yield (*load, source, clip.frames, clip.time_origin or Cell("none", tone="caution"))
            load = ("",) * 5

    columns = (
        Column("Run"),
        Column("Path"),
        Column("Truck"),
        Column("Offset", "m", 2),
        Column("Direction"),
        Column("Source"),
        Column("Samples", decimals=0),
        Column("Times from"),
    )
    return table(columns, (row for run in results.runs for row in rows(run)), units)


def _readings(runs: Sequence[RunResult], unit: Unit) -> list[tuple[str, Reading]]:
    return [(run.name, each) for run in runs for each in run.readings if each.history.unit == unit]


def _peaks(runs: Sequence[RunResult], unit: Unit, units: System) -> Table:
    numbers = "Lowest", "Highest", "Drift removed", "Residual"
    columns = (
        Column("Run"),
        Column("Target"),
        *(Column(head, unit, DECIMALS[unit]) for head in numbers),
        Column("Not read because"),
    )
    rows = (
        (
            run,
            reading.history.target,
            Cell(reading.minimum, reading.sigma),
            Cell(reading.maximum, reading.sigma),
            reading.drift,
            reading.residual,
            reading.problem,
        )
        for run, reading in _readings(runs, unit)
    )
    return table(columns, rows, units, limit=72)


def _stops(runs: Sequence[RunResult], unit: Unit, units: System) -> Table:
    columns = (
        Column("Run"),
        Column("Target"),
        Column("Stop", decimals=0),
        Column("Truck at", "m", 2),
        Column("Samples", decimals=0),
        Column("Mean", unit, DECIMALS[unit]),
    )
    rows = (
        (run, r.history.target, n, s.station_m, s.stop - s.start, Cell(s.value, s.sigma))
        for run, r in _readings(runs, unit)
        for n, s in enumerate(r.stops, 1)
    )
    return table(columns, rows, units, limit=36)
