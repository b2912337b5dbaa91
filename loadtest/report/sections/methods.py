"""The rating methods compared, and the legal and permit loads."""

from collections.abc import Iterator

from loadtest.base.units import System
from loadtest.report.page import Chapter
from loadtest.report.selection import METHODS, tested
from loadtest.report.tables import Cell, Column, ReportTable, Row, table
from loadtest.report.wording import limit_state, place, show_weight
from loadtest.report.words import rating_cell
from rating import Rating, Ratings
from rating.evaluation.results import Posting
from rating.sections.interface import EFFECT_WORDS


def section(ratings: Ratings, units: System) -> Chapter:
    """The bridge's lowest rating by each method, and for each vehicle."""
    values = {
        "methods": _methods(ratings, units),
        "tested": bool(tested(ratings)),
        "by_stress": bool(ratings.select(method="asr")),
        "modelled": bool(ratings.select(distribution="model")),
        "postings": _postings(ratings, units),
        "permits": _permits(ratings, units),
    }
    return Chapter("methods", "Methods and posting", values)


def _where(ratings: Ratings, rating: Rating, units: System) -> str:
    return f"{place(ratings, rating, units)}, {limit_state(rating)}"


def _methods(ratings: Ratings, units: System) -> ReportTable:
    by_stress = bool(ratings.select(method="asr"))

    def rows() -> Iterator[Row]:
        for name, fields in METHODS.items():
            if name == "ASR" and not by_stress:
                continue
            inventory = ratings.lowest(level="inventory", **fields)
            if not inventory or ("measured" in name and not tested(ratings)):
                yield name, *[None] * (len(EFFECT_WORDS) + 2), "not available"
                continue
            by_effect = (
                ratings.lowest(level="inventory", effect=e, **fields) for e in EFFECT_WORDS
            )
            yield (
                name,
                *map(rating_cell, by_effect),
                rating_cell(inventory, strong=True),
                rating_cell(ratings.lowest(level="operating", **fields), strong=True),
                _where(ratings, inventory, units),
            )

    columns = (
        Column("Method"),
        *(Column(w.capitalize(), decimals=2, group="Inventory") for w in EFFECT_WORDS.values()),
        Column("Inv.", decimals=2, group="Lowest"),
        Column("Op.", decimals=2, group="Lowest"),
        Column("Inventory governed by"),
    )
    return table(columns, rows(), units)


def _postings(ratings: Ratings, units: System) -> ReportTable:
    def limit(posting: Posting) -> Cell:
        if not posting.required:
            return Cell("none")
        load = show_weight(posting.load_kn, units) if posting.load_kn > 0 else "closed"
        return Cell(load, tone="fails")

    columns = (
        Column("Vehicle"),
        Column("Weight", decimals=1),
        Column("Rating factor", decimals=2),
        Column("Posting", decimals=1),
        Column("Governed by"),
    )
    rows = (
        (
            posting.vehicle,
            show_weight(posting.weight_kn, units),
            rating_cell(posting.rating),
            limit(posting),
            _where(ratings, posting.rating, units),
        )
        for posting in ratings.postings
    )
    return table(columns, rows, units)


def _permits(ratings: Ratings, units: System) -> ReportTable:
    columns = (
        Column("Vehicle"),
        Column("Permit"),
        Column("Weight", decimals=1),
        Column("Rating factor", decimals=2),
        Column("Outcome"),
        Column("Governed by"),
    )
    rows = (
        (
            permit.vehicle.name,
            permit.kind,
            show_weight(permit.vehicle.weight_kn, units),
            rating_cell(rating),
            "passes" if rating.rating_factor >= 1 else Cell("must not cross", tone="fails"),
            _where(ratings, rating, units),
        )
        for permit in ratings.bridge.permits
        if (rating := ratings.lowest(vehicle=permit.vehicle.name))
    )
    return table(columns, rows, units)
