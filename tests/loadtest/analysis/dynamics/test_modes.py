import numpy as np
import pytest
from scipy import ndimage, signal

from tests.loadtest.analysis.dynamics.motions import ambient, clock, decay, modes_of
from tests.loadtest.crossings import SHAPES, crossing

TIME_S = clock(20, 50)


def noisy(values, sigma, seed=0):
    return values + np.random.default_rng(seed).normal(0, sigma, np.shape(values))


def assert_mode(mode, frequency_hz, damping):
    assert mode.frequency_hz == pytest.approx(frequency_hz, rel=0.005)
    assert mode.damping_ratio == pytest.approx(damping, rel=0.1)


@pytest.mark.parametrize("damping", [0.003, 0.02, 0.1])
@pytest.mark.parametrize("before", ["nothing", "quiet", "pulled", "driven"])
def test_a_free_decay_is_found_wherever_it_starts(before, damping):
    start_s = 0 if before == "nothing" else 6
    lead = {"pulled": np.clip(TIME_S / 2 - 1, 0, 1), "driven": np.cos(2 * np.pi * 3.5 * TIME_S)}
    free = decay(TIME_S, 3.5, damping, start_s=start_s, phase=np.pi / 2)
    values = np.where(start_s > TIME_S, lead.get(before, 0), free)
    (mode,) = modes_of(TIME_S, noisy(values, 0.01)).modes
    assert_mode(mode, 3.5, damping)
    assert mode.motion == "decay"


def test_a_decays_uncertainty_is_its_scatter():
    time_s = clock(10, 25)
    errors = []
    for seed in range(16):
        (mode,) = modes_of(time_s, noisy(decay(time_s, 3.2, 0.02, phase=seed), 0.05, seed)).modes
        errors.append(
            [
                (mode.frequency_hz - 3.2) / mode.sigma_frequency_hz,
                (mode.damping_ratio - 0.02) / mode.sigma_damping_ratio,
            ]
        )
    assert np.sqrt(np.mean(np.square(errors), axis=0)) == pytest.approx([1, 1], abs=0.4)


def test_close_modes_are_parted_with_their_shapes():
    bending, torsion = np.array([0.5, 1, 0.6]), np.array([1, 0.1, -0.8])
    values = np.outer(decay(TIME_S, 3, 0.01, start_s=2), bending)
    values += 0.6 * np.outer(decay(TIME_S, 3.15, 0.015, start_s=2), torsion)
    first, second = modes_of(TIME_S, noisy(values, 0.01)).modes
    assert_mode(first, 3, 0.01)
    assert_mode(second, 3.15, 0.015)
    assert first.shape == pytest.approx(bending, abs=0.02)
    assert second.shape == pytest.approx(torsion, abs=0.02)


def test_uneven_times_gaps_lost_samples_and_a_spike():
    rng = np.random.default_rng(1)
    time_s = TIME_S + rng.uniform(-0.008, 0.008, TIME_S.size)
    time_s = time_s[(rng.random(time_s.size) > 0.15) & (np.abs(time_s - 5) > 1)]
    values = noisy(7 + np.outer(decay(time_s, 4.4, 0.01), [1, -0.5, np.nan]), 0.02)
    values[rng.random(values.shape) < 0.1] = np.nan
    values[400, 0] = 30
    found = modes_of(time_s[::-1], values[::-1])
    (mode,) = found.modes
    assert_mode(mode, 4.4, 0.01)
    assert mode.shape == pytest.approx([1, -0.5, np.nan], abs=0.02, nan_ok=True)
    assert "jump away" in found.notes[0]


@pytest.mark.parametrize(("time_decimals", "value_decimals"), [(2, 9), (3, 9), (9, 1)])
def test_rounding_makes_no_modes(time_decimals, value_decimals):
    time_s = clock(8, 60)
    values = noisy(decay(time_s, 4, 0.01), 0.001).round(value_decimals)
    (mode,) = modes_of(time_s.round(time_decimals), values).modes
    assert_mode(mode, 4, 0.01)


