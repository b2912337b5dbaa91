"""Vernon's figures are recomputed from Peddle 2011; the others are closed forms or civilpy's."""

from dataclasses import replace

import numpy as np
import pytest

from rating import RatingError, Vehicle
from rating.aashto import design_loads as design
from rating.aashto import vehicles
from rating.loads.beam import Beam
from rating.loads.moving import history, worst
from tests.rating.bridges import FT, KIP, KIPFT, VERNON

VERNON_BEAM = Beam(VERNON.spans_m)


def in_feet(*spans):
    return Beam(tuple(span * FT for span in spans))


@pytest.mark.parametrize(
    ("lines", "pier", "unit", "expected"),
    [
        (VERNON_BEAM.moment(23.5), False, 1, (848.07, 751.513, 322.38, 1450.31)),
        (-VERNON_BEAM.moment(11.75), True, 1, (713.724, 534.065, 382.825, 1332.08)),
        (VERNON_BEAM.shear(11.75), False, 1, (289.363, 219.093, 113.176, 498.029)),
        (in_feet(20).moment(10 * FT), False, KIPFT, (160, 200, 32, 298)),
        (in_feet(100, 100).moment(40 * FT), False, KIPFT, (1232.27, 987.296, 608, 2246.93)),
        (-in_feet(100, 100).moment(100 * FT), True, KIPFT, (666.571, 480.259, 799.999, 2314.01)),
    ],
)
def test_hl93(lines, pier, unit, expected):
    lane = design.hl93(lines, two_trucks=pier)
    found = np.concatenate([lane.truck, lane.tandem, lane.lane, lane.total])
    assert found / unit == pytest.approx(expected, rel=5e-4)


def test_pairs_of_vehicles_at_vernons_pier():
    lane = design.hl93(-VERNON_BEAM.moment(11.75), two_trucks=True, two_tandems=True)
    assert 0.9 * (1.33 * lane.two_trucks + lane.lane) == pytest.approx(1221.02, rel=5e-4)
    assert lane.total == pytest.approx(1589, rel=1e-3)


@pytest.mark.parametrize(
    ("beam", "station_m", "effect", "unit", "truck", "lane"),
    [
        (VERNON_BEAM, 23.5, "sagging", 1, 848.07, 616.379),
        (VERNON_BEAM, 11.75, "hogging", 1, 713.724, 643.709),
        (in_feet(100), 47.6667 * FT, "sagging", KIPFT, 1523.92, 1247.28),
        (in_feet(100), 0, "shear", KIP, 65.28, 58),
        (in_feet(200), 100 * FT, "sagging", KIPFT, 3320, 4100),
        (in_feet(100, 100), 100 * FT, "hogging", KIPFT, 666.571, 1146.41),
    ],
)
def test_hs20(beam, station_m, effect, unit, truck, lane):
    found = {
        "sagging": lambda: design.hs20(beam.moment(station_m)),
        "hogging": lambda: design.hs20(-beam.moment(station_m), supports_m=beam.supports_m),
        "shear": lambda: design.hs20(beam.shear(station_m), shear=True),
    }[effect]()
    effects = np.concatenate([found.truck, found.lane, found.total])
    assert effects / unit == pytest.approx([truck, lane, max(truck, lane)], rel=5e-4)


# fmt: off
@pytest.mark.parametrize(
    ("lines", "unit", "expected"),
    [  # Type 3, 3S2, 3-3, SU4 to SU7, NRL, EV2, EV3
        (VERNON_BEAM.moment(23.5), 1,
         (633.40, 662.96, 610.24, 718.47, 786.71, 874.24, 947.42, 986.13, 730.73, 1115.44)),
        (-VERNON_BEAM.moment(11.75), 1,
         (505.61, 617.65, 609.10, 556.38, 629.54, 701.94, 773.58, 804.95, 586.19, 874.00)),
        (in_feet(60, 80, 60).moment(100 * FT), KIPFT,
         (528.80, 567.33, 532.03, 597.47, 656.67, 730.63, 794.09, 826.30, 609.17, 929.23)),
        (-in_feet(60, 80, 60).moment(60 * FT), KIPFT,
         (341.05, 424.30, 422.96, 374.56, 424.44, 473.51, 522.51, 543.40, 395.13, 589.20)),
    ],
)
def test_legal_vehicles(lines, unit, expected):
    found = [worst(lines, vehicle)[0] for vehicle in (*vehicles.LEGAL, *vehicles.EMERGENCY)]
    assert np.array(found) / unit == pytest.approx(expected, rel=5e-4)
# fmt: on


def test_vernons_test_truck():
    truck = Vehicle("dump", (84.8, 134.8, 134.1), (5.08, 1.41))
    assert worst(VERNON_BEAM.moment(23.5), truck) == pytest.approx(1027.99, rel=1e-4)


def test_legal_lane_on_a_long_span():
    # With its 16 kip axle at mid-span, a Type 3-3 loses P d / 2 for each axle d away.
    one_truck = 80 * 60 - (12 * (15 + 19 + 34) + 14 * (16 + 20)) / 2
    lines = in_feet(240).moment([120 * FT, 120 * FT])
    trucks, lane = design.legal_lane(lines, two_trucks=False, one_truck=[True, False])
    assert trucks / KIPFT == pytest.approx([0.75 * one_truck, 0], rel=1e-5)
    assert lane / KIPFT == pytest.approx([0.2 * 240**2 / 8, 0], rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_the_sweep_matches_trying_every_position_and_spacing(seed):
    rng = np.random.default_rng(seed)
    beam = Beam(tuple(rng.uniform(5, 16, 1 + seed % 3)))
    stations = np.append(rng.uniform(0, beam.supports_m[-1], 2), beam.supports_m[1])
    axles, spacings = tuple(rng.uniform(30, 150, 3)), tuple(rng.uniform(1, 4, 2))
    opening = 12 * FT * (seed % 2)
    truck = Vehicle("odd", axles, spacings, variable_spacing=(1, spacings[1] + opening))
    for lines in (beam.moment(stations), -beam.moment(stations), -beam.shear(stations, side=-1)):
        naive = np.zeros(3)
        for extra in np.unique(np.linspace(0, opening, 13)):
            fixed = Vehicle("", axles, (spacings[0], spacings[1] + extra))
            for way in (1, -1):
                on_section = (stations[:, None] + way * np.array(fixed.offsets_m)).ravel() - 1e-9
                fronts = np.append(np.arange(-15, 65, 0.05), on_section)
                naive = np.maximum(naive, history(lines, fixed, fronts, direction=way).max(axis=1))
        assert worst(lines, truck) == pytest.approx(naive, rel=4e-3, abs=0.2)


def test_relieving_axles_are_dropped_only_when_asked():
    nrl = vehicles.NRL
    lines = in_feet(15, 15, 15).moment(22.5 * FT)
    assert worst(lines, nrl) > 1.05 * worst(lines, replace(nrl, drops_relieving_axles=False))


def test_a_vehicle_needs_one_spacing_fewer_than_axles():
    with pytest.raises(RatingError, match="2 axles_kn and 2 spacings_m"):
        Vehicle("crane", (100, 100), (3, 3))
