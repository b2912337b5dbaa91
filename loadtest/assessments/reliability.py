"""The reliability index, before and after a test."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from loadtest.assessments.given import Given, estimate_notes
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, Phrase
from loadtest.project.assessments.bridge import Reliability
from loadtest.results.findings import Findings, Listing, Value
from rating import Rating, Ratings, rate
from rating.aashto.vehicles import HL93
from rating.assessments import reliability as method
from rating.assessments.effects import lane_effect
from rating.assessments.proof_load import proof_index
from rating.evaluation.phrases import place
from rating.sections.interface import EFFECT_WORDS

_TITLE = "Reliability"
_SOURCES = {False: "Lichtenstein 1993, chapter 3", True: "O'Riordan-Adjah 2017"}
_NOT_CHECKED = ("the bridge as a system", "fatigue and serviceability", "this site's own traffic")
_TARGETS = (
    f"The targets are {method.TARGET_INDEX['inventory']} at inventory level and "
    f"{method.TARGET_INDEX['operating']} at operating level."
)


class _Indexed(NamedTuple):
    beta: float
    rating: Rating
    prestressed: bool


def assess(keys: Reliability, given: Given) -> Findings:
    """From the stated moments if there are any, and else from every critical section."""
    return _of_member(keys) if keys.is_stated else _of_bridge(keys, given)


def _statistics(keys: Reliability, *, prestressed: bool, one_lane: bool) -> method.Statistics:
    if prestressed:
        return method.prestressed_statistics(keys.live_bias or 1.0)
    if keys.live_bias is None:
        text = (
            "The index depends on how long the traffic has to bring its heaviest load. "
            "Give {key}: 1.79 for 75 years, and 1.65 or 1.50 for two."
        )
        raise LoadTestError.of(text, key="live_bias")
    return method.hs20_statistics(keys.live_bias, one_lane=one_lane)


def _of_member(keys: Reliability) -> Findings:
    dead, live = keys.dead_knm or 0.0, keys.live_knm or 0.0
    statistics = _statistics(keys, prestressed=keys.prestressed, one_lane=keys.one_lane)
    strength = keys.resistance_knm or method.working_stress_strength(
        dead + live + keys.impact_knm, level=keys.level or "operating"
    )
    live += keys.impact_knm if keys.prestressed else 0.0
    margin = method.margin(strength, dead=dead, live=live, statistics=statistics)
    verdict, after = [f"Untested, {_index(margin.index)}."], None
    if keys.proved_knm:
        proved = method.after_proof(statistics, distress=keys.distress)
        after = proof_index(keys.proved_knm, dead=dead, live=live, statistics=proved)
        verdict.append(f"By the proof test alone, {_index(after)}.")
    values = [
        Value("resistance_knm", "Nominal resistance", strength),
        Value("mean_resistance_knm", "Mean resistance", margin.mean_resistance),
        Value("mean_load_knm", "Mean load", margin.mean_load),
        Value("sigma_load_knm", "Its standard deviation", margin.sigma_load),
        *_values(margin.index, after),
    ]
    return Findings(
        _TITLE,
        [*verdict, _TARGETS],
        values,
        notes=list(_flattery(keys, keys.prestressed)),
        not_checked=_NOT_CHECKED,
        source=_SOURCES[keys.prestressed],
    )


def _of_bridge(keys: Reliability, given: Given) -> Findings:
    ratings = rate(given.needs_bridge(), measured=given.measured)
    indexed = list(_indices(keys, ratings))
    by_code = [each for each in indexed if each.rating.distribution == "code"]
    tested = [each for each in indexed if each.rating.distribution == "measured"]
    before = min(by_code, key=_rank)
    after = min((each for each in indexed if each.rating.counts), key=_rank)

    def sentence(opening: str, each: _Indexed) -> str:
        where = place(ratings.bridge, each.rating)
        return Phrase(
            "{when}, {index}: {where}.", when=opening, index=_index(each.beta), where=where
        )

    verdict = [sentence("With the code's factors", before), _TARGETS]
    notes = list(_flattery(keys, any(each.prestressed for each in indexed)))
    if tested:
        verdict.insert(0, sentence("After the test", after))
        notes += estimate_notes(ratings.bridge.measured)
    elif given.results is not None:
        text = "The test settled no distribution factor, so it changes no index."
        notes.append(Note("nothing-measured", text))
    if "reinforced" in ratings.bridge.materials:
        text = "The statistics of resistance were not derived for reinforced concrete."
        notes.append(Note("statistics-not-for-concrete", text))
    shown = dict.fromkeys(_place(each.rating) for each in (before, after, *tested))
    return Findings(
        _TITLE,
        verdict,
        _values(before.beta, after.beta if tested else None),
        [_listing(list(shown), by_code, tested)],
        notes=notes,
        not_checked=(*_NOT_CHECKED, *ratings.not_checked),
        unconfirmed=[f"the provision {key}" for key in after.rating.unconfirmed],
        source="; ".join(dict.fromkeys(_SOURCES[each.prestressed] for each in indexed)),
    )


def _indices(keys: Reliability, ratings: Ratings) -> Iterator[_Indexed]:
    bridge = ratings.bridge
    beam, hs20 = cache(bridge.beam), cache(lane_effect)
    for each in ratings.select(vehicle=HL93, limit_state="strength", level="inventory"):
        prestressed = bridge.section(each.girder, each.station_m).material == "prestressed"
        lane = each.live_load
        if not prestressed:
            lane = hs20(beam(each.girder), each.station_m, each.effect).static
        one_lane = bridge.roadway.lanes == 1
        statistics = _statistics(keys, prestressed=prestressed, one_lane=one_lane)
        margin = method.margin(
            max(each.capacity, 0.0),
            dead=each.dc + each.dw,
            live=each.df * lane,
            statistics=statistics,
        )
        yield _Indexed(margin.index, each, prestressed)


def _flattery(keys: Reliability, prestressed: bool) -> Iterator[Note]:
    if prestressed and keys.live_bias is None:
        yield Note(
            "flattering-bias",
            "A live-load bias of 1 is the low end of 1 to 1.8, and flatters the index.",
            severity="unsafe",
        )


def _rank(each: _Indexed) -> float:
    return round(each.beta, 9)


def _place(rating: Rating) -> tuple[int, float, str]:
    return rating.girder, rating.station_m, EFFECT_WORDS[rating.effect]


def _index(beta: float) -> str:
    return f"the index is {beta:.2f} (failure probability {method.failure_probability(beta):.1e})"


def _values(before: float, after: float | None) -> list[Value]:
    values = []
    for suffix, when, beta in (("", "before", before), ("_after", "after", after)):
        chance = None if beta is None else method.failure_probability(beta)
        values += [
            Value(f"beta{suffix}", f"Index {when} a test", beta, 2),
            Value(f"failure_probability{suffix}", "Probability of failure", chance, "scientific"),
        ]
    return values


def _listing(
    places: list[tuple[int, float, str]], by_code: list[_Indexed], tested: list[_Indexed]
) -> Listing:
    def lowest(found: list[_Indexed], at: tuple[int, float, str]) -> tuple[float | None, ...]:
        here = min((each for each in found if _place(each.rating) == at), key=_rank, default=None)
        return (here.rating.df, here.beta) if here else (None, None)

    def row(at: tuple[int, float, str]) -> Iterator[Value]:
        (df, beta), (df_after, beta_after) = lowest(by_code, at), lowest(tested, at)
        yield Value("girder", "Girder", at[0])
        yield Value("station_m", "Station", at[1], 2)
        yield Value("effect", "Effect", at[2])
        yield Value("df", "Code factor", df, 3)
        yield Value("beta", "Index", beta, 2)
        yield Value("df_after", "Measured factor", df_after, 3)
        yield Value("beta_after", "Index after", beta_after, 2)

    rows = [list(row(at)) for at in places]
    return Listing("sections", "The lowest sections, and those tested", rows)
