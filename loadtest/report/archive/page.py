"""The summary page: what failed, what changed, and each bridge from test to test."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from pathlib import Path
from urllib.parse import quote

from loadtest.base.notes import Note
from loadtest.base.units import System, symbol
from loadtest.report.archive.plots import UNITS, degrees, path_label, plot_history, plot_place
from loadtest.report.page import Chapter
from loadtest.report.tables import Cell, Column, ReportTable, Row, number, table
from loadtest.report.words import at_station, factor_cell, in_ranges
from loadtest.results import changes
from loadtest.results.changes import BridgeHistory, Quantity, Trend, TrendPoint, Visit
from loadtest.results.files import REPORT
from loadtest.results.summary import LEAST_SCATTER, BatchOutcome

_MOST_DRAWN = 25  # bridges; those with a change come first
_MOST_PLACES = 4  # drawn for one bridge
_WORDS: dict[Quantity, str] = {
    "deflection": "Deflection per load",
    "strain": "Strain per load",
    "share": "Share",
    "frequency": "Frequency",
}
_DECIMALS: dict[Quantity, int] = {"deflection": 5, "strain": 3, "share": 3, "frequency": 2}


def sections(
    folder: Path,
    outcomes: Sequence[BatchOutcome],
    bridges: Sequence[BridgeHistory],
    notes: Sequence[Note],
    units: System,
) -> Iterator[Chapter]:
    """The page's sections. Its links count from `folder`."""
    failed: list[Row] = [
        {"Folder": each.name, "Reason": each.error} for each in outcomes if not each.summary
    ]
    done = [each for each in outcomes if each.summary]
    values = {
        "tests": len(outcomes),
        "failures": table(failed, units, limit=len(failed)),
        "done": _tests(folder, done, units),
        "bridges": [(each.name, list(_findings(each))) for each in bridges if each.series],
        "warnings": notes,
    }
    yield Chapter("archive", "Summary", values)
    for at, bridge in enumerate(bridges):
        values = _bridge(folder, bridge, units, drawn=at < _MOST_DRAWN)
        yield Chapter("archive-bridge", bridge.name, values, anchor=f"bridge-{at + 1}")
    yield Chapter(
        "archive-rule", "How tests are compared", {"rule": changes, "least": LEAST_SCATTER}
    )


def _findings(bridge: BridgeHistory) -> Iterator[str]:
    """One line for each test that differs from an earlier one."""
    for visit in bridge.visits:
        found = [(series, point) for series, point in bridge.flagged if point.visit is visit]
        phrases = []
        for quantity, words in _WORDS.items():
            for rose, way in ((True, "up"), (False, "down")):
                girders = [
                    series.girder or 0
                    for series, point in found
                    if series.quantity == quantity and (point.change > 0) == rose
                ]
                if girders:
                    where = f" at girder {in_ranges(girders)}" if any(girders) else ""
                    phrases.append(f"{words.lower()} {way}{where}")
        if phrases:
            yield f"{visit.summary.date or visit.outcome.name}: {'; '.join(phrases)}."


def _tests(
    folder: Path, outcomes: Sequence[BatchOutcome], units: System, *, of_one: bool = False
) -> ReportTable:
    """A row for each test. Those `of_one` bridge are numbered, and show their frequency."""

    def row(at: int, outcome: BatchOutcome) -> Row:
        summary = outcome.summary
        assert summary is not None
        report = (outcome.output / REPORT).relative_to(folder).as_posix()
        temperature, scale = degrees(summary.temperature_c, units)
        frequency, factor = summary.frequency if of_one else None, summary.rating_factor
        return {
            "Test": str(at) if of_one else "",
            "Folder": Cell(outcome.name, link=quote(report, errors="surrogateescape")),
            "Title" if of_one else "Bridge": summary.title if of_one else summary.bridge,
            "Date": str(summary.date or "").replace("-", "\N{NON-BREAKING HYPHEN}"),
            Column(f"Temperature ({scale})", decimals=0): temperature,
            Column("Frequency", "hz", 2): frequency.value if frequency else None,
            Column("Rating factor", decimals=2): None if factor is None else factor_cell(factor),
            Column("Warnings", decimals=0): summary.warnings,
        }

    return table((row(*each) for each in enumerate(outcomes, 1)), units, limit=len(outcomes))


def _bridge(
    folder: Path, bridge: BridgeHistory, units: System, *, drawn: bool
) -> dict[str, object]:
    places = [list(group) for place, group in groupby(bridge.series, lambda s: s.place) if place]
    places.sort(key=lambda group: not any(p.flagged for each in group for p in each.points))
    figures = [
        (_place(group[0], units), plot_place(group, units))
        for group in islice(places, _MOST_PLACES if drawn else 0)
    ]
    flagged = sorted(
        bridge.flagged,
        key=lambda pair: (-pair[1].visit.number, -abs(pair[1].change) / pair[1].limit),
    )
    return {
        "tests": _tests(folder, [visit.outcome for visit in bridge.visits], units, of_one=True),
        "undated": _numbers([visit for visit in bridge.visits if not visit.summary.date]),
        "unmatched": _numbers(bridge.unmatched),
        "comparisons": sum(len(series.points) - 1 for series in bridge.series),
        "flagged": len(flagged),
        "changes": table((_change(*pair, units) for pair in flagged), units, limit=15),
        "history": plot_history(bridge, places[:_MOST_PLACES], units) if drawn else None,
        "figures": figures,
        "not_drawn": len(places) - len(figures),
    }


def _change(series: Trend, point: TrendPoint, units: System) -> Row:
    assert point.against is not None
    unit, before, place = UNITS[series.quantity], point.against, series.place

    def amount(value: float) -> str:
        return number(value, unit, units, decimals=_DECIMALS[series.quantity])

    by = "by strain" if place and place.by_strain else ""
    sign = "+" if point.change > 0 else ""
    clear = abs(before.value) > changes.LIMIT * before.scatter  # or a percentage means nothing
    percent = f"{point.change / abs(before.value):+.0%}".replace("-", "−") if clear else ""
    change = Cell(sign + amount(point.change), note=percent, tone="caution")
    return {
        "Tests": f"{before.visit.number}\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}{point.visit.number}",
        "Quantity": Cell(_WORDS[series.quantity], note=symbol(unit, units) or by),
        "Path": path_label(place, units) if place else "",
        Column("Station", "m", 2): place.station_m if place else None,
        Column("Girder", decimals=0): series.girder,
        Column("Before", decimals=0): amount(before.value),
        Column("After", decimals=0): amount(point.value),
        Column("Change", decimals=0): change,
        Column("Limit", decimals=0): amount(point.limit),
    }


def _place(series: Trend, units: System) -> str:
    place = series.place
    assert place is not None
    by = ", by strain" if place.by_strain else ""
    return f"Path {path_label(place, units)}{at_station(place.station_m, units)}{by}"


def _numbers(visits: Sequence[Visit]) -> str:
    return in_ranges(visit.number for visit in visits)
