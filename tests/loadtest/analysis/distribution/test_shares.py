import numpy as np
import pytest

from loadtest.analysis.distribution.shares import check_profile, out_of_line, share_load
from loadtest.base.errors import LoadTestError
from tests.loadtest.crossings import VERNON_MM

STRAIN = [22.0, 33.2, 38.9, 33.5, 23.0, 13.55]
BARE, COMPOSITE, MODULUS = (6.24, 4.06), (15.1179, 11.4836), (19.0586, 13.4596)  # edge, inner


def noise(sag, sigma):
    return {"noise": np.eye(len(sag)) * np.square(sigma)}


@pytest.mark.parametrize(
    ("sag", "weights", "expected"),
    [  # Peddle 2011, Fig. 55 and Tables 5 and 7
        ([1.5, 2.4, 3.13, 2.45, 1.47, 0.59], BARE, [182071, 189540, 247192, 193489, 116093, 71615]),
        (STRAIN, BARE, [184529, 181185, 212292, 182822, 125520, 113653]),
        (STRAIN, MODULUS, [174092, 185539, 217393, 187215, 128536, 107225]),
        (VERNON_MM, BARE, [178439, 191535, 257542, 190946, 110796, 70742]),
        (VERNON_MM, COMPOSITE, [158509, 198635, 267088, 198024, 114903, 62840]),
        (
            [0.26, 0.86, 1.31, 0.85, 0.26, 0.04],
            COMPOSITE,
            [93140, 234017, 356468, 231296, 70749, 14329],
        ),
        (
            [2.66, 3.86, 4.43, 3.58, 2.14, 0.943],
            COMPOSITE,
            [186732, 205831, 236225, 190900, 114113, 66199],
        ),
    ],
)
def test_vernon_shares(sag, weights, expected):
    edge, inner = weights
    factors, _ = share_load(sag, noise(sag, 0.01), weights=[edge, *[inner] * 4, edge])
    np.testing.assert_allclose(factors, np.array(expected) / 1e6, atol=2e-6)


def test_five_girders_with_stiffer_edges():
    factors, _ = share_load(
        [0.4, 1.3, 2.1, 1.3, 0.4],
        noise([0.4, 1.3, 2.1, 1.3, 0.4], 0.01),
        weights=[1.1, 1, 1, 1, 1.1],
    )
    expected = [0.078853, 0.232975, 0.376344, 0.232975, 0.078853]
    np.testing.assert_allclose(factors, expected, atol=1e-6)


def test_sigma_is_the_scatter_of_the_factors():
    sigma, weights = np.linspace(0.02, 0.1, 6), np.array([1.3, 1, 1, 1, 1, 1.3])
    loads = weights * np.random.default_rng(3).normal(VERNON_MM, sigma, (20_000, 6))
    scatter = (loads / loads.sum(axis=1, keepdims=True)).std(axis=0)
    _, errors = share_load(VERNON_MM, noise(VERNON_MM, sigma), weights=weights)
    np.testing.assert_allclose(errors["noise"], scatter, rtol=0.03)


@pytest.mark.parametrize("sag", [[0.07, 0.05, 0.03], [-1, -2, -1], [1, np.nan, 1]])
def test_a_total_that_is_not_clearly_a_sag_is_refused(sag):
    with pytest.raises(LoadTestError, match="uncertainty"):
        share_load(sag, noise(sag, 0.03))


@pytest.mark.parametrize(
    "sag",
    [VERNON_MM, [7, 4, 1, -2], [1, 5, 1, -0.2, 0], [5, 1, 0], [0.26, 0.86, 1.31, 0.85, 0.26, 0.04]],
)
def test_shapes_that_decks_take_raise_no_doubt(sag):
    assert not list(check_profile(np.array(sag), np.full(len(sag), 0.01)))


@pytest.mark.parametrize("girder", range(6))
def test_one_reversed_gauge_is_refused_or_doubted(girder):
    sag = VERNON_MM * np.where(np.arange(6) == girder, -1, 1)
    try:
        said = " ".join(map(out_of_line, check_profile(sag, np.full(6, 0.01))))
    except LoadTestError as error:
        said = str(error)
    assert f"girder {girder + 1} " in said
