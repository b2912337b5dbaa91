"""Each constant that decides something, with a case just on either side of it."""

from contextlib import suppress
from unittest import mock

import numpy as np
import pytest

from loadtest.analysis.distribution.shares import share_load
from loadtest.analysis.signals.baseline import fit_baseline
from loadtest.analysis.signals.noise import Noise, Smoothed
from loadtest.analysis.signals.peak import Window, _fits_a_parabola, _loaded_instant
from loadtest.analysis.signals.stops import find_stops
from loadtest.analysis.signals.stuck import _is_left_behind
from loadtest.base.errors import LoadTestError
from tests.loadtest.analysis.distribution.sharing import (
    run,
    share,
    singly,
    vernon,
    whole,
    with_scale_sigma,
)
from tests.loadtest.analysis.signals.reading import noise, read
from tests.loadtest.crossings import VERNON_MM, crossing, girders, history

LOAD = crossing(samples=600)
X = np.linspace(0, 1, 600)
CASES = []


def pinned(under, over):
    """The function is false for the first figure, and true for the second."""

    def register(holds):
        CASES.append(pytest.param(holds, under, over, id=holds.__name__))

    return register


def first(values, **options):
    return read(values, **options).readings[0]


def bump(start, end):
    return crossing(samples=600, before=start, after=1 - end)


def paused(share_of_record):
    """A crossing of a triangular line that halts on top. It rises for a fifth of the record."""
    return np.interp(X, np.cumsum([0.1, 0.2, share_of_record, 0.2]), [0, 1, 1, 0])


@pinned(0.015, 0.03)
def a_hump_is_no_rest(height):
    return not first(-LOAD - height * bump(0.02, 0.07)).unloaded[27]


@pinned(0.15, 0.25)
def a_sample_is_clear_of_the_load(margin):
    return first(-bump(0.4, 0.6)).unloaded[int(600 * (0.4 - 0.2 * margin))]


@pinned(0.27, 0.33)
def a_residual_is_a_second_level(residual):
    return "unsure-zero" in read(-np.where(X > 0.5, np.maximum(LOAD, residual), LOAD)).codes


@pinned(0.005, 0.015)
def an_end_is_at_rest(share_of_record):
    return not read(-crossing(samples=2000, before=share_of_record)).codes


@pinned(0.035, 0.07)
def a_sagging_end_is_a_residual(share_of_record):
    end = 1 - 2 * share_of_record
    return "residual" in read(-np.interp(X, [0.3, 0.6, end], [0, 1, 0.2])).codes


@pinned(4, 6.5)
def a_ramp_is_more_than_noise(sigmas):
    return first(-sigmas * np.linspace(0, 1, 11), sigma=1.0).kind != "still"


@pinned(35, 70)
def a_ramp_is_a_load(sigmas):
    return bool(first(girders(X, sigmas * np.array([0.5, 1.5])), sigma=2**0.5).peak)


@pinned(0.2, 0.3)
def a_ramp_differs_between_girders(unlike):
    return bool(first(girders(X, [1, 1 - unlike])).peak)


@pinned(0.08, 0.13)
def a_record_ends_in_mid_crossing(level):
    return "cut-short" in read(-np.interp(X, [0.3, 0.6, 1], [0, 1, level])).codes


@pinned(1.1, 1.4)
def a_record_lifts(uplift):
    return first(uplift * bump(0.2, 0.5) - bump(0.5, 0.8)).kind == "lifts"


@pinned(0.2, 0.3)
def a_gap_loses_one_targets_peak(share_of_width):
    values = girders(LOAD)
    values[0, np.abs(X - 0.5) < 0.2 * share_of_width] = np.nan
    return first(values).peak is None


@pinned(0.08, 0.13)
def a_gap_may_hide_a_load(share_of_record):
    return (
        first(np.where((X > 0.4) & (0.4 + share_of_record > X), np.nan, noise(600))).kind
        == "unread"
    )


@pinned(0.12, 0.17)
def a_lost_sample_may_be_the_peak(step):
    top = np.cos(np.clip(step * np.arange(-30, 31), -np.pi / 2, np.pi / 2))
    top[30] = np.nan
    return "gap-at-peak" in read(-top).codes


@pinned(0.15, 0.25)
def a_plateau_outlasts_the_rise(share_of_record):
    return bool(first(-paused(share_of_record), time_s=10 * X).stops)


@pinned(4, 6)
def a_plateau_lasts_long_enough(seconds):
    return bool(first(-paused(0.1), time_s=10 * seconds * X).stops)


@pinned(0.8, 1.2)
def a_plateau_is_not_too_brief(seconds):
    return bool(first(-paused(0.4), time_s=2.5 * seconds * X).stops)


