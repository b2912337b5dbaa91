"""Crawls and fast runs of one path."""

from dataclasses import replace

import numpy as np
import pytest

from tests.loadtest.analysis.distribution.sharing import EQUAL, run, share, vernon
from tests.loadtest.crossings import VERNON_MM, crossing, girders


def driven(seconds, sags_mm=VERNON_MM, *, shape="sine", seen=range(1, 7), **keys):
    """A run whose sine stays above half of its peak for so many seconds."""
    values = girders(crossing(shape, 600), sags_mm, noise=0.002)[np.array(seen) - 1]
    keys, histories = run(values, seen, **keys)
    return keys, [replace(each, time_s=np.linspace(0, 2.5 * seconds, 600)) for each in histories]


def test_amplification_is_read_on_the_loaded_girder_and_the_shares_on_the_crawls():
    found = share([driven(2), driven(1.8), driven(0.4, VERNON_MM * [1, 1, 1.1, 1, 1, 2])])
    (fast,) = found.amplification
    assert (fast.run, fast.crawls, fast.target) == ("r2", ("r0", "r1"), "G3")
    assert fast.factor == pytest.approx(1.1, abs=0.002)
    np.testing.assert_allclose(found.paths[0].factors, EQUAL, atol=0.001)
    assert found.codes == ["fast-run"]


@pytest.mark.parametrize(
    ("slowest_s", "seconds", "is_fast"),
    [
        (2, 1.1, False),
        (2, 0.9, True),
        (10, 3.3, False),
        (10, 2.7, True),
        (20, 5.5, False),
        (20, 4.5, True),
    ],
)
def test_with_no_bridge_a_run_is_judged_by_the_slowest(slowest_s, seconds, is_fast):
    assert ("fast-run" in share([driven(slowest_s), driven(seconds)]).codes) == is_fast


@pytest.mark.parametrize(("speed_m_per_s", "is_fast"), [(3.2, False), (4.0, True)])
def test_with_a_bridge_a_run_is_judged_by_its_speed(speed_m_per_s, is_fast):
    bridge = replace(vernon(), continuous=False)
    above_half_m = 0.653 * 23.5  # of a simple span's influence line of deflection
    found = share([driven(60), driven(above_half_m / speed_m_per_s)], bridge=bridge)
    assert ("fast-run" in found.codes) == is_fast


def test_a_path_with_no_crawl_keeps_its_shares_and_says_so():
    for found in (
        share([driven(0.5)], bridge=vernon()),
        share([driven(0.5), driven(2, offset_m=3)]),
    ):
        assert found.paths[0].runs == ("r0",)
        assert found.codes.count("no-crawl") == 1


def test_a_truck_that_stops_is_a_crawl():
    found = share([driven(4, shape="plateau"), driven(0.5, 1.2 * VERNON_MM)])
    assert found.amplification[0].factor == pytest.approx(1.2, abs=0.002)


def test_girders_that_were_filmed_one_by_one_are_kept_at_any_speed():
    found = share([driven(8 if at % 2 else 1, seen=[at]) for at in range(1, 7)])
    assert len(found.paths[0].runs) == 6


@pytest.mark.parametrize(("factor", "is_noted"), [(1.3, False), (1.36, True)])
def test_more_than_the_codes_allowance_is_noted(factor, is_noted):
    found = share([driven(4), driven(0.5, factor * VERNON_MM)])
    assert ("high-amplification" in found.codes) == is_noted
