from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from rating import RatingError, Vehicle, rate
from rating.aashto.lanes import Roadway, lane_factors, worst_lanes
from rating.grillage.build import build_grillage
from rating.grillage.paths import missed_between_paths
from rating.grillage.trucks import TruckLoad, crossing_forces
from rating.superposition import superpose
from tests.rating.bridges import FT, VERNON, simple, warned

TABLE_5 = np.array([0.158509, 0.198635, 0.267088, 0.198024, 0.114903, 0.0628402])  # Peddle 2011
ON_GIRDER_3 = 5.2325


def rigid_shares(bridge, offsets):
    """(paths, girders) shares of a deck that stays straight across."""
    arms = np.array(bridge.girder_offsets_m) - bridge.width_m / 2
    return 1 / arms.size + np.outer(np.array(offsets) - bridge.width_m / 2, arms) / (arms @ arms)


@pytest.mark.parametrize(("right_curb_m", "multi"), [(2.22, 0.441229), (0.495, 0.483994)])
def test_reciprocity_gives_vernons_girder_3(right_curb_m, multi):
    bridge = replace(VERNON, curbs_m=(0.495, right_curb_m))
    factors = superpose(bridge, 23.5, [ON_GIRDER_3], [TABLE_5], 0.002, reciprocity=True)
    assert (factors[2].one_lane, factors[2].multi_lane) == pytest.approx((0.3205, multi), rel=1e-3)
    assert [factor.estimate for factor in factors] == [False, False, True, False, False, False]
    assert all(f.one_lane is f.multi_lane is None for f in factors if f.girder != 3)


@pytest.mark.parametrize(("offset_m", "reciprocity"), [(ON_GIRDER_3, False), (5.4, True)])
def test_one_path_alone_settles_nothing(offset_m, reciprocity):
    factors = superpose(VERNON, 23.5, [offset_m], [TABLE_5], reciprocity=reciprocity)
    assert all(factor.one_lane is factor.multi_lane is None for factor in factors)
    assert factors[2].at_least == pytest.approx(1.2 * 0.267088)


@pytest.mark.parametrize("first_m", [0.495 + 5 * FT, 0.495 + 6 * FT])
def test_paths_across_a_rigid_deck_give_the_codes_rigid_section(first_m):
    offsets = [9.0, first_m, 4.0, 6.5]
    factors = superpose(VERNON, 23.5, offsets, rigid_shares(VERNON, offsets))
    # The second truck may stand 1 ft off its lane's centre towards the girder, as the first does.
    assert (factors[0].one_lane, factors[0].multi_lane) == pytest.approx(
        (0.530552, 0.652025), rel=1e-4
    )
    assert all(factor.multi_lane for factor in factors)


def test_paths_on_one_side_do_not_speak_for_the_other():
    offsets = [2.0, 4.0, 6.0]
    factors = superpose(VERNON, 23.5, offsets, rigid_shares(VERNON, offsets))
    assert factors[0].multi_lane == pytest.approx(0.652025, rel=1e-4)
    assert all(f.one_lane is f.multi_lane is None for f in factors[3:])


def test_a_share_that_still_rises_at_the_last_path_is_not_settled():
    offsets = [2.98, 5.2, 7.5, 9.0]
    girder_2 = superpose(VERNON, 23.5, offsets, rigid_shares(VERNON, offsets))[1]
    assert girder_2.one_lane is girder_2.multi_lane is None


def test_three_paths_around_a_girder_settle_it_on_the_safe_side():
    shares = np.tile(TABLE_5[1:4, None], 6)
    girder_3 = superpose(VERNON, 23.5, VERNON.girder_offsets_m[1:4], shares)[2]
    assert girder_3.one_lane == pytest.approx(0.3205, rel=1e-3)
    assert 0.441229 <= girder_3.multi_lane <= 1.05 * 0.441229


@pytest.mark.parametrize(("paths", "coarse"), [(3, False), (2, True)])
def test_paths_far_apart_are_warned_of(paths, coarse):
    bridge = simple()
    offsets = np.linspace(2.1, 6.1, paths)
    ratings = rate(bridge, measured=superpose(bridge, 10, offsets, rigid_shares(bridge, offsets)))
    assert ratings.lowest(girder=2, distribution="measured")
    assert warned(ratings, "girders 2 and 3 are up to 4.00 m apart") == coarse


