import numpy as np
import pytest

from loadtest.analysis.comparison.lag import find_lag
from loadtest.base.errors import LoadTestError
from loadtest.measure.histories import Histories
from tests.loadtest.crossings import SHAPES


def records(motion, lag_s, *, seed=0, noise=0.01, seen_s=(0, 60), rates_hz=(3, 50), gain=1):
    """Two sensors. The first sees 0 to 60 s, and the second `seen_s` of the same clock."""
    rng = np.random.default_rng(seed)
    first_s, second_s = np.arange(0, 60, 1 / rates_hz[0]), np.arange(*seen_s, 1 / rates_hz[1])
    return [
        Histories.of(time_s + late_s, (scale * rng.normal(motion(time_s), noise))[:, None])
        for time_s, late_s, scale in ((first_s, 0, 1), (second_s, lag_s, gain))
    ]


def truck(shape="middle span"):
    return lambda time_s: -SHAPES[shape]((time_s - 15) / 30)


@pytest.mark.parametrize("shape", ["sine", "middle span", "three stops", "step"])
@pytest.mark.parametrize("lag_s", [-7200.4, 0.11])
@pytest.mark.parametrize("seen_s", [(-100, 200), (26, 90)])
def test_any_lag_and_overlap(shape, lag_s, seen_s):
    lag = find_lag(*records(truck(shape), lag_s, seen_s=seen_s, gain=-25))
    assert abs(lag.lag_s - lag_s) < 4 * lag.sigma_s < 0.5
    assert lag.rivals_s == ()


@pytest.mark.parametrize("rates_hz", [(3, 50), (10, 10), (30, 4)])
def test_the_uncertainty_is_the_scatter(rates_hz):
    pairs = (
        records(truck(), 2.0, seed=seed, noise=0.03, rates_hz=rates_hz, seen_s=(seed / 97, 60))
        for seed in range(30)
    )
    errors = [(lag.lag_s - 2) / lag.sigma_s for lag in (find_lag(*pair) for pair in pairs)]
    assert 0.5 < np.sqrt(np.mean(np.square(errors))) < 1.4


def test_a_heavy_truck_is_not_matched_to_a_light_one():
    one = truck("sine")
    lag = find_lag(*records(lambda time_s: one(3 * time_s) + 0.6 * one(3 * time_s - 90), 19))
    assert (lag.lag_s, lag.rivals_s) == (pytest.approx(19, abs=0.05), ())


@pytest.mark.parametrize("noise", [0, 0.05])
def test_a_periodic_record_is_ambiguous(noise):
    lag = find_lag(*records(lambda time_s: np.sin(np.pi * time_s), 4.3, noise=noise))
    assert lag.lag_s == pytest.approx(0.3, abs=0.01)
    assert lag.rivals_s[:2] == pytest.approx([-1.7, 2.3], abs=0.2)


@pytest.mark.parametrize(
    ("motion", "noise"),
    [(np.zeros_like, 0), (np.zeros_like, 1), (lambda t: t / 60, 0), (lambda t: t / 60, 0.01)],
)
def test_a_featureless_record_has_no_lag(motion, noise):
    for seed in range(5):
        with pytest.raises(LoadTestError, match="--lag"):
            find_lag(*records(motion, 1.0, noise=noise, seed=seed))
