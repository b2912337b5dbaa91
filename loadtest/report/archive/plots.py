"""One bridge drawn from test to test."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from loadtest.base.units import System, symbol, to_shown
from loadtest.report.plots import INK, embed, house_style, new_figure, series_style, short
from loadtest.report.tables import quantity
from loadtest.results.changes import BridgeHistory, Quantity, Trend, TrendPoint, Visit
from loadtest.results.summary import PathSummary

UNITS: dict[Quantity, str] = {
    "deflection": "mm_per_kn",
    "strain": "ue_per_kn",
    "share": "",
    "frequency": "hz",
}
_AXES = {"deflection": "Sag", "strain": "Strain", "share": "Share of the truck"}
_MOST_LINES = 8  # the latest tests


def degrees(temperature_c: float | None, units: System) -> tuple[float | None, str]:
    """A temperature on the reader's scale, and that scale's symbol."""
    if units == "si":
        return temperature_c, "°C"
    return None if temperature_c is None else 1.8 * temperature_c + 32, "°F"


def path_label(place: PathSummary, units: System) -> str:
    """The engineer's name for a path, or else its offset."""
    return place.path or quantity(place.offset_m, "m", units, decimals=2)


@house_style()
def plot_history(
    bridge: BridgeHistory, places: Sequence[Sequence[Trend]], units: System
) -> str | None:
    """Each path's largest response, the frequency and the temperature, test by test."""
    frequency = [each for each in bridge.series if each.quantity == "frequency"]
    panels = [_largest(places, "deflection"), _largest(places, "strain"), frequency]
    panels = [panel for panel in panels if panel]
    if not panels:
        return None
    visits = bridge.visits
    temperatures = np.array(
        [degrees(each.summary.temperature_c, units)[0] for each in visits], float
    )
    heights = [1.6] * len(panels)
    if np.isfinite(temperatures).any():
        heights.append(0.8)
    figure = new_figure(0.4 + sum(heights))
    rows = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for axes, panel in zip(rows, panels, strict=False):
        for at, series in enumerate(panel):
            numbers = [point.visit.number for point in series.points]
            style = series_style(at) if series.place else {"color": INK}
            _draw(
                axes, numbers, series.points, series.quantity, units, _label(series, units), style
            )
        if panel is not frequency:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), title="Girder, path, station")
    if len(rows) > len(panels):
        rows[-1].plot([visit.number for visit in visits], temperatures, "s", color=INK)
        rows[-1].set(ylabel=f"Temp. ({degrees(0, units)[1]})", ymargin=0.25)
    named = visits[:: 1 + (len(visits) - 1) // 7]
    rows[-1].set_xticks([each.number for each in named], [_when(each, "\n") for each in named])
    rows[-1].set_xlim(0.6, len(visits) + 0.4)
    figure.align_ylabels()
    return embed(figure)


@house_style()
def plot_place(place: Sequence[Trend], units: System) -> str:
    """Deflections and shares across the girders on one path, with a line for each test."""
    quantities = list(dict.fromkeys(series.quantity for series in place))
    visits = [point.visit for point in place[-1].points][-_MOST_LINES:]
    figure = new_figure(2.3)
    row = figure.subplots(1, len(quantities), squeeze=False)[0]
    for axes, drawn in zip(row, quantities, strict=True):
        girders = [series for series in place if series.quantity == drawn]
        for at, visit in enumerate(visits):
            if points := [one for each in girders for one in each.points if one.visit is visit]:
                numbers = range(1, len(points) + 1)
                _draw(axes, numbers, points, drawn, units, _when(visit, ": "), series_style(at))
        axes.set_xticks(range(1, len(girders) + 1, 1 + len(girders) // 13))
        axes.set(xlabel="Girder", xlim=(0.5, len(girders) + 0.5))
    figure.legend(*row[-1].get_legend_handles_labels(), loc="outside right upper", title="Test")
    return embed(figure)


def _largest(places: Sequence[Sequence[Trend]], drawn: Quantity) -> list[Trend]:
    alike = ([each for each in place if each.quantity == drawn] for place in places)
    return [max(place, key=lambda each: each.points[0].value) for place in alike if place]


def _draw(
    axes: Axes,
    across: Sequence[int],
    points: Sequence[TrendPoint],
    drawn: Quantity,
    units: System,
    label: str,
    style: dict[str, Any],
) -> None:
    """Values with their scatter, and a ring around each that is flagged."""
    unit = UNITS[drawn]
    scale = to_shown(1.0, unit, units)
    values, scatter = scale * np.array([(point.value, point.scatter) for point in points]).T
    axes.errorbar(across, values, scatter, marker="o", markersize=3, label=label, **style)
    flagged = [point.flagged for point in points]
    axes.plot(
        np.array(across)[flagged],
        values[flagged],
        "o",
        ms=10,
        mfc="none",
        mec=style["color"],
        zorder=3,
    )
    name = _AXES.get(drawn, "Frequency")
    axes.set(ylabel=f"{name} ({symbol(unit, units)})" if unit else name, ymargin=0.12)


def _label(series: Trend, units: System) -> str:
    if not (place := series.place):
        return ""
    station = quantity(place.station_m, "m", units, decimals=1)
    return f"G{series.girder}, {short(path_label(place, units), limit=14)}, {station}"


def _when(visit: Visit, between: str) -> str:
    folder = visit.outcome.name.rpartition("/")[2]
    return f"{visit.number}{between}{visit.summary.date or short(folder, limit=14)}"
