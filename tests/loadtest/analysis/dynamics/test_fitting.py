import numpy as np
import pytest

from loadtest.analysis.dynamics.record import Record, convolve
from loadtest.analysis.dynamics.ringing import _Channels


@pytest.mark.parametrize(("count", "width"), [(1, 1), (97, 13), (13, 97)])
def test_convolution_matches_the_direct_sum(count, width):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(count, 2)) + 1j * rng.normal(size=(count, 2))
    weights = rng.normal(size=width)
    expected = np.column_stack([np.convolve(column, weights) for column in values.T])
    np.testing.assert_allclose(convolve(values, weights[:, None]), expected, atol=1e-12)


def test_a_ringing_fit_s_slopes_are_those_of_its_misfit():
    time_s = np.sort(np.random.default_rng(0).uniform(0, 5, 400))
    poles = np.array([-0.4 + 19j, -0.1 + 31j])
    values = (np.exp(time_s[:, None] * poles) @ [[1, 0.5j, -2], [0.3 + 1j, 1, 0.2]]).real
    group = _Channels(Record(time_s, values), np.ones(400, bool), [0, 1, 2], 0.3)
    steps = 1e-6 * np.vstack([-np.eye(2), 1j * np.eye(2)])
    expected = [
        (group.solve(poles + d)[1] - group.solve(poles - d)[1]).ravel() / 2e-6 for d in steps
    ]
    np.testing.assert_allclose(group.slopes(poles), np.transpose(expected), atol=1e-6)
