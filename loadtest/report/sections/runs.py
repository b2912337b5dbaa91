"""What crossed the bridge, where, and what recorded it."""

from collections.abc import Iterator, Sequence

from loadtest.analysis.analyse import Analysis
from loadtest.analysis.readings import RunResult
from loadtest.base.units import System
from loadtest.project.tables import Project
from loadtest.report.page import Chapter
from loadtest.report.tables import Cell, Column, ReportTable, Row, number, table


def section(analysis: Analysis, units: System) -> Chapter:
    """The trucks, and a line for each source of each run."""
    values = {"trucks": _trucks(analysis.project, units), "runs": _runs(analysis, units)}
    return Chapter("runs", "Trucks and runs", values)


def _trucks(project: Project, units: System) -> ReportTable:
    def listed(values: Sequence[float], unit: str, decimals: int) -> str:
        return "; ".join(number(value, unit, units, decimals=decimals) for value in values)

    columns = (
        Column("Truck"),
        Column("Axles, front first", "kn"),
        Column("Spacings", "m"),
        Column("Gauge", "m", 2),
        Column("Weight", "kn", 1),
    )
    rows = (
        (
            t.name,
            listed(t.axles_kn, "kn", 1),
            listed(t.spacings_m, "m", 2),
            t.gauge_m,
            sum(t.axles_kn),
        )
        for t in project.trucks
    )
    return table(columns, rows, units, limit=20)


def _runs(analysis: Analysis, units: System) -> ReportTable:
    stated = {run.name: run for run in analysis.project.runs}

    def rows(run: RunResult) -> Iterator[Row]:
        given = stated[run.name]
        placed = analysis.project.placed(given)
        load: Row = (
            run.name,
            given.path,
            " + ".join(truck.name for truck, _ in placed if truck),
            "; ".join(number(offset_m, "m", units, decimals=2) for _, offset_m in placed),
            given.direction,
        )
        for clip in run.clips:
            source = Cell(clip.source, note=clip.selection)
            camera = clip.camera if len(analysis.project.cameras) > 1 else None
            times = clip.time_origin or Cell("none", tone="caution")
            yield (*load, camera, source, clip.frames, times)
            load = ("",) * 5

    columns = (
        Column("Run"),
        Column("Path"),
        Column("Truck"),
        Column("Offset", "m", 2),
        Column("Direction"),
        Column("Camera"),
        Column("Source"),
        Column("Samples", decimals=0),
        Column("Times from"),
    )
    return table(columns, (row for run in analysis.runs for row in rows(run)), units)
