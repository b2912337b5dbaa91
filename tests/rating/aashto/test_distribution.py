from dataclasses import replace

import pytest

from rating import RatingError
from rating.aashto.distribution import code_factor, lrfd_factor, standard_factor
from rating.aashto.lanes import Roadway
from rating.aashto.provisions import Options
from rating.aashto.statics import lever_rule, rigid_section
from rating.sections.interface import Kg
from tests.rating.bridges import FT, IN, VERNON, simple

# Inputs: S ft, L ft, ts in, Kg in⁴, de ft, girders, lanes, diaphragms.
# Results: interior moment and shear (one lane, more), exterior lever rule, exterior multi-lane
# moment and shear, the exterior factors that govern, and the rigid section by lanes.
# fmt: off
EXAMPLES = {
    "Peddle as printed": ((7.3818898, 77.099738, 8, 203500, 0.77919948, 6, 2, False),
        (0.41193, 0.56908, 0.65528, 0.77067, 0.51387, 0.48692, 0.52246, 0.51387, 0.52246), ()),
    "Vernon mid-span": ((7.3818898, 77.099738, 7.8740157, 278832, 0.77919948, 6, 2, True),
        (0.42492, 0.58732, 0.65528, 0.77067, 0.51387, 0.50253, 0.52246, 0.65203, 0.65203),
        (0.53055, 0.65203)),
    "Vernon pier": ((7.3818898, 57.824803, 7.8740157, 278832, 0.77919948, 6, 2, True),
        (0.46943, 0.6335, 0.65528, 0.77067, 0.51387, 0.54204, 0.52246, 0.65203, 0.65203),
        (0.53055, 0.65203)),
    "NSBA 1 end span": ((12, 140, 9, 2140000, 2, 4, 3, True),
        (0.53575, 0.81926, 0.84, 1.08245, 0.9, 0.81088, 0.86596, 0.95, 0.95),
        (0.75, 0.95, 0.82875)),
    "NSBA 1 pier": ((12, 157.5, 9, 2650000, 2, 4, 3, True),
        (0.52366, 0.80894, 0.84, 1.08245, 0.9, 0.80067, 0.86596, 0.95, 0.95),
        (0.75, 0.95, 0.82875)),
    "NSBA 2": ((10, 90, 8, 528162, 2, 4, 2, True),
        (0.51007, 0.73649, 0.76, 0.9517, 0.84, 0.72897, 0.76136, 0.86, 0.86), (0.732, 0.86)),
    "FHWA-HIF-18-046": ((11.5, 114.25, 8, 3557176, 2.75, 4, 2, True),
        (0.60596, 0.90836, 0.82, 1.05037, 0.96522, 0.97394, 0.91908, 0.97394, 0.96957),
        (0.76957, 0.96957)),
    "WSDOT WBFL": ((8, 151, 7.5, 4746528, 2, 5, 3, False),
        (0.45749, 0.67665, 0.68, 0.81442, 0.75, 0.66974, 0.65154, 0.75, 0.75), ()),
}
# fmt: on


@pytest.mark.parametrize("name", EXAMPLES)
def test_published_factors(name):
    (s, span, slab, kg, de, count, lanes, braced), expected, rigid = EXAMPLES[name]
    bridge = simple(
        count=count,
        girder_spacing_m=s * FT,
        overhang_m=(de + 1) * FT,
        curbs_m=(FT, FT),
        design_lanes=lanes,
        brace_spacing_m=5.0 if braced else None,
        deck=replace(VERNON.deck, thickness_mm=slab * IN),
    )

    def factors(bridge, girder):
        keys = {"span_m": span * FT, "kg_mm4": kg * IN**4}
        return [lrfd_factor(bridge, girder, shear=shear, **keys) for shear in (False, True)]

    for outer in (1, count):
        moment, shear = factors(replace(bridge, options=Options(rigid_section=False)), outer)
        found = [g for factor in factors(bridge, 2) for g in (factor.one_lane, factor.multi_lane)]
        found += [moment.one_lane, moment.multi_lane, shear.multi_lane]
        found += [factor.value for factor in factors(bridge, outer)]
        assert found == pytest.approx(expected, rel=1e-4)
        if rigid:
            shares = rigid_section(bridge.girder_offsets_m, outer, bridge.roadway)
            assert shares == pytest.approx(rigid, rel=1e-4)


@pytest.mark.parametrize(
    ("inputs", "kg"),
    [
        ((7.715, 9760, 46.965094, 23.700787), 278832),
        ((8, 68971, 82, 49.26), 2143580),
        ((1.46, 733320, 1085, 39.62), 3557280),
    ],
)
def test_stiffness_parameter(inputs, kg):
    assert Kg(*inputs).mm4 == pytest.approx(kg, rel=1e-5)


