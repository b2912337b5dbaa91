"""Test trucks on their paths, as forces on a grillage."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from rating.arrays import Floats
from rating.grillage.mesh import Mesh
from rating.loads.vehicles import Vehicle

_STEP_M = 0.05


@dataclass(frozen=True, slots=True)
class TruckLoad:
    """A truck and the line that it drives along."""

    truck: Vehicle
    offset_m: float  # of its centreline, from the left deck edge
    direction: Literal["forward", "back"] = "forward"

    @property
    def wheel_lines_m(self) -> tuple[float, float]:
        return self.offset_m - self.truck.gauge_m / 2, self.offset_m + self.truck.gauge_m / 2


def crossing_forces(mesh: Mesh, loads: Sequence[TruckLoad]) -> sparse.csr_array:
    """(positions, freedoms): nodal forces in kN as trucks cross, from off the deck to off it.

    Trucks side by side keep their centres of gravity abreast.
    """
    ahead_m, y_m, weight_kn = np.hstack([_wheels(load) for load in loads])
    enters_m = mesh.start_m(y_m) - ahead_m
    last_m = enters_m.max() + mesh.stations_m[-1]
    positions = np.arange(enters_m.min() - _STEP_M, last_m + 2 * _STEP_M, _STEP_M)
    each_wheel = mesh.wheel_shares(positions[:, None] + ahead_m, y_m)
    return sparse.kron(sparse.eye_array(positions.size), weight_kn[None], format="csr") @ each_wheel


def _wheels(load: TruckLoad) -> Floats:
    """(3, wheels): the distance along x from the centre of gravity, y, and the weight."""
    axles_kn, behind_m = np.asarray(load.truck.axles_kn), np.asarray(load.truck.offsets_m)
    ahead_m = np.average(behind_m, weights=axles_kn) - behind_m
    if load.direction == "back":
        ahead_m = -ahead_m
    return np.hstack(
        [[ahead_m, np.full(ahead_m.size, y), axles_kn / 2] for y in load.wheel_lines_m]
    )
