"""The live numbers in the terminal."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from cli import terminal
from cli.live import words
from cli.printing.tables import number_table
from loadtest.base.notes import shown
from loadtest.base.units import NOT_MEASURED, System, show_number
from loadtest.jobs.live.alarms import Alarm
from loadtest.jobs.live.monitor import Monitor
from loadtest.jobs.live.state import STARTING, State, live_state

_LOG_EVERY_S = 5.0
_STYLES = {"stop": "bold white on red", "alarm": "bold black on yellow", "notice": "yellow"}


@contextmanager
def screen(monitor: Monitor, units: System) -> Iterator[Callable[[], None]]:
    """Yield a call that shows the present state.

    A terminal is redrawn in place. A log gets the state now and then, and at each new alarm.
    """
    logged_s, logged = time.monotonic(), {STARTING}

    def show() -> None:
        nonlocal logged_s, logged
        state = live_state(monitor)
        headlines = {alarm.headline for alarm in state.alarms if alarm.level != "notice"}
        if terminal.err.is_terminal:
            live.update(_view(monitor, state, units), refresh=True)
        elif headlines - logged or time.monotonic() - logged_s > _LOG_EVERY_S:
            logged_s = time.monotonic()
            terminal.err.print(_view(monitor, state, units), "")
        logged = headlines

    with Live(console=terminal.err, auto_refresh=False, transient=True) as live:
        yield show


def alarm_line(alarm: Alarm) -> Text:
    """An alarm, in a form that stands out with or without colour."""
    return Text.assemble(
        (f"{alarm.headline.upper()}:", _STYLES[alarm.level]),
        f" {shown(alarm.text, terminal.units)}",
    )


def as_table(text: words.TextTable) -> Table:
    """The table without its notes."""
    table = number_table(*text.heads)
    table.title, table.collapse_padding = text.title, True
    for row in text.rows:
        table.add_row(*row)
    return table


def _view(monitor: Monitor, state: State, units: System) -> RenderableType:
    parts: list[RenderableType] = [*map(alarm_line, state.alarms), *words.recording_lines(state)]
    if state.rows:
        cells = [words.cells(row, units) for row in state.rows]
        heads = [head for head in cells[0] if any(each[head] != NOT_MEASURED for each in cells)]
        rows = tuple(
            (row.target.name, *(each[head] for head in heads))
            for row, each in zip(state.rows, cells, strict=True)
        )
        title = words.limits_line(monitor.setup.project.limits, state, units)
        parts += [title, as_table(words.TextTable("", ("Target", *heads), rows))]
    for section in state.sections:
        if not any(map(math.isnan, section.factors)):
            shares = "  ".join(show_number(factor, decimals=3) for factor in section.factors)
            parts.append(f"{words.section_title(section.station_m, units)}, shares: {shares}")
    parts += [
        f"{row.target.name}: {shown(text, units)}" for row in state.rows for text in row.advice
    ]
    return Group(*parts)
