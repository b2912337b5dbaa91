"""What each target did in each run, and what was read from it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from loadtest.analysis.readings import Reading, RunResult
from loadtest.base.units import System, to_shown
from loadtest.project.load_test import Unit
from loadtest.project.tables import Project
from loadtest.report.page import Chapter
from loadtest.report.plots import embed, house_style, new_figure, series_style, short, thin
from loadtest.report.tables import Cell, Column, Row, table
from loadtest.report.words import DECIMALS, at_station, axis_label

_MOST_PLOTS = 8
_MOST_LINES = 8  # in one plot


@dataclass(frozen=True, slots=True)
class _Panel:
    """Histories of one run that share a clock, a unit and a cross-section."""

    run: str
    title: str
    readings: Sequence[Reading]

    @property
    def clearness(self) -> float:
        return float(np.nan_to_num([each.signal_to_noise for each in self.readings]).max())


def section(project: Project, runs: Sequence[RunResult], units: System) -> Chapter:
    """As many plots and readings as a reader will look at. Fixed targets are left out."""
    turns = _turns(project)
    fixed = {target.name for target in project.targets if target.fixed}
    runs = [
        replace(run, readings=tuple(r for r in run.readings if r.history.target not in fixed))
        for run in sorted(runs, key=lambda run: turns[run.name])
    ]
    panels = [each for run in runs for each in enumerate(_panels(run, project, units))]
    chosen = sorted(range(len(panels)), key=lambda n: (turns[panels[n][1].run], panels[n][0]))
    drawn = [panels[n][1] for n in sorted(chosen[:_MOST_PLOTS])]
    kinds = dict.fromkeys(reading.history.unit for run in runs for reading in run.readings)
    values = {
        "plots": [(panel, _plot(panel, units)) for panel in drawn],
        "not_drawn": len(panels) - len(drawn),
        "peaks": {unit: table(_peaks(runs, unit), units, limit=72) for unit in kinds},
        "stops": {unit: table(_stops(runs, unit), units, limit=36) for unit in kinds},
    }
    return Chapter("histories", "Histories", values)


def _turns(project: Project) -> dict[str, int]:
    """Whether each run was the first on its path, the second, and so on."""
    counters: dict[object, Iterator[int]] = defaultdict(count)
    return {run.name: next(counters[run.path or run.offset_m]) for run in project.runs}


def _panels(run: RunResult, project: Project, units: System) -> list[_Panel]:
    """Those that have anything to show, the clearest first."""
    stations_m = {target.name: target.station_m for target in project.targets}
    cameras = {
        target.name: f", camera “{clip.camera}”" if len(run.clips) > 1 else ""
        for clip in run.clips
        if clip.camera
        for target in project.seen_by(clip.camera)
    }
    groups = defaultdict(list)
    for reading in run.readings:
        history = reading.history
        where = at_station(stations_m.get(history.target), units) + cameras.get(history.target, "")
        groups[f"Run “{run.name}”{where}", history.unit, history.value.size].append(reading)
    panels = (
        _Panel(run.name, title, readings[start : start + _MOST_LINES])
        for (title, _, _), readings in groups.items()
        for start in range(0, len(readings), _MOST_LINES)
    )
    seen = (p for p in panels if any(np.isfinite(r.history.value).any() for r in p.readings))
    return sorted(seen, key=lambda panel: -panel.clearness)


@house_style()
def _plot(panel: _Panel, units: System) -> str:
    figure = new_figure(2.7)
    axes = figure.subplots()
    lines = [_draw(axes, reading, index, units) for index, reading in enumerate(panel.readings)]
    history = panel.readings[0].history
    spread = np.unique(np.linspace(0, history.value.size - 1, 400).astype(int))
    zeroed = np.any([each.unloaded[spread] for each in panel.readings], axis=0)
    whole_height = axes.get_xaxis_transform()
    axes.fill_between(history.axis[spread], 0, 1, zeroed, fc="#eef1f4", transform=whole_height)
    _show_losses(axes, panel.readings)
    axes.margins(x=0)
    axes.set_xlabel("Time (s)" if history.timed else "Sample")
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
    for read in filter(None, (reading.peak, *reading.stops[:20])):
        at, sigma = (
            history.axis[read.index],
            np.hypot(read.sigma, read.value * history.channel.scale_sigma),
        )
        if np.isfinite(read.value):
            axes.errorbar(at, read.value * scale, 2 * sigma * scale, fmt=".", color=style["color"])
    return line


def _show_losses(axes: Axes, readings: Sequence[Reading]) -> None:
    """Under the histories, a row of crosses for each target where it has no value."""
    losing = [(n, each.history) for n, each in enumerate(readings) if each.history.lost]
    if not losing:
        return
    low, high = axes.get_ylim()
    axes.set_ylim(low - 0.035 * len(losing) * (high - low), high)
    for row, (index, history) in enumerate(losing):
        kept = thin(history.value)
        lost = history.axis[kept][np.isnan(history.value[kept])]
        strip = {"color": series_style(index)["color"], "transform": axes.get_xaxis_transform()}
        axes.plot(lost, np.full(lost.size, 0.022 + 0.03 * row), "x", markersize=3, **strip)


def _readings(runs: Sequence[RunResult], unit: Unit) -> list[tuple[str, Reading]]:
    return [(run.name, each) for run in runs for each in run.readings if each.history.unit == unit]


def _peaks(runs: Sequence[RunResult], unit: Unit) -> Iterator[Row]:
    amount = partial(Column, unit=unit, decimals=DECIMALS[unit])
    for run, reading in _readings(runs, unit):
        yield {
            "Run": run,
            "Target": reading.history.target,
            amount("Lowest"): Cell(reading.minimum, reading.sigma),
            amount("Highest"): Cell(reading.maximum, reading.sigma),
            amount("Drift removed"): reading.drift,
            amount("Residual"): reading.residual,
            "Not read because": reading.problem,
        }


def _stops(runs: Sequence[RunResult], unit: Unit) -> Iterator[Row]:
    for run, reading in _readings(runs, unit):
        for number, stop in enumerate(reading.stops, 1):
            yield {
                "Run": run,
                "Target": reading.history.target,
                Column("Stop", decimals=0): number,
                Column("Truck at", "m", 2): stop.station_m,
                Column("Samples", decimals=0): stop.stop - stop.start,
                Column("Mean", unit, DECIMALS[unit]): Cell(stop.value, stop.sigma),
            }
