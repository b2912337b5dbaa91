"""Print an assessment's findings."""

from itertools import islice

from rich.table import Table

from cli import terminal
from cli.printing.tables import MOST_ROWS, ruled_table
from loadtest.base.notes import shown
from loadtest.base.units import System
from loadtest.results.findings import Findings, Listing


def print_findings(findings: Findings, *, units: System) -> None:
    """The numbers, then the verdict, then what it does not cover."""
    terminal.say(findings.title, bold=True)
    values = Table.grid(padding=(0, 2))
    for value in findings.values:
        if value.known:
            values.add_row(value.label, f"{value.text(units)} {value.symbol(units)}".strip())
    if values.rows:
        terminal.out.print(values)
    for listing in findings.listings:
        if listing.rows:
            terminal.say(f"\n{listing.title}")
            terminal.out.print(_table(listing, units))
        if len(listing.rows) > MOST_ROWS:
            terminal.out.print(f"{len(listing.rows) - MOST_ROWS} more rows are in the JSON.")
    terminal.out.print()
    for at, sentence in enumerate(findings.verdict):
        terminal.say(shown(sentence, units), bold=not at)
    if findings.not_checked:
        terminal.say(f"Not checked: {'; '.join(findings.not_checked)}.")
    if findings.unconfirmed:
        terminal.say(f"Unconfirmed: {'; '.join(findings.unconfirmed)}.")


def _table(listing: Listing, units: System) -> Table:
    table = ruled_table()
    table.collapse_padding = True
    for head, *_ in listing.columns:
        title = f"{head.label}\n{head.symbol(units)}".strip()
        table.add_column(title, justify="right" if head.is_number else "left", overflow="fold")
    for row in islice(zip(*listing.columns, strict=True), MOST_ROWS):
        table.add_row(*(value.text(units) for value in row))
    return table
