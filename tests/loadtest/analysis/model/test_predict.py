from dataclasses import replace

import pytest

from loadtest.analysis.model.predict import predict_test
from loadtest.analysis.model.types import Point
from loadtest.base.errors import LoadTestError
from rating import Vehicle
from rating.grillage.trucks import TruckLoad
from tests.loadtest.analysis.model.synthetic import TRUCK, steel_bridge

BRIDGE = steel_bridge(girders=4, overhang_m=1.2)
MIDDLE_M = BRIDGE.width_m / 2
POINTS = [Point(f"G{girder}", girder, 10.0) for girder in (1, 2, 3, 4)]


def test_the_girders_share_the_closed_form_deflection():
    prediction = predict_test(BRIDGE, [TruckLoad(Vehicle("axle", (100,), ()), MIDDLE_M)], POINTS)
    whole_mm = -1000 * 100 * 20**3 / (48 * BRIDGE.stiffness(1, 10).ei_knm2)
    sags_mm = [peak.min_mm for peak in prediction.peaks]
    assert sum(sags_mm) == pytest.approx(whole_mm, rel=0.005)
    assert sags_mm[1] < sags_mm[0] == pytest.approx(sags_mm[3])
    assert prediction.check.ok
    assert not prediction.notes


def test_a_truck_that_is_too_heavy_fails_the_check():
    heavy = Vehicle("heavy", tuple(10 * axle for axle in TRUCK.axles_kn), TRUCK.spacings_m, 2.0)
    usual, crushing = (
        predict_test(BRIDGE, [TruckLoad(t, MIDDLE_M)], []).check for t in (TRUCK, heavy)
    )
    assert crushing.rating_factor == pytest.approx(usual.rating_factor / 10, rel=1e-3)
    assert (usual.ok, crushing.ok) == (True, False)
    assert "CANNOT" in crushing.summary


def test_a_near_miss_is_not_rounded_up_and_a_truck_may_have_a_standard_name():
    usual = predict_test(BRIDGE, [TruckLoad(TRUCK, MIDDLE_M)], []).check.rating_factor
    axles_kn = tuple(axle * usual / 0.996 for axle in TRUCK.axles_kn)
    truck = replace(TRUCK, name="Type 3", axles_kn=axles_kn)
    summary = predict_test(BRIDGE, [TruckLoad(truck, MIDDLE_M)], []).check.summary
    assert "CANNOT carry truck 'Type 3'" in summary
    assert summary.endswith("0.99.")


def test_a_path_beyond_the_curb_and_a_second_truck_each_lower_the_factor():
    paths = ([MIDDLE_M], [1.05], [MIDDLE_M - 1.6, MIDDLE_M + 1.6])
    middle, edge, pair = (predict_test(BRIDGE, [TruckLoad(TRUCK, y) for y in p], []) for p in paths)
    assert edge.check.girder == 1
    assert edge.check.rating_factor < 0.95 * middle.check.rating_factor
    assert "beyond the curb" in edge.notes[0]
    assert pair.check.rating_factor < 0.95 * middle.check.rating_factor


@pytest.mark.parametrize(
    ("offset_m", "point", "said"),
    [(0.5, POINTS[0], "wheel off the deck"), (4, Point("far", 2, 25.0), "'far' is on girder 2")],
)
def test_what_is_not_on_the_bridge_is_refused(offset_m, point, said):
    with pytest.raises(LoadTestError, match=said):
        predict_test(BRIDGE, [TruckLoad(TRUCK, offset_m)], [point])
