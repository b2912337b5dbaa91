"""Against Soto Fuentes 2011, recomputed without rounding, and the example of ASTM E1049."""

import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from rating import RatingError
from rating.assessments import fatigue
from rating.assessments.cycles import binned_cycles, count_cycles
from rating.constants import KSI_MPA

FOIL = [1242117, 202413, 59385, 22449, 9701, 4790, 2558, 1436, 805, 406, 239, 134, 79, 49, 35, 22]
FOIL += [13, 10, 9, 7, 3, 3, 1, 3, 0, 2, 0, 3, 1, 0, 0, 0, 0, 0, 0, 0, 2]
TOP_FOIL = [19389, 3315, 1075, 344, 117, 30, 8]
FLANGE = [22012, 10579, 2129, 224, 1, *[0] * 12, 1, 0, 0]
FLANGE_EDGES = [5, *9.5 * np.arange(1, 21)]


def close(value):
    return pytest.approx(value, rel=1e-4)


def binned(counts, edges=None):
    edges = 5.0 * np.arange(1, len(counts) + 2) if edges is None else edges
    return binned_cycles(edges[:-1], edges[1:], counts)


def ksi(strain_ue, factor=1.0):
    return fatigue.stress_mpa(strain_ue, factor=factor) / KSI_MPA


def lives(counts, cutoffs, factors, lane):
    for cutoff in cutoffs:
        kept = binned(counts).above(cutoff)
        per_day = lane * fatigue.daily_rate(kept.total, days=23)
        traffic = fatigue.Traffic(per_day=per_day, age_years=33, growth=0.04)
        for factor in factors:
            stress = fatigue.stress_mpa(fatigue.effective_range_ue(kept), factor=factor)
            yield fatigue.life(stress, traffic, category="C")


@pytest.mark.parametrize(
    ("history", "gate", "ranges", "counts"),
    [
        ([-2, 1, -3, 5, -1, 3, -4, 4, -2], 0, [3, 4, 6, 8, 9], [0.5, 1.5, 0.5, 1, 0.5]),
        ([0, 0, 2, 1, 30, 60, 60, 45, 80, 40, -10, 1, 0], 5, [11, 15, 80, 90], [0.5, 1, 0.5, 0.5]),
        ([3, 3, 3], 0, [], []),
        ([0, 7], 0, [7], [0.5]),
    ],
)
def test_rainflow(history, gate, ranges, counts):
    cycles = count_cycles([history], gate_ue=gate)
    assert (cycles.ranges_ue.tolist(), cycles.counts.tolist()) == (ranges, counts)


@given(st.lists(st.integers(-12, 12), min_size=3, max_size=200), st.integers(1, 15))
def test_thinning_before_the_count_changes_no_cycle(history, gate):
    cycles = count_cycles([history], gate_ue=gate)
    plain = [each for each in rainflow.count_cycles(history) if each[0] >= gate]
    assert list(zip(cycles.ranges_ue, cycles.counts, strict=True)) == plain


def test_a_bin_stands_for_its_middle():
    assert ksi(binned(FOIL).ranges_ue) == close(0.2175 + 0.145 * np.arange(37))
    middles = ksi(binned(FLANGE, FLANGE_EDGES).ranges_ue)
    assert middles == close([0.21025, *(0.41325 + 0.2755 * np.arange(19))])


@pytest.mark.parametrize(
    ("nodes", "toe", "factor"),
    [
        ([2.98, 2.34, 1.87], 25.11, 10.4771),
        ([3.52, 3.11, -0.275], 28.57, 13.487),
        ([3.98, 0.789, -0.869], 32.45, 24.9615),
    ],
)
def test_hot_spot_factor(nodes, toe, factor):
    assert fatigue.hot_spot_factor(nodes, toe_mpa=toe) == close(factor)


@pytest.mark.parametrize(
    ("cycles", "cutoff", "total", "gauge_ksi"),
    [
        (binned(FOIL[:-1]), 5, 1546673, 0.33868),
        (binned(FOIL[:-1]), 10, 304556, 0.537542),
        (binned(FOIL[:-1]), 15, 102143, 0.717081),
        (binned(FOIL[:-1]), 20, 42758, 0.887608),
        (binned(FOIL[:-1]), 25, 20309, 1.05229),
        (binned(FOIL[:-1]), 30, 10608, 1.20895),
        (binned(FOIL), 15, 102145, 0.719111),
        (binned(FOIL), 11, 102145, 0.719111),  # a bin that the cut-off splits is left out
        (binned(TOP_FOIL), 15, 1574, 0.594565),
        (binned(FLANGE, FLANGE_EDGES), 9.5, 12934, 0.514058),
    ],
)
def test_effective_stress(cycles, cutoff, total, gauge_ksi):
    kept = cycles.above(cutoff)
    assert kept.total == total
    assert ksi(fatigue.effective_range_ue(kept), 10.46) == close(10.46 * gauge_ksi)


