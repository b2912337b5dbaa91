"""Against the stored answers of two other programs."""

import pytest

from tests.rating.peers.cases import deck_differences, envelope_difference, stored


@pytest.mark.parametrize("case", stored("pycba"), ids=lambda case: f"{len(case['spans_m'])} spans")
def test_envelopes_agree_with_pycba(case):
    assert envelope_difference(**case) < 2e-4


@pytest.mark.parametrize("case", stored("pynite"), ids=lambda case: f"lead {case['deck']['lead']}")
def test_the_grillage_agrees_with_pynite(case):
    # On a square deck both have the same nodes. On a skew one, the meshes differ too.
    limits = (5e-4, 6e-3, 4e-3) if case["deck"]["lead"] else (1e-6,) * 3
    for difference, limit in zip(deck_differences(**case), limits, strict=True):
        assert difference < limit
