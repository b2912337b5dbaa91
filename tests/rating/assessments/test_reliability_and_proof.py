"""Against Lichtenstein 1993, chapter 3, and O'Riordan-Adjah 2017, with their slips corrected."""

from dataclasses import replace

import numpy as np
import pytest

from rating import RatingError
from rating.assessments import effects, proof_load, reliability
from rating.assessments.effects import LaneEffect
from rating.constants import FT_M, KIP_KN
from rating.loads.beam import Beam


def close(value):
    return pytest.approx(value, rel=1e-4)


def test_hs20_on_sixty_feet():
    beam, truck = Beam((60 * FT_M,)), effects.RATING_VEHICLES["HS20"]
    station_m = effects.worst_station_m(beam, "positive-moment", truck)
    live = effects.lane_effect(beam, station_m, "positive-moment")
    assert (live.static / KIP_KN / FT_M, live.impact) == close((806.533, 0.27027))
    assert effects.lane_effect(beam, 0, "shear").static / KIP_KN == close(60.8)


@pytest.mark.parametrize(
    ("index", "chance"), [(3, 0.0013499), (4.89, 5.0418e-7), (3.34, 4.18892e-4), (0, 0.5)]
)
def test_failure_probability(index, chance):
    assert reliability.failure_probability(index) == close(chance)


@pytest.mark.parametrize(
    ("level", "bias", "proved", "expected"),
    [
        ("inventory", 1.79, False, (3734.35, 2157.64, 254.967, 3.48696)),
        ("operating", 1.79, False, (2728.95, 2157.64, 254.967, 1.52974)),
        ("operating", 1.50, False, (2728.95, 1938.82, 218.15, 2.26157)),
        ("operating", 1.65, False, (2728.95, 2052.0, 237.099, 1.87257)),
        ("inventory", 1.79, True, (3734.35, 2157.64, 197.985, 7.9638)),
        ("operating", 1.79, True, (2728.95, 2157.64, 197.985, 2.88563)),
    ],
)
def test_steel_index(level, bias, proved, expected):
    statistics = reliability.hs20_statistics(bias)
    statistics = reliability.after_proof(statistics) if proved else statistics
    strength = reliability.working_stress_strength(807 + 807 + 218, level=level)
    found = reliability.margin(strength, dead=807, live=807, statistics=statistics)
    assert (found.mean_resistance, found.mean_load, found.sigma_load, found.index) == close(
        expected
    )


@pytest.mark.parametrize(
    ("strength", "dead", "live", "index"),
    [
        (32198, 773.3, 13199, 5.69585),
        (32198, 9073, 13199, 3.07587),
        (32198, 9073, 13554, 2.94267),
        (28940, 805.3, 10890, 6.20218),
    ],
)
def test_prestressed_index(strength, dead, live, index):
    statistics = reliability.prestressed_statistics()
    assert reliability.margin(strength, dead=dead, live=live, statistics=statistics).index == close(
        index
    )


@pytest.mark.parametrize(
    ("factor", "dead", "impact", "index", "target", "needed"),
    [
        (1.2, 1, 0.27, 1.2564, 2.3, 1.36592),
        (1.3, 1, 0.27, 1.88537, 2.3, 1.36592),
        (1.4, 1, 0.27, 2.51435, 2.3, 1.36592),
        (1.5, 1, 0.27, 3.14332, 2.3, 1.36592),
        (1.6, 1, 0.27, 3.77229, 2.3, 1.36592),
        (1.4, 0, 0.3, 2.19172, 2.3, 1.41682),
        (1.4, 3, 0, 1.70354, 2.3, 1.52043),
        (1.54, 1, 0.27, 3.39491, 3.5, 1.55671),
    ],
)
def test_index_of_a_proof_factor(factor, dead, impact, index, target, needed):
    live, given = (
        LaneEffect(1.0, impact),
        {"dead": dead, "statistics": proof_load.proof_statistics()},
    )
    proved = proof_load.target_effect(live, factor=factor)
    assert proof_load.proof_index(proved, live=1.0, **given) == close(index)
    assert proof_load.factor_for_index(target, live, **given) == close(needed)


@pytest.mark.parametrize(
    ("conditions", "factor"),
    [
        (["distress"], 1.568),
        (["one_lane"], 1.61),
        (["infrequent_inspection"], 1.54),
        (["nonredundant"], 1.54),
        (["one_lane", "infrequent_inspection", "nonredundant"], 1.89),
    ],
)
def test_adjustments(conditions, factor):
    assert proof_load.proof_factor(**dict.fromkeys(conditions, True)) == close(factor)


@pytest.mark.parametrize(
    ("distress", "target", "rating"), [(False, 1434.85, 0.906021), (True, 1607.03, 0.808947)]
)
def test_rating_proved(distress, target, rating):
    live, factor = LaneEffect(807, 0.27), proof_load.proof_factor(distress=distress)
    assert proof_load.target_effect(live, factor=factor) == close(target)
    assert proof_load.proof_rating(1300, live, factor=factor) == close(rating)


def test_steps_are_zeroed_and_a_far_girder_is_not_judged():
    sag = np.array([[0, 0], [2, 0.01], [4.4, 0.05], [2.5, 0.02], [0.44, 0.03], [np.nan, np.nan]])
    steps = proof_load.read_steps([0, 10, 20, 10, 0, 30], 7 - sag)
    nan = np.nan
    np.testing.assert_allclose(steps.nonlinearity_percent[:, 0], [nan, nan, 10, nan, nan, nan])
    np.testing.assert_allclose(steps.residual_percent[:, 0], [nan, nan, nan, nan, 10, nan])
    assert np.isnan([steps.nonlinearity_percent[:, 1], steps.residual_percent[:, 1]]).all()
    assert (steps.proved(), steps.proved(stop=1)) == (20, 10)


def test_refusals():
    certain = replace(proof_load.proof_statistics(), live_cov=0, impact_cov=0)
    with pytest.raises(RatingError, match="no scatter"):
        reliability.margin(3334, dead=807, live=807, statistics=certain)
    with pytest.raises(RatingError, match="live_cov"):
        replace(certain, live_cov=-0.1)
    with pytest.raises(RatingError, match="proved"):
        proof_load.proof_rating(0, LaneEffect(807, 0.27), factor=1.4)
    with pytest.raises(RatingError, match="0 or more"):
        proof_load.read_steps([0, -5], [[0], [1]])
