"""The few lines that `dic track` and `dic process` end with."""

from collections.abc import Iterable
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from rich.table import Table

from cli import terminal
from cli.printing.tables import MOST_ROWS, number_table
from loadtest.analysis.factors import SectionFactors
from loadtest.base.notes import counted, shown
from loadtest.base.units import NOT_MEASURED, System, show
from loadtest.project.load_test import Unit

if TYPE_CHECKING:
    from loadtest.analysis.analyse import Analysis
    from loadtest.jobs.track import TrackSummary
    from loadtest.results.processed import ProcessedTest

_MOST_PATHS = 5


def print_tracks(summary: "TrackSummary", output: Path, *, units: System) -> None:
    """Each target's range of vertical movement."""
    table = number_table("Target", "Subset", "Texture", "Measured", "Lowest", "Highest")
    for at, target in enumerate(summary.targets[:MOST_ROWS]):
        unit: Unit = "mm" if target.scale_method else "px"
        table.add_row(
            f"{target.name} (fixed)" if target.fixed else target.name,
            f"{target.subset_px} px",
            target.grade,
            f"{summary.measured[at]:.0f}",
            _amount(summary.lowest[at], unit, units),
            _amount(summary.highest[at], unit, units),
        )
    terminal.out.print(table)
    if summary.averaged_frames > 1:
        terminal.say(f"Zero is the mean of {summary.averaged_frames} frames from the reference on.")
    timed = f", times from {summary.time_origin}" if summary.time_origin else ""
    terminal.say(f"Wrote {output}: {summary.frames} frames, {len(summary.targets)} targets{timed}.")


def print_results(processed: "ProcessedTest", output: Path, *, units: System) -> None:
    """The factors of each section, or the peaks if there are none, and then the rating."""
    from cli.printing.ratings import print_ratings
    from loadtest.results.files import REPORT

    analysis = processed.analysis
    terminal.say(analysis.project.name)
    for section in analysis.shares.distribution:
        terminal.out.print(_section(analysis, section, units), "")
    if not analysis.shares.distribution:
        terminal.out.print(_peaks(analysis, units), "")
    if analysis.ratings:
        print_ratings(analysis.ratings, units=units)
    if analysis.model:
        terminal.say(analysis.model.summary)
    for findings in processed.findings:
        terminal.say(f"{findings.title}: {shown(findings.verdict[0], units)}")
    count = len(processed.results.warnings)
    warned = f" ({counted(count, 'warning')})" if count else ""
    terminal.say(f"Report: {output / REPORT}{warned}")


def _section(analysis: "Analysis", section: SectionFactors, units: System) -> Table:
    """A row per girder: its share of the truck on each path, and its factors in lanes."""
    paths = [path for path in analysis.shares.paths if path.station_m == section.station_m]
    columns: list[tuple[str, list[str]]] = []
    if len(paths) == 1:
        (path,) = paths
        amounts = [_amount(value, path.unit, units) for value in path.response]
        columns.append(("Strain" if path.unit == "ue" else "Deflection", amounts))
    for path in paths[:_MOST_PATHS]:
        place = path.name
        if path.offset_m is not None:
            place = f"at {show(path.offset_m, 'm', units, decimals=2)}"
        by = " by strain" if path.unit == "ue" else ""
        columns.append((f"Share{by}\n{place}", _factors(path.factors)))
    if analysis.bridge:
        columns.append(("One lane", _factors(section.one_lane, section.estimated)))
        columns.append(("Multi-lane", _factors(section.multi_lane, section.estimated)))

    table = number_table("Girder", *(heading for heading, _ in columns))
    for at in range(len(section.one_lane)):
        table.add_row(str(at + 1), *(cells[at] for _, cells in columns))
    if section.station_m is not None:
        table.title = f"Station {show(section.station_m, 'm', units, decimals=2)}"
    notes = ["* An estimate from one path, by reciprocity."] if any(section.estimated) else []
    if len(paths) > _MOST_PATHS:
        notes.append(f"The report shows all {len(paths)} paths.")
    table.caption = " ".join(notes) or None
    return table


def _peaks(analysis: "Analysis", units: System) -> Table:
    table = number_table("Run", "Target", "Lowest", "Highest", "Uncertainty")
    rows = [(run.name, reading) for run in analysis.runs for reading in run.readings]
    for name, reading in rows[:MOST_ROWS]:
        values = reading.minimum, reading.maximum, reading.sigma
        amounts = (_amount(value, reading.history.unit, units) for value in values)
        table.add_row(name, reading.history.target, *amounts)
    if len(rows) > MOST_ROWS:
        table.add_row(f"and {len(rows) - MOST_ROWS} more")
    return table


def _amount(value: float, unit: Unit, units: System) -> str:
    decimals = {"mm": 3 if units == "si" else 4, "ue": 1, "px": 3}[unit]
    return show(float(value), unit, units, decimals=decimals)


def _factors(values: Iterable[float], estimated: Iterable[bool] = ()) -> list[str]:
    return [
        NOT_MEASURED if np.isnan(value) else f"{'*' if marked else ''}{value:.3f}"
        for value, marked in zip_longest(values, estimated)
    ]
