"""The deflected cross-section under each path, and each girder's share of the truck."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from loadtest.analysis.analyse import Analysis
from loadtest.analysis.factors import PathShares, RefusedPath, SideBySide
from loadtest.base.units import System, to_shown
from loadtest.project.load_test import Unit
from loadtest.report.page import Chapter
from loadtest.report.plots import GREY, embed, house_style, new_figure, series_style, short
from loadtest.report.tables import Cell, Column, Row, Tone, quantity, table
from loadtest.report.words import DECIMALS, MEASURES, at_station, axis_label
from rating import Bridge

_MOST_STATIONS = 6
_MOST_LINES = 10


def section(analysis: Analysis, units: System) -> Chapter | None:
    """One plot and table per cross-section, the refusals, and the check of superposition."""
    if not (analysis.shares.paths or analysis.shares.refused_paths):
        return None
    stations: dict[tuple[float | None, Unit], list[PathShares]] = defaultdict(list)
    for path in analysis.shares.paths:
        named = replace(path, name=_name(path, analysis, units) + " (tentative)" * path.tentative)
        stations[path.station_m, path.unit].append(named)
    shown = [
        {
            "title": f"{MEASURES[unit]} across the bridge{at_station(station_m, units)}",
            "plot": _plot(paths[:_MOST_LINES], analysis.bridge, units),
            "not_drawn": len(paths[_MOST_LINES:]),
            "where": at_station(station_m, units),
            "table": table(_shares(paths), units, limit=42),
            "repeated": any((path.repeats > 1).any() for path in paths),
            "trucks": analysis.bridge and any(path.offset_m is not None for path in paths),
        }
        for (station_m, unit), paths in list(stations.items())[:_MOST_STATIONS]
    ]
    station = Column("Station", "m", 2)
    refused: Iterator[Row] = (
        {"Path": _name(path, analysis, units), station: path.station_m, "Reason": path.reason}
        for path in analysis.shares.refused_paths
    )
    values = {
        "stations": shown,
        "not_shown": len(stations) - len(shown),
        "stated_weights": bool(analysis.project.distribution.weights),
        "has_bridge": analysis.bridge is not None,
        "refused": table(refused, units, limit=20),
        "side_by_side": table(_side_by_side(analysis.shares.side_by_side), units, limit=36),
    }
    return Chapter("shares", "Cross-section and load shares", values)


def _name(path: PathShares | RefusedPath, analysis: Analysis, units: System) -> str:
    """The engineer's name for a path, or else its offset in the reader's units."""
    if path.offset_m is None or any(run.path == path.name for run in analysis.project.runs):
        return path.name
    return f"offset {quantity(path.offset_m, 'm', units, decimals=2)}"


@house_style()
def _plot(paths: Sequence[PathShares], bridge: Bridge | None, units: System) -> str:
    figure = new_figure(2.5)
    axes = figure.subplots()
    scale = to_shown(1.0, paths[0].unit, units)
    axes.axhline(0, color=GREY, linewidth=0.8)
    lines = []
    for index, path in enumerate(paths):
        style, girders = series_style(index), np.arange(path.response.size) + 1
        response, sigma = scale * path.response, scale * path.response_sigma
        lines.append(axes.errorbar(girders, response, 2 * sigma, marker="o", **style).lines[0])
        if bridge and path.offset_m is not None:
            truck = 1 + (path.offset_m - bridge.girder_offsets_m[0]) / bridge.girder_spacing_m
            top = axes.get_xaxis_transform()
            axes.plot(truck, 1.03, "v", color=style["color"], ms=7, transform=top, clip_on=False)
    count = max(path.response.size for path in paths)
    axes.set_xticks(range(1, count + 1, 1 + count // 25))
    axes.set(xlabel="Girder", ylabel=axis_label(paths[0].unit, units), xlim=(0.5, count + 0.5))
    figure.legend(
        lines, [short(path.name) for path in paths], loc="outside right upper", title="Path"
    )
    return embed(figure)


def _shares(paths: Sequence[PathShares]) -> Iterator[Row]:
    amount = partial(Column, unit=paths[0].unit, decimals=DECIMALS[paths[0].unit])
    for path in paths:
        for at, share in enumerate(path.factors):
            tone: Tone = "strong" if share == max(path.factors) else ""
            yield {
                "Path": "" if at else Cell(path.name, note=path.truck or ""),
                Column("Offset", "m", 2): "" if at else path.offset_m,
                Column("Girder", decimals=0): at + 1,
                amount(MEASURES[path.unit]): Cell(path.response[at], path.response_sigma[at]),
                Column("Repeats", decimals=0): int(path.repeats[at]),
                amount("Scatter"): path.scatter[at],
                Column("Weight", decimals=3): path.weights[at],
                Column("Share", decimals=3): Cell(share, path.sigma[at], tone=tone),
            }


def _side_by_side(checks: Sequence[SideBySide]) -> Iterator[Row]:
    for check in checks:
        outcome = "agrees" if check.agrees else Cell("disagrees", tone="caution")
        for at, (both, summed) in enumerate(zip(check.measured, check.superposed, strict=True)):
            yield {
                "Run": "" if at else check.run,
                "Outcome": "" if at else outcome,
                Column("Station", "m", 2): "" if at else check.station_m,
                Column("Girder", decimals=0): at + 1,
                Column("Side by side", decimals=3): both,
                Column("Sum of paths", decimals=3): summed,
                Column("Difference", decimals=3): Cell(both - summed, check.sigma[at]),
            }