def test_more_modes_than_are_fitted_together():
    true_hz = [1.5, 3.1, 5.2, 8, 12, 17]
    values = sum(decay(TIME_S, hz, 0.01) / rank for rank, hz in enumerate(true_hz, 1))
    for mode, hz in zip(modes_of(TIME_S, noisy(values, 0.002)).modes, true_hz, strict=True):
        assert_mode(mode, hz, 0.01)


def test_of_two_sittings_the_longer_is_used():
    time_s = np.append(TIME_S, 7200 + TIME_S[:99])
    found = modes_of(time_s, noisy(decay(time_s, 3, 0.02), 0.01))
    assert_mode(found.modes[0], 3, 0.02)
    assert "mostly gaps" in found.notes[0]


@pytest.mark.parametrize("frequency_hz", [0.1, 0.5, 6])
def test_a_steady_sine_has_an_amplitude_and_no_damping(frequency_hz):
    (mode,) = modes_of(TIME_S, noisy(2.5 * decay(TIME_S, frequency_hz, 0, phase=1), 0.02)).modes
    assert (mode.frequency_hz, mode.amplitude) == pytest.approx((frequency_hz, 2.5), rel=0.003)
    assert np.isnan(mode.damping_ratio)
    assert "does not die away" in mode.note


def test_ambient_motion_with_a_gap():
    time_s, rng = clock(400, 10), np.random.default_rng(2)
    values = noisy(np.outer(ambient(rng, time_s, 2.4, 0.02), [-0.7, 1]), 0.2)
    values[1000:1300] = np.nan
    (mode,) = modes_of(time_s, values).modes
    assert mode.motion == "ambient"
    assert abs(mode.frequency_hz - 2.4) < 3 * mode.sigma_frequency_hz < 0.03
    assert abs(mode.damping_ratio - 0.02) < 3 * mode.sigma_damping_ratio < 0.01
    assert mode.shape == pytest.approx([-0.7, 1], abs=0.03)
    assert mode.rms == pytest.approx(1, rel=0.1)


def test_brief_ambient_motion_gives_no_damping():
    values = noisy(ambient(np.random.default_rng(3), TIME_S, 3, 0.01), 0.1)
    (mode,) = modes_of(TIME_S, values).modes
    assert mode.frequency_hz == pytest.approx(3, rel=0.02)
    assert np.isnan(mode.damping_ratio)
    assert mode.note


@pytest.mark.parametrize("slow", [0.06, 0.33, "middle span"])
@pytest.mark.parametrize("damping", [0, 0.02])
def test_a_mode_beside_a_slow_motion_forty_times_larger(slow, damping):
    large = crossing(slow, TIME_S.size) if slow in SHAPES else decay(TIME_S, slow, 0, phase=1)
    (mode,) = modes_of(TIME_S, noisy(40 * large + decay(TIME_S, 4.3, damping), 0.03)).modes
    assert mode.frequency_hz == pytest.approx(4.3, rel=0.005)


@pytest.mark.parametrize(
    "colour",
    [
        lambda white: white,
        lambda white: white + np.arange(white.size),
        lambda white: white.cumsum(),
        lambda white: white.cumsum().cumsum(),
        lambda white: signal.lfilter([1], [1, -0.9], white),
        lambda white: signal.lfilter(*signal.butter(6, 0.2), white),
        lambda white: ndimage.gaussian_filter1d(white, 9),
        lambda white: 0.001 * white + crossing("plateau", white.size),
        lambda white: 0 * white + 3,
        lambda white: 1.0 * (np.arange(white.size) < 3),
        lambda white: np.maximum(np.linspace(1, -9, white.size), 0),
        lambda white: np.linspace(0, 1, white.size),
    ],
)
def test_noise_alone_gives_no_modes(colour):
    for seed, samples in enumerate([40, 200, 1000]):
        values = colour(np.random.default_rng(seed).normal(size=samples))
        assert modes_of(TIME_S[:samples], values).modes == ()


def test_lost_samples_in_smooth_noise_give_no_modes():
    for seed in range(8):
        rng = np.random.default_rng(seed)
        values = signal.lfilter(*signal.butter(6, 0.4), rng.normal(size=TIME_S.size))
        values[rng.integers(TIME_S.size, size=4)] = np.nan
        assert modes_of(TIME_S, values).modes == ()


