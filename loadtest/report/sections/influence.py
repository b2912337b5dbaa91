"""Measured influence lines beside the model's."""

from collections.abc import Sequence

import numpy as np

from loadtest.analysis.analyse import Analysis
from loadtest.analysis.influence.lines import Influence, InfluenceLine
from loadtest.base import notes
from loadtest.base.units import System, symbol, to_shown
from loadtest.report.page import Chapter
from loadtest.report.plots import BLUE, GREY, INK, embed, house_style, new_figure, short

_MOST_PANELS = 6
_AXLE = {"si": 100.0, "us": 10.0}  # the load that the lines are drawn for, in kN or kips


def section(analysis: Analysis, units: System) -> Chapter | None:
    """Nothing, unless a weighed truck crossed a described bridge."""
    influence = analysis.influence or Influence()
    if analysis.bridge is None or not (influence.lines or influence.left_out):
        return None
    lines = _chosen(influence.lines)
    reasons: dict[str, list[str]] = {}
    for run, reason in influence.left_out:
        reasons.setdefault(reason, []).append(run)
    values = {
        "plot": _plot(lines, analysis.bridge.supports_m, units) if lines else None,
        "axle": f"{_AXLE[units]:g} {symbol('kn', units)}",
        "others": len(influence.lines) - len(lines),
        "reasons": reasons,
    }
    return Chapter("influence", "Influence lines", values)


def _chosen(lines: Sequence[InfluenceLine]) -> list[InfluenceLine]:
    """The clearest line of each path, then the next clearest of each, and so on."""
    paths: dict[str, list[InfluenceLine]] = {}
    for line in sorted(lines, key=lambda line: -np.abs(line.measured).max() / _noise(line)):
        paths.setdefault(line.path, []).append(line)
    ranked = sorted(lines, key=lambda line: paths[line.path].index(line))[:_MOST_PANELS]
    return [line for line in lines if line in ranked]


def _noise(line: InfluenceLine) -> float:
    return float(line.sigma.mean()) or np.inf  # none at all is a dead channel


@house_style()
def _plot(lines: Sequence[InfluenceLine], supports_m: Sequence[float], units: System) -> str:
    columns = min(len(lines), 2)
    rows = -(-len(lines) // columns)
    figure = new_figure(0.6 + 1.6 * rows)
    for at, line in enumerate(lines):
        axes = figure.add_subplot(rows, columns, at + 1)
        scale = _AXLE[units] * to_shown(1.0, line.unit, units) / to_shown(1.0, "kn", units)
        stations = to_shown(line.stations_m, "m", units)
        measured, spread = scale * line.measured, 2 * scale * line.sigma
        axes.fill_between(
            stations, measured - spread, measured + spread, color=BLUE, alpha=0.25, lw=0
        )
        drawn = [
            *axes.plot(stations, measured, color=BLUE, label="Measured"),
            *axes.plot(stations, scale * line.model, "--", color=INK, label="Nominal model"),
        ]
        supports = to_shown(np.array(supports_m), "m", units)
        axes.plot(supports, 0 * supports, "^", color=GREY)
        sense = "Strain" if line.unit == "ue" else "Up"
        path = notes.shown(line.path, units)
        axes.set_title(f"{short(line.target)}, path {short(path)}")
        axes.set_ylabel(f"{sense} ({symbol(line.unit, units)})")
        if at >= len(lines) - columns:
            axes.set_xlabel(f"Station of the axle ({symbol('m', units)})")
    figure.legend(handles=drawn, loc="outside upper center", ncols=2)
    return embed(figure)
