"""Published values are from Gries 2013, mended where its arithmetic slips."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from rating import Check, MeasuredFactor, RatingError, Segment, Vehicle
from rating.assessments.military import classify, code_wheel_lines, find_reserves, vehicle_effect
from rating.assessments.military_classes import (
    CLASSES,
    class_by_width,
    class_effect,
    exact_class,
    listed_class,
)
from rating.loads.beam import Beam
from rating.loads.moving import worst
from tests.rating.bridges import FT, KIP, KIPFT
from tests.rating.concrete import TEES, TYPE_III, changed

TON, SPAN = 2 * KIP, 43.8 * FT
SPANS_FT = (30, 35, 40, 45, 50, 55, 60, 70, 80, 90, 100)
TRACKS_FT = dict(zip(CLASSES, (12, 13, 14, 15, 16, 17, 18, 20, 24), strict=True))
WHEELED = {
    40: ((7, 13, 13, 14), (12, 4, 16)),
    50: ((8, 15, 15, 20), (12, 4, 16)),
    60: ((8, 18, 18, 13, 13), (12, 5, 15, 4)),
    70: ((10.5, 21, 21, 14, 14), (12, 5, 15, 4)),
    80: ((12, 24, 24, 16, 16), (12, 5, 18, 5)),
    90: ((13.5, 27, 27, 18, 18), (12, 5, 18, 5)),
    100: ((15, 30, 30, 20, 20), (12, 6, 20, 5)),
    120: ((18, 36, 36, 24, 24), (12, 6, 20, 5)),
    150: ((22, 42, 42, 32, 32), (12, 7, 22, 6)),
}


def close(expected):
    return pytest.approx(expected, rel=1e-3)


@cache
def reserves(bridge):
    return find_reserves(bridge)[0]


def classes(bridge, crossing="one-way", **options):
    return [classify(bridge, reserves(bridge), kind, crossing, **options).value for kind in "WT"]


@pytest.mark.parametrize("span", SPANS_FT)
def test_the_tables_agree_with_their_vehicles(span):
    beam = Beam((span * FT,))
    moments, end = beam.moment(np.linspace(0.36, 0.5, 15) * span * FT), beam.shear([0])
    for number, (axles, gaps) in WHEELED.items():
        truck = Vehicle("", tuple(TON * a for a in axles), tuple(FT * gap for gap in gaps))
        track = TRACKS_FT[number]
        effects = {
            ("W", "shear"): worst(end, truck)[0],
            ("T", "shear"): TON * number * (1 - track / 2 / span),
        }
        if span > 30:
            effects["W", "moment"] = worst(moments, truck).max()
            effects["T", "moment"] = 2 * KIPFT * number * (span / 4 - track / 8)
        for (kind, action), effect in effects.items():
            printed_high = (kind, action) == ("W", "shear") and number in (100, 120)
            ratio = class_effect(kind, number, action, span * FT) / effect
            assert 0.99 < ratio < (1.038 if printed_high else 1.01)


@pytest.mark.parametrize(
    ("capacities", "dead", "impact", "lines", "effects", "expected"),
    [
        ((834, 114), (194, 18.5), 1.15, 0.603, (645.38, 60.1672), [100, 70, 80, 70]),
        ((833.8, 114.17), (199.3, 18.2), 1.15, 0.603, (637.515, 60.5418), [90, 70, 80, 70]),
        ((833.8, 114.17), (199.3, 18.2), 1, 0.603, (733.142, 69.6231), [100, 80, 90, 80]),
        ((833.8, 114.17), (199.3, 18.2), 1.15, 0.653, (588.7, 60.5418), [80, 60, 80, 70]),
        ((831, 105.3), (199.3, 18.2), 1.15, 0.603, (634.409, 54.6087), [90, 60, 70, 60]),
    ],
)
def test_the_source_s_ratings(capacities, dead, impact, lines, effects, expected):
    moment = vehicle_effect(capacities[0], dead[0], impact=impact, wheel_lines=lines)
    shear = vehicle_effect(capacities[1], dead[1], impact=impact, wheel_lines=1)
    assert (moment / 2, shear / 2) == close(effects)
    found = (("moment", moment * KIPFT), ("shear", shear * KIP))
    assert [listed_class(exact_class(k, *each, SPAN)) for each in found for k in "WT"] == expected


def test_from_effect_to_class_and_back():
    found = (("moment", 1290 * KIPFT), ("shear", 60.19 * TON))
    exact = [exact_class(kind, *each, SPAN) for each in found for kind in "WT"]
    assert exact == close([100.556, 71.2216, 82.204, 72.9956])
    assert listed_class(exact_class("W", "moment", 500 * KIPFT, SPAN)) is None
    assert exact_class("T", "moment", 1e5, SPAN) == 150
    demands = {80: (1062.92, 58.576), 90: (1196.64, 65.8992), 100: (1282.88, 71.6144)}
    for number, expected in (demands | {120: (1539, 85.9388), 49: (753.164, 39.128)}).items():
        moment, shear = (class_effect("W", number, a, SPAN) for a in ("moment", "shear"))
        assert (moment / KIPFT, shear / TON) == close(expected)


def test_the_reference_bridge():
    assert [code_wheel_lines(3.92 * FT, c) for c in ("one-way", "two-way")] == close(
        [0.603077, 0.653333]
    )
    assert code_wheel_lines(9 * FT, "one-way") == close(1.5)
    assert (classes(TEES), classes(TEES, "caution")) == ([80, 70], [90, 80])
    assert classes(TEES, "two-way") == [60, 60]
    assert classes(replace(TEES, curbs_m=(0.05, 0.05)), "two-way") == [80, 60]


def test_width():
    widths = [FT * width for width in (8.9, 9, 11, 13.2, 14.75, 18, 24, 27)]
    assert [class_by_width(w, two_way=False) for w in widths[:5]] == [0, 12, 30, 60, 150]
    assert [class_by_width(w, two_way=True) for w in widths[4:]] == [0, 30, 60, 150]


def test_a_measured_factor_counts_only_where_it_was_settled():
    strong = changed(TEES, {"stirrup_area_mm2": 400, "web_thickness_mm": 300})

    def lines(*tests, crossing="one-way"):
        found = classify(strong, reserves(strong), "W", crossing, basis="measured", measured=tests)
        assert found.shear.wheel_lines == 1
        return found.moment.wheel_lines

    every = [MeasuredFactor(girder, 6.675, 0.24, 0.28) for girder in range(1, 8)]
    assert (lines(*every), lines(*every, crossing="two-way")) == close((0.4, 0.56))
    assert lines(*every[1:]) == close(0.6027)
    assert lines(*(replace(test, station_m=3) for test in every)) == close(0.6027)
    one_lane = (replace(test, multi_lane=None) for test in every)
    assert lines(*one_lane, crossing="two-way") == close(0.6529)
    assert lines(MeasuredFactor(3, 3, 0.48, None)) == close(0.8)
    assert lines(MeasuredFactor(3, 6.675, None, None, at_least=0.45)) == close(0.75)
    assert lines(MeasuredFactor(3, 6.675, None, 0.45, at_least=0.45)) == close(0.6027)


def test_the_weakest_place_governs():
    bare = replace(TEES.girders[0].section, stirrup_area_mm2=0)
    opened = changed(TEES, count=5, girder={"segments": (Segment(4.45, 8.9, bare),)})
    shear = classify(opened, reserves(opened), "T", "one-way").shear
    assert shear.reserve.station_m == 4.45
    assert shear.vehicle_effect / KIP == close(2 * (26.99 - 1.3 * 18.2 / 3) / 1.495 * 1.5)
    assert math.isnan(shear.exact)
    assert classes(opened) == [None, None]
    assert classes(replace(TEES, checks=(Check("hit", 4, 6, capacity=200),))) == [0, 0]
    assert classes(changed(TEES, spans_m=(11, 15), continuous=False, count=5)) == [60, 50]


def test_the_lever_rule_beside_a_curb():
    wide = replace(TEES, overhang_m=1.2, curbs_m=(0.3, 0.3))
    found = classify(wide, reserves(wide), "W", "one-way", basis="lever rule")
    assert found.moment.wheel_lines == close(1 + (0.9 - 2 * FT) / 1.194)


@pytest.mark.parametrize(
    ("bridge", "message"),
    [
        (replace(TEES, spans_m=(25 * FT,)), "cover 35 to 100 ft"),
        (changed(TEES, girder_spacing_m=3.2, count=3), "ends at 3.05 m"),
        (TYPE_III, "concrete-t"),
    ],
)
def test_refusals(bridge, message):
    with pytest.raises(RatingError, match=message):
        classes(bridge)