def test_a_mode_near_half_the_rate_may_be_an_alias():
    found = modes_of(TIME_S, noisy(decay(TIME_S, 27, 0.002), 0.01))
    assert found.modes[0].frequency_hz == pytest.approx(23, rel=0.001)
    assert "alias of a mode at 27 Hz" in found.notes[0]


@pytest.mark.parametrize("samples", [0, 1, 10, 20])
def test_a_record_may_be_too_short_to_tell(samples):
    found = modes_of(TIME_S[:samples], noisy(decay(TIME_S[:samples], 2, 0.02), 0.1))
    assert found.modes == ()
    assert "too short" in found.notes[0]


@pytest.mark.parametrize("samples", [40, 88, 156])
def test_a_ramp_rounded_into_stairs_has_no_modes(samples):
    stairs = np.round(np.linspace(-3, 3, samples)) / 100
    assert modes_of(np.arange(samples) / 30, stairs).modes == ()


@pytest.mark.parametrize(("hum_hz", "size"), [(3.0, 0.1), (3.03, 0.2), (2.9, 0.5), (3.3, 0.2)])
def test_a_hum_does_not_split_a_decay(hum_hz, size):
    time_s = clock(30, 30)
    values = decay(time_s, 3, 0.02, start_s=3) + size * decay(time_s, hum_hz, 0)
    mode, hum = sorted(modes_of(time_s, noisy(values, 0.01)).modes, key=lambda each: each.motion)
    assert_mode(mode, 3, 0.02)
    assert (hum.motion, hum.frequency_hz) == ("steady", pytest.approx(hum_hz, abs=0.005))


@pytest.mark.parametrize(("hum_hz", "size"), [(2.98, 2), (3.3, 1)])
def test_a_hum_does_not_split_an_ambient_mode(hum_hz, size):
    time_s = clock(300, 12)
    values = ambient(np.random.default_rng(5), time_s, 3, 0.02) + size * decay(time_s, hum_hz, 0)
    mode, hum = sorted(modes_of(time_s, noisy(values, 0.1)).modes, key=lambda each: each.motion)
    assert abs(mode.frequency_hz - 3) < 3 * mode.sigma_frequency_hz < 0.03
    assert abs(mode.damping_ratio - 0.02) < 3 * mode.sigma_damping_ratio < 0.012
    assert (hum.motion, hum.amplitude) == ("steady", pytest.approx(size, rel=0.1))


@pytest.mark.parametrize("start_s", [1, 4])
def test_a_hum_that_is_switched_on_is_one_mode(start_s):
    (mode,) = modes_of(TIME_S, noisy(decay(TIME_S, 4.3, 0, start_s=start_s), 0.05)).modes
    assert (mode.motion, mode.amplitude) == ("steady", pytest.approx(1, rel=0.01))


def truck_then(ring_down, *, sign=-1, residual=0.0):
    """A crossing from 4 to 12 s, in which the truck bounces at 2.2 Hz."""
    load = crossing("sine", TIME_S.size, after=0.4)
    return sign * (load * (10 + decay(TIME_S, 2.2, 0)) + residual * (TIME_S > 8)) + ring_down


@pytest.mark.parametrize(("sign", "residual"), [(-1, 0), (1, 0), (1, 0.8)])
def test_the_ring_down_after_a_crossing_is_found(sign, residual):
    values = truck_then(0.2 * decay(TIME_S, 4.3, 0.02, start_s=12), sign=sign, residual=residual)
    found = modes_of(TIME_S, noisy(values + 50, 0.005))
    (mode,) = found.modes
    assert_mode(mode, 4.3, 0.02)
    assert [note.code for note in found.notes] == ["crossing-left-out"]


def test_a_trucks_own_bounce_is_no_mode():
    assert modes_of(TIME_S, noisy(truck_then(0), 0.005)).modes == ()


def test_a_mode_that_rings_only_under_the_load_says_so():
    values = noisy(40 * crossing("smooth", TIME_S.size) + decay(TIME_S, 4.3, 0.05, start_s=7), 0.03)
    found = modes_of(TIME_S, values)
    assert_mode(found.modes[0], 4.3, 0.05)
    assert [note.code for note in found.notes] == ["modes-under-load"]
    assert modes_of(TIME_S, values, crossed=True).modes == ()


