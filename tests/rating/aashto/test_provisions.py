"""Provisions against closed forms and published numbers, on both sides of each limit."""

import ast
from dataclasses import replace
from math import pi, sqrt
from pathlib import Path

import numpy as np
import pytest

import rating.evaluation
from rating import rate
from rating.aashto import load_factors
from rating.aashto.distribution import standard_factor
from rating.aashto.live_loads import one_lane_hl93
from rating.aashto.provisions import STATEMENTS, Options, Provisions
from rating.sections.interface import Bay
from rating.trace import CalcSheet
from tests.rating.bridges import FT, IN, INNER, KIP, KIPFT, KSI, at, rated, simple
from tests.rating.concrete import TEES
from tests.rating.sections.test_steel import NSBA_1, capacity, welded

TWO_SPANS = simple(spans_m=(20.0, 20.0))


def unless(applies, key):
    """The defaults, or those with one provision switched off."""
    return Provisions() if applies else Provisions(**{key: False})


def pier_ordinates(x, span):
    """Hogging over the first pier of three equal spans, by the three-moment equation."""
    number, u = np.divmod(x / span, 1)
    forms = [4 * u * (1 - u**2), u * (1 - u) * (7 - 5 * u), -u * (1 - u) * (2 - u)]
    return span / 15 * np.select([number == n for n in range(3)], forms)


@pytest.mark.parametrize("drop", [True, False])
def test_axles_that_relieve_are_left_off(drop):
    def one_truck(front_ft, way):
        effects = [
            kip * pier_ordinates(front_ft - way * behind, 55)
            for kip, behind in ((8, 0), (32, 14), (32, 28))
        ]
        return np.sum(np.maximum(effects, 0) if drop else effects, axis=0)

    # Two trucks stand at least 50 ft apart. The one ahead has its front axle in the third span.
    fronts = np.arange(-120, 300, 0.25)
    apart = np.abs(fronts[:, None] - fronts) >= 78
    pair = max((one_truck(fronts, w)[:, None] + one_truck(fronts, w))[apart].max() for w in (1, -1))
    bridge = simple(spans_m=(55 * FT,) * 3, provisions=unless(drop, "drop_relieving_axles"))
    found = one_lane_hl93(bridge, -bridge.beam(2).moment(55 * FT), near_pier=True)
    assert found.two_trucks[0] / KIPFT == pytest.approx(pair, rel=5e-4)


@pytest.mark.parametrize(
    ("changes", "gamma_dw"),
    [
        ({}, 1.5),
        ({"options": Options(surfacing_measured=True)}, 1.25),
        (
            {
                "options": Options(surfacing_measured=True),
                "provisions": Provisions(measured_surfacing_factor=1.4),
            },
            1.4,
        ),
    ],
)
def test_measured_surfacing_takes_a_lower_factor(changes, gamma_dw):
    found = at(rated(simple(**changes)), 2, 10)
    # Peddle's mended Mn, and w L² / 8 of his dead loads.
    left = 6314.73 - 1.25 * 16.26 * 50 - gamma_dw * 1.32 * 50
    assert found.rating_factor * 1.75 * found.df * found.live_load == pytest.approx(left, rel=1e-4)
    assert ("measured_surfacing_factor" in found.unconfirmed) == bool(changes)


@pytest.mark.parametrize("stated", [{}, {"relieving_dc_factor": 0.8, "relieving_dw_factor": 0.0}])
def test_dead_load_that_relieves_takes_its_least_factors(stated):
    gamma_dc, gamma_dw = stated.values() or (0.90, 0.65)
    ratings = rated(replace(TWO_SPANS, provisions=Provisions(**stated)))
    found = at(ratings, 2, 12, "negative-moment")
    sagging = 3 * 20 * 12 / 8 - 12**2 / 2  # of a unit line load on two equal spans
    left = found.capacity + (gamma_dc * 16.26 + gamma_dw * 1.32) * sagging
    assert found.rating_factor * 1.75 * found.df * found.live_load == pytest.approx(left, rel=1e-6)
    assert {"relieving_dc_factor", "relieving_dw_factor"} <= set(found.unconfirmed)
    by_lfr = at(ratings, 2, 12, "negative-moment", method="lfr", vehicle="HS20")
    assert (by_lfr.gamma_dc, by_lfr.gamma_dw) == (1, 1)


@pytest.mark.parametrize(
    ("skew_deg", "stated", "plastic"),
    [(20, {}, True), (-20.5, {}, False), (29, {"plastic_skew_limit_deg": 30}, True)],
)
def test_beyond_a_skew_hogging_stops_at_first_yield(skew_deg, stated, plastic):
    modulus_in3 = 624 if plastic else 542  # AISC's Zx and Sx of a W36x160
    sheet, provisions = CalcSheet(), Provisions(**stated)
    found = capacity(
        INNER, "negative-moment", sheet=sheet, skew_deg=skew_deg, provisions=provisions
    )
    assert found == pytest.approx(50 * modulus_in3 / 12 * KIPFT, rel=0.003)
    assert ("plastic_skew_limit_deg" in sheet.unconfirmed) != plastic


