import numpy as np

from loadtest.analysis.dynamics.ringing import _Channels
from loadtest.analysis.dynamics.spectra import Background
from loadtest.measure.histories import Histories


def test_a_ringing_fit_s_slopes_are_those_of_its_misfit():
    time_s = np.sort(np.random.default_rng(0).uniform(0, 5, 400))
    poles = np.array([-0.4 + 19j, -0.1 + 31j])
    values = (np.exp(time_s[:, None] * poles) @ [[1, 0.5j, -2], [0.3 + 1j, 1, 0.2]]).real
    group = _Channels(Histories.of(time_s, values), np.ones(400, bool), [0, 1, 2], Background(0.3))
    steps = 1e-6 * np.vstack([-np.eye(2), 1j * np.eye(2)])
    expected = [
        (group.solve(poles + d)[1] - group.solve(poles - d)[1]).ravel() / 2e-6 for d in steps
    ]
    np.testing.assert_allclose(group.slopes(poles), np.transpose(expected), atol=1e-6)
