"""Solve a grillage, and read deflections, moments and reactions from it.

The stiffness matrix is symmetric, so by reciprocity one solve with a gauge as the load gives
that gauge's reading for a force at every node: its influence surface.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse

from rating.arrays import Floats, Indices
from rating.grillage.members import GrillageStiffness, Part, Springs, all_springs
from rating.grillage.mesh import Mesh, sparse_rows


@dataclass(frozen=True, eq=False)
class Grillage:
    """A linear elastic grillage, in kN and metres.

    Forces and gauges are both sparse (count, freedoms) matrices. A gauge turns the freedoms'
    motion into a reading.
    """

    mesh: Mesh
    springs: Springs
    factors: Floats = field(default_factory=lambda: np.ones(len(Part)))  # on each part

    @classmethod
    def assemble(cls, mesh: Mesh, stiffness: GrillageStiffness) -> Self:
        return cls(mesh, all_springs(mesh, stiffness))

    def scaled(self, factors: Mapping[Part, float]) -> Self:
        """The same grillage with the stiffness of some parts multiplied."""
        return replace(self, factors=self.factors * [factors.get(part, 1.0) for part in Part])

    @cached_property
    def stiffness(self) -> Floats:
        """(springs,), with the factors applied."""
        return self.springs.stiffness * self.factors[self.springs.part]

    def solve(self, forces: sparse.csr_array) -> Floats:
        """(freedoms, count): the motion under each row of forces, or each gauge's surface."""
        motion = linalg.cho_solve_banded(
            (self._cholesky, True), forces.toarray().T, overwrite_b=True, check_finite=False
        )
        return np.ascontiguousarray(motion)

    def deflection_gauges(self, girder: ArrayLike, station_m: ArrayLike) -> sparse.csr_array:
        """Deflection in metres, positive up."""
        return self.mesh.motion(girder, station_m)[0]

    def moment_gauges(self, girder: ArrayLike, station_m: ArrayLike) -> sparse.csr_array:
        """Girder moment in kN·m, positive sagging.

        The slab's torsion makes the moment step at each node. The true moment is smooth, so a
        node takes the mean of its two sides. Over a support that mean would hide a step that a
        stiff bearing really makes, so each side keeps its own.
        """
        mesh = self.mesh
        girder, station_m = (np.ravel(each) for each in np.broadcast_arrays(girder, station_m))
        row, t = mesh.locate(station_m)
        element = np.searchsorted(mesh.elements, row)
        springs, weights = [], []
        for end, weight in ((-1, 1 - t), (1, t)):
            at_support = np.isin(row + (end > 0), mesh.support_rows)
            shared = np.where(at_support, 0.0, weight / 2)
            beyond = np.where(at_support, element, element + end)
            for member, its_end, share in ((element, end, weight - shared), (beyond, -end, shared)):
                # An end moment is the force in uniform bending, plus or minus that in S bending.
                uniform = member * mesh.girders + girder
                springs += [uniform, uniform + mesh.elements.size * mesh.girders]
                weights += [share, its_end * share]
        return self._forces(springs, weights)

    def reaction_gauges(self) -> sparse.csr_array:
        """Upward bearing forces in kN, flattened from (support rows, girders)."""
        bearings = np.flatnonzero(self.springs.part == Part.BEARINGS)
        return self._forces([bearings], [np.full(bearings.size, -1.0)])

    def _forces(self, springs: list[Indices], weights: list[Floats]) -> sparse.csr_array:
        """Gauges that each read a weighted sum of the forces in some springs."""
        terms = [self.stiffness[s] * weight for s, weight in zip(springs, weights, strict=True)]
        return sparse_rows(springs, terms, self.stiffness.size) @ self.springs.stretch

    @cached_property
    def _cholesky(self) -> Floats:
        """With the nodes numbered row by row, the stiffness matrix is a narrow band."""
        band = self.springs.band(self.factors)
        return np.asarray(
            linalg.cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        )
