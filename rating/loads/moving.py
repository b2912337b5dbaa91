"""Drive a vehicle over influence lines."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rating.arrays import Floats
from rating.loads.lines import Lines
from rating.loads.vehicles import Vehicle


def history(lines: Lines, vehicle: Vehicle, front_m: ArrayLike, *, direction: int = 1) -> Floats:
    """The (lines, n) effects with the front axle at n stations; `direction` -1 drives back."""
    front = np.asarray(front_m, dtype=np.float64)
    axles = zip(vehicle.axles_kn, vehicle.offsets_m, strict=True)
    return np.asarray(sum(load * lines.at(front - direction * behind) for load, behind in axles))


def worst(lines: Lines, vehicle: Vehicle) -> Floats:
    """Each line's largest positive effect, over both directions and any variable spacing.

    The vehicle may stand partly off the bridge. For the other sense pass ``-lines``.
    """
    steps = np.round(np.array(vehicle.offsets_m) / lines.step_m, 6)
    effects = [_sweep(lines, vehicle, direction * steps) for direction in (1, -1)]
    if np.any(steps % 1):
        effects += [_axles_on_section(lines, vehicle, direction) for direction in (1, -1)]
    return np.asarray(np.max(effects, axis=0))


def _sweep(lines: Lines, vehicle: Vehicle, steps: Floats) -> Floats:
    """The worst of every position on the grid. The axles stand `steps` from the front one."""
    last_ahead, opening = len(steps), 0
    columns = lines.grid().shape[1]
    if vehicle.variable_spacing:
        last_ahead, longest_m = vehicle.variable_spacing
        opening = math.floor((longest_m - vehicle.spacings_m[last_ahead]) / lines.step_m + 1e-6)
        opening = min(opening, columns)

    whole = np.floor(steps).astype(int)
    starts = whole.max() - whole
    ahead, behind = np.zeros((2, lines.stations_m.size, columns + starts.max()))
    for axle, load in enumerate(vehicle.axles_kn):
        ordinates = lines.grid(round(steps[axle] - whole[axle], 6))
        if vehicle.drops_relieving_axles:
            ordinates = np.maximum(ordinates, 0.0)
        group = ahead if axle <= last_ahead else behind
        group[:, starts[axle] : starts[axle] + columns] += load * ordinates
    if steps[-1] < 0:
        ahead, behind = ahead[:, ::-1], behind[:, ::-1]
    return np.asarray((ahead + _look_ahead(behind, opening)).max(axis=1))


def _look_ahead(effects: Floats, reach: int) -> Floats:
    """The largest of each column and the `reach` after it, with zeros beyond the last."""
    effects, covered = effects.copy(), 0
    while covered < reach:
        hop = min(covered + 1, reach - covered)
        np.maximum(effects[:, :-hop], effects[:, hop:].copy(), out=effects[:, :-hop])
        np.maximum(effects[:, -hop:], 0.0, out=effects[:, -hop:])
        covered += hop
    return effects


def _axles_on_section(lines: Lines, vehicle: Vehicle, direction: int) -> Floats:
    """The worst with one axle right on the section, which a grid can miss for odd spacings."""
    offsets = direction * np.array(vehicle.offsets_m)
    apart = (offsets - offsets[:, None]).ravel()
    ordinates = lines.at(lines.stations_m[:, None] + apart)
    ordinates[:, apart == 0] = lines.peak_at_station()[:, None]
    if vehicle.drops_relieving_axles:
        ordinates = np.maximum(ordinates, 0.0)
    effects = ordinates.reshape(-1, offsets.size, offsets.size) @ np.array(vehicle.axles_kn)
    return np.asarray(effects.max(axis=1))
