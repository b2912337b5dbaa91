"""How much of a girder's factor a test misses, by too few paths or too wide a truck."""

import numpy as np
from numpy.typing import ArrayLike

from rating.aashto.lanes import lane_factors
from rating.aashto.vehicles import DESIGN_TRUCK
from rating.arrays import Floats
from rating.bridge import Bridge
from rating.grillage.build import build_grillage

_STEP_M = 0.25


def missed_between_paths(bridge: Bridge, station_m: float, offsets_m: ArrayLike) -> Floats:
    """(girders,): by what share each factor would grow with paths everywhere between these.

    The nominal grillage is tested as the bridge was, by deflection, with the design truck's middle
    axle on the section. It has no diaphragms unless their stiffness is stated, so it errs high.
    """
    tested_m = np.unique(np.asarray(offsets_m, dtype=np.float64))
    every_m = np.union1d(tested_m, np.arange(tested_m[0], tested_m[-1], _STEP_M))
    shares = _shares(bridge, station_m, every_m, DESIGN_TRUCK.gauge_m)
    tested = shares[:, np.isin(every_m, tested_m)]
    return _growth(bridge, (tested_m, tested), (every_m, shares))


def missed_by_gauge(bridge: Bridge, station_m: float, gauge_m: float) -> Floats:
    """(girders,): by what share each factor would grow if this truck had the design gauge."""
    left_m, right_m = bridge.roadway.truck_range_m
    every_m = np.union1d(np.arange(left_m, right_m, _STEP_M), right_m)
    tested, design = (
        (every_m, _shares(bridge, station_m, every_m, each))
        for each in (gauge_m, DESIGN_TRUCK.gauge_m)
    )
    return _growth(bridge, tested, design)


def _shares(bridge: Bridge, station_m: float, paths_m: Floats, gauge_m: float) -> Floats:
    """(girders, paths)."""
    count = len(bridge.girders)
    grillage = build_grillage(bridge, through_m=[station_m])
    surfaces = grillage.solve(grillage.deflection_gauges(np.arange(count), station_m))

    mesh, truck, centres_m = grillage.mesh, DESIGN_TRUCK, paths_m[:, None, None]
    x_m = mesh.start_m(centres_m) + station_m + np.subtract(truck.offsets_m, truck.offsets_m[1])
    y_m = centres_m + gauge_m * np.array([[-0.5], [0.5]])
    wheels = (mesh.wheel_shares(x_m, y_m) @ surfaces).reshape(paths_m.size, -1, count)
    weights = [bridge.stiffness(girder + 1, station_m).ei_knm2 for girder in range(count)]
    loads = np.tile(truck.axles_kn, 2) @ wheels * weights
    return np.asarray(loads.T / loads.sum(axis=1))


def _growth(bridge: Bridge, *tests: tuple[Floats, Floats]) -> Floats:
    """How much larger each girder's factor is by the second test's paths and shares."""
    first, second = (lane_factors(*test, bridge.roadway).max(axis=1) for test in tests)
    return np.asarray(np.maximum(second / np.where(first > 0, first, np.inf) - 1, 0.0))
