"""Drive a vehicle over influence lines."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rating.arrays import Floats
from rating.loads.lines import InfluenceLines
from rating.loads.vehicles import Vehicle


def history(
    lines: InfluenceLines, vehicle: Vehicle, front_m: ArrayLike, *, direction: int = 1
) -> Floats:
    """The (lines, n) effects with the front axle at n stations; `direction` -1 drives back."""
    front = np.asarray(front_m, dtype=np.float64)
    axles = zip(vehicle.axles_kn, vehicle.offsets_m, strict=True)
    return np.asarray(sum(load * lines.at(front - direction * behind) for load, behind in axles))


def worst(lines: InfluenceLines, vehicle: Vehicle) -> Floats:
    """Each line's largest positive effect, over both directions and any variable spacing.

    The vehicle may stand partly off the bridge. For the other sense pass ``-lines``.
    """
    steps = np.round(np.array(vehicle.offsets_m) / lines.step_m, 6)
    directions = (1,) if _is_symmetric(vehicle) and not np.any(steps % 1) else (1, -1)
    effects = [_sweep(lines, vehicle, direction * steps) for direction in directions]
    if np.any(steps % 1):
        effects += [_axles_on_section(lines, vehicle, direction) for direction in directions]
    return np.asarray(np.max(effects, axis=0))


def _is_symmetric(vehicle: Vehicle) -> bool:
    axles, spacings = vehicle.axles_kn, vehicle.spacings_m
    return axles == axles[::-1] and spacings == spacings[::-1] and not vehicle.variable_spacing


def _sweep(lines: InfluenceLines, vehicle: Vehicle, steps: Floats) -> Floats:
    """The worst of every position on the grid. The axles stand `steps` from the front one."""
    whole = np.floor(steps).astype(int)
    shifts, starts = np.round(steps - whole, 6).tolist(), (whole.max() - whole).tolist()
    grids = {shift: lines.grid(shift) for shift in shifts}
    if vehicle.drops_relieving_axles:
        grids = {shift: np.maximum(grid, 0.0) for shift, grid in grids.items()}
    rows, count = lines.grid().shape
    axles = list(zip(vehicle.axles_kn, shifts, starts, strict=True))

    def effects(group: slice) -> Floats:
        """(positions, lines), with the positions in the order in which the vehicle backs up."""
        total = np.zeros((rows + max(starts), count))
        for load, shift, start in axles[group]:
            total[start : start + rows] += load * grids[shift]
        return total[::-1] if steps[-1] < 0 else total

    if not vehicle.variable_spacing:
        return np.asarray(effects(slice(None)).max(axis=0))
    gap, longest_m = vehicle.variable_spacing
    opening = math.floor((longest_m - vehicle.spacings_m[gap]) / lines.step_m + 1e-6)
    behind = _look_ahead(effects(slice(gap + 1, None)), min(opening, rows))
    return np.asarray((effects(slice(gap + 1)) + behind).max(axis=0))


def _look_ahead(effects: Floats, reach: int) -> Floats:
    """The largest of each row and the `reach` after it, with zeros beyond the last."""
    effects, covered = np.vstack([effects, np.zeros((reach, effects.shape[1]))]), 0
    while covered < reach:
        hop = min(covered + 1, reach - covered)
        effects = np.maximum(effects[:-hop], effects[hop:])
        covered += hop
    return effects


def _axles_on_section(lines: InfluenceLines, vehicle: Vehicle, direction: int) -> Floats:
    """The worst with one axle right on the section, which a grid can miss for odd spacings."""
    offsets = direction * np.array(vehicle.offsets_m)
    apart = (offsets - offsets[:, None]).ravel()
    ordinates = lines.at(lines.stations_m[:, None] + apart)
    ordinates[:, apart == 0] = lines.peak_at_station()[:, None]
    if vehicle.drops_relieving_axles:
        ordinates = np.maximum(ordinates, 0.0)
    effects = ordinates.reshape(-1, offsets.size, offsets.size) @ np.array(vehicle.axles_kn)
    return np.asarray(effects.max(axis=1))
