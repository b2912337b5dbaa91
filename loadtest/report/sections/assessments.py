"""A section for each assessment."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from loadtest.base.notes import merged
from loadtest.base.units import System, to_shown
from loadtest.report.page import Chapter
from loadtest.report.plots import GREY, embed, house_style, new_figure, save, series_style, short
from loadtest.report.tables import Column, ReportTable, table
from loadtest.results.findings import Chart, Findings, Listing

_MARKS: dict[str, dict[str, Any]] = {
    "line": {},
    "points": {"marker": "o", "linestyle": "none"},
    "joined": {"marker": "o"},
    "steps": {"drawstyle": "steps-post"},
}
_GUIDES = ("--", ":", "-.")


@house_style()
def section(findings: Findings, number: int, units: System) -> Chapter:
    """The verdict, the figure, the numbers and the limits of the report's n-th assessment."""
    values = {
        "findings": findings,
        "notes": merged(findings.notes),
        "plot": embed(_draw(findings, units)) if findings.charts else None,
        "tables": [(each.title, _table(each, units)) for each in findings.listings],
    }
    return Chapter("assessment", findings.title, values, anchor=f"assessment-{number}")


@house_style()
def save_figure(path: Path, findings: Findings, units: System) -> None:
    """Write the assessment's figure, in the format that the suffix names."""
    save(_draw(findings, units), path, dpi=180)


def _table(listing: Listing, units: System) -> ReportTable:
    heads = (column[0] for column in listing.columns)
    columns = [Column(head.titled(units), decimals=0 if head.is_number else None) for head in heads]
    texts = ([value.text(units) for value in row] for row in zip(*listing.columns, strict=True))
    return table((dict(zip(columns, row, strict=True)) for row in texts), units)


def _draw(findings: Findings, units: System) -> Figure:
    figure = new_figure(3.0)
    panels = figure.subplots(1, len(findings.charts), squeeze=False)[0]
    for axes, chart in zip(panels, findings.charts, strict=True):
        _panel(axes, chart, units)
    return figure


def _panel(axes: Axes, chart: Chart, units: System) -> None:
    lines = [each for each in chart.series if each.style != "guide"]
    guides = [each for each in chart.series if each.style == "guide"]
    styles = [series_style(at) | _MARKS[each.style] for at, each in enumerate(lines)]
    styles += [
        {"color": GREY, "linewidth": 0.9, "linestyle": _GUIDES[at % len(_GUIDES)]}
        for at in range(len(guides))
    ]
    drawn = []
    for series, style in zip((*lines, *guides), styles, strict=True):
        x = to_shown(np.asarray(series.x, float), chart.x.unit, units)
        y = to_shown(np.asarray(series.y, float), chart.y.unit, units)
        drawn += axes.plot(x, y, **style)
    axes.set(title=chart.title, xlabel=chart.x.titled(units), ylabel=chart.y.titled(units))
    if chart.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1.5, 0.4)))
    if 1 < len(drawn) <= 12:
        axes.legend(drawn, [short(each.label) for each in (*lines, *guides)])
