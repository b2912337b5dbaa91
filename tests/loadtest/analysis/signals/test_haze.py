"""Slow noise that is partly common to the targets, as heat haze is."""

import numpy as np
import pytest

from loadtest.analysis.evaluate import rate_tested
from sample_images.crossing import deflections_mm
from tests.loadtest.analysis.distribution.sharing import (
    DUMP,
    EQUAL,
    GIRDERS_M,
    run,
    share,
    vernon,
    whole,
)
from tests.loadtest.crossings import crossing, girders, haze


def paths_in_haze(sigma_mm, *, load=1, count=40):
    rng = np.random.default_rng(1)
    records = (load * deflections_mm().T + haze(rng, sigma_mm) for _ in range(count))
    return [path for values in records for path in share([run(values)]).paths]


@pytest.mark.parametrize("sigma_mm", [0.1, 0.9])  # 0.9 mm is 1.5 px, and a fifth of the peak
def test_a_crossing_is_read_and_its_sigma_holds(sigma_mm):
    paths = paths_in_haze(sigma_mm)
    scores = np.array([(path.factors - EQUAL) / path.sigma for path in paths])
    assert len(paths) >= 36
    assert 0.5 < np.sqrt(np.mean(scores**2)) < 1.1
    assert np.count_nonzero(np.abs(scores).max(axis=1) > 3) <= 2  # one record in sixty, by chance


def test_haze_alone_seldom_gives_shares():
    assert len(paths_in_haze(0.9, load=0)) <= 1


def rated(runs):
    found = share(runs, bridge=vernon(), trucks=[DUMP])
    return found, *rate_tested(found.test, found.sections, found.lanes)[:2]


def swayed(seed, **keys):
    """No truck, but a camera that nodded once, by as much as the noise."""
    return run(girders(crossing(), np.ones(6), noise=1, rng=np.random.default_rng(seed)), **keys)


def test_a_faint_hump_earns_no_factor_no_fit_and_no_k():
    found, ratings, model = rated([swayed(at, offset_m=m) for at, m in enumerate(GIRDERS_M[1:5])])
    assert [path.tentative for path in found.paths] == [True] * 4
    assert "tentative-shares" in found.codes
    here = {"girder": 3, "station_m": 23.5, "vehicle": "HL-93", "level": "inventory"}
    code, tested = (ratings.lowest(distribution=by, **here) for by in ("code", "measured"))
    assert found.lanes.distribution[0].multi_lane[2] < 0.8 * code.df
    assert tested.df == pytest.approx(code.df)
    assert (model.fit, model.diagnostics) == (None, ())


def test_a_faint_path_changes_nothing_beside_clear_ones():
    clear = [whole(offset_m=at) for at in (3, 7)]
    both = swayed(1, loads=[{"offset_m": 3}, {"offset_m": 7}])
    found = share([*clear, swayed(0, offset_m=5), both], bridge=vernon())
    assert len(found.paths) == 3
    assert found.lanes.measured == share(clear, bridge=vernon()).lanes.measured
    assert not found.lanes.side_by_side
