"""Checking superposition: trucks side by side against the sum of the same trucks one at a time."""

from collections.abc import Sequence

import numpy as np

from loadtest.analysis.factors import PathShares, SideBySide
from loadtest.base.arrays import Floats, Mask
from loadtest.project.load_test import LoadTest

_NEAR_M = 0.3  # a truck this far beyond the outermost path is taken as on it
_TOLERANCE = 0.1  # of the largest girder's load, on top of three standard deviations


def check_sum(test: LoadTest, both: PathShares, singles: Sequence[PathShares]) -> SideBySide | None:
    """Compare in trucks per girder. None if no firm single paths reach where the trucks were."""
    section = both.station_m, both.unit
    paths = sorted(
        (path.offset_m, at, path)
        for at, path in enumerate(singles)
        if path.offset_m is not None and (path.station_m, path.unit) == section
        if not (path.tentative or both.tentative)
    )
    offsets_m = np.array([offset_m for offset_m, _, _ in paths])
    loads = [  # per unit of truck
        _load(path) / test.effect(test.project.placed(path.loaded_as)[0][0], *section)
        for _, _, path in paths
    ]
    superposed, variance = np.zeros(test.girders), np.zeros(test.girders)
    trucks = test.project.placed(both.loaded_as)
    for truck, offset_m in trucks:
        if not paths or not offsets_m[0] - _NEAR_M <= (offset_m or 0) <= offsets_m[-1] + _NEAR_M:
            return None
        blend = [np.interp(offset_m or 0, offsets_m, row) for row in np.eye(len(paths))]
        load, sigma = test.effect(truck, *section) * np.tensordot(blend, loads, 1)
        superposed += load
        variance += sigma**2

    measured, sigma = _load(both)
    one_truck = superposed.sum() / len(trucks)  # negative for deflection, which turns the sign
    measured, superposed = measured / one_truck, superposed / one_truck
    sigma = np.sqrt(variance + sigma**2) / abs(one_truck)
    agrees = bool((np.abs(measured - superposed) <= _allowed(superposed, sigma)).all())
    runs = ", ".join(both.runs)
    return SideBySide(runs, section[0], tuple(measured), tuple(superposed), tuple(sigma), agrees)


def overloaded(check: SideBySide) -> Mask:
    """The girders that carried more than superposition says."""
    allowed = _allowed(np.array(check.superposed), np.array(check.sigma))
    return np.greater(np.subtract(check.measured, check.superposed), allowed)


def _load(path: PathShares) -> Floats:
    """(2, girders): each girder's weighted reading, and its uncertainty."""
    return np.array([path.weights * path.response, path.weights * path.response_sigma])


def _allowed(superposed: Floats, sigma: Floats) -> Floats:
    return _TOLERANCE * float(superposed.max()) + 3 * sigma
