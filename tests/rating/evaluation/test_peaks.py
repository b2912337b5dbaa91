"""The worst section in sagging, which lies between the tenth points."""

from dataclasses import replace

import numpy as np
import pytest

from rating import Check, Diagnostic, MeasuredFactor, Permit, Segment, Vehicle, rate
from tests.rating.bridges import EDGE, FT, KIP, at, rated, simple

SAGGING = {"girder": 2, "effect": "positive-moment"}
STRENGTH = SAGGING | {"limit_state": "strength"}
DEAD_KN_PER_M = 1.25 * (2.472 + 9.991 + 0.519 + 3.278) + 1.5 * 1.32


def by_statics(span_m, axles_kn, offsets_m, lane_kn_per_m=0.0):
    """Stations, and the moment at each with the worst axle on it, for a simple span."""
    x = np.linspace(0.3, 0.7, 2001)[:, None, None] * span_m
    loads = x + np.subtract.outer(offsets_m, offsets_m)
    lever = np.minimum(loads * (span_m - x), x * (span_m - loads)).clip(0) / span_m
    x = x.ravel()
    return x, 1.33 * (lever @ axles_kn).max(axis=1) + lane_kn_per_m * x * (span_m - x) / 2


@pytest.mark.parametrize("span_m", [8.0, 13.0, 20.0])
def test_each_vehicle_is_rated_where_statics_puts_its_peak(span_m):
    crane = Vehicle("crane", (300.0, 300.0), (span_m / 5,))  # it peaks at 0.45 of the span
    ratings = rate(simple(spans_m=(span_m,), permits=(Permit(crane),)))
    lane = 0.64 * KIP / FT
    x, truck = by_statics(span_m, np.multiply([8, 32, 32], KIP), [0, 14 * FT, 28 * FT], lane)
    _, tandem = by_statics(span_m, [25 * KIP] * 2, [0, 4 * FT], lane)
    for vehicle, moment in {
        "HL-93": np.maximum(truck, tandem),
        "EV2": by_statics(span_m, [24 * KIP, 33.5 * KIP], [0, 15 * FT])[1],
        "crane": by_statics(span_m, crane.axles_kn, crane.offsets_m)[1],
    }.items():
        found = ratings.lowest(vehicle=vehicle, **STRENGTH)
        spare = found.capacity - DEAD_KN_PER_M * x * (span_m - x) / 2
        exact = np.min(spare / (found.gamma_ll * found.df * moment))
        assert found.rating_factor == pytest.approx(exact, rel=1.5e-3)
    middle = at(ratings, 2, span_m / 2, vehicle="crane", level="permit")
    assert middle.rating_factor > 1.008 * exact


def test_no_named_section_of_a_continuous_girder_rates_lower():
    bridge = simple(spans_m=(17.0, 21.0), segments=(Segment(14.0, 25.3, EDGE),))
    checks = tuple(Check(f"{x:.2f}", 2, x) for x in np.arange(3, 36, 0.11))
    everywhere, found = rate(replace(bridge, checks=checks)), rate(bridge)
    for case in {(r.method, r.criterion, r.vehicle, r.level) for r in found.select(**SAGGING)}:
        fields = dict(zip(("method", "criterion", "vehicle", "level"), case, strict=True)) | SAGGING
        lowest = everywhere.lowest(**fields).rating_factor
        assert found.lowest(**fields).rating_factor == pytest.approx(lowest, rel=2e-3)


def test_the_worst_tenth_point_stays_listed_beside_the_peak():
    listed = {rating.check for rating in rated(simple()).select(**SAGGING)}
    assert {"G2 sagging at 10 m", "G2 sagging at 9.6 m"} <= listed


@pytest.mark.parametrize(
    ("stations_m", "df", "borrowed"),
    [([8, 12], 0.45, False), ([8, 12], 0.9, True), (np.arange(2, 20, 2), 0.45, True)],
)
def test_a_peak_gains_only_from_the_nearer_section_but_loses_by_either(stations_m, df, borrowed):
    by_code = rated(simple()).lowest(vehicle="HL-93", **STRENGTH)
    ratings = rate(simple(), measured=[MeasuredFactor(2, x, 0.3, df) for x in stations_m])
    found = ratings.lowest(vehicle="HL-93", **STRENGTH)
    assert found.distribution == ("measured" if borrowed else "code")
    assert found.rating_factor * found.df == pytest.approx(by_code.rating_factor * by_code.df)


def test_after_a_test_at_mid_span_the_next_tenth_point_governs():
    ratings = rate(simple(), measured=[MeasuredFactor(2, 10, 0.3, 0.45)])
    found = ratings.lowest(vehicle="HL-93", **STRENGTH)
    assert (found.station_m, found.distribution) == (8, "code")
    assert {rating.station_m for rating in ratings.select(distribution="measured")} == {10}


@pytest.mark.parametrize("span_m", [8.0, 20.0])
def test_a_test_of_every_girder_raises_the_rating_and_leaves_that_by_code(span_m):
    bridge = simple(spans_m=(span_m,))
    girders = range(1, len(bridge.girders) + 1)
    tested = rate(bridge, measured=[MeasuredFactor(g, span_m / 2, 0.3, 0.45) for g in girders])
    for vehicle in "HL-93", "Type 3", "EV3":
        case = {"vehicle": vehicle, "method": "lrfr", "effect": "positive-moment"}
        plain = rated(bridge).lowest(**case).rating_factor
        by_code = tested.lowest(distribution="code", **case).rating_factor
        assert by_code == pytest.approx(plain, rel=1e-3)
        assert tested.lowest(**case).rating_factor > plain


def test_a_peak_takes_k_from_the_nearer_section():
    test = Diagnostic(2, 10, 6.0, 7.5, test_effect=2000, extrapolates=True)
    found = rate(simple(), diagnostics=[test]).lowest(vehicle="HL-93", **STRENGTH)
    by_code = rated(simple()).lowest(vehicle="HL-93", **STRENGTH)
    assert found.rating_factor == pytest.approx(0.8 * by_code.rating_factor)
