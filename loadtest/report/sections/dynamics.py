"""Modes and dynamic amplification."""

import math
from collections.abc import Iterator

from loadtest.analysis.dynamics.modes import Vibration
from loadtest.analysis.dynamics.study import Dynamics
from loadtest.base.units import System
from loadtest.report.page import Chapter
from loadtest.report.plots import embed, house_style
from loadtest.report.spectrum import draw_modes
from loadtest.report.tables import Cell, Column, ReportTable, Row, number, table

_MOST_TARGETS = 8


def section(dynamics: Dynamics | None, units: System) -> Chapter | None:
    """Nothing, unless a run was recorded fast enough and showed something."""
    if dynamics is None or not (dynamics.modes or dynamics.amplification):
        return None
    values = {
        "dynamics": dynamics,
        "has_frequency": math.isfinite(dynamics.frequency_hz),
        "modes": _modes(dynamics, units),
        "amplification": _amplification(dynamics, units),
        "plot": None,
    }
    if dynamics.modes:
        run, vibration = min(dynamics.modes, key=lambda each: _error(each[1], dynamics))
        with house_style():
            values |= {"plot": embed(draw_modes(vibration, units)), "run": run}
    return Chapter("dynamics", "Vibration", values)


def _error(vibration: Vibration, dynamics: Dynamics) -> float:
    """How far a record is from showing the test's frequency exactly, or else its own strongest."""
    if math.isnan(dynamics.frequency_hz):
        return vibration.modes[0].sigma_frequency_hz
    return min(
        math.hypot(mode.frequency_hz - dynamics.frequency_hz, mode.sigma_frequency_hz)
        for mode in vibration.modes
    )


def _modes(dynamics: Dynamics, units: System) -> ReportTable:
    def rows() -> Iterator[Row]:
        for run, vibration in dynamics.modes:
            for mode in vibration.modes:
                shape = [
                    f"{target}\N{NO-BREAK SPACE}{number(value, '', units, decimals=2)}"
                    for target, value in zip(mode.targets, mode.shape, strict=True)
                ]
                if len(shape) > _MOST_TARGETS:
                    shape[_MOST_TARGETS:] = ["…"]
                yield (
                    run,
                    Cell(mode.frequency_hz, mode.sigma_frequency_hz),
                    Cell(100 * mode.damping_ratio, 100 * mode.sigma_damping_ratio),
                    Cell(mode.motion, note=mode.note),
                    ", ".join(shape),
                )

    columns = (
        Column("Run"),
        Column("Frequency", "hz", 3),
        Column("Damping, %", decimals=2),
        Column("Motion"),
        Column("Shape"),
    )
    return table(columns, rows(), units, limit=24)


def _amplification(dynamics: Dynamics, units: System) -> ReportTable:
    columns = (Column("Fast run"), Column("Target"), Column("Factor", decimals=3), Column("Crawls"))
    rows = (
        (each.run, each.target, Cell(each.factor, each.sigma), ", ".join(each.crawls))
        for each in dynamics.amplification
    )
    return table(columns, rows, units, limit=24)