@pinned(0, 1)
def a_short_plateau_is_a_stated_stop(count):
    return bool(first(-paused(0.1), time_s=10 * X, stops_m=[12] * count).stops)


@pinned(0.04, 0.07)
def a_low_plateau_is_a_stop(level):
    return bool(first(-np.interp(X, [0.15, 0.17, 0.5, 0.65, 0.8], [0, level, level, 1, 0])).stops)


@pinned(22, 40)
def a_short_plateau_shows_above_the_noise(sigmas):
    smooth = Smoothed(sigmas * paused(0.4), window=1, roughness=1.0)
    return bool(find_stops(8 * X, smooth, slice(30, 570), noise=1.0))


@pinned(0.012, 0.022)
def a_girder_dips_under_a_level_sum(dip):
    between_axles = dip * np.clip(1 - ((X - 0.5) / 0.16) ** 2, 0, None)
    return not first(-paused(0.4) + np.outer([1, -1], between_axles)).stops


@pinned(0.007, 0.014)
def a_peak_tops_a_stop(excess):
    return first(-paused(0.4) - excess * bump(0.62, 0.7)).peak.value < -1.001


@pinned(5, 7)
def a_jump_is_a_spike(sigmas):
    values = np.zeros(600)
    values[100] = sigmas
    return first(values, sigma=1.0).history.lost > 0


@pinned(3, 6)
def a_jump_stands_out_of_a_slope(steps):
    values = -crossing("cusp", 600)
    values[200] += (steps + 1) * abs(values[200] - values[199])
    return first(values).history.lost > 0


@pinned(0.015, 0.03)
def a_spike_is_counted(height):
    return first(height * (np.arange(600) == 50) - LOAD).spikes > 0


@pinned(0.04, 0.06)
def a_residual_is_noted(residual):
    return "residual" in read(-bump(0.3, 0.7) - residual * (X > 0.7)).codes


@pinned(0.08, 0.12)
def drift_is_noted(drift):
    return "drift" in read(drift * X - LOAD).codes


@pinned(0.04, 0.07)
def another_loading_is_noted(height):
    return "several-loadings" in read(-bump(0.5, 0.8) - height * bump(0.1, 0.2)).codes


@pinned(0.04, 0.08)
def a_gauge_is_stuck(missed):
    values = girders(LOAD, noise=0.0005)
    values[2] = np.maximum(values[2], (missed - 1) * VERNON_MM[2] + noise(600, 0.0005))
    return read(values).readings[2].peak is None


@pinned(0.06, 0.09)
def repeats_scatter(difference):
    return "poor-repeats" in share([whole(), whole((1 + difference) * VERNON_MM)]).codes


@pinned(0.12, 0.18)
def a_girder_is_out_of_line(kink):
    return "girder-out-of-line" in share([whole(4 * np.array([1, 1, 1 - kink, 1, 1, 1]))]).codes


@pinned(0.4, 0.6)
def an_edge_girder_is_out_of_line(neighbours):
    sags = 4 * np.array([0.01, neighbours, neighbours, 0.8, 1, 1])
    return "girder-out-of-line" in share([whole(sags)]).codes


@pinned(0.3, 0.5)
def the_truck_is_on_one_side(spacings):
    sags, offset_m = np.linspace(1, 4, 6), 6.3575 - 2.25 * spacings
    return "wrong-side" in share([whole(sags, offset_m=offset_m)], bridge=vernon()).codes


@pinned(0.1, 0.2)
def the_load_is_on_the_other_side(spacings):
    sags = 3 * (1 + spacings / 3.27 * np.linspace(-2.5, 2.5, 6))
    return "wrong-side" in share([whole(sags, offset_m=2.5)], bridge=vernon()).codes


@pinned(0.75, 0.85)
def a_stated_stop_is_read(level):
    load = np.maximum(level * paused(0.4), bump(0.66, 0.86))
    return share([run(girders(load), stops_m=[23.5])]).paths[0].response[2] > -4.3


@pinned(0.007, 0.013)
def girders_filmed_apart_are_no_surer_than(relative):
    (path,) = share(singly()).paths
    return path.response_sigma[2] < relative * VERNON_MM[2]


@pinned(0.005, 0.015)
def two_pictures_are_no_surer_than(relative):
    return first([0, -1.0]).noise < relative


@pinned(0.2, 0.3)
def averaging_leaves_less_than(of_the_noise):
    sigma = first(noise(6000) - crossing("plateau", 6000)).peak.sigma
    return sigma < of_the_noise * 0.01 * 2**0.5  # of the reading and of the zero


@pinned(8, 12)
def one_samples_total_is_clear(sigmas):
    with suppress(LoadTestError):
        return share_load([sigmas / 2] * 2, {"noise": np.eye(2) / 2})