@pytest.mark.parametrize("cycles", [2, 3, 4, 7])
def test_a_slow_sine_is_no_crossing(cycles):
    time_s = clock(1, 250)
    for phase in np.linspace(0, np.pi, 9):
        found = modes_of(time_s, noisy(decay(time_s, cycles, 0, phase=phase), 0.001))
        assert (found.modes[0].frequency_hz, found.notes) == (pytest.approx(cycles, rel=1e-3), ())


@pytest.mark.parametrize(("swing", "codes"), [(0.15, ["crossing-left-out"]), (0.4, [])])
def test_a_pull_and_release_is_no_crossing(swing, codes):
    pull = np.interp(TIME_S, [4, 7, 9, 9.02], [0, 1, 1, 0])
    values = pull - swing * decay(TIME_S, 4.3, 0.02, start_s=9)
    found = modes_of(TIME_S, noisy(values, 0.005))
    assert_mode(found.modes[0], 4.3, 0.02)
    assert [note.code for note in found.notes] == codes


def test_drift_is_no_crossing():
    values = 20 * crossing("smooth", TIME_S.size, before=0, after=0) + decay(TIME_S, 4.3, 0)
    assert modes_of(TIME_S, noisy(values, 0.03)).notes == ()


def test_a_faint_ring_down_is_found_by_all_gauges_together():
    values = truck_then(0.012 * decay(TIME_S, 9, 0.02, start_s=12))
    assert modes_of(TIME_S, noisy(values, 0.01)).modes == ()
    (mode,) = modes_of(TIME_S, noisy(np.outer(values, np.ones(30)), 0.005)).modes
    assert abs(mode.frequency_hz - 9) < 3 * mode.sigma_frequency_hz < 1


def test_a_frequency_that_rises_as_it_dies_away_widens_the_uncertainty():
    rising_hz = 3.1 - 0.1 * np.exp(-0.2 * TIME_S)
    values = np.exp(-0.2 * TIME_S) * np.sin(2 * np.pi * np.cumsum(rising_hz) / 50)
    (mode,) = modes_of(TIME_S, noisy(values, 0.01)).modes
    assert mode.frequency_hz == pytest.approx(3.05, abs=0.02)
    assert 0.012 < mode.sigma_frequency_hz < 0.05


def test_a_slow_mode_is_not_crowded_out_by_strong_fast_ones():
    time_s, fast_hz = clock(8, 500), [61, 72, 79, 93, 101, 112, 118, 131, 143, 149, 162, 171, 183]
    fast = sum(decay(time_s, hz, 0.002, phase=hz**2) for hz in fast_hz)
    values = noisy(fast + 0.05 * decay(time_s, 3, 0.01), 0.002)
    modes = modes_of(time_s, values).modes
    assert sorted(mode.frequency_hz for mode in modes) == pytest.approx([3, *fast_hz], rel=1e-3)
    assert_mode(modes[-1], 3, 0.01)
    (mode,) = modes_of(time_s, values, band_hz=(95, 105)).modes
    assert_mode(mode, 101, 0.002)


@pytest.mark.parametrize(("faint_hz", "size", "count"), [(2, 1e-3, 2), (7, 1e-3, 1), (7, 4e-3, 2)])
def test_a_faint_mode_is_distortion_unless_it_is_far_slower(faint_hz, size, count):
    values = decay(TIME_S, 18, 0.01) + size * decay(TIME_S, faint_hz, 0.005)
    assert len(modes_of(TIME_S, noisy(values, 5e-5)).modes) == count


def test_a_harmonic_on_one_sensor_is_no_mode():
    values = np.outer(decay(TIME_S, 3, 0.005), [0.5, -0.5, 1])
    values[:, 2] -= 0.2 * values[:, 2] ** 3
    (mode,) = modes_of(TIME_S, noisy(values, 0.003)).modes
    assert mode.frequency_hz == pytest.approx(3, rel=1e-3)
