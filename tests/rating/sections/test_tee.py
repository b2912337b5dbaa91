"""Published values are from Gries 2013, mended where its arithmetic slips."""

from dataclasses import replace

import pytest

from rating import Deck, RatingError, rate
from rating.aashto.distribution import standard_factor
from rating.aashto.provisions import Options
from rating.sections.concrete.tee import concrete_shear_kn, least_stirrup_ratio
from rating.sections.interface import Bay, Setting
from rating.trace import CalcSheet
from tests.rating.bridges import FT, IN, KIP, KIPFT, KSI, at, rated
from tests.rating.concrete import TEES, changed

TEE = TEES.girders[0].section
METRIC = {"fy_mpa": 50.76 * KSI, "bar_area_mm2": 7.48 * IN**2, "web_thickness_mm": 200}
METRIC |= {"stirrup_area_mm2": 0.3506 * IN**2, "stirrup_spacing_mm": 150}


def close(expected):
    return pytest.approx(expected, rel=1e-3)


def resistance(effect, sheet=None, **changes):
    setting = Setting(deck=TEES.deck, slab_width_mm=47 * IN, bay=Bay(1))
    return replace(TEE, **changes).capacity(effect, "strength", setting, sheet or CalcSheet())


@pytest.mark.parametrize(
    ("changes", "moment", "concrete", "stirrups", "shear"),
    [({}, 833.833, 31.7551, 102.567, 114.173), (METRIC, 831.111, 31.2549, 92.7188, 105.378)],
)
def test_flexure_and_shear(changes, moment, concrete, stirrups, shear):
    assert resistance("positive-moment", **changes) / KIPFT == close(moment)
    resistance("shear", sheet := CalcSheet(), **changes)
    assert [step.result.value / KIP for step in sheet.steps()] == close([concrete, stirrups, shear])
    assert sheet.notes == []


def test_the_limits_of_2008_and_the_stirrup_ratio():
    strengths = [ksi * KSI for ksi in (3, 3.5, 4, 4.5, 5, 5.5, 6)]
    stresses = [concrete_shear_kn(IN, [(IN, fc)]) / KIP * 1000 for fc in strengths]
    assert stresses == close([109.545, 118.322, 126.491, 134.164, 141.421, 148.324, 154.919])
    least = [1e4 * least_stirrup_ratio(fc, 60 * KSI) for fc in strengths]
    assert least == close([6.84653, 7.3951, 7.90569, 8.38525, 8.83883, 9.27025, 9.68246])
    tees = (replace(TEE, **METRIC | {"stirrup_spacing_mm": s}) for s in (200, 180, 220))
    assert [100 * tee.stirrup_ratio for tee in tees] == close([0.565487, 0.628319, 0.514079])


@pytest.mark.parametrize(
    ("changes", "stirrups", "warning"),
    [
        ({"stirrup_area_mm2": 0}, 0, "has no stirrups"),
        ({"stirrup_spacing_mm": 18 * IN}, 102.567 / 3, "still counted"),
        ({"stirrup_spacing_mm": 32 * IN}, 0, "not counted"),
        ({"stirrup_area_mm2": 0.04 * IN**2}, 10.2567, "less than the minimum"),
        ({"stirrup_spacing_mm": 2 * IN}, 4 * 31.7551, ""),
    ],
)
def test_few_and_many_stirrups(changes, stirrups, warning):
    found = resistance("shear", sheet := CalcSheet(), **changes)
    assert found / KIP == close(0.85 * (31.7551 + stirrups))
    assert warning in "".join(sheet.notes)
    assert ("stirrup_cap" in sheet.unconfirmed) == (not warning)


def test_the_reference_bridge():
    ratings = rated(TEES)
    moment, shear = at(ratings, 2, 6.675), at(ratings, 2, 0, "shear")
    assert (moment.capacity / KIPFT, shear.capacity / KIP) == close((833.833, 114.173))
    assert (moment.dc + moment.dw) / KIPFT == close(199.278)
    assert (shear.dc + shear.dw) / KIP == close(18.1989)
    kg = (4350 / 3000) ** 0.5 * 203.2 * 700 * (700**2 / 12 + 450**2)
    df = 0.075 + (1.194 / FT / 9.5) ** 0.6 * (1.194 / 13.35) ** 0.2 * (kg / 13350 / 200**3) ** 0.1
    assert moment.df == close(df)
    assert at(ratings, 2, 6.675, method="lfr", vehicle="HS20").df == close(0.326667)
    assert {(r.method, r.criterion) for r in ratings.ratings} == {
        ("lrfr", "strength"),
        ("lfr", "strength"),
    }
    assert standard_factor(replace(TEES, design_lanes=1), 2, shear=False).value == close(0.301538)


def test_simple_spans_of_two_lengths_in_poor_condition():
    options = Options(condition="poor")
    ratings = rate(changed(TEES, spans_m=(8, 13.35), continuous=False, options=options))
    long, alone = at(ratings, 2, 14.675), at(rated(TEES), 2, 6.675)
    assert (long.capacity, long.dc, long.df) == close((0.85 * alone.capacity, alone.dc, alone.df))
    assert not ratings.select(effect="negative-moment")


def test_gross_stiffness_of_one_concrete():
    stiffness = replace(TEE, fc_mpa=None, web_thickness_mm=200).stiffness(Deck(200, 4 * KSI), 1200)
    inertia = 1200 * 200**3 / 12 + 200 * 700**3 / 12 + 240_000 * 140_000 / 380_000 * 450**2
    assert stiffness.ei_knm2 == close(3605 * KSI * inertia / 1e9)


@pytest.mark.parametrize(
    ("section", "changes", "message"),
    [
        ({"bar_area_mm2": 12 * IN**2}, {}, "Section 'tee': .*below the 102 mm of slab"),
        ({}, {"spans_m": (13.0, 13.0)}, "continuous T-beams are not supported"),
        ({"bar_depth_mm": 900}, {}, "bar_depth_mm should be from 450 to 880"),
        ({"stirrup_spacing_mm": None}, {}, "needs stirrup_spacing_mm"),
        ({"topping_mm": 250}, {}, "topping_mm"),
        ({}, {"deck": Deck(200, 30, unit_weight_kn_per_m3=18)}, "lightweight"),
        ({"bar_area_mm2": None}, {}, "cannot be rated without it"),
    ],
)
def test_refusals(section, changes, message):
    with pytest.raises(RatingError, match=message):
        rate(changed(TEES, section, **changes))
