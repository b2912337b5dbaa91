"""Bridges other than Vernon Avenue, the odd ones above all."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from rating import (
    Check,
    Diagnostic,
    Girder,
    MeasuredFactor,
    Permit,
    RatingError,
    Segment,
    Vehicle,
    rate,
)
from rating.aashto.provisions import STATEMENTS, Options, Provisions
from tests.rating.bridges import EDGE, INNER, LOADS, at, rated, simple, warned

DC, DW = 2.472 + 9.991 + 0.519 + 3.278, 1.32
CODE = at(rated(simple()), 2, 10)


def test_a_simple_span_by_hand():
    truck = 142.343 * 5 + (142.343 + 35.586) * (5 - 4.2672 / 2)
    live = 1.33 * truck + 9.340 * 50
    expected = (6314.73, DC * 50, DW * 50, live)
    assert (CODE.capacity, CODE.dc, CODE.dw, CODE.live_load) == pytest.approx(expected, rel=2e-4)
    ratings = rated(simple())
    assert {rating.effect for rating in ratings.ratings} == {"positive-moment", "shear"}
    assert "Lane-type legal" not in {rating.vehicle for rating in ratings.ratings}


def test_the_deck_weighs_what_stands_over_each_girder():
    ratings = rate(simple(loads={}))
    for girder, width_m in ((1, 1.8575), (2, 2.25)):
        deck = (width_m * 0.2 + 0.305 * 0.045) * 23.56
        assert at(ratings, girder, 10).dc == pytest.approx((2.472 + deck) * 50)
    assert warned(ratings, "No curbs, rails or surfacing")


def test_separate_spans_rate_as_each_does_alone():
    ratings = rate(simple(spans_m=(12.0, 20.0), continuous=False))
    assert at(ratings, 2, 22).rating_factor == pytest.approx(CODE.rating_factor, rel=1e-4)
    end = at(rated(simple()), 2, 0, "shear")
    assert at(ratings, 2, 12, "shear").rating_factor == pytest.approx(end.rating_factor, rel=1e-4)


@pytest.mark.parametrize("seed", range(2))
def test_a_bridge_turned_end_for_end_rates_the_same(seed):
    rng = np.random.default_rng(seed)
    spans, curbs = tuple(rng.uniform(8, 25, 2 + seed)), tuple(rng.uniform(0.2, 0.7, 2))
    length, start, end = sum(spans), spans[0] - 2.2, spans[0] + 3.1

    def bridge(way, segment):
        girders = (Girder(INNER, segments=(segment,), **LOADS), Girder(EDGE), Girder(INNER))
        return replace(simple(), spans_m=spans[::way], curbs_m=curbs[::way], girders=girders[::way])

    def factors(ratings, turned):
        return {
            (
                4 - r.girder if turned else r.girder,
                round(length - r.station_m if turned else r.station_m, 3) + 0,
                *(r.effect, r.method, r.limit_state, r.vehicle, r.level),
            ): r.rating_factor
            for r in ratings.ratings
            if r.rating_factor < 20
        }

    forward = factors(rate(bridge(1, Segment(start, end, EDGE))), False)
    back = factors(rate(bridge(-1, Segment(length - end, length - start, EDGE))), True)
    assert len(forward.keys() ^ back.keys()) < 5
    assert max(abs(forward[key] / back[key] - 1) for key in forward.keys() & back.keys()) < 1e-6


def test_a_heavier_pier_section_attracts_moment_and_its_ends_are_checked():
    two_spans = {"spans_m": (20.0, 20.0), "count": 2, "girder_spacing_m": 3.5}
    even = rate(simple(**two_spans))
    stepped = rate(simple(**two_spans, segments=(Segment(16.7, 23.3, EDGE),)))
    pier, before = (at(r, 1, 20, "negative-moment") for r in (stepped, even))
    assert before.dc == pytest.approx(DC * 50)
    assert 1.05 * before.dc < pier.dc < 1.25 * before.dc
    assert pier.live_load > 1.03 * before.live_load
    assert at(stepped, 1, 16.7, "negative-moment").capacity < 0.85 * 3525
    assert before.capacity <= 0.85 * 3525  # two girders have no redundancy
    assert at(even, 1, 0, "shear").capacity == pytest.approx(2844.52, rel=1e-4)


def test_a_short_corroded_length_between_tenth_points_is_found():
    corroded = Segment(10.7, 11.2, replace(INNER, bottom_flange_loss_mm=12))
    sound = simple(options=Options(condition="poor"))
    girders = list(sound.girders)
    girders[2] = replace(girders[2], segments=(corroded,))
    ratings = rate(replace(sound, girders=tuple(girders)))
    assert (ratings.governing.girder, ratings.governing.station_m) == (3, 10.7)
    assert at(ratings, 2, 10).capacity == pytest.approx(0.85 * CODE.capacity)
    for unaffected in ({"limit_state": "service"}, {"method": "lfr", "vehicle": "HS20"}):
        expected = at(rated(simple()), 2, 10, **unaffected).capacity
        assert at(ratings, 2, 10, **unaffected).capacity == pytest.approx(expected)


def test_a_short_span_beside_a_long_one_hogs_throughout_and_lifts():
    ratings = rate(simple(spans_m=(7.0, 30.0), count=3))
    assert at(ratings, 2, 2.1, "negative-moment").dc > 0
    assert warned(ratings, "lifts the girders at 0.00 m")


def test_a_bridge_that_cannot_carry_itself_is_closed():
    ratings = rate(simple(loads=LOADS | {"dw_kn_per_m": 90}))
    assert ratings.governing.rating_factor < 0
    assert "no capacity for live load" in ratings.warnings[0]
    assert {posting.load_kn for posting in ratings.postings} == {0}


def test_a_weak_bridge_is_posted_by_its_lowest_legal_rating():
    ratings = rate(simple(spans_m=(30.0,), loads=LOADS | {"dw_kn_per_m": 7}))
    posting = next(posting for posting in ratings.postings if posting.vehicle == "SU7")
    factor = min(r.rating_factor for r in ratings.ratings if r.vehicle == "SU7")
    assert 0.3 < factor < 1
    assert posting.load_kn == pytest.approx(344.737 * (factor - 0.3) / 0.7, rel=1e-5)


def test_permits():
    axle = Vehicle("axle", (400.0,), ())
    permits = (Permit(axle), Permit(replace(axle, name="crawl"), "escorted", 0.0))
    ratings = rate(simple(permits=permits, options=Options(adtt=1000)))
    routine, crawl = (
        at(ratings, 2, 0, "shear", vehicle=v, level="permit") for v in ("axle", "crawl")
    )
    assert (routine.live_load, routine.gamma_ll, routine.df) == pytest.approx((532, 1.2, 0.770674))
    assert (crawl.live_load, crawl.gamma_ll, crawl.df) == pytest.approx((400, 1.1, 0.655276 / 1.2))
    assert crawl.unconfirmed == ("special_permit_divisor",)
    with pytest.raises(RatingError, match="already a vehicle 'SU4'"):
        rate(simple(permits=(Permit(replace(axle, name="SU4")),)))


@pytest.mark.parametrize(
    ("test", "df"),
    [
        ({"one_lane": 0.3, "multi_lane": 0.45}, 0.45),
        ({"one_lane": 0.5, "multi_lane": 0.45}, 0.5),
        ({"one_lane": 0.3, "multi_lane": None}, None),  # never in place of a multi-lane factor
        ({"one_lane": 0.9, "multi_lane": None}, 0.9),
        ({"one_lane": None, "multi_lane": None, "at_least": 0.9}, 0.9),
        ({"one_lane": None, "multi_lane": None, "at_least": 0.5}, None),
        ({"one_lane": None, "multi_lane": 0.3}, 0.4492),  # the code's for one lane
        ({"one_lane": 0.6, "multi_lane": 0.9}, 0.9),
    ],
)
def test_which_measured_factor_counts(test, df):
    ratings = rate(simple(), measured=[MeasuredFactor(2, 9.3, **test)])
    measured = ratings.lowest(distribution="measured")
    assert (measured and round(measured.df, 4)) == df
    assert at(ratings, 2, 9.3).counts == (df is None)
    lowered = df == 0.9
    assert (ratings.governing.distribution == "measured") == lowered
    assert warned(ratings, "exceeds the code's") == lowered
    if not lowered:
        assert ratings.governing == rated(simple()).governing


def test_a_test_that_raises_one_side_of_a_pier_does_not_hide_the_other():
    bridge = simple(spans_m=(10.0, 30.0), skew_deg=45, continuous=False)
    by_code = at(rate(bridge), 2, 10, "shear")  # the long span's, whose skew correction is larger
    seen = MeasuredFactor(2, 10, None, None, effect="shear", at_least=0.99 * by_code.df)
    ratings = rate(bridge, measured=[seen])
    assert at(ratings, 2, 10, "shear", distribution="measured").df == seen.at_least
    here = {"girder": 2, "station_m": 10, "vehicle": "HL-93", "level": "inventory"}
    assert ratings.lowest(**here) == by_code


def test_on_a_one_lane_bridge_the_one_lane_factor_counts():
    ratings = rate(simple(girder_spacing_m=1.5), measured=[MeasuredFactor(2, 10, 0.3, None)])
    assert at(ratings, 2, 10, distribution="measured").df == 0.3


def test_a_models_moments_stand_beside_the_codes_and_never_govern():
    def moments(stations_m, *, sense):
        return np.where(stations_m == 10, 0.9 * CODE.live_load, np.nan) * np.ones((4, 1))

    model = SimpleNamespace(description="test", design_moments_knm=moments)
    ratings = rate(simple(), model=model, measured=[MeasuredFactor(2, 10, 0.3, 0.45)])
    found = at(ratings, 2, 10, distribution="model")
    assert found.rating_factor == pytest.approx(CODE.rating_factor * CODE.df / 0.9)
    assert {r.station_m for r in ratings.ratings if r.distribution == "model"} == {10}
    assert ratings.governing.distribution == "code"
    assert all(warned(ratings, words) for words in ("more than the measured", "below the"))


def test_k_scales_the_tested_section_by_each_vehicles_own_ratio():
    test = Diagnostic(2, 10, 6.0, 5.0, test_effect=0.6 * CODE.live_load, extrapolates=True)
    ratings = rate(simple(), diagnostics=[test, replace(test, girder=3, measured=7.5)])
    assert at(ratings, 2, 10).rating_factor == pytest.approx(1.16 * CODE.rating_factor)
    assert at(ratings, 2, 10, vehicle="Type 3", level="legal").k == pytest.approx(1.2)
    assert at(ratings, 2, 10).unconfirmed == ("kb_table",)
    assert at(ratings, 2, 8).k == 1
    assert (ratings.governing.girder, ratings.governing.k) == (3, pytest.approx(0.84))
    assert warned(ratings, "Girder 3 at 10.00 m moved 25% more")
    with pytest.raises(RatingError, match="both a measured distribution factor and"):
        rate(simple(), diagnostics=[test], measured=[MeasuredFactor(2, 10, 0.3, 0.45)])


def test_provisions_can_be_overridden():
    assert set(STATEMENTS) == set(Provisions.__slots__)
    provisions = Provisions(legal_dynamic_allowance=0.1, lfr_overload=False, asr_shear=False)
    ratings = rate(simple(provisions=provisions, options=Options(surfacing_measured=True)))
    legal = {"vehicle": "SU4", "level": "legal"}
    usual = at(rated(simple()), 2, 10, **legal).live_load
    assert at(ratings, 2, 10, **legal).live_load == pytest.approx(usual * 1.1 / 1.33)
    assert at(ratings, 2, 10).gamma_dw == 1.25
    assert not ratings.select(method="lfr", limit_state="service")
    assert not ratings.select(method="asr", effect="shear")
    assert warned(ratings, "overridden: legal_dynamic_allowance, lfr_overload and asr_shear")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"count": 1}, "girders should list 2"),
        ({"skew_deg": 65}, "skew_deg"),
        ({"spans_m": (float("nan"),)}, "spans_m"),
        ({"curbs_m": (0.4, 7.8)}, "curbs_m leave"),
        ({"checks": (Check("far", 2, 21),)}, r"checks\[1\].station_m"),
        ({"checks": (Check("hog", 2, 10, "negative-moment"),)}, "'hog': Live load causes no"),
        ({"measured": (MeasuredFactor(5, 10, 0.3, 0.4),)}, r"measured\[1\].girder"),
        ({"segments": (Segment(2, 6, EDGE), Segment(5, 9, EDGE))}, "overlap"),
    ],
)
def test_refusals_name_the_parameter(changes, message):
    with pytest.raises(RatingError, match=message):
        rate(simple(**changes))


def test_a_factor_for_an_effect_that_is_not_there_is_called_unused():
    at_the_end = MeasuredFactor(2, 0, one_lane=0.4, multi_lane=0.5)
    assert warned(rate(simple(), measured=[at_the_end]), "girder 2 at 0.00 m is not used")
    assert not warned(rate(simple(), measured=[replace(at_the_end, effect="shear")]), "not used")


def test_an_ordinary_bridge_has_no_warning_and_what_may_be_unsafe_comes_first():
    assert {note.severity for note in rated(simple()).notes} == {"info"}
    assert rated(simple()).warnings == ()
    moved_more = Diagnostic(2, 10, 5.0, 6.0, test_effect=500)
    first, *others = rate(simple(brace_spacing_m=None), diagnostics=[moved_more]).warnings
    assert (first.code, first.severity, first.subject) == ("moved-more", "unsafe", "girder 2")
    assert first.values["at_m"] == 10
    assert [note.code for note in others] == ["no-braces", "unconfirmed-provisions"]  # Kb


@pytest.mark.parametrize(("girders", "severity"), [([2], "check"), ([1, 2, 3, 4], "unsafe")])
def test_a_factor_below_the_models_is_unsafe_once_the_bridges_rating_rests_on_it(girders, severity):
    def moments(stations_m, *, sense):
        return np.where(stations_m == 10, 0.5 * CODE.live_load, np.nan) * np.ones((4, 1))

    model = SimpleNamespace(description="test", design_moments_knm=moments)
    tests = [MeasuredFactor(g, at_m, 0.3, 0.45) for g in girders for at_m in (8, 10, 12)]
    notes = rate(simple(), model=model, measured=tests).notes
    assert [note.severity for note in notes if note.code == "measured-below-model"] == [severity]
