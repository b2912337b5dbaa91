"""Histories of known truth: each is read rightly, or flagged."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from loadtest.base.errors import LoadTestError
from tests.loadtest.analysis.signals.reading import noise, read, says, shares
from tests.loadtest.crossings import SHAPES, VERNON_MM, crossing, girders


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("sigma", [0, 0.01])
def test_a_plain_record_is_read_without_a_warning(shape, sigma):
    load = crossing(shape, 400)
    section = read(7 - 4 * load + np.linspace(0, 0.2, 400) + noise(400, sigma))
    (reading,) = section.readings
    assert section.warnings == ()
    assert reading.kind == "whole"
    assert reading.minimum == pytest.approx(-4, rel=0.015)
    assert reading.maximum == pytest.approx(-4 * load.min(), abs=0.03)
    assert reading.drift == pytest.approx(0.2, abs=0.02)
    assert load[reading.peak.index] > 0.97
    assert np.abs(load[reading.unloaded]).max() < 0.01
    np.testing.assert_allclose(reading.history.value, -4 * load, atol=0.05)


def spoiled(load, sigma, faults, seed):
    """Six girders under a load, each with a zero of its own, read with the named faults."""
    rng, samples = np.random.default_rng(seed), load.size
    values = girders(load, noise=sigma, rng=rng) + rng.normal(0, 5, (6, 1))
    time_s = np.arange(samples) + ("uneven" in faults) * rng.uniform(0, 0.4, samples)
    if "drift" in faults:
        values += np.outer(rng.normal(0, 0.1, 6), time_s / samples)
    if "spike" in faults:
        values[rng.integers(6), rng.integers(samples)] += rng.choice([-9, 9])
    for fault, lost in (("blink", 1), ("gap", samples // 6)):
        if fault in faults:
            start = rng.integers(samples)
            values[rng.integers(6), start : start + lost] = np.nan
    return read(-values if "sign" in faults else values, time_s=time_s)


def assert_shares_are_right(section):
    """Within 0.002, and four of their own sigmas."""
    peaks = [reading.peak for reading in section.readings]
    sigma = np.array([peak.sigma for peak in peaks]) / abs(sum(peak.value for peak in peaks))
    np.testing.assert_array_less(
        np.abs(shares(section) - VERNON_MM / VERNON_MM.sum()), 0.002 + 4 * sigma
    )


@settings(max_examples=100)
@given(
    shape=st.sampled_from(list(SHAPES)),
    samples=st.sampled_from([100, 300, 900]),
    before=st.floats(0.12, 0.3),
    after=st.floats(0.12, 0.3),
    sigma=st.sampled_from([0, 0.003, 0.02]),
    faults=st.sets(st.sampled_from(["drift", "blink", "spike", "uneven"])),
    seed=st.integers(0, 10_000),
)
def test_a_whole_crossing_is_always_read_and_read_rightly(
    shape, samples, before, after, sigma, faults, seed
):
    section = spoiled(crossing(shape, samples, before=before, after=after), sigma, faults, seed)
    assert {reading.kind for reading in section.readings} == {"whole"}
    assert not section.codes
    assert_shares_are_right(section)
    assert section.readings[2].minimum == pytest.approx(-4.37, abs=0.15)


@settings(max_examples=100)
@given(
    shape=st.sampled_from(list(SHAPES)),
    samples=st.sampled_from([12, 25, 60, 200, 900]),
    before=st.sampled_from([0.3, 0.05, 0, -0.1, -0.4]),
    after=st.sampled_from([0.3, 0.05, 0, -0.1, -0.4]),
    sigma=st.sampled_from([0, 0.003, 0.02]),
    faults=st.sets(st.sampled_from(["drift", "gap", "spike", "sign", "uneven"]), max_size=2),
    seed=st.integers(0, 10_000),
)
def test_any_record_gives_right_shares_or_says_why_not(
    shape, samples, before, after, sigma, faults, seed
):
    section = spoiled(crossing(shape, samples, before=before, after=after), sigma, faults, seed)
    if not all(reading.peak for reading in section.readings):
        assert all(reading.peak or reading.problem for reading in section.readings)
    elif "drift" in faults and {"unsure-zero", "cut-short"} & set(
        section.codes
    ):  # drift is unknown
        np.testing.assert_allclose(shares(section), VERNON_MM / VERNON_MM.sum(), atol=0.1)
    else:
        assert_shares_are_right(section)


@pytest.mark.parametrize("shape", ["sine", "plateau", "middle span"])
def test_noise_does_not_inflate_a_peak_and_its_sigma_is_not_too_small(shape):
    load = crossing(shape, 600)
    readings = [read(noise(600, 0.04, seed) - load).readings[0] for seed in range(30)]
    assert np.mean([each.minimum for each in readings]) == pytest.approx(-1, abs=0.01)  # raw: -1.09
    errors = [(each.peak.value + 1) / each.peak.sigma for each in readings]
    assert 0.2 < np.sqrt(np.mean(np.square(errors))) < 1.2


def test_uncertainty_is_never_less_than_the_unloaded_scatter():
    shimmer = lfilter([0.6], [1, -0.8], noise(900, 0.05))
    (reading,) = read(shimmer - 3 * crossing("sine", 900), sigma=0.002).readings
    scatter = np.std(reading.history.value[reading.unloaded])
    assert reading.noise == pytest.approx(0.05, rel=0.25)
    assert min(reading.sigma, reading.noise, reading.history.sigma.min()) >= scatter


def test_every_girder_is_read_at_one_instant():
    early, late = crossing(before=0.1, after=0.3), crossing(before=0.3, after=0.1)
    section = read([-4 * early, -late])
    at = (4 * early + late).argmax()
    assert [each.peak.value for each in section.readings] == pytest.approx(
        [-4 * early[at], -late[at]], abs=0.02
    )
    assert section.readings[1].minimum == pytest.approx(-1, abs=0.005)


def test_a_girder_that_barely_moves_is_read_with_its_neighbours():
    section = read(girders(crossing(samples=900), [4, 2, 0.02], noise=0.02))
    assert section.readings[2].peak.value == pytest.approx(-0.02, abs=0.008)


def test_stops_are_plateau_means_and_take_their_stations():
    section = read(noise(800) - 4 * crossing("three stops", 800), stops_m=[6, 12, 18])
    stops = section.readings[0].stops
    assert [stop.station_m for stop in stops] == [6, 12, 18]
    assert [stop.value for stop in stops] == pytest.approx([-2.2, -4, -2.6], abs=0.01)


def test_a_crossing_has_no_stops():
    assert read(noise(800) - 4 * crossing("middle span", 800)).readings[0].stops == ()


def test_ringing_on_arrival_is_the_extreme_but_not_the_loaded_reading():
    since = (np.arange(1000) - 200).clip(0)
    load = crossing("step", 1000) * (1 + 0.2 * np.exp(-since / 30) * np.sin(since / 3))
    (reading,) = read(noise(1000, 0.002) - load).readings
    assert reading.peak.value == pytest.approx(-1, abs=0.003)
    assert reading.minimum == pytest.approx(-load.max(), abs=0.01)


def test_a_residual_is_reported_and_stays_in_the_history():
    section = read(noise(500, 0.004) - 4 * crossing(samples=500) - 0.5 * (np.arange(500) > 399))
    (reading,) = section.readings
    assert reading.residual == pytest.approx(-0.5, abs=0.01)
    assert reading.history.value[-20:].mean() == pytest.approx(-0.5, abs=0.01)
    assert says(section, "left after unloading")


def test_warm_up_that_curves_is_followed():
    warm_up = 0.4 * (1 - np.exp(-np.linspace(0, 1.5, 900)))
    load = crossing(samples=900, before=0.3, after=0.3)
    (reading,) = read(noise(900) + warm_up - 4 * load).readings
    assert reading.peak.value == pytest.approx(-4, abs=0.015)


@pytest.mark.parametrize(
    ("shape", "before", "after", "kind", "words"),
    [
        ("plateau", 0.3, -0.4, "whole", "not end unloaded"),
        ("plateau", -0.4, 0.3, "whole", "starts loaded"),
        ("sine", 0.3, -0.15, "part", "not end unloaded"),
        ("sine", 0.3, -1.0, "part", "not end unloaded"),  # and it ends before the peak
        ("sine", -0.1, -0.3, "part", "no unloaded part"),
        ("sine", 0, 0, "whole", "no unloaded part"),
    ],
)
def test_a_record_that_is_cut_short_is_flagged(shape, before, after, kind, words):
    section = read(girders(crossing(shape, before=before, after=after), noise=0.003))
    assert says(section, words)
    assert section.readings[2].kind == kind
    np.testing.assert_allclose(shares(section), VERNON_MM / VERNON_MM.sum(), atol=0.003)
    if kind == "whole":
        assert section.readings[2].minimum == pytest.approx(-4.37, abs=0.02)


@pytest.mark.parametrize(
    "load",
    [[0, 1], [0, 1, 0], [0, 0, 1, 1, 0, 0], [0, 0.5, 1, 0.5, 0], [0, *[1] * 9], [0] * 9 + [1]],
)
def test_a_few_frames_are_enough(load):
    section = read(girders(load), sigma=0.003)
    assert [each.peak.value for each in section.readings] == pytest.approx(-VERNON_MM)


def test_a_spike_is_left_out():
    values = girders(crossing(), noise=0.005)
    values[1, [1, 150, 151]] -= 6
    section = read(values)
    assert section.readings[1].minimum == pytest.approx(-3.25, abs=0.01)
    assert [each.spikes for each in section.readings] == [0, 3, 0, 0, 0, 0]


def test_a_target_lost_at_the_loaded_instant_has_no_peak():
    values = girders(crossing(), noise=0.005)
    values[1, 125:175] = np.nan
    values[2, 148:152] = np.nan  # a blink is bridged
    section = read(values)
    assert section.readings[1].peak is None
    assert np.isnan(section.readings[1].minimum)
    assert says(section, "G2: it was lost at the loaded instant")
    assert section.readings[2].peak.value == pytest.approx(-4.37, abs=0.01)


@pytest.mark.parametrize("rows_missing", [False, True])
def test_a_gap_that_hides_the_peak_from_every_target_is_seen(rows_missing):
    values, time_s = noise(300) - 4 * crossing(), np.arange(300.0)
    values[115:185] = np.nan
    kept = np.isfinite(values) | (not rows_missing)
    assert read(values[kept], time_s=time_s[kept]).readings[0].peak is None


def test_other_traffic_is_flagged_and_the_truck_is_read():
    car = 0.15 * crossing(samples=900, before=0.1, after=0.83)
    section = read(noise(900) - 4 * (crossing(samples=900, before=0.4) + car))
    assert says(section, "2 separate loadings")
    assert section.readings[0].peak.value == pytest.approx(-4, abs=0.02)


@pytest.mark.parametrize("samples", [20, 100, 2000])
def test_noise_alone_is_no_load(samples):
    for seed in range(10):
        assert read(noise(samples, 0.03, seed)).readings[0].kind == "still"


def test_a_flickering_last_digit_is_noise():
    (reading,) = read(noise(200, 0.003).round(2)).readings
    assert reading.kind == "still"
    assert reading.noise == pytest.approx(0.005)


def test_the_wrong_sign_is_not_a_load():
    assert read(noise(300) + 4 * crossing("middle span")).readings[0].kind == "lifts"


@pytest.mark.parametrize("cycles", [1, 3.3, 24.6])
def test_vibration_keeps_its_zero_and_its_amplitude(cycles):
    values = 2.5 * np.sin(2 * np.pi * cycles * np.linspace(0, 1, 1000))
    (reading,) = read(values, sigma=0.002).readings
    assert (reading.minimum, reading.maximum) == pytest.approx((-2.5, 2.5), rel=0.005)
    assert cycles == 1 or reading.peak is None


def test_a_steady_ramp_is_kept_and_not_read():
    section = read(np.linspace(0, -3, 50))
    assert section.readings[0].minimum == pytest.approx(-3)
    assert section.readings[0].peak is None
    assert says(section, "cannot be told from drift")


def test_a_ramp_that_sags_the_girders_unequally_gives_their_shares_with_a_warning():
    section = read(girders(np.linspace(0, 1, 20), noise=0.005))
    np.testing.assert_allclose(shares(section), VERNON_MM / VERNON_MM.sum(), atol=0.003)
    assert section.readings[0].kind == "part"
    assert says(section, "cannot be told from drift")


@pytest.mark.parametrize("moved_mm", [[2.0, 2.1, 2.2], [-1, -2, -3], [0.05, 0.1, 0.15]])
def test_a_ramp_that_is_common_or_rising_or_faint_is_not_a_load(moved_mm):
    section = read(girders(np.linspace(0, 1, 40), moved_mm, noise=0.005))
    peak = section.readings[0].peak
    assert peak is None or abs(peak.value) < 0.02


@pytest.mark.parametrize("samples", [25, 31, 61, 121])
def test_the_foot_of_a_smooth_load_is_not_taken_for_the_zero(samples):
    load = crossing("smooth", samples, before=0, after=0)
    (reading,) = read(noise(samples, 0.001) - 4 * load).readings
    assert reading.minimum == pytest.approx(-4, abs=0.006)


def test_two_pictures_are_a_static_test():
    (reading,) = read([0, -3.0]).readings
    assert (reading.kind, reading.peak.value) == ("whole", -3)


def test_a_noisy_load_that_comes_on_and_stays_is_not_removed_as_drift():
    load = np.interp(np.linspace(0, 1, 20), [0.2, 0.6], [0, 1])
    lowest = [read(noise(20, 0.03, seed) - load).readings[0].minimum for seed in range(150)]
    np.testing.assert_allclose(lowest, -1, atol=0.15)


def test_the_top_of_a_short_noisy_crossing_is_not_a_stop():
    load = crossing("sine", 41)
    readings = [read(noise(41, 0.06, seed) - load).readings[0] for seed in range(30)]
    assert sum(bool(reading.stops) for reading in readings) <= 3
    assert np.mean([reading.minimum for reading in readings]) == pytest.approx(-1, abs=0.04)
    assert read(-crossing("sine", 20)).readings[0].stops == ()


def test_a_peak_in_a_short_gap_is_flagged_and_within_the_uncertainty():
    values = -4 * crossing("sine", 13)
    values[6] = np.nan
    section = read(values)
    (reading,) = section.readings
    assert reading.kind == "part"
    assert reading.sigma == pytest.approx(4 + reading.minimum, rel=0.2)
    assert says(section, "missing at the peak")


@pytest.mark.parametrize("values", [[1.0], [np.nan] * 9, [2.0] * 9, [np.nan, 1, np.nan]])
def test_a_record_with_nothing_in_it_gives_no_peak(values):
    assert read(values).readings[0].peak is None


def test_strain_sags_in_tension():
    strain = 40 * crossing("middle span") + noise(300, 0.1)
    (reading,) = read(strain, unit="ue").readings
    assert (reading.peak.value, reading.minimum) == pytest.approx((40, -4.8), abs=0.2)


@pytest.mark.parametrize("shape", ["sine", "middle span", "three stops"])
@pytest.mark.parametrize("gap", [slice(50, 250), slice(50, None), slice(115, 190), slice(1, None)])
def test_a_lone_target_hidden_from_the_load_is_not_taken_for_a_small_one(shape, gap):
    values = noise(300) - 4 * crossing(shape)
    values[gap] = np.nan
    section = read(values)
    assert section.readings[0].kind == "unread"
    assert np.isnan([section.readings[0].minimum, section.readings[0].maximum]).all()
    assert section.warnings


@pytest.mark.parametrize("steps", [[0, 1, 2, 4], [0, -2, -5, -10], [0, -3, 2], [0, 0, -5, -1, -1]])
def test_a_few_set_displacements_are_kept_as_measured(steps):
    (reading,) = read(steps, sigma=0.003).readings
    assert reading.history.value == pytest.approx(steps)


def test_a_spike_in_a_short_record_is_not_taken_for_the_load():
    values = noise(25) - 2 * crossing("smooth", 25)
    values[9] -= 5
    assert read(values).readings[0].minimum == pytest.approx(-2, abs=0.03)


@pytest.mark.parametrize("shape", ["sine", "middle span", "three stops"])
@pytest.mark.parametrize("fault", ["saturates", "sticks"])
def test_a_gauge_that_is_stuck_gives_no_reading(shape, fault):
    load = crossing(shape, 400)
    values = girders(load, noise=0.004)
    over = load > 0.75
    values[2, over] = -0.75 * VERNON_MM[2] + (fault == "sticks") * noise(over.sum(), 0.004)
    section = read(values)
    assert [reading.peak is None for reading in section.readings] == [0, 0, 1, 0, 0, 0]
    assert says(section, "G3: it stands still")


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("samples", "digit_mm"), [(60, 1e-9), (600, 0.1), (2500, 0.01)])
def test_a_stop_or_a_coarse_logger_is_not_taken_for_a_stuck_gauge(shape, samples, digit_mm):
    values = girders(crossing(shape, samples), noise=0.002)
    assert not says(read(digit_mm * np.round(values / digit_mm)), "stands still")


def test_ringing_is_not_a_row_of_spikes():
    since = (np.arange(900) - 720).clip(0)
    ringing = 0.4 * np.exp(-since / 60) * np.sin(since * 2 * np.pi / 5.3)
    (reading,) = read(noise(900, 0.002) + ringing - 4 * crossing(samples=900)).readings
    assert reading.history.lost == 0


def test_a_blip_at_the_very_end_leaves_the_rest_before_it_as_the_zero():
    values = noise(900) - 4 * crossing(samples=900, after=0.4)
    values[-8:] -= np.linspace(0, 0.6, 8)  # the next vehicle arrives
    (reading,) = read(values).readings
    assert reading.kind == "whole"
    assert reading.residual == pytest.approx(0, abs=0.01)


def test_drift_as_large_as_the_load_is_removed():
    (reading,) = read(noise(600) + np.linspace(0, 4, 600) - 4 * crossing(samples=600)).readings
    assert (reading.minimum, reading.drift) == pytest.approx((-4, 4), abs=0.02)


def test_unloaded_s_overrules_the_zero():
    """A truck stands on the span at both ends, so the record alone seems to lift."""
    values = noise(300) - 4 * (1 - crossing("plateau"))
    assert read(values).readings[0].kind == "lifts"
    section = read(values, unloaded_s=[(12, 18)])
    (reading,) = section.readings
    assert (reading.kind, section.codes) == ("whole", ["several-loadings"])
    assert reading.peak.value == pytest.approx(-4, abs=0.01)
    assert np.flatnonzero(reading.unloaded).tolist() == list(range(120, 181))


def test_unloaded_s_on_both_sides_gives_the_drift():
    values = np.linspace(0, 0.3, 300) - 4 * crossing(before=0.03, after=0.03)
    (reading,) = read(values, unloaded_s=[(-1, 0.8), (29.1, 99)]).readings
    assert (reading.minimum, reading.drift) == pytest.approx((-4, 0.3), abs=0.001)


@pytest.mark.parametrize(
    ("time_s", "words"),
    [(np.arange(300) / 10, "runs from 0 to 29.9 s"), (np.full(300, np.nan), "fps")],
)
def test_unloaded_s_must_name_samples(time_s, words):
    with pytest.raises(LoadTestError, match=words):
        read(-crossing(), time_s=time_s, unloaded_s=[(40, 50)])
