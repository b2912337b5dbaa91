from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rating import RatingError, Segment
from rating.aashto.design_loads import hl93
from rating.grillage.build import build_grillage
from rating.grillage.members import Part
from rating.grillage.model import BridgeModel, Variant, nominal_model
from tests.loadtest.analysis.model.synthetic import steel_bridge

FT = 0.3048
HINGED = {Part.CROSS_BENDING: 1e-7, Part.TORSION: 1e-7}


def factors(bridge, scale, station_m):
    return BridgeModel((Variant(bridge, scale),), "").sagging_factors([station_m])[:, 0]


def test_a_limp_deck_gives_the_lever_rule():
    bridge = steel_bridge(girder_spacing_m=8 * FT, overhang_m=3 * FT, curbs_m=(FT, FT))
    found = factors(bridge, HINGED, 10.0)
    assert found[0, 0] == pytest.approx(1.2 * (8 + 2) / 16, rel=0.005)
    assert found[2, 0] == pytest.approx(1.2 * (1 + 2 / 8) / 2, rel=0.005)
    assert found[2, 1] == pytest.approx((1 + 2 / 8 + 4 / 8) / 2, rel=0.005)


def test_a_rigid_deck_gives_the_rigid_section_rule():
    bridge = steel_bridge(girder_spacing_m=8 * FT, overhang_m=4 * FT, curbs_m=(2 * FT, 2 * FT))
    found = factors(bridge, {Part.CROSS_BENDING: 1e5, Part.TORSION: 1e-7}, 10.0)
    eccentricities_ft = np.cumsum([13, 1])
    expected = [1.2, 1.0] * (np.arange(1, 3) / 5 + 16 * eccentricities_ft / 640)
    assert_allclose(found[0, :2], expected, rtol=0.005)


def test_hogging_takes_two_trucks():
    bridge = steel_bridge((30, 30), girders=2, girder_spacing_m=3.2, overhang_m=0.424)
    model = BridgeModel((Variant(bridge, HINGED),), "")
    lines = -bridge.beam(1).moment([30.0])
    pair, single = (hl93(lines, two_trucks=each).total for each in (True, False))
    assert pair > 1.2 * single
    assert_allclose(model.design_moments_knm([30.0], sense=-1), [0.6 * pair] * 2, rtol=0.005)


@pytest.mark.parametrize("skew_deg", [0, 35])
def test_a_symmetric_bridge_has_symmetric_moments(skew_deg):
    model = nominal_model(steel_bridge((18, 18), girders=4, skew_deg=skew_deg))
    for sense in (1, -1):
        moments = model.design_moments_knm([7.2, 16.2, 18, 19.8, 28.8], sense=sense)
        assert_allclose(moments, moments[::-1, ::-1], rtol=0.005, atol=1)


def test_skew_lowers_the_interior_sagging_moment():
    square, skew = (factors(steel_bridge(skew_deg=each), {}, 10.0)[2].max() for each in (0, 55))
    assert 0.7 * square < skew < 0.97 * square


def test_simple_spans_do_not_feel_each_other():
    alone = nominal_model(steel_bridge((20,), skew_deg=30))
    in_a_row = nominal_model(steel_bridge((14, 20, 17), skew_deg=30, continuous=False))
    assert_allclose(
        in_a_row.design_moments_knm([16, 24], sense=1),
        alone.design_moments_knm([2, 10], sense=1),
        rtol=0.005,
    )


def test_unknown_diaphragms_are_safe_for_every_girder():
    bridge = steel_bridge()
    unknown = nominal_model(bridge).design_moments_knm([10], sense=1)
    for inertia_mm4 in (1e7, 1e9, 2e10):
        stated = nominal_model(replace(bridge, diaphragm_inertia_mm4=inertia_mm4))
        assert (stated.design_moments_knm([10], sense=1) <= 1.001 * unknown).all()


def test_a_changing_section_deflects_as_the_line_girder_does():
    plain = steel_bridge((20, 25), girders=2)
    heavy = replace(plain.girders[0].section, flange_thickness_mm=60)
    girder = replace(plain.girders[0], segments=(Segment(15.3, 24.1, heavy),))
    bridge = replace(plain, girders=(girder, girder))
    grillage = build_grillage(bridge)
    motion = grillage.solve(grillage.mesh.wheel_shares(10, bridge.girder_offsets_m)).sum(axis=1)
    found_mm = 1000 * grillage.deflection_gauges(0, [8.4, 31.0]) @ motion
    assert_allclose(found_mm, bridge.beam(1).deflection([8.4, 31.0]).at(10)[:, 0], rtol=1e-3)


@pytest.mark.parametrize(
    ("bridge", "cause"),
    [
        (steel_bridge((7,), skew_deg=60), "skew_deg"),
        (steel_bridge((20,) * 12, girders=9), "girders × spans"),
    ],
)
def test_a_bridge_beyond_the_grillage_is_refused(bridge, cause):
    with pytest.raises(RatingError, match=cause):
        nominal_model(bridge)