@pytest.mark.parametrize(
    ("spacing_in", "to_end_m", "key", "ratio", "kip"),
    [  # NSBA Design Example 1: a web of 69 in, which carries 239.197 kip unstiffened
        (201, 10, "stiffened_panel_ratio", None, 474.473),
        (201, 10, "stiffened_panel_ratio", 2.9, 239.197),
        (208, 10, "stiffened_panel_ratio", None, 239.197),
        (87, 0, "stiffened_end_panel_ratio", None, 389.656),
        (87, 0, "stiffened_end_panel_ratio", 1.25, 239.197),
        (103, 0, "stiffened_end_panel_ratio", None, 239.197 * (1 + (69 / 103) ** 2)),
        (104, 0, "stiffened_end_panel_ratio", None, 239.197),
    ],
)
def test_stiffeners_too_far_apart_do_not_count(spacing_in, to_end_m, key, ratio, kip):
    girder, sheet = replace(NSBA_1, stiffener_spacing_mm=spacing_in * IN), CalcSheet()
    girder = replace(girder, bottom_flange_thickness_mm=0.875 * IN, depth_mm=70.875 * IN)
    provisions = Provisions(**({key: ratio} if ratio else {}))
    found = capacity(girder, "shear", sheet=sheet, to_end_m=to_end_m, provisions=provisions)
    assert found == pytest.approx(kip * KIP, rel=1e-4)
    assert key in sheet.unconfirmed


@pytest.mark.parametrize(
    ("floor", "count", "wheel_lines"),
    [(True, 4, 11 / 5.5), (False, 4, 11 / (4 + 0.25 * 11)), (False, 3, (9 + 3) / 11)],
)
def test_an_exterior_girder_under_hs20(floor, count, wheel_lines):
    """The curb stands on the girder, so the wheels are 2 and 8 ft inboard of it."""
    layout = {"girder_spacing_m": 11 * FT, "overhang_m": 0.5, "curbs_m": (0.5, 0.5)}
    provisions = unless(floor, "exterior_wheel_floor")
    bridge = simple(count=count, design_lanes=2, provisions=provisions, **layout)
    assert 2 * standard_factor(bridge, 1, shear=False).value == pytest.approx(wheel_lines)


@pytest.mark.parametrize("applies", [True, False])
def test_buckling_lowers_the_allowable_stress(applies):
    """A girder with a noncompact web, unbraced for 40 ft: Fcr = π² E / (Lb / rt)²."""
    girder = welded((14, 1), (0.5, 60), (14, 1), composite=False)
    rt_in, modulus_in3 = 14 / sqrt(12 * (1 + 15 / 42)), (14 * 62**3 - 13.5 * 60**3) / 12 / 31
    ksi = pi**2 * 29000 / (480 / rt_in) ** 2 if applies else 50
    sheet, changes = CalcSheet(), {"provisions": unless(applies, "asr_buckling")}
    found = capacity(
        girder, "positive-moment", "allowable-inventory", sheet, bay=Bay(40 * FT), **changes
    )
    assert found == pytest.approx(0.55 * ksi * KSI * modulus_in3 * IN**3 / 1e6, rel=1e-5)
    assert ("asr_buckling" in sheet.unconfirmed) == applies


@pytest.mark.parametrize(
    ("stated", "kip"), [({}, 114.173), ({"concrete_shear_factor": 0.75}, 0.75 * 134.322)]
)
def test_a_t_beams_shear_factor(stated, kip):
    """Gries 2013 has Vn = 134.3 and φVn = 114 kip."""
    found = at(rate(replace(TEES, provisions=Provisions(**stated))), 2, 0, "shear")
    assert found.capacity == pytest.approx(kip * KIP, rel=1e-3)
    assert "concrete_shear_factor" in found.unconfirmed


def test_every_provision_is_named_in_some_test():
    tests = Path(__file__).parents[2]
    text = "".join(path.read_text(encoding="utf-8") for path in tests.rglob("test_*.py"))
    assert [key for key in STATEMENTS if key not in text] == []


def test_the_evaluation_holds_no_load_factor():
    factors = {*load_factors.LIVE.values(), *load_factors.LRFR_DEAD, *load_factors.LRFR_LEAST_DEAD}
    for path in Path(rating.evaluation.__file__).parent.glob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        numbers = {node.value for node in nodes if isinstance(node, ast.Constant)}
        assert not numbers & (factors - {1.0}), path.name
