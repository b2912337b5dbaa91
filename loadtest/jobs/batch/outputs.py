"""The three files that sum up an archive."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from loadtest.base.notes import Note
from loadtest.base.units import System
from loadtest.files.tables import write_csv
from loadtest.report.archive.page import sections
from loadtest.report.page import write_page
from loadtest.results.changes import BridgeHistory
from loadtest.results.summary import BatchOutcome

SUMMARY, CHANGES, PAGE = "summary.csv", "changes.csv", "summary.html"
_CHANGES_HEADER = (
    *("bridge", "project", "date", "temperature_c", "quantity", "path", "offset_m", "station_m"),
    *("girder", "value", "scatter", "against", "change", "limit", "flagged"),
)
_QUANTITIES = {
    "deflection": "deflection_mm_per_kn",
    "strain": "strain_ue_per_kn",
    "share": "share",
    "frequency": "frequency_hz",
}


def remove_outputs(folder: Path) -> None:
    """Remove the summary of an earlier call."""
    for name in (SUMMARY, CHANGES, PAGE):
        (folder / name).unlink(missing_ok=True)


def write_outputs(
    folder: Path,
    outcomes: Sequence[BatchOutcome],
    bridges: Sequence[BridgeHistory],
    *,
    title: str,
    notes: Sequence[Note],
    units: System,
) -> None:
    """Write the list of tests, every compared value, and the page."""
    rows = (
        (each.name, "ok", each.summary.rating_factor, "")
        if each.summary
        else (each.name, "failed", None, each.error)
        for each in outcomes
    )
    write_csv(folder / SUMMARY, ("project", "status", "rating_factor", "error"), rows)
    write_csv(folder / CHANGES, _CHANGES_HEADER, (row for one in bridges for row in _rows(one)))
    parts = sections(folder, outcomes, bridges, notes, units)
    write_page(folder / PAGE, parts, kind="Load test archive", title=title, units=units)


def _rows(bridge: BridgeHistory) -> Iterator[tuple[object, ...]]:
    for series in bridge.series:
        place = series.place
        where = (place.path, place.offset_m, place.station_m) if place else (None,) * 3
        quantity = _QUANTITIES[series.quantity]
        if quantity == "share" and place and place.by_strain:
            quantity = "share_by_strain"
        for point in series.points:
            visit, against = point.visit, point.against
            yield (
                *(bridge.name, visit.outcome.name, visit.summary.date, visit.summary.temperature_c),
                *(quantity, *where, series.girder, point.value, point.scatter),
                against and against.visit.outcome.name,
                *(point.change, point.limit, against and ("yes" if point.flagged else "no")),
            )
