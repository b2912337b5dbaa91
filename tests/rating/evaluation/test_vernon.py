"""The Vernon Avenue Bridge, from its description to every corrected factor of Peddle 2011."""

import pickle
from dataclasses import replace

import pytest

from rating import Check, MeasuredFactor, rate
from rating.evaluation.equation import rating_factor
from tests.rating.bridges import VERNON, at, rated, warned
from tests.rating.peddle import TABLES

TESTED = replace(
    VERNON, measured=(MeasuredFactor(3, 23.5, 0.3205, 0.441229, 0.002, 0.004, estimate=True),)
)
PLACES = {"positive": (23.5, "positive-moment"), "negative": (11.75, "negative-moment")}


@pytest.mark.parametrize("row", TABLES, ids="-".join)
def test_corrected_factors(row):
    (method, girder, region), (inputs, _, corrected) = row, TABLES[row]
    place = (3 if girder == "interior" else 1, *PLACES[region])
    fields = {
        "lfr": {"method": "lfr", "vehicle": "HS20"},
        "asr": {"method": "asr", "vehicle": "HS20", "limit_state": "service"},
        "measured": {"distribution": "measured"} if place[:2] == (3, 23.5) else {"counts": True},
    }.get(method, {})
    found = [at(rated(TESTED), *place, level=v, **fields) for v in ("inventory", "operating")]
    factors = [rating.rating_factor for rating in found]
    if method == "model":  # his factored CSiBridge moments, against our capacity
        keys = {"dc": inputs[1], "dw": 0, "live_load": inputs[2] / 1.75, "df": 1}
        keys |= {"gamma_dc": 1, "gamma_dw": 1}
        factors = [rating_factor(r.capacity, gamma_ll=r.gamma_ll, **keys) for r in found]
    assert factors == pytest.approx(corrected, rel=0.003)


def test_limit_states_that_peddle_left_out():
    ratings = rated(TESTED)
    assert at(ratings, 3, 23.5, limit_state="service").rating_factor == pytest.approx(
        3.30586, rel=1e-3
    )
    pier = at(ratings, 3, 11.75, "negative-moment", limit_state="service")
    assert pier.rating_factor == pytest.approx(2.0315, rel=1e-3)
    shear = at(ratings, 3, 11.75, "shear")
    found = shear.capacity, shear.dc, shear.dw, shear.live_load, shear.df, shear.rating_factor
    assert found == pytest.approx((2844.52, 191.055, 15.51, 498.029, 0.770674, 3.84473), rel=1e-3)


def test_the_pier_governs_and_says_what_it_leans_on():
    ratings = rated(TESTED)
    governing = ratings.governing
    assert (governing.station_m, governing.effect) == (11.75, "negative-moment")
    assert (governing.distribution, governing.limit_state) == ("code", "strength")
    assert governing.rating_factor == pytest.approx(1.80054, rel=2e-3)
    assert warned(ratings, "composite_in_hogging). Without that it would be 1.61")
    assert warned(ratings, "Cb above 1")
    assert warned(ratings, "lifts the girders at 0.00 m and 47.00 m")
    (cb,) = (step.result.value for step in governing.explain() if step.result.symbol == "Cb")
    assert 1.35 < cb < 1.5
    assert not any(posting.required for posting in ratings.postings)


def test_a_pier_without_shear_connectors_is_governed_by_service():
    girders = (
        replace(girder, section=replace(girder.section, composite_in_hogging=False))
        for girder in VERNON.girders
    )
    ratings = rate(replace(VERNON, girders=tuple(girders)))
    assert ratings.governing.limit_state == "service"
    assert ratings.governing.rating_factor == pytest.approx(1.61249, rel=1e-3)
    assert not warned(ratings, "composite_in_hogging")


def test_the_measured_factor_counts_at_its_own_section_alone():
    measured = [r for r in rated(TESTED).ratings if r.distribution == "measured"]
    assert {(r.girder, r.station_m, r.effect, r.method) for r in measured} == {
        (3, 23.5, "positive-moment", "lrfr")
    }
    rating = at(rated(TESTED), 3, 23.5, distribution="measured")
    low, high = (4.46965 * 0.441229 / (0.441229 + side * 1.96 * 0.004) for side in (1, -1))
    assert rating.interval == pytest.approx((low, high), rel=1e-3)


