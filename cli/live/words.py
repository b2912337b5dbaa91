"""A state as text. The page and the terminal both show these very strings."""

import math
from dataclasses import dataclass

from loadtest.base.notes import shown
from loadtest.base.units import NOT_MEASURED, System, show, show_number
from loadtest.jobs.live.alarms import amount
from loadtest.jobs.live.capture import losses
from loadtest.jobs.live.crossing import CrossingResult, left_behind
from loadtest.jobs.live.rows import Row
from loadtest.jobs.live.state import State
from loadtest.project.tables import Limits


@dataclass(frozen=True, slots=True)
class TextTable:
    """A small table."""

    title: str
    heads: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    notes: tuple[str, ...] = ()


def fine(value: float, unit: str, units: System) -> str:
    """A deflection or its noise, to the places that `dic process` prints."""
    return show(value, unit, units, decimals=3 if units == "si" else 4)


def cells(row: Row, units: System) -> dict[str, str]:
    """A target's figures, by their headings."""
    return {
        "Now": "LOST" if row.lost else amount(row.value, row.unit, units),
        "Lowest": amount(row.lowest, row.unit, units),
        "Signal": row.verdict or NOT_MEASURED,
        "Noise": fine(row.noise, row.unit, units),
        "Expected": amount(row.expected_mm, "mm", units),
        "Focus": show_number(row.focus, decimals=0),
        "Saturated": show_number(row.saturated_percent, decimals=0, suffix=" %"),
    }


def scale(row: Row, units: System) -> str:
    """A target's vertical scale."""
    return show(row.mm_per_px, "mm_per_px", units, decimals=3 if units == "si" else 5)


def section_title(station_m: float | None, units: System) -> str:
    """The name of a cross-section."""
    return "Girders" if station_m is None else f"Station {show(station_m, 'm', units, decimals=2)}"


def recording_lines(state: State) -> list[str]:
    """How each camera's recording stands, and the disk."""
    if (session := state.session) is None:
        return []
    lines = []
    for name, each in session.recordings.items():
        fps = None if name in state.stale else state.cameras[name].fps
        rate = f" at {fps:.1f}/s" if fps else ""
        lines.append(f"{name}: {each.frames} frames{rate}, {losses(each) or 'none lost'}")
    left = (
        "" if session.seconds_left is None else f", enough for {session.seconds_left / 60:.0f} min"
    )
    return [*lines, f"{session.free_bytes / 1e9:.1f} GB free{left}"]


def limits_line(limits: Limits, state: State, units: System) -> str:
    """The engineer's stop limits, on the targets that are watched."""
    own = [row.target for row in state.rows if row.target.limit_mm and row.limit_mm]
    stated = [
        f"deflection {amount(limits.deflection_mm, 'mm', units)}" if limits.deflection_mm else "",
        *(f"{one.name} {amount(one.limit_mm, 'mm', units)}" for one in own),
        f"residual {limits.residual_percent:g} %" if limits.residual_percent else "",
    ]
    if limits.nonlinearity_percent:
        stated.append(f"non-linearity {limits.nonlinearity_percent:g} % (not watched live)")
    return f"Stop limits: {', '.join(filter(None, stated)) or 'none set'}"


def crossing_table(crossing: CrossingResult, units: System) -> TextTable:
    """Each target's peaks in a finished crossing, and its girder's share of the truck."""
    rows = []
    for reading in crossing.readings:
        name, unit = reading.history.target, reading.history.unit
        values = reading.minimum, reading.maximum, reading.sigma, left_behind(reading)
        share = show_number(crossing.shares.get(name, math.nan), decimals=3)
        rows.append((name, *(fine(value, unit, units) for value in values), share))
    heads = "Target", "Lowest", "Highest", "Uncertainty", "At the end", "Share"
    notes = [crossing.error] if crossing.error else [shown(note, units) for note in crossing.notes]
    return TextTable(crossing.name, heads, tuple(rows), tuple(notes))
