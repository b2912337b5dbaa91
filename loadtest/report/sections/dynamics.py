"""Modes and dynamic amplification."""

import math
from collections.abc import Iterator

from loadtest.analysis.dynamics.modes import Vibration
from loadtest.analysis.dynamics.study import Dynamics
from loadtest.base.units import System
from loadtest.report.page import Chapter
from loadtest.report.plots import embed, house_style
from loadtest.report.spectrum import draw_modes
from loadtest.report.tables import Cell, Column, Row, number, table

_MOST_TARGETS = 8


def section(dynamics: Dynamics | None, units: System) -> Chapter | None:
    """Nothing, unless a run was recorded fast enough and showed something."""
    if dynamics is None or not (dynamics.modes or dynamics.amplification):
        return None
    values = {
        "dynamics": dynamics,
        "has_frequency": math.isfinite(dynamics.frequency_hz),
        "modes": table(_modes(dynamics, units), units, limit=24),
        "amplification": table(_amplification(dynamics), units, limit=24),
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


def _modes(dynamics: Dynamics, units: System) -> Iterator[Row]:
    for run, vibration in dynamics.modes:
        for mode in vibration.modes:
            shape = [
                f"{target}\N{NO-BREAK SPACE}{number(value, '', units, decimals=2)}"
                for target, value in zip(mode.targets, mode.shape, strict=True)
            ]
            if len(shape) > _MOST_TARGETS:
                shape[_MOST_TARGETS:] = ["…"]
            damping = Cell(100 * mode.damping_ratio, 100 * mode.sigma_damping_ratio)
            yield {
                "Run": run,
                Column("Frequency", "hz", 3): Cell(mode.frequency_hz, mode.sigma_frequency_hz),
                Column("Damping, %", decimals=2): damping,
                "Motion": Cell(mode.motion, note=mode.note),
                "Shape": ", ".join(shape),
            }


def _amplification(dynamics: Dynamics) -> Iterator[Row]:
    for each in dynamics.amplification:
        yield {
            "Fast run": each.run,
            "Target": each.target,
            Column("Factor", decimals=3): Cell(each.factor, each.sigma),
            "Crawls": ", ".join(each.crawls),
        }
