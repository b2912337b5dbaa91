"""The look that the terminal's tables share."""

from rich import box
from rich.table import Table

MOST_ROWS = 24


def ruled_table(*headings: str) -> Table:
    """A table with a rule under its headings, and text at the left of each column."""
    return Table(
        *headings,
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        show_edge=False,
        title_justify="left",
        caption_justify="left",
    )


def number_table(label: str, *headings: str) -> Table:
    """A column of labels, then columns of numbers, which fold and are never cut short."""
    table = ruled_table(label)
    for heading in headings:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def bare_table(*headings: str) -> Table:
    """A table without lines."""
    return Table(*headings, box=None, pad_edge=False)
