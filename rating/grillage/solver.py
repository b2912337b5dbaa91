"""Solve a grillage, and read deflections, moments and reactions from it.

The stiffness matrix is symmetric, so by reciprocity one solve with a gauge as the load gives
that gauge's reading for a force at every node: its influence surface.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

from rating.arrays import Floats, Indices
from rating.grillage.members import Part, Springs, Stiffness, all_springs
from rating.grillage.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Grillage:
    """A linear elastic grillage, in kN and metres.

    Forces and gauges are both sparse (count, freedoms) matrices. A gauge turns the freedoms'
    motion into a reading.
    """

    mesh: Mesh
    springs: Springs

    @classmethod
    def assemble(cls, mesh: Mesh, stiffness: Stiffness) -> Self:
        return cls(mesh, all_springs(mesh, stiffness))

    def scaled(self, factors: Mapping[Part, float]) -> Self:
        """The same grillage with the stiffness of some parts multiplied."""
        scale = np.array([factors.get(part, 1.0) for part in Part])[self.springs.part]
        return replace(
            self, springs=replace(self.springs, stiffness=self.springs.stiffness * scale)
        )

    def solve(self, forces: sparse.csr_array) -> Floats:
        """(freedoms, count): the motion under each row of forces, or each gauge's surface."""
        return np.ascontiguousarray(self._factorised.solve(forces.toarray().T))

    def deflection_gauges(self, girder: ArrayLike, station_m: ArrayLike) -> sparse.csr_array:
        """Deflection in metres, positive up."""
        return self.mesh.motion(girder, station_m)[0]

    def moment_gauges(self, girder: ArrayLike, station_m: ArrayLike) -> sparse.csr_array:
        """Girder moment in kN·m, positive sagging.

        The slab's torsion makes the moment step at each node. The true moment is smooth, so a
        node takes the mean of its two sides. Over a support
        that mean would hide a step that a stiff bearing really makes, so each side keeps its own.
        """
        girder, station_m = (np.ravel(each) for each in np.broadcast_arrays(girder, station_m))
        row, t = self.mesh.locate(station_m)
        element = np.searchsorted(self.mesh.elements, row)
        gauges = []
        for end, weight in ((-1, 1 - t), (1, t)):
            at_support = np.isin(row + (end > 0), self.mesh.support_rows)
            own = self._end_moments(girder, element, end)
            other = self._end_moments(girder, np.where(at_support, element, element + end), -end)
            shared = np.where(at_support, 0.0, weight / 2)
            gauges.append(
                sparse.diags_array(weight - shared) @ own + sparse.diags_array(shared) @ other
            )
        return gauges[0] + gauges[1]

    def reaction_gauges(self) -> sparse.csr_array:
        """Upward bearing forces in kN, flattened from (support rows, girders)."""
        return -self._forces(np.flatnonzero(self.springs.part == Part.BEARINGS))

    def _end_moments(self, girder: Indices, element: Indices, end: int) -> sparse.csr_array:
        """The moment at the start (-1) or the end (+1) of girder elements."""
        uniform = element * self.mesh.girders + girder
        s_shaped = uniform + self.mesh.elements.size * self.mesh.girders
        return self._forces(uniform) + end * self._forces(s_shaped)

    def _forces(self, springs: Indices) -> sparse.csr_array:
        return sparse.diags_array(self.springs.stiffness[springs]) @ self.springs.stretch[springs]

    @cached_property
    def _factorised(self) -> Any:
        stretch = self.springs.stretch
        matrix = stretch.T @ (sparse.diags_array(self.springs.stiffness) @ stretch)
        # Numbered row by row, the matrix is banded, and positive definite needs no pivoting.
        return splu(matrix.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0.0)