@pytest.mark.parametrize(
    ("cycles", "now", "at_first", "lifetime"),
    [
        (1546673, 67246.7, 19169.2, 38460.1),
        (304556, 13241.6, 3774.61, 7573.19),
        (102143, 4441.0, 1265.94, 2539.92),
        (42758, 1859.04, 529.935, 1063.23),
        (20309, 883.0, 251.706, 505.01),
        (10608, 461.217, 131.474, 263.782),
    ],
)
def test_traffic(cycles, now, at_first, lifetime):
    per_day = fatigue.daily_rate(cycles, days=23)
    traffic = fatigue.Traffic(per_day=per_day, age_years=33, growth=0.04)
    assert [*traffic.yearly_per_day[::32], traffic.lifetime_per_day] == close(
        [now, at_first, lifetime]
    )


def test_lane_factors():
    assert [fatigue.lane_factor(n, two_way=False) for n in (1, 2, 3, 7)] == [1, 0.85, 0.8, 0.8]
    assert [fatigue.lane_factor(n, two_way=True) for n in (2, 3, 4, 5, 9)] == [
        0.6,
        0.5,
        0.45,
        0.45,
        0.4,
    ]


def test_one_life():
    traffic = fatigue.Traffic(per_day=0.85 * 2540, age_years=33)
    life = fatigue.life(7.5 * KSI_MPA, traffic, category="C")
    assert (life.total_years, life.remaining_years) == close((26.3496, -6.65035))
    assert life.growing_years == life.total_years


def test_life_rises_with_the_cutoff():
    found = [e.total_years for e in lives(FOIL[:-1], range(5, 35, 5), [10.46, 13.48, 18.33], 0.85)]
    assert found[0::3] == close([16.5127, 20.974, 26.3434, 33.1822, 41.927, 52.9334])
    assert found[1::3] == close([7.71515, 9.79955, 12.3083, 15.5035, 19.5893, 24.7318])
    assert found[2::3] == close([3.0685, 3.89752, 4.8953, 6.16612, 7.79114, 9.83643])


@pytest.mark.parametrize(
    ("counts", "cutoffs", "factors", "lane", "mean", "growing"),
    [
        (FOIL[:-1], range(5, 35, 5), [10.46, 13.48, 18.33], 0.85, 17.6208, 20.2353),
        (FOIL[:-1], range(5, 35, 5), [10.46, 13.48], 0.85, 23.46, 25.4804),
        (FOIL[:-1], [15, 20], [10.46, 13.48], 0.85, 21.8343, 25.0481),
        (FOIL, [15, 20], [10.46, 13.48], 0.85, 21.6231, 24.8973),
        (FOIL[:-1], [15, 20], [10.46, 13.48], 1, 18.5592, 22.5803),
        (FOIL, [15, 20], [10.46, 13.48], 1, 18.3796, 22.4387),
    ],
)
def test_mean_life(counts, cutoffs, factors, lane, mean, growing):
    found = [(e.total_years, e.growing_years) for e in lives(counts, cutoffs, factors, lane)]
    assert np.mean(found, axis=0) == close([mean, growing])


def test_strain_from_deflection():
    strain = 0.25 * 25.4 * fatigue.strain_per_deflection(span_m=720 * 0.0254, fibre_mm=25 * 25.4)
    assert (strain, ksi(strain)) == close((144.676, 4.1956))


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: count_cycles([[0, 5, np.nan, 2]]), "gap"),
        (lambda: count_cycles([[1]]), "two samples"),
        (lambda: binned([3, -1]), "count"),
        (lambda: binned_cycles([0, 4], [5, 10], [1, 1]), "overlap"),
        (lambda: fatigue.hot_spot_factor([1, 0, -1], toe_mpa=25), "gauge_nodes"),
        (lambda: fatigue.hot_spot_factor([1, 2], toe_mpa=-25), "sign"),
        (lambda: fatigue.effective_range_ue(binned([10, 0]).above(10)), "cutoff"),
        (lambda: fatigue.daily_rate(100, days=0), "days"),
        (lambda: fatigue.lane_factor(1, two_way=True), "lanes"),
        (lambda: fatigue.Traffic(per_day=1, age_years=-1), "age"),
        (lambda: fatigue.life(0, fatigue.Traffic(per_day=1, age_years=0), category="C"), "range"),
    ],
)
def test_refusals(call, named):
    with pytest.raises(RatingError, match=named):
        call()
