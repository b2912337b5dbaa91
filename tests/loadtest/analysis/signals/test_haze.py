"""Slow noise that is partly common to the targets, as heat haze is."""

import numpy as np
import pytest

from sample_images.crossing import deflections_mm
from tests.loadtest.analysis.distribution.sharing import EQUAL, run, share
from tests.loadtest.crossings import haze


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
