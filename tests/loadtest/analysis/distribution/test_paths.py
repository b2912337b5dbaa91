"""From histories of known truth to each path's shares and each girder's factors."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from rating.aashto.distribution import code_factor
from tests.loadtest.analysis.distribution.sharing import (
    COMPOSITE,
    DUMP,
    EQUAL,
    GIRDERS_M,
    WEIGHTS,
    run,
    share,
    singly,
    vernon,
    whole,
    with_scale_sigma,
)
from tests.loadtest.crossings import VERNON_MM, crossing, girders, history


@settings(max_examples=30)
@given(
    shape=st.sampled_from(["sine", "smooth", "cusp", "middle span", "end span", "three stops"]),
    seed=st.integers(0, 10_000),
)
def test_crossings_of_one_girder_each_give_the_shares(shape, seed):
    rng = np.random.default_rng(seed)
    runs = []
    for at, sag_mm in enumerate(VERNON_MM):
        samples, rate_hz = int(rng.integers(80, 900)), rng.uniform(2, 60)
        load = crossing(shape, samples, before=rng.uniform(0.1, 0.3), after=rng.uniform(0.1, 0.3))
        direction = str(rng.choice(["forward", "back"]))
        load = load[::-1] if direction == "back" else load
        value = rng.normal(0, 3) - sag_mm * load + rng.normal(0, 0.02, samples)
        time_s = rng.uniform(0, 1e5) + np.arange(samples) / rate_hz
        runs.append(({"direction": direction}, [history(value, name=f"G{at + 1}", time_s=time_s)]))
    (path,) = share(runs).paths
    np.testing.assert_allclose(path.factors, EQUAL, atol=0.005)
    assert (np.abs(path.factors - EQUAL) < 3 * path.sigma).all()


def test_a_crossing_that_stops_at_its_peak_joins_one_that_does_not():
    (path,) = share(singly(shape="plateau")[:3] + singly(shape="smooth")[3:]).paths
    np.testing.assert_allclose(path.factors, EQUAL, atol=0.001)


def test_a_stated_stop_is_read_when_every_run_made_it():
    load, at_stop = crossing("stop, then peak", 900), np.sin(0.35 * np.pi)
    runs = [run(-sag * load, [at + 1], stops_m=[23.5]) for at, sag in enumerate(VERNON_MM)]
    np.testing.assert_allclose(share(runs).paths[0].response, -at_stop * VERNON_MM, rtol=0.002)
    runs[0] = singly()[0]  # one run drove through, so all are read at their peaks
    np.testing.assert_allclose(share(runs).paths[0].response, -VERNON_MM, rtol=0.004)


def test_repeats_are_averaged_and_their_scatter_is_kept():
    again = [run(-peak * crossing(), [4]) for peak in (3.85, 3.769, 3.853)]  # Peddle, Table 12
    (path,) = share(singly()[:3] + again + singly()[4:]).paths
    assert path.repeats.tolist() == [1, 1, 1, 3, 1, 1]
    assert (path.response[3], path.scatter[3]) == pytest.approx((-3.824, 0.047655), rel=0.001)
    assert np.isnan(path.scatter[0])


def test_a_heavier_pass_leaves_simultaneous_shares_sure_and_is_flagged():
    found = share([whole(), whole(1.3 * VERNON_MM, seed=1)])
    np.testing.assert_allclose(found.paths[0].factors, EQUAL, atol=0.001)
    assert found.paths[0].sigma.max() < 0.001
    np.testing.assert_allclose(found.paths[0].response_sigma, 0.15 * VERNON_MM, rtol=0.02)
    assert "scatter by" in found.said


def test_a_path_name_joins_runs_and_offsets_part_them():
    runs = [whole(offset_m=5.2, path="X2"), whole(offset_m=5.3, path="X2"), whole(offset_m=3)]
    found = [(path.offset_m, path.runs) for path in share(runs).paths]
    assert found == [(5.25, ("r0", "r1")), (3, ("r2",))]


def test_readings_under_different_trucks_are_scaled():
    light = DUMP | {"name": "light", "axles_kn": [0.6 * axle for axle in DUMP["axles_kn"]]}
    runs = singly(truck="dump")[:3] + singly(0.6 * VERNON_MM, truck="light")[3:]
    np.testing.assert_allclose(
        share(runs, trucks=[DUMP, light]).paths[0].factors, EQUAL, atol=0.001
    )
    assert "[[trucks]]" in share(runs).refused


def test_a_trucks_length_counts_when_the_bridge_is_known():
    short = {"name": "short", "axles_kn": [200]}
    long = {"name": "long", "axles_kn": [100, 100], "spacings_m": [11.75]}
    bridge = replace(vernon(), continuous=False)
    # Two loads at the quarter points bend a simple span 11/16 as far as both at its middle.
    runs = singly(truck="short")[:3] + singly(11 / 16 * VERNON_MM, truck="long")[3:]
    (path,) = share(runs, bridge=bridge, trucks=[short, long]).paths
    np.testing.assert_allclose(path.factors, COMPOSITE, atol=0.001)


@pytest.mark.parametrize("far_mm", [0.0, 0.01, -0.4])
@pytest.mark.parametrize("shape", ["sine", "middle span"])
def test_a_far_girder_may_stand_still_or_lift(far_mm, shape):
    sags = np.array([5, 3.8, 2.6, 1.5, 0.5, far_mm])
    for runs in (singly(sags, shape), [whole(sags)]):
        np.testing.assert_allclose(share(runs).paths[0].factors, sags / sags.sum(), atol=0.002)


@pytest.mark.parametrize("direction", ["forward", "back"])
@pytest.mark.parametrize(("own_mm", "next_mm"), [(0.1, -0.45), (-0.1, 0.25), (-0.2, 0.05)])
def test_a_far_girder_is_read_when_the_truck_is_on_its_own_span(own_mm, next_mm, direction):
    load = crossing("end span", 410, before=0.1, after=0.35)
    sag = np.where(np.arange(410) < 98, own_mm, next_mm / -0.4) * load
    far = run(-sag[:: -1 if direction == "back" else 1], [6], direction=direction)
    found = share([*singly(shape="end span")[:5], far])
    assert found.paths[0].response[5] == pytest.approx(-own_mm, abs=0.02)


def test_a_far_girder_whose_crossing_fits_no_pattern_is_flagged_and_unsure():
    load = sum(crossing(before=start, after=0.9 - start) for start in (0.1, 0.3, 0.5, 0.8))
    found = share([*singly(shape="middle span")[:5], run(0.4 * load, [6])])
    assert found.paths[0].response_sigma[5] >= 0.39
    assert "rises more than it sags" in found.said


def test_a_far_girder_that_may_sag_under_the_next_span_is_flagged():
    load = sum(crossing(before=start, after=0.92 - start) for start in (0.15, 0.35, 0.55, 0.75))
    found = share([*singly(shape="end span")[:5], run(-0.3 * load, [6])])
    assert found.paths[0].response_sigma[5] >= 0.29
    assert "a truck on the next span may have caused" in found.said


def test_a_run_with_no_truck_is_not_averaged_in():
    found = share([whole(), whole(0 * VERNON_MM)])
    np.testing.assert_allclose(found.paths[0].response, -VERNON_MM, atol=0.01)
    assert "run r1 gave no usable reading" in found.said


def lost_at_the_peak():
    values = girders(crossing(), noise=0.004)
    values[3, 120:180] = np.nan
    return [run(values)]


@pytest.mark.parametrize(
    ("runs", "reason"),
    [
        (singly()[:5], "no reading of girder 6"),
        (lost_at_the_peak(), "girder 4: it was lost at the loaded instant"),
        ([run(girders(crossing(), VERNON_MM / 600, noise=0.03))], "noise"),
        ([whole(0 * VERNON_MM)], "noise"),
        ([whole(-VERNON_MM)], "down_positive"),
        (singly(-VERNON_MM), "down_positive"),
        ([whole(VERNON_MM * [1, 1, 1, -1, 1, 1])], "girder 4 rises"),
        ([*singly()[:5], run(-crossing(before=-0.2, after=-0.5), [6])], "lacks a sure zero"),
    ],
)
def test_factors_are_refused_with_the_reason(runs, reason):
    found = share(runs, bridge=vernon(), distribution={"reciprocity": True})
    assert not found.paths
    assert not found.lanes.measured
    assert reason in found.refused
    assert reason in found.said


@pytest.mark.parametrize("samples", [30, 100, 600])
def test_shimmer_alone_gives_no_factors(samples):
    for seed in range(10):
        white = np.random.default_rng(seed).normal(0, 0.03, (6, samples))
        found = share([run(lfilter([1], [1, -0.9], white + white[0] * (seed % 2)))])
        assert not found.paths


def test_scale_uncertainty_reaches_the_factors():
    keys, exact = whole()
    doubted = with_scale_sigma(exact, 0.02)
    sigma = share([(keys, doubted)] * 4).paths[0].sigma[2]  # and repeats do not reduce it
    others = np.delete(EQUAL, 2)
    expected = 0.02 * EQUAL[2] * np.sqrt((1 - EQUAL[2]) ** 2 + others @ others)
    assert sigma == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("moved_mm", [0.0, 0.5])
def test_a_fixed_target_that_moves_in_a_table_is_flagged(moved_mm):
    keys, histories = whole()
    histories.append(history(girders(crossing(), [moved_mm], noise=0.004)[0], name="F"))
    found = share([(keys, histories)], targets=[{"name": "F", "fixed": True}])
    assert ("F is fixed, yet it moves" in found.said) == bool(moved_mm)


def test_the_bearings_movement_is_subtracted():
    load = crossing()
    settles = {11.75: 0.4, 35.25: 0.2}
    bearings = [
        {"name": f"B{girder}-{station}", "girder": girder, "station_m": station}
        for girder in range(1, 7)
        for station in settles
    ]
    keys, histories = whole(VERNON_MM + 0.3)
    histories += [history(-settles[one["station_m"]] * load, name=one["name"]) for one in bearings]
    declared = [one | {"support": True} for one in bearings]
    for found in (
        share([(keys, histories)], bridge=vernon(), targets=bearings),
        share([(keys, histories)], targets=declared),
    ):
        (path,) = found.paths
        np.testing.assert_allclose(path.response, -VERNON_MM, atol=0.01)
        assert "support movement" not in found.said
    assert "support movement" in share([whole()], bridge=vernon(), targets=bearings).said


def test_strain_is_weighted_by_section_modulus():
    strain = np.outer([22.0, 33.2, 38.9, 33.5, 23.0, 13.55], crossing("middle span"))
    (path,) = share([run(strain, unit="ue")], bridge=vernon()).paths
    expected = [0.174092, 0.185539, 0.217393, 0.187215, 0.128536, 0.107225]
    np.testing.assert_allclose(path.factors, expected, rtol=0.003)


def test_stated_weights_give_peddles_printed_factor():
    weights = {"weights": [6.24, *[4.06] * 4, 6.24]}
    runs = singly([1.5, 2.4, 3.13, 2.45, 1.47, 0.59])
    (path,) = share(runs, bridge=vernon(), distribution=weights).paths
    assert 1.2 * path.factors.max() == pytest.approx(0.296, abs=0.001)


@pytest.mark.parametrize(
    ("offset_m", "reciprocity", "settled"),
    [(5.2325, True, True), (5.37, True, True), (5.4, True, False), (5.2325, False, False)],
)
def test_one_path_settles_only_the_girder_under_it_and_only_if_asked(
    offset_m, reciprocity, settled
):
    runs = [whole(offset_m=offset_m)]
    found = share(runs, bridge=vernon(), distribution={"reciprocity": reciprocity})
    np.testing.assert_allclose(found.paths[0].factors, COMPOSITE, atol=0.001)
    (section,) = found.lanes.distribution
    third = np.where((np.arange(6) == 2) & settled, 1, np.nan)
    np.testing.assert_allclose(section.one_lane, 0.3205 * third, atol=0.001)
    np.testing.assert_allclose(section.multi_lane, 0.4412 * third, atol=0.001)
    assert list(section.estimated) == (third == 1).tolist()


def rigid_deck_mm(offset_m):
    """Courbon's shares, which are linear in the truck's offset, as deflections."""
    arm_m = GIRDERS_M - GIRDERS_M.mean()
    turn = (offset_m - GIRDERS_M.mean()) * arm_m / (WEIGHTS @ arm_m**2)
    return 200 * (1 / WEIGHTS.sum() + turn)


def across_the_roadway():
    return [whole(rigid_deck_mm(at), offset_m=at) for at in (2.0, 3.8, 5.6, 7.4, 9.0)]


def test_paths_across_the_roadway_are_superposed_into_lanes():
    (section,) = share(across_the_roadway(), bridge=vernon()).lanes.distribution
    nearest_m = 0.495 + 5 * 0.3048  # half a 12 ft lane from the curb, less 1 ft
    one, two = (WEIGHTS[0] * rigid_deck_mm(nearest_m + at)[0] / 200 for at in (0, 3.6576))
    assert section.one_lane[0] == pytest.approx(1.2 * one, abs=0.001)
    assert section.multi_lane[0] == pytest.approx(one + two, abs=0.001)


def test_each_factor_carries_what_the_model_expects_its_paths_to_miss():
    three = [whole(rigid_deck_mm(at), offset_m=at) for at in (2.0, 5.5, 9.0)]
    few, five = (share(runs, bridge=vernon()).lanes for runs in (three, across_the_roadway()))
    coarse, fine = (max(each.missed or 0 for each in lanes.measured) for lanes in (few, five))
    assert coarse > 2 * fine > 0
    assert few.measured[0].missed == 0  # an outer girder's share has no peak between paths


@pytest.mark.parametrize(("extra", "agrees"), [(1.0, True), (1.4, False)])
def test_trucks_side_by_side_check_the_sum(extra, agrees):
    both_mm = (rigid_deck_mm(3.0) + rigid_deck_mm(6.7)) * [extra, 1, 1, 1, 1, 1]
    abreast = whole(both_mm, loads=[{"offset_m": 3.0}, {"offset_m": 6.7}])
    found = share([*across_the_roadway(), abreast], bridge=vernon(), trucks=[DUMP])
    (check,) = found.lanes.side_by_side
    assert len(found.paths) == 5
    assert sum(check.superposed) == pytest.approx(2)
    assert check.agrees == agrees == ("do not match" not in found.said)
    assert np.isfinite(found.lanes.distribution[0].multi_lane[:2]).tolist() == [agrees, True]


def test_girders_numbered_from_the_wrong_side_are_flagged():
    runs = [whole(rigid_deck_mm(2.5)[::-1], offset_m=2.5)]
    assert "side away from the truck" in share(runs, bridge=vernon()).said


@pytest.mark.parametrize(("gauge_m", "warns"), [(1.8, False), (2.13, False), (3.0, True)])
def test_a_truck_wide_enough_to_flatten_the_shares_is_flagged(gauge_m, warns):
    found = share(across_the_roadway(), bridge=vernon(), trucks=[DUMP | {"gauge_m": gauge_m}])
    assert ("further apart than the design truck's" in found.said) == warns


def test_a_run_that_ends_in_mid_crossing_is_left_out_by_name():
    front_axle = run(
        girders(crossing(after=-0.1), VERNON_MM * [0.3, 0.5, 0.7, 0.5, 0.3, 0.2], noise=0.004)
    )
    found = share([whole(), front_axle])
    assert found.paths[0].runs == ("r0",)
    np.testing.assert_allclose(found.paths[0].factors, EQUAL, atol=0.001)
    assert found.codes == ["cut-short", "run-left-out"]
    assert "run r1 " in found.said


@pytest.mark.parametrize("after", [-0.1, -1.0])  # after the peak, and before it
def test_a_paths_only_run_gives_no_shares_if_it_ends_in_mid_crossing(after):
    found = share([run(girders(crossing(after=after), noise=0.004))])
    assert not found.paths
    assert "cut in mid-crossing" in found.refused


def test_shares_from_a_guessed_zero_are_tentative():
    found = share([run(girders(crossing(before=-0.1, after=-0.3), noise=0.004))])
    assert found.paths[0].tentative
    assert "no run is a whole crossing" in found.said


def test_a_dead_gauge_that_reads_a_little_below_zero_is_unsafe_and_not_a_wrong_sign():
    found = share([whole(VERNON_MM * [1, 1, 1, -0.03, 1, 1])])
    assert len(found.paths) == 1
    assert [(note.code, note.severity) for note in found.lanes.notes] == [
        ("girder-out-of-line", "unsafe")
    ]


def test_a_weak_gauge_earns_its_girder_nothing():
    runs = [whole(VERNON_MM * [1, 1, 1, 0.2, 1, 1], offset_m=at) for at in GIRDERS_M[1:5]]
    rated = share(runs, bridge=vernon()).lanes.measured
    assert rated[3].multi_lane >= code_factor(vernon(), 4, 23.5).multi_lane
    assert rated[1].one_lane < code_factor(vernon(), 2, 23.5).one_lane


def test_each_source_of_error_is_kept_by_name():
    def largest(runs):
        errors = share(runs).paths[0].errors
        return max(errors, key=lambda source: errors[source].max())

    keys, exact = whole()
    doubted = with_scale_sigma(exact, 0.02)
    assert largest([whole()]) == "noise"
    assert largest([whole(), whole(VERNON_MM * np.linspace(0.97, 1.03, 6))]) == "repeats"
    assert largest([(keys, doubted)]) == "scale"


def test_a_faint_crossing_is_read_with_its_sigma_and_rated_on_the_safe_side():
    faint = run(girders(crossing(), VERNON_MM / 40, noise=0.03))
    found = share([faint], bridge=vernon(), distribution={"reciprocity": True})
    (path,), (section,), rated = found.paths, found.lanes.distribution, found.lanes.measured[2]
    np.testing.assert_array_less(np.abs(path.factors - COMPOSITE), 3 * path.sigma)
    plain, sigma = section.multi_lane[2], section.multi_lane_sigma[2]
    assert rated.multi_lane == pytest.approx(0.9 * plain + 2 * sigma)
    assert rated.multi_lane > plain
    assert rated.multi_lane - 2 * rated.sigma_multi_lane == pytest.approx(plain - 2 * sigma)
    assert "rough-factor" in found.codes
