import numpy as np
import pytest

from loadtest.dynamics.record import convolve


@pytest.mark.parametrize(("count", "width"), [(1, 1), (97, 13), (13, 97)])
def test_convolution_matches_the_direct_sum(count, width):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(count, 2)) + 1j * rng.normal(size=(count, 2))
    weights = rng.normal(size=width)
    expected = np.column_stack([np.convolve(column, weights) for column in values.T])
    np.testing.assert_allclose(convolve(values, weights[:, None]), expected, atol=1e-12)