@pytest.mark.parametrize(("skew", "moment", "shear"), [(20, 1, 1.06604), (-45, 0.909059, 1.18144)])
def test_skew(skew, moment, shear):
    square = simple(girder_spacing_m=9 * FT, deck=replace(VERNON.deck, thickness_mm=8 * IN))

    def factor(is_shear, **changes):
        bridge = replace(square, **changes)
        return lrfd_factor(bridge, 2, shear=is_shear, span_m=80 * FT, kg_mm4=680000 * IN**4).value

    assert factor(False, skew_deg=skew) / factor(False) == pytest.approx(moment, rel=1e-5)
    assert factor(True, skew_deg=skew) / factor(True) == pytest.approx(shear, rel=1e-5)
    assert factor(False, skew_deg=skew, options=Options(skew_reduction=False)) == factor(False)


def test_hogging_takes_the_mean_span_only_near_a_pier():
    assert code_factor(VERNON, 3, 11.75, "negative-moment").value == pytest.approx(0.6335, rel=1e-4)
    assert code_factor(VERNON, 3, 23.5, "negative-moment").value == pytest.approx(0.58732, rel=1e-4)


@pytest.mark.parametrize(
    ("width_ft", "lanes"), [(9, 1), (19.9, 1), (20, 2), (23, 2), (35.9, 2), (36, 3), (50, 4)]
)
def test_design_lanes(width_ft, lanes):
    assert Roadway(0.3, 0.3 + width_ft * FT).lanes == lanes


def test_lever_rule_for_an_interior_girder():
    # At 10 ft: wheels at 0 and 6 ft, then the next truck's at 4 and 10 ft on the other side.
    offsets = tuple(10 * FT * girder for girder in range(5))
    one, two, _ = lever_rule(offsets, 3, Roadway(0, 40 * FT))
    assert (one, two) == pytest.approx((1.2 * (1 + 0.4) / 2, (1 + 0.4 + 0.6) / 2))


def test_two_girders_share_by_statics():
    bridge = simple(count=2, girder_spacing_m=16 * FT, overhang_m=5 * FT, curbs_m=(FT, FT))
    factor = code_factor(bridge, 2, 10)  # trucks centred 1 and 11 ft inboard; one wheel at 14 ft
    assert (factor.one_lane, factor.multi_lane) == pytest.approx((1.2 * 15 / 16, 15 / 16 + 5 / 16))


def test_three_girders_take_the_lever_rule_for_shear_and_the_lesser_for_moment():
    bridge = simple(count=3, girder_spacing_m=10 * FT, overhang_m=4 * FT)
    assert code_factor(bridge, 2, 0, "shear").value == pytest.approx(1.0)
    assert (
        code_factor(bridge, 2, 10).value
        == code_factor(simple(girder_spacing_m=10 * FT), 2, 10).value
    )


def test_wide_spacing_falls_to_the_lever_rule_and_says_so():
    factor = code_factor(simple(girder_spacing_m=20 * FT), 2, 10)
    assert factor.multi_lane == pytest.approx(0.85 * (1 + 0.7 + 0.8 + 0.5 + 0.5 + 0.2) / 2)
    assert "girder_spacing_m" in factor.sheet.notes[0]


def test_one_lane_bridge_has_no_multi_lane_factor():
    factor = code_factor(simple(girder_spacing_m=1.5), 2, 10)
    assert factor.multi_lane is None
    assert factor.value == factor.one_lane


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"girder_spacing_m": 1.0, "count": 8}, "girder_spacing_m"),
        ({"spans_m": (5.0,)}, "spans_m"),
        ({"spans_m": (80.0,)}, "spans_m"),
        ({"deck": replace(VERNON.deck, thickness_mm=100)}, "deck.thickness_mm"),
        ({"overhang_m": 2.2}, "overhang_m less curbs_m"),
    ],
)
def test_outside_the_formulas_the_parameter_is_named_and_the_lever_rule_offered(changes, name):
    with pytest.raises(RatingError, match=f"^{name} is .*lever_rule = true"):
        code_factor(simple(**changes), 1, 2)
    assert code_factor(simple(**changes, options=Options(lever_rule=True)), 1, 2).value > 0.3


def test_standard_factors_are_per_lane():
    assert standard_factor(VERNON, 3, shear=False).value == pytest.approx(0.671081, rel=1e-5)
    assert standard_factor(VERNON, 1, shear=False).value == pytest.approx(0.671081, rel=1e-5)
    assert standard_factor(simple(girder_spacing_m=5 * FT), 2, shear=False).value == pytest.approx(
        5 / 14
    )
    long_overhang = simple(girder_spacing_m=8 * FT, overhang_m=6 * FT, curbs_m=(FT, FT))
    assert standard_factor(long_overhang, 1, shear=False).value == pytest.approx((11 + 5 + 1) / 16)