@pinned(0.4, 0.7)
def a_cut_record_is_too_near_the_truck_to_join(sag_mm):
    """A far girder's zero may be unsure, but not a near one's."""
    cut = run(-1.2 * sag_mm * crossing(after=-0.1), [6])
    return not share([*singly(shape="middle span")[:5], cut]).paths


@pinned(0.07, 0.13)
def trucks_side_by_side_disagree(extra):
    paths = [whole(offset_m=at) for at in (3, 7)]
    sags = 2 * VERNON_MM * (1 + extra * (np.arange(6) == 2))
    return (
        "sum-disagrees"
        in share([*paths, whole(sags, loads=[{"offset_m": 3}, {"offset_m": 7}])]).codes
    )


@pinned(0.2, 0.4)
def a_truck_is_beyond_the_paths(by_m):
    paths = [whole(offset_m=at) for at in (3, 7)]
    both = whole(2 * VERNON_MM, loads=[{"offset_m": 3}, {"offset_m": 7 + by_m}])
    return "sum-unchecked" in share([*paths, both]).codes


@pinned(4, 7)
def a_fixed_target_moves(sigmas):
    keys, columns = whole()
    columns.append(history(noise(300, 1.0) - sigmas * crossing(), name="F"))
    return "fixed-moves" in share([(keys, columns)], targets=[{"name": "F", "fixed": True}]).codes


@pinned(0.002, 0.004)
def a_hump_is_noise_by_its_chance(chance):
    with mock.patch("loadtest.analysis.signals.passage.chance_of_noise", return_value=chance):
        return first(-LOAD).kind == "still"


@pinned(0.8, 1.3)
def a_crossings_total_is_clear(sigmas):
    keys, columns = whole(np.ones(6))
    return bool(share([(keys, with_scale_sigma(columns, 6**0.5 / sigmas))]).paths)


@pinned(0.2, 0.35)
def a_gauge_is_near_enough_to_be_called_stuck(of_the_largest):
    values = girders(LOAD, [4, 4, 4, 4 * of_the_largest / 0.75], noise=0.0005)
    values[3] = np.maximum(values[3], -4 * of_the_largest)
    return read(values).readings[3].peak is None


@pinned(8, 12)
def a_lone_gauge_is_clipped(samples):
    values = noise(600, 0.002) - LOAD
    values[295 : 295 + samples] = -1.01
    return first(values).peak is None


@pinned(0.002, 0.012)
def a_curved_zero_is_followed(bow):
    values = 4 * bow * X * (1 - X) - bump(0.4, 0.6)
    return first(values).noise < bow / 100


@pinned(25, 35)
def a_cut_record_is_more_than_pictures_of_load_steps(samples):
    return not share([run(girders(crossing(samples=samples, before=0.3, after=-0.3)))]).paths


@pinned(8, 12)
def shares_are_firm(sigmas):
    covariances = {"noise": np.eye(6) * (VERNON_MM.sum() / sigmas) ** 2 / 6}
    with mock.patch("loadtest.analysis.distribution.merge._covariances", return_value=covariances):
        return not share([whole()]).paths[0].tentative


@pinned(0.15, 0.25)
def the_rests_are_long_enough_for_a_curve(share_of_record):
    zero, rests = X * (1 - X), (share_of_record / 2 > X, 1 - share_of_record / 2 < X)
    return np.allclose(fit_baseline(X, zero, *rests).level, zero)


@pinned(0.04, 0.06)
def an_instant_is_too_low_to_be_the_loaded_one(lower):
    return _loaded_instant(np.array([[0.6, 0.7], [0.4, 0.3 - lower]]), white=1.0, count=1) == 0


@pinned(3, 5)
def a_peak_is_read_by_a_parabola(count):
    return Window(np.arange(21), 10, np.arange(-10.0, 11), count).weights(np.ones(21))[0].size > 1


@pinned(2.95, 3.1)
def a_parabola_misfits(sigmas):
    """Four terms at 1 % together are 3.02 standard deviations each."""
    cubic = np.linalg.qr(np.vander(X, 4, increasing=True))[0][:, 3]
    return not _fits_a_parabola(X, sigmas * cubic[None], [Noise(1.0)])


@pinned(25, 50)
def a_flat_top_misses_more_than_noise(sigmas):
    return _is_left_behind(np.minimum(LOAD, 0.8), 0.2 / sigmas, LOAD)


@pinned(0.15, 0.3)
def a_logger_rounds_too_much_to_show_clipping(share_repeated):
    values = noise(600, 0.002) - LOAD
    values[290:310] = -1.01
    values[: round(38 * share_repeated) + 1] = 0
    return first(values).peak is not None


@pytest.mark.parametrize(("holds", "under", "over"), CASES)
def test_each_side(holds, under, over):
    assert (bool(holds(under)), bool(holds(over))) == (False, True)