def test_what_three_paths_miss_is_foreseen_and_warned_of():
    bridge, truck = simple(spans_m=(12.0,), count=5), Vehicle("dump", (85, 135, 135), (5.1, 1.4))
    grillage = build_grillage(bridge)
    surfaces = grillage.solve(grillage.deflection_gauges(np.arange(5), 6))
    weights = [bridge.stiffness(girder, 6).ei_knm2 for girder in range(1, 6)]

    def tested(paths):
        offsets, shares = np.linspace(*bridge.roadway.truck_range_m, paths), []
        for offset in offsets:
            loads = crossing_forces(grillage.mesh, [TruckLoad(truck, offset)]) @ surfaces * weights
            peak = loads[loads.sum(axis=1).argmin()]
            shares.append(peak / peak.sum())
        return superpose(bridge, 6, offsets, shares), missed_between_paths(bridge, 6, offsets)

    (few, missed), (many, hardly) = tested(3), tested(25)
    found, true = (np.array([f.multi_lane for f in factors]) for factors in (few, many))
    assert (true / found).max() > 1.08
    assert found * (1 + missed) == pytest.approx(true, rel=0.03)
    assert hardly.max() < 0.01
    measured = [replace(factor, missed=share) for factor, share in zip(few, missed, strict=True)]
    ratings = rate(bridge, measured=measured)
    assert warned(ratings, f"by {missed.max():.0%}, to")
    assert not warned(ratings, "up to a quarter")


def test_paths_at_the_two_curbs_miss_the_girders_between():
    offsets = [2.0, 9.0]
    girder_3 = superpose(VERNON, 23.5, offsets, rigid_shares(VERNON, offsets))[2]
    assert girder_3.one_lane is girder_3.multi_lane is None


def test_a_roadway_of_22_ft_has_two_lanes_of_half_its_width():
    roadway = Roadway(0, 22 * FT)
    _, two = worst_lanes([0, 22 * FT], [1, 0], roadway)
    assert two.centres_m == pytest.approx((5 * FT, 16 * FT))


def test_uncertainty_matches_the_scatter_of_repeated_tests():
    bridge, offsets, rng = simple(), [1.9, 4.0, 6.3], np.random.default_rng(3)
    shares, weights = rigid_shares(bridge, offsets), np.ones(4)
    repeats = [
        superpose(bridge, 10, offsets, rng.normal(shares, 0.004), weights=weights)[0].multi_lane
        for _ in range(120)
    ]
    claimed = superpose(bridge, 10, offsets, shares, 0.004)[0].sigma_multi_lane
    assert claimed == pytest.approx(np.std(repeats), rel=0.2)


@pytest.mark.parametrize("seed", range(5))
def test_worst_lanes_match_trying_every_place(seed):
    rng = np.random.default_rng(seed)
    roadway = Roadway(0.5, 0.5 + rng.uniform(7.4, 14))
    offsets, shares = np.sort(rng.uniform(0, 14, 12)), rng.uniform(0, 0.5, 12)
    naive = np.zeros(roadway.lanes)
    for lanes, along in product(range(1, roadway.lanes + 1), np.linspace(0, 1, 400)):
        start = 0.5 + along * (roadway.width_m - 12 * FT * lanes)
        centres = start + FT * (12 * np.arange(lanes)[:, None] + np.linspace(5, 7, 121))
        total = np.interp(centres, offsets, shares).max(axis=1).sum()
        naive[lanes - 1] = max(naive[lanes - 1], (1.2, 1.0, 0.85)[lanes - 1] * total)
    found = np.array([placement.factor for placement in worst_lanes(offsets, shares, roadway)])
    assert np.all(found >= naive - 1e-12)
    assert found == pytest.approx(naive, rel=0.02)
    assert lane_factors(offsets, [shares, 2 * shares], roadway) == pytest.approx(
        np.outer([1, 2], found)
    )


def test_a_missing_girder_is_refused():
    with pytest.raises(RatingError, match="each of 6 girders"):
        superpose(VERNON, 23.5, [ON_GIRDER_3], [[*TABLE_5[:5], np.nan]])
