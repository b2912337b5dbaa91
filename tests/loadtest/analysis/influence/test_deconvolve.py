import numpy as np
import pytest

from loadtest.analysis.influence.deconvolve import axle_matrix, deconvolve, in_steps

NODES_M = np.linspace(0, 20, 21)


def deflection(at_m):
    """At the middle of a simple span, with a greatest value of 1."""
    part = np.clip(np.minimum(at_m, 20 - at_m) / 20, 0, None)
    return 3 * part - 4 * part**3


def moment(at_m):
    return np.clip(np.minimum(at_m, 20 - at_m) / 10, 0, None)


@pytest.mark.parametrize("line", [deflection, moment])
@pytest.mark.parametrize("behind_m", [[0, 5.08, 6.49], [0, 4, 8]])
def test_the_line_comes_back_within_its_band(line, behind_m):
    axles_m, axles_kn = np.linspace(0, 28, 300)[:, None] - behind_m, [100, 100, 100]
    design, rng = axle_matrix(NODES_M, axles_m, axles_kn), np.random.default_rng(0)
    noisy = rng.normal(line(axles_m) @ axles_kn, 5, (30, 300))
    found, sigma = np.transpose([deconvolve(*in_steps(design, each)) for each in noisy], (1, 0, 2))
    errors = found - line(NODES_M)
    assert np.sqrt(np.mean(errors**2)) < 0.015
    assert 0.9 < np.mean(np.abs(errors) < 2 * sigma) < 1
