"""Against the figures of Peddle 2011, Tables 5 to 12, recomputed from his readings."""

import math

import pytest

from loadtest.base.errors import LoadTestError
from loadtest.base.statistics import compare, repeatability

MEASURED = [
    *(-1.97, -3.25, -4.37, -3.24, -1.88, -0.781, 0.251, 0.507, 0.244, 0.378, 0.1439, 0.1644),
    *(-0.26, -0.86, -1.31, -0.85, -0.26, -0.04, 0.291, 0.457, 0.521, 0.428, 0.242, 0.1739),
]
MODEL = [
    *(-2.66, -3.86, -4.43, -3.58, -2.14, -0.943, 0.234, 0.252, 0.251, 0.227, 0.181, 0.13),
    *(-0.418, -0.81, -1.04, -0.8, -0.44, -0.18, 0.318, 0.337, 0.337, 0.301, 0.239, 0.164),
]
WITHOUT_THE_POOR_TARGET = [math.nan if value == -0.04 else value for value in MEASURED]


@pytest.mark.parametrize(
    ("measured", "n", "moments", "intervals", "percent"),
    [
        (
            MEASURED,
            24,
            (0.127508, 0.206614, 0.1235, 0.2391),
            (0.0402612, 0.214755, 0.160583, 0.289829),
            (36.1079, 69.3824),
        ),
        (
            WITHOUT_THE_POOR_TARGET,
            23,
            (0.126965, 0.21124, 0.12, 0.242492),
            (0.0356171, 0.218313, 0.163372, 0.298979),
            (22.4605, 18.9594),
        ),
        (
            MEASURED[:6],
            6,
            (0.353667, 0.249304, 0.3, 0.420564),
            (0.0920359, 0.615297, 0.155618, 0.611452),
            (16.7056, 11.297),
        ),
    ],
)
def test_measured_against_model(measured, n, moments, intervals, percent):
    found = compare(measured, MODEL[: len(measured)])
    assert found.n == n
    assert (found.mean, found.sd, found.median, found.rms) == pytest.approx(moments, rel=1e-4)
    assert (*found.mean_interval, *found.sd_interval) == pytest.approx(intervals, rel=1e-3)
    assert (found.mean_abs_percent, found.sd_abs_percent) == pytest.approx(percent, rel=1e-4)


@pytest.mark.parametrize(
    ("peaks_mm", "expected"),
    [
        ([-1.265, -1.247, -1.252], (-1.25467, 0.00929157, 0.740561)),
        ([-3.85, -3.769, -3.853], (-3.824, 0.047655, 1.24621)),
    ],
)
def test_repeatability(peaks_mm, expected):
    found = repeatability(peaks_mm)
    cov_percent = 100 * found.sd / abs(found.mean)
    assert (found.mean, found.sd, cov_percent) == pytest.approx(expected, rel=1e-4)


def test_one_pair_has_no_spread():
    found = compare([2.0], [1.5])
    assert found.rms == 0.5
    assert all(map(math.isnan, (found.sd, *found.mean_interval, *found.sd_interval)))


@pytest.mark.parametrize("other", [[1.0, 2.0], [math.nan]])
def test_values_that_do_not_pair_are_refused(other):
    with pytest.raises(LoadTestError):
        compare([1.0], other)
