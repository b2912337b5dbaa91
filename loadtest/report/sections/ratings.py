"""The rating table, with code and measured side by side, and the ratings along the bridge."""

from collections import defaultdict
from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from loadtest.base.units import System, symbol, to_shown
from loadtest.report.page import Chapter
from loadtest.report.plots import GREY, INK, RED, embed, house_style, new_figure, series_style
from loadtest.report.selection import lowest_of_each, tested
from loadtest.report.tables import Cell, Column, Row, between, number, table
from loadtest.report.wording import limit_state
from loadtest.report.words import girders_together, rating_cell
from rating import Rating, Ratings
from rating.aashto.vehicles import HL93
from rating.evaluation.results import rank
from rating.sections.interface import EFFECT_WORDS

_check = attrgetter("check", "girder", "station_m", "effect", "limit_state")


def section(ratings: Ratings, units: System) -> Chapter:
    """LRFR for HL-93: each girder's lowest in each effect, and every named or tested section."""
    values = {
        "count": ratings.count,
        "plot": _plot(ratings, units),
        "checks": table(girders_together(_checks(ratings, units)), units),
        "tested": bool(tested(ratings)),
        "estimated": any(each.estimate for each in ratings.bridge.measured),
        "moment": symbol("knm", units),
        "force": symbol("kn", units),
    }
    return Chapter("ratings", "Ratings", values)


@house_style()
def _plot(ratings: Ratings, units: System) -> str:
    design = [r for r in ratings.design if r.counts and not r.stated]
    scale, governing = to_shown(1.0, "m", units), ratings.governing
    supports = ratings.bridge.supports_m
    figure = new_figure(2.5)
    axes = figure.subplots()
    for index, (effect, word) in enumerate(EFFECT_WORDS.items()):
        if found := _envelope([r for r in design if r.effect == effect]):
            breaks = {round(station_m, 3): np.nan for station_m in supports}  # where it has none
            stations_m, factors = np.array(sorted((breaks | found).items())).T
            line = {"marker": ".", "label": word.capitalize(), **series_style(index)}
            axes.plot(scale * stations_m, factors, **line)
    worst = scale * governing.station_m, governing.rating_factor
    axes.plot(*worst, "o", color=INK, fillstyle="none", ms=9, label="Governs", clip_on=False)
    axes.axhline(1, color=RED, linewidth=0.9, linestyle="--")
    foot = axes.get_xaxis_transform()
    axes.plot(
        np.multiply(supports, scale), [0.025] * len(supports), "^", color=GREY, ms=7, transform=foot
    )
    axes.set_ylim(min(0, 1.3 * governing.rating_factor), max(4, 4 * governing.rating_factor))
    axes.set(xlabel=f"Station ({symbol('m', units)})", ylabel="Rating factor")
    axes.margins(x=0.015)
    figure.legend(loc="outside right upper")
    return embed(figure)


def _envelope(ratings: list[Rating]) -> dict[float, float]:
    """The lowest factor by station. One that the weakest girder lacks is kept only as a dip."""
    lowest: dict[float, float] = {}
    for rating in sorted(ratings, key=attrgetter("rating_factor"), reverse=True):
        lowest[round(rating.station_m, 3)] = rating.rating_factor
    if not ratings:
        return lowest
    weakest = min(ratings, key=attrgetter("rating_factor")).girder
    its_m = sorted({round(r.station_m, 3) for r in ratings if r.girder == weakest})
    line = [lowest[at_m] for at_m in its_m]
    return {at_m: low for at_m, low in lowest.items() if low <= np.interp(at_m, its_m, line)}


def _checks(ratings: Ratings, units: System) -> Iterator[Row]:
    design = ratings.select(vehicle=HL93)
    family: dict[object, dict[tuple[str, str], Rating]] = defaultdict(dict)
    for rating in design:
        family[_check(rating)][rating.distribution, rating.level] = rating
    named = {check.name for check in ratings.bridge.checks}
    counting = [rating for rating in design if rating.counts and rating.level == "inventory"]
    by_code = [r for r in design if r.distribution == "code" and r.level == "inventory"]
    wanted = {
        _check(rating)
        for among in (counting, by_code)
        for rating in lowest_of_each((r for r in among if not r.stated), "girder", "effect")
    }
    asked = [r for r in counting if r.check in named or r.distribution == "measured"]
    wanted |= {_check(r) for r in lowest_of_each(asked, "check", "girder", "station_m", "effect")}
    wanted |= {_check(r) for r in asked if r.limit_state == "strength"}
    for rating in sorted(counting, key=rank):
        if _check(rating) in wanted:
            name = rating.check if rating.check in named else ""
            yield _row(family[_check(rating)], name, ratings.governing, units)


def _row(family: dict[tuple[str, str], Rating], name: str, governing: Rating, units: System) -> Row:
    """A check, rounded so that girders which print alike are equal."""
    code, measured = family["code", "inventory"], family.get(("measured", "inventory"))

    def given(field: str, unit: str, decimals: int, rating: Rating = code) -> Cell:
        text = number(getattr(rating, field), unit, units, decimals=decimals)
        return Cell(text, note="s" if field in rating.stated else "")

    def factors(rating: Rating | None, group: str) -> Row:
        operating = rating and family[rating.distribution, "operating"]
        counts = rating.rating_factor if rating and rating.counts else np.nan
        governs = abs(counts - governing.rating_factor) < 1e-9
        return {
            Column("DF", decimals=3, group=group): given("df", "", 3, rating) if rating else None,
            Column("Inv.", decimals=2, group=group): rating_cell(rating, strong=governs),
            Column("Op.", decimals=2, group=group): rating_cell(operating),
        }

    ends = measured.interval if measured else None
    return {
        "Girder": code.girder,
        "Effect": Cell(EFFECT_WORDS[code.effect], note=name),
        Column("Station", "m", 2): code.station_m,
        "Limit state": Cell(limit_state(code), note=f"K = {code.k:.2f}" if code.k != 1 else ""),
        Column("C", decimals=0): given("capacity", code.unit, 0),
        Column("DC", decimals=0): given("dc", code.unit, 0),
        Column("DW", decimals=0): given("dw", code.unit, 0),
        Column("LL", decimals=0): given("live_load", code.unit, 0),
        **factors(code, "Code"),
        **factors(measured, "Measured"),
        Column("Inv., 95 %", decimals=2, group="Measured"): between(ends, "", units, 2),
    }
