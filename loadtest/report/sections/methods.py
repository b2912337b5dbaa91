"""The rating methods compared, and the legal and permit loads."""

from collections.abc import Iterator
from functools import partial

from loadtest.base.units import System
from loadtest.report.page import Chapter
from loadtest.report.selection import METHODS, tested
from loadtest.report.tables import Cell, Column, Row, table
from loadtest.report.wording import limit_state, place, safe_load, show_weight
from loadtest.report.words import rating_cell
from rating import Rating, Ratings
from rating.sections.interface import EFFECT_WORDS

_factor = partial(Column, decimals=2)


def section(ratings: Ratings, units: System) -> Chapter:
    """The bridge's lowest rating by each method, and for each vehicle."""
    values = {
        "methods": table(_methods(ratings, units), units),
        "tested": bool(tested(ratings)),
        "by_stress": bool(ratings.select(method="asr")),
        "modelled": bool(ratings.select(distribution="model")),
        "postings": table(_postings(ratings, units), units),
        "permits": table(_permits(ratings, units), units),
    }
    return Chapter("methods", "Methods and posting", values)


def _where(ratings: Ratings, rating: Rating, units: System) -> str:
    return f"{place(ratings, rating, units)}, {limit_state(rating)}"


def _methods(ratings: Ratings, units: System) -> Iterator[Row]:
    for name, fields in METHODS.items():
        if name == "ASR" and not ratings.select(method="asr"):
            continue
        lowest = partial(ratings.lowest, **fields)
        if "measured" in name and not tested(ratings):  # or it would repeat the code's row
            lowest = partial(lowest, distribution="measured")
        inventory, operating = lowest(level="inventory"), lowest(level="operating")
        where = _where(ratings, inventory, units) if inventory else "not available"
        by_effect: Row = {
            _factor(word.capitalize(), group="Inventory"): rating_cell(
                lowest(level="inventory", effect=effect)
            )
            for effect, word in EFFECT_WORDS.items()
        }
        yield {
            "Method": name,
            **by_effect,
            _factor("Inv.", group="Lowest"): rating_cell(inventory, strong=True),
            _factor("Op.", group="Lowest"): rating_cell(operating, strong=True),
            "Inventory governed by": where,
        }


def _postings(ratings: Ratings, units: System) -> Iterator[Row]:
    for posting in ratings.postings:
        limit = Cell(safe_load(posting, units), tone="fails") if posting.required else "none"
        yield {
            "Vehicle": posting.vehicle,
            Column("Weight", decimals=1): show_weight(posting.weight_kn, units),
            _factor("Rating factor"): rating_cell(posting.rating),
            Column("Posting", decimals=1): limit,
            "Governed by": _where(ratings, posting.rating, units),
        }


def _permits(ratings: Ratings, units: System) -> Iterator[Row]:
    refused = Cell("must not cross", tone="fails")
    for permit in ratings.bridge.permits:
        if rating := ratings.lowest(vehicle=permit.vehicle.name):
            yield {
                "Vehicle": permit.vehicle.name,
                "Permit": permit.kind,
                Column("Weight", decimals=1): show_weight(permit.vehicle.weight_kn, units),
                _factor("Rating factor"): rating_cell(rating),
                "Outcome": "passes" if rating.rating_factor >= 1 else refused,
                "Governed by": _where(ratings, rating, units),
            }
