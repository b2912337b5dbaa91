"""What crossed the bridge, where, and what recorded it."""

from collections.abc import Iterator, Sequence

from loadtest.analysis.analyse import Analysis
from loadtest.base.units import System
from loadtest.project.tables import Truck
from loadtest.report.page import Chapter
from loadtest.report.tables import Cell, Column, Row, number, table


def section(analysis: Analysis, units: System) -> Chapter:
    """The trucks, and a line for each source of each run."""
    trucks = table((_truck(truck, units) for truck in analysis.project.trucks), units, limit=20)
    values = {"trucks": trucks, "runs": table(_runs(analysis, units), units)}
    return Chapter("runs", "Trucks and runs", values)


def _listed(values: Sequence[float | None], unit: str, units: System, decimals: int) -> str:
    return "; ".join(number(value, unit, units, decimals=decimals) for value in values)


def _truck(truck: Truck, units: System) -> Row:
    return {
        "Truck": truck.name,
        Column("Axles, front first", "kn"): _listed(truck.axles_kn, "kn", units, 1),
        Column("Spacings", "m"): _listed(truck.spacings_m, "m", units, 2),
        Column("Gauge", "m", 2): truck.gauge_m,
        Column("Weight", "kn", 1): sum(truck.axles_kn),
    }


def _runs(analysis: Analysis, units: System) -> Iterator[Row]:
    project = analysis.project
    for given, run in zip(project.runs, analysis.runs, strict=True):
        trucks, offsets_m = zip(*project.placed(given), strict=True)
        load: Row = {
            "Run": run.name,
            "Path": given.path,
            "Truck": " + ".join(truck.name for truck in trucks if truck),
            Column("Offset", "m", 2): _listed(offsets_m, "m", units, 2),
            "Direction": given.direction,
        }
        for clip in run.clips:
            yield {
                **load,
                "Camera": clip.camera if len(project.cameras) > 1 else None,
                "Source": Cell(clip.source, note=clip.selection),
                Column("Samples", decimals=0): clip.frames,
                "Times from": clip.time_origin or Cell("none", tone="caution"),
            }
            load = dict.fromkeys(load, "")
