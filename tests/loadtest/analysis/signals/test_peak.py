"""Strain under axles, in closed form: its cusps are not rounded off, nor its level tops stops."""

import numpy as np
import pytest

from tests.loadtest.analysis.signals.reading import read, shares
from tests.loadtest.crossings import cusped_crossing

CASES = [(7, "one axle"), (7, "even tandem"), (12, "dump truck"), (20, "semi-trailer")]


def crossings(span_m, truck, per_span, noise, *, count=6, speed_m_per_s=2):
    rng = np.random.default_rng(0)
    for _ in range(count):
        values, true = cusped_crossing(span_m, truck, per_span=per_span, noise=noise, rng=rng)
        time_s = np.arange(values.shape[1]) * span_m / per_span / speed_m_per_s
        yield read(values, unit="ue", time_s=time_s), true / true.sum()


@pytest.mark.parametrize(("span_m", "truck"), CASES)
@pytest.mark.parametrize(
    ("per_span", "noise", "allowed"),
    [(30, 0, 0.03), (150, 0, 0.008), (150, 0.01, 0.02), (800, 0.003, 0.005), (800, 0.01, 0.01)],
)
def test_the_loaded_girders_share_is_not_read_low(span_m, truck, per_span, noise, allowed):
    read_and_true = list(crossings(span_m, truck, per_span, noise))
    ratios = [shares(section)[2] / true[2] for section, true in read_and_true]
    assert np.mean(ratios) == pytest.approx(1, abs=allowed)
    peaks = [section.readings[2].peak for section, _ in read_and_true]
    assert np.sqrt(np.mean([((peak.value - 1) / peak.sigma) ** 2 for peak in peaks])) < 2


@pytest.mark.parametrize(("span_m", "truck"), CASES[:3])
def test_noise_does_not_raise_a_cusp(span_m, truck):
    """The largest sample is 3 to 6 % too high here."""
    sections = [section for section, _ in crossings(span_m, truck, 400, 0.03, count=12)]
    assert -0.03 < np.mean([section.readings[2].maximum for section in sections]) - 1 < 0.005


@pytest.mark.parametrize("span_m", [5, 7, 12, 25])
@pytest.mark.parametrize("speed_m_per_s", [0.5, 2, 20])
def test_a_tandems_level_top_is_not_a_stop(span_m, speed_m_per_s):
    for section, _ in crossings(
        span_m, "even tandem", 300, 0.002, count=2, speed_m_per_s=speed_m_per_s
    ):
        assert section.readings[2].stops == ()


def test_nor_is_it_at_a_snails_pace_if_the_loaded_girder_dips():
    for section, true in crossings(7, "even tandem", 800, 0.002, count=2, speed_m_per_s=0.1):
        assert section.readings[2].stops == ()
        assert shares(section)[2] == pytest.approx(true[2], rel=0.005)
