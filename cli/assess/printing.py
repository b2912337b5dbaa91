"""Print an assessment's findings."""

from rich import box
from rich.table import Table

from cli import terminal
from loadtest.assessments.findings import Findings, Listing
from loadtest.units import System

_MOST_ROWS = 24


def print_findings(findings: Findings, *, units: System) -> None:
    """The numbers, then the verdict, then what it does not cover."""
    say = terminal.out.print
    say(findings.title, style="bold", soft_wrap=True)
    values = Table.grid(padding=(0, 2))
    for value in findings.known:
        amount = f"{value.heading.text(value.entry, units)} {value.heading.symbol(units)}"
        values.add_row(value.label, amount.strip())
    if values.rows:
        say(values)
    for listing in findings.listings:
        if listing.rows:
            say(f"\n{listing.title}", soft_wrap=True)
            say(_table(listing.filled(), units))
        if len(listing.rows) > _MOST_ROWS:
            say(f"{len(listing.rows) - _MOST_ROWS} more rows are in the JSON.")
    say()
    for at, sentence in enumerate(findings.verdict):
        say(sentence, style=None if at else "bold", soft_wrap=True)
    if findings.not_checked:
        say(f"Not checked: {'; '.join(findings.not_checked)}.", soft_wrap=True)
    if findings.unconfirmed:
        say(f"Unconfirmed: {'; '.join(findings.unconfirmed)}.", soft_wrap=True)


def _table(listing: Listing, units: System) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for heading, first in zip(listing.headings, listing.rows[0], strict=True):
        side = "left" if isinstance(first, str | bool) else "right"
        title = f"{heading.label}\n{heading.symbol(units)}".strip()
        table.add_column(title, justify=side, overflow="fold")  # type: ignore[arg-type]
    for row in listing.rows[:_MOST_ROWS]:
        table.add_row(*(h.text(e, units) for h, e in zip(listing.headings, row, strict=True)))
    return table
