import math

import numpy as np
import pytest

from loadtest.analysis.dynamics.estimate import Mode
from loadtest.analysis.dynamics.study import deck_frequency
from tests.loadtest.analysis.dynamics.motions import modes_of


def mode(frequency_hz, shape=(0.6, 1, 0.7), motion="decay"):
    return Mode(frequency_hz, 0.01, 0.02, 0.001, "", motion, 0, 1, 1, np.array(shape), ())


@pytest.mark.parametrize(
    ("lower", "expected_hz"),
    [
        (mode(3), 3),
        (mode(3, motion="steady"), 5),
        (mode(3, [1, 0.29]), 5),
        (mode(3, [1, -0.34]), 3),
        (mode(3, [1, 1, *[0.1] * 8]), 5),
        (mode(3, [1, 1, 1, *[0] * 7]), 3),
        (mode(3, [1, math.nan]), 3),
    ],
)
def test_the_headline_is_the_lowest_mode_of_the_whole_deck(lower, expected_hz):
    assert deck_frequency([[mode(5), lower]])[0] == pytest.approx(expected_hz)


@pytest.mark.parametrize(
    ("showing", "records", "expected_hz"), [(1, 2, 3), (1, 3, 5), (2, 6, 5), (3, 9, 3), (3, 10, 5)]
)
def test_enough_records_must_show_it(showing, records, expected_hz):
    found = [[mode(5), mode(3)]] * showing + [[mode(5)]] * (records - showing) + [[]] * 20
    assert deck_frequency(found)[0] == pytest.approx(expected_hz)


def test_its_uncertainty_is_at_least_the_scatter():
    assert deck_frequency([[mode(hz)] for hz in (4.9, 5, 5.1)]) == pytest.approx((5, 0.1))


def test_lower_modes_that_do_not_agree_widen_the_uncertainty():
    hz, sigma = deck_frequency([[mode(hz)] for hz in (13.1, 14.2, 14.6, 15.8, 15.9, 16.3)])
    assert hz - 2 * sigma < 13.1


def test_a_real_deck_and_not_the_tone_on_one_gauge(data):
    files = sorted((data / "nebraska-waterloo/runs").glob("30mph-*.csv"))
    tables = (np.loadtxt(file, delimiter=",", skiprows=1) for file in files)
    found = [modes_of(each[:, 0], each[:, 1:], crossed=True).modes for each in tables]
    assert sum(abs(each.frequency_hz - 17.9) < 0.2 for modes in found for each in modes) >= 4
    assert 12.4 <= deck_frequency(found)[0] <= 15.5
