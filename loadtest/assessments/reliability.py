"""The reliability index, before and after a test."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from loadtest.assessments.base import BridgeAssessment, Given, estimate_warnings
from loadtest.base.errors import LoadTestError
from loadtest.report.wording import place
from loadtest.results.findings import Findings, Heading, Listing, Value
from rating import Rating, Ratings, rate
from rating.aashto.vehicles import HL93
from rating.assessments import reliability as method
from rating.assessments.effects import lane_effect
from rating.assessments.proof_load import proof_index
from rating.sections.interface import EFFECT_WORDS

_TITLE = "Reliability"
_SOURCES = {False: "Lichtenstein 1993, chapter 3", True: "O'Riordan-Adjah 2017"}
_NOT_CHECKED = ("the bridge as a system", "fatigue and serviceability", "this site's own traffic")
_TARGETS = (
    f"The targets are {method.TARGET_INDEX['inventory']} at inventory level and "
    f"{method.TARGET_INDEX['operating']} at operating level."
)
_STATED = ("dead_knm", "live_knm", "impact_knm", "resistance_knm", "level", "proved_knm")
_FLAGS = ("one_lane", "prestressed", "distress")


class _Indexed(NamedTuple):
    beta: float
    rating: Rating
    prestressed: bool


class Reliability(BridgeAssessment):
    """The reliability index and probability of failure, before and after a test.

    Give a bridge, or state the nominal moments of one member.

    Example: dic assess reliability bridge.toml --live-bias 1.79
    """

    type: Literal["reliability"] = "reliability"
    live_bias: Annotated[
        Annotated[float, Field(ge=0.5, le=3)] | None,
        Field(
            description="Mean heaviest load over HS20: 1.79 in 75 years, 1.65 or 1.50 in two. "
            "For prestressed girders it is over HL-93, and 1 unless given."
        ),
    ] = None
    dead_knm: Annotated[NonNegativeFloat | None, Field(description="Dead load.")] = None
    live_knm: Annotated[PositiveFloat | None, Field(description="Static live load.")] = None
    impact_knm: Annotated[NonNegativeFloat, Field(description="The code's impact.")] = 0.0
    resistance_knm: Annotated[PositiveFloat | None, Field(description="Nominal strength.")] = None
    level: Annotated[
        method.Level | None,
        Field(description="In place of a strength: the level at which working stress rates 1."),
    ] = None
    proved_knm: Annotated[
        PositiveFloat | None, Field(description="The live load carried in a proof test.")
    ] = None
    distress: Annotated[bool, Field(description="Distress stopped that test.")] = False
    one_lane: Annotated[bool, Field(description="The stated live load is of one lane.")] = False
    prestressed: Annotated[bool, Field(description="The stated member is prestressed.")] = False

    @model_validator(mode="after")
    def _check_stated(self) -> Self:
        if not self._is_stated:
            return self
        if self.bridge or self.results:
            raise ValueError(
                "Give a bridge or the moments of one member, not both. "
                "For a bridge after a proof test, use proof-load."
            )
        if None in (self.dead_knm, self.live_knm) or bool(self.resistance_knm) == bool(self.level):
            raise ValueError("Give dead_knm, live_knm, and either resistance_knm or a level.")
        if self.prestressed and (self.proved_knm or self.level):
            raise ValueError("A level and proved_knm go with the HS20 statistics, not prestressed.")
        return self

    @property
    def _is_stated(self) -> bool:
        return not self.model_fields_set.isdisjoint((*_STATED, *_FLAGS))

    def assess(self, given: Given) -> Findings:
        """From the stated moments if there are any, and else from every critical section."""
        return self._of_member() if self._is_stated else self._of_bridge(given)

    def _statistics(self, *, prestressed: bool, one_lane: bool) -> method.Statistics:
        if prestressed:
            return method.prestressed_statistics(self.live_bias or 1.0)
        if self.live_bias is None:
            raise LoadTestError(
                "The index depends on how long the traffic has to bring its heaviest load. Give "
                "live_bias (--live-bias): 1.79 for 75 years, and 1.65 or 1.50 for two."
            )
        return method.hs20_statistics(self.live_bias, one_lane=one_lane)

    def _of_member(self) -> Findings:
        dead, live = self.dead_knm or 0.0, self.live_knm or 0.0
        statistics = self._statistics(prestressed=self.prestressed, one_lane=self.one_lane)
        strength = self.resistance_knm or method.working_stress_strength(
            dead + live + self.impact_knm, level=self.level or "operating"
        )
        live += self.impact_knm if self.prestressed else 0.0
        margin = method.margin(strength, dead=dead, live=live, statistics=statistics)
        verdict, after = [f"Untested, {_index(margin.index)}."], None
        if self.proved_knm:
            proved = method.after_proof(statistics, distress=self.distress)
            after = proof_index(self.proved_knm, dead=dead, live=live, statistics=proved)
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
            warnings=list(self._flattery(self.prestressed)),
            not_checked=_NOT_CHECKED,
            source=_SOURCES[self.prestressed],
        )

    def _of_bridge(self, given: Given) -> Findings:
        ratings = rate(given.needs_bridge(), measured=given.measured)
        indexed = list(self._indices(ratings))
        by_code = [each for each in indexed if each.rating.distribution == "code"]
        tested = [each for each in indexed if each.rating.distribution == "measured"]
        before = min(by_code, key=_rank)
        after = min((each for each in indexed if each.rating.counts), key=_rank)

        def sentence(opening: str, each: _Indexed) -> str:
            return f"{opening}, {_index(each.beta)}: {place(ratings, each.rating, given.units)}."

        verdict = [sentence("With the code's factors", before), _TARGETS]
        warnings = list(self._flattery(any(each.prestressed for each in indexed)))
        if tested:
            verdict.insert(0, sentence("After the test", after))
            warnings += estimate_warnings(ratings.bridge.measured)
        elif given.results is not None:
            warnings.append("The test settled no distribution factor, so it changes no index.")
        if "reinforced" in ratings.bridge.materials:
            warnings.append(
                "The statistics of resistance were not derived for reinforced concrete."
            )
        shown = dict.fromkeys(_place(each.rating) for each in (before, after, *tested))
        return Findings(
            _TITLE,
            verdict,
            _values(before.beta, after.beta if tested else None),
            [_listing(list(shown), by_code, tested)],
            warnings=warnings,
            not_checked=(*_NOT_CHECKED, *ratings.not_checked),
            unconfirmed=[f"the provision {key}" for key in after.rating.unconfirmed],
            source="; ".join(dict.fromkeys(_SOURCES[each.prestressed] for each in indexed)),
        )

    def _indices(self, ratings: Ratings) -> Iterator[_Indexed]:
        bridge = ratings.bridge
        beam, hs20 = cache(bridge.beam), cache(lane_effect)
        for each in ratings.select(vehicle=HL93, limit_state="strength", level="inventory"):
            prestressed = bridge.section(each.girder, each.station_m).material == "prestressed"
            lane = each.live_load
            if not prestressed:
                lane = hs20(beam(each.girder), each.station_m, each.effect).static
            one_lane = bridge.roadway.lanes == 1
            statistics = self._statistics(prestressed=prestressed, one_lane=one_lane)
            margin = method.margin(
                max(each.capacity, 0.0),
                dead=each.dc + each.dw,
                live=each.df * lane,
                statistics=statistics,
            )
            yield _Indexed(margin.index, each, prestressed)

    def _flattery(self, prestressed: bool) -> Iterator[str]:
        if prestressed and self.live_bias is None:
            yield "A live-load bias of 1 is the low end of 1 to 1.8, and flatters the index."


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

    headings = (
        Heading("girder", "Girder"),
        Heading("station_m", "Station", 2),
        Heading("effect", "Effect"),
        Heading("df", "Code factor", 3),
        Heading("beta", "Index", 2),
        Heading("df_after", "Measured factor", 3),
        Heading("beta_after", "Index after", 2),
    )
    rows = [(*at, *lowest(by_code, at), *lowest(tested, at)) for at in places]
    return Listing("sections", "The lowest sections, and those tested", headings, rows)
