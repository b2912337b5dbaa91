"""Print ratings: the verdict, the lowest by each method, and the working behind one."""

from collections.abc import Iterable

from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from cli import terminal
from cli.printing.tables import ruled_table
from loadtest.base.units import NOT_MEASURED, System, show
from loadtest.report import wording
from rating import Rating, Ratings
from rating.aashto.provisions import STATEMENTS
from rating.sections.interface import EFFECT_WORDS
from rating.trace import meaning

_METHODS = {
    "LRFR, code factors": ("lrfr", "code"),
    "LRFR, where measured": ("lrfr", "measured"),
    "LRFR, model moments": ("lrfr", "model"),
    "LFR": ("lfr", "code"),
    "ASR": ("asr", "code"),
}


def print_ratings(ratings: Ratings, *, units: System = "si") -> None:
    """Print the lowest design rating by each method, and then the verdict."""
    table = ruled_table("Method", "Inventory", "Operating", "Lowest at")
    for label, (method, distribution) in _METHODS.items():
        inventory, operating = (
            ratings.lowest(method=method, distribution=distribution, level=level)
            for level in ("inventory", "operating")
        )
        if inventory and operating:
            factors = map(wording.show_factor, (inventory, operating))
            table.add_row(label, *factors, _short_place(inventory, units))
    terminal.out.print(table)
    first, *others = wording.verdict(ratings, units)
    terminal.say(first, bold=True)
    for sentence in others:
        terminal.say(sentence)
    if ratings.bridge.materials != {"steel"}:
        terminal.say(f"Not checked: {'; '.join(ratings.not_checked)}.")


def print_checks(ratings: Ratings, *, units: System = "si") -> None:
    """Print the inventory ratings of the named checks, if there are any."""
    columns = dict(zip(("Code", "Measured", "Model", "LFR", "ASR"), _METHODS.values(), strict=True))
    if not ratings.select(method="asr"):
        del columns["ASR"]
    table = ruled_table("Check, inventory", "Limit state", *columns)
    for check in ratings.bridge.checks:
        found = ratings.select(check=check.name, level="inventory")
        for state in ("strength", "service"):
            cells: dict[tuple[str, str], str] = {
                (rating.method, rating.distribution): wording.show_factor(rating)
                for rating in found
                if rating.limit_state == state
            }
            if cells:
                name = Text(check.name if state == "strength" else "")
                table.add_row(
                    name, state, *(cells.get(key, NOT_MEASURED) for key in columns.values())
                )
    if table.rows:
        terminal.out.print(table, "")


def print_working(ratings: Iterable[Rating], *, units: System = "si") -> None:
    """Print each equation behind the ratings, with its numbers and where they came from."""
    for rating in ratings:
        terminal.say(f"\n{wording.describe(rating, units)}", bold=True)
        for step in rating.explain():
            article = f" [{step.article}]" if step.article else ""
            terminal.say(f"\n{step.title}{article}\n  {step.equation}")
            numbers = Table.grid(padding=(0, 2))
            for quantity in (*step.inputs, step.result):
                is_result = quantity is step.result
                numbers.add_row(
                    ("→ " if is_result else "  ") + quantity.symbol,
                    wording.show_quantity(quantity, units),
                    quantity.origin,
                    meaning(quantity.symbol),
                    style="bold" if is_result else None,
                )
            terminal.out.print(Padding(numbers, (0, 2), expand=False))
        for key in rating.unconfirmed:
            terminal.say(f"Unconfirmed ({key}): {STATEMENTS[key]}")


def _short_place(rating: Rating, units: System) -> str:
    station = show(rating.station_m, "m", units, decimals=2)
    state = "" if rating.method == "asr" else f", {wording.limit_state(rating)}"
    return f"G{rating.girder} {EFFECT_WORDS[rating.effect]}, {station}{state}"