def test_stated_values_give_his_printed_factors_and_hide_nothing():
    printed = {"capacity": 5862, "dc": 491.792, "dw": 39.908, "live_load": 1453}
    checks = [Check(f"df {df}", 3, 23.5, df=df, **printed) for df in (0.569, 0.296)]
    checks.append(Check("hopeful", 2, 11.75, "negative-moment", capacity=9000))
    ratings = rate(replace(VERNON, checks=tuple(checks)))
    for name, factor in (("df 0.569", 3.58537), ("df 0.296", 6.89214)):
        rating = at(ratings, 3, 23.5, check=name)
        assert rating.rating_factor == pytest.approx(factor, rel=1e-5)
        assert rating.stated == ("capacity", "dc", "dw", "live_load", "df")
        origins = {quantity.symbol: quantity.origin for quantity in rating.explain()[-1].inputs}
        assert {origins[symbol] for symbol in ("C", "DC", "DW", "LL", "DF")} == {"stated"}
    legal = at(ratings, 3, 23.5, check="df 0.569", vehicle="SU4", level="legal")
    assert legal.live_load == pytest.approx(1.33 * 718.467, rel=1e-4)
    assert ratings.governing.rating_factor == pytest.approx(1.80, abs=0.005)
    assert warned(ratings, "'hopeful' uses stated values for capacity")


def test_every_rating_obeys_the_one_equation_and_no_lowest_is_left_out():
    ratings, lowest = rated(TESTED), {}
    for r in ratings.ratings:
        margin = r.capacity - r.gamma_dc * r.dc - r.gamma_dw * r.dw
        assert abs(r.k * margin / (r.gamma_ll * r.df * r.live_load) / r.rating_factor - 1) < 1e-12
        key = r.girder, r.effect, r.method, r.limit_state, r.vehicle, r.level, r.distribution
        lowest[key] = min(lowest.get(key, r.rating_factor), r.rating_factor)
    for r in ratings.critical:
        key = r.girder, r.effect, r.method, r.limit_state, r.vehicle, r.level, r.distribution
        if r.rating_factor < lowest.get(key, 0) + 1e-8:
            del lowest[key]
    assert not lowest
    assert len(ratings.critical) < len(ratings.ratings) / 5


def test_the_working_ends_in_the_rating_and_tells_where_each_input_came_from():
    rating = at(rated(TESTED), 3, 23.5, distribution="measured")
    steps = pickle.loads(pickle.dumps(rating)).explain()
    results = {step.result.symbol: step.result.value for step in steps}
    inputs = {quantity.symbol: quantity for quantity in steps[-1].inputs}
    assert results["RF"] == rating.rating_factor
    for symbol, result in (("C", "Mn"), ("DC", "DC"), ("DW", "DW"), ("DF", "DF"), ("LL", "LL")):
        assert inputs[symbol].value == pytest.approx(results[result])
    assert [inputs[symbol].origin for symbol in ("C", "DF", "γLL")] == [
        "computed",
        "measured",
        "code",
    ]
    assert inputs["C"].unit == "knm"
    assert all(step.article and step.equation for step in steps)
    assert any("reciprocity" in step.title for step in steps)


def test_unconfirmed_provisions_are_flagged_only_where_they_count():
    ratings, lfr = rated(TESTED), {"method": "lfr", "vehicle": "HS20"}
    assert ratings.governing.unconfirmed == ()
    assert at(ratings, 3, 23.5, **lfr).unconfirmed == ("lfr_resistance_ratio",)
    assert "impact_on_mean_span" in at(ratings, 3, 11.75, "negative-moment", **lfr).unconfirmed
    relieved = at(ratings, 3, 23.5, "negative-moment")
    assert (relieved.dc, relieved.gamma_dc) == pytest.approx((-491.072, 0.9), rel=1e-4)
    assert "relieving_dc_factor" in relieved.unconfirmed
