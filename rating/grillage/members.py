"""The beams and springs of a grillage, each reduced to plain springs.

A beam has three independent ways to deform: uniform bending, bending in an S, and twist.
Each is a linear combination of freedoms with a stiffness of its own, so the whole structure
is K = Bᵀ diag(k) B. Changing a stiffness then changes k alone, which makes a fit cheap.
Units are kN and metres.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rating.arrays import Floats, Indices
from rating.grillage.mesh import Mesh, sparse_rows


class Part(IntEnum):
    """The groups of springs whose stiffness can be scaled together."""

    INNER_GIRDERS = 0
    LEFT_GIRDER = 1
    RIGHT_GIRDER = 2
    CROSS_BENDING = 3  # slab and diaphragms
    TORSION = 4
    BEARINGS = 5
    BEARING_ROTATION = 6


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class GrillageStiffness:
    """What a grillage is made of. Girder values broadcast to (elements, girders)."""

    girder_ei_knm2: ArrayLike
    girder_gj_knm2: ArrayLike
    slab_ei_knm2_per_m: float
    slab_gj_knm2_per_m: float
    bearing_kn_per_m: float
    bearing_rotation_knm_per_rad: ArrayLike = 0.0  # broadcasts to (support rows, girders)
    diaphragm_ei_knm2: float = 0.0
    diaphragms_m: tuple[float, ...] = ()  # stations, besides those at the supports


@dataclass(frozen=True, eq=False)
class Springs:
    stretch: sparse.csr_array  # (springs, freedoms)
    stiffness: Floats  # (springs,)
    part: Indices  # (springs,)

    def band(self, factors: Floats) -> Floats:
        """K's diagonal and those below it, as rows, with each part's stiffness multiplied."""
        part, below, column, value = self._entries
        rows, size = below.max() + 1, self.stretch.shape[1]
        summed = np.bincount(column * rows + below, value * factors[part], minlength=size * rows)
        return np.asarray(summed.reshape(size, rows).T, dtype=np.float64)

    @cached_property
    def _entries(self) -> tuple[Indices, Indices, Indices, Floats]:
        """What each part adds to K: the part, how far below the diagonal, the column, the value."""
        stretch, (count, size) = self.stretch, self.stretch.shape
        spring = np.repeat(np.arange(count), np.diff(stretch.indptr))
        columns = stretch.indices + size * self.part[spring]
        forces = sparse.csr_array(
            (stretch.data * self.stiffness[spring], columns, stretch.indptr),
            shape=(count, size * len(Part)),
        )
        by_part = (forces.T @ stretch).tocoo()
        part, row = np.divmod(by_part.row.astype(np.intp), size)
        lower = row >= by_part.col
        column = by_part.col[lower].astype(np.intp)
        return part[lower], row[lower] - column, column, by_part.data[lower]


class _CrossBeams(NamedTuple):
    """Beams from a station on one girder to a station on another. All broadcast together."""

    from_girder: Indices
    from_m: Floats
    to_girder: Indices
    to_m: Floats
    ei: Floats | float
    gj: Floats | float


def all_springs(mesh: Mesh, stiffness: GrillageStiffness) -> Springs:
    """The whole structure. The girders' springs come first, in the order of `_girders`."""
    groups = [*_girders(mesh, stiffness), *_bearings(mesh, stiffness)]
    for unit in mesh.units:
        across = [
            *_slab_strips(mesh, stiffness, unit),
            _support_lines(mesh, stiffness, unit),
            _diaphragms(mesh, stiffness, unit),
        ]
        groups += _cross_springs(mesh, unit, across)
    return Springs(
        sparse.vstack([group.stretch for group in groups], format="csr"),
        np.concatenate([group.stiffness for group in groups]),
        np.concatenate([group.part for group in groups]),
    )


def _girders(mesh: Mesh, stiffness: GrillageStiffness) -> list[Springs]:
    """Uniform bending, S bending and twist, each flattened from (elements, girders)."""
    row, girder = np.meshgrid(mesh.elements, np.arange(mesh.girders), indexing="ij")
    part = np.full(row.shape, Part.INNER_GIRDERS)
    part[:, 0], part[:, -1] = Part.LEFT_GIRDER, Part.RIGHT_GIRDER
    return _beams(
        _nodes(mesh, girder, row),
        _nodes(mesh, girder, row + 1),
        (np.ravel(mesh.stations_m[row + 1] - mesh.stations_m[row]), 0.0),
        ei=np.broadcast_to(stiffness.girder_ei_knm2, row.shape).ravel(),
        gj=np.broadcast_to(stiffness.girder_gj_knm2, row.shape).ravel(),
        part=part.ravel(),
    )


def _bearings(mesh: Mesh, stiffness: GrillageStiffness) -> list[Springs]:
    row, girder = np.meshgrid(mesh.support_rows, np.arange(mesh.girders), indexing="ij")
    deflection, slope, _ = _nodes(mesh, girder, row)
    rotation = np.broadcast_to(stiffness.bearing_rotation_knm_per_rad, row.shape).ravel()
    return [
        _springs(deflection, stiffness.bearing_kn_per_m, Part.BEARINGS),
        _springs(slope, rotation, Part.BEARING_ROTATION),
    ]


def _slab_strips(mesh: Mesh, stiffness: GrillageStiffness, unit: Indices) -> Iterator[_CrossBeams]:
    """A strip square to the girders from each node, as wide as the deck that is nearest to it.

    On a skew the nodes of neighbouring girders do not face each other. Each side then sends
    its own strips, at half weight, so that neither is favoured.
    """
    stations = mesh.stations_m[unit]
    borders = np.concatenate([stations[:1], (stations[:-1] + stations[1:]) / 2, stations[-1:]])
    left = np.arange(mesh.girders - 1)[:, None]
    sides = [(left, left + 1), (left + 1, left)] if mesh.skew_deg else [(left, left + 1)]
    for near, far in sides:
        lead = mesh.start_m(mesh.girders_y_m[far]) - mesh.start_m(mesh.girders_y_m[near])
        shared = stations[0] + np.maximum(lead, 0), stations[-1] + np.minimum(lead, 0)
        width = np.diff(np.clip(borders, *shared)) / len(sides)
        at = np.clip(stations, *shared)
        ei, gj = stiffness.slab_ei_knm2_per_m * width, stiffness.slab_gj_knm2_per_m * width
        yield _CrossBeams(near, at, far, at - lead, ei, gj)


def _support_lines(mesh: Mesh, stiffness: GrillageStiffness, unit: Indices) -> _CrossBeams:
    """Diaphragms from bearing to bearing, and the triangles of slab that a skew end leaves."""
    stations = mesh.stations_m[np.intersect1d(mesh.support_rows, unit)]
    left = np.arange(mesh.girders - 1)[:, None]
    is_end = np.isin(stations, stations[[0, -1]])
    triangle_m = np.diff(mesh.girders_y_m) * abs(np.sin(np.radians(mesh.skew_deg))) / 2
    width = np.outer(triangle_m, is_end)
    ei = stiffness.slab_ei_knm2_per_m * width + stiffness.diaphragm_ei_knm2
    return _CrossBeams(left, stations, left + 1, stations, ei, stiffness.slab_gj_knm2_per_m * width)


def _diaphragms(mesh: Mesh, stiffness: GrillageStiffness, unit: Indices) -> _CrossBeams:
    """Diaphragms join the same station of each girder, so they follow the skew."""
    start, end = mesh.stations_m[unit[[0, -1]]]
    stations = np.array([at for at in stiffness.diaphragms_m if start < at < end])
    left = np.arange(mesh.girders - 1)[:, None]
    return _CrossBeams(left, stations, left + 1, stations, stiffness.diaphragm_ei_knm2, 0.0)


def _cross_springs(mesh: Mesh, unit: Indices, groups: list[_CrossBeams]) -> list[Springs]:
    fields = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
    first, from_m, second, to_m, ei, gj = (np.concatenate(each, axis=None) for each in fields)
    dy = mesh.girders_y_m[second] - mesh.girders_y_m[first]
    dx = to_m - from_m + dy * np.tan(np.radians(mesh.skew_deg))
    start, end = mesh.motion(first, from_m, unit=unit), mesh.motion(second, to_m, unit=unit)
    return _beams(start, end, (dx, dy), ei=ei, gj=gj, part=Part.CROSS_BENDING)


def _beams(
    start: Iterable[sparse.csr_array],
    end: Iterable[sparse.csr_array],
    reach_m: tuple[Floats, Floats | float],
    *,
    ei: Floats | float,
    gj: Floats | float,
    part: Indices | Part,
) -> list[Springs]:
    """Euler-Bernoulli beams with St Venant torsion, given the motion of their two ends."""
    length = np.hypot(*reach_m)
    cos, sin, per_m = (sparse.diags_array(each / length, format="csr") for each in (*reach_m, 1.0))
    (w_a, slope_a, twist_a), (w_b, slope_b, twist_b) = start, end
    along_a, along_b = cos @ slope_a + sin @ twist_a, cos @ slope_b + sin @ twist_b
    about = cos @ (twist_b - twist_a) - sin @ (slope_b - slope_a)
    return [
        _springs(along_b - along_a, ei / length, part),
        _springs(along_a + along_b - 2 * per_m @ (w_b - w_a), 3 * ei / length, part),
        _springs(about, gj / length, Part.TORSION),
    ]


def _nodes(mesh: Mesh, girder: Indices, row: Indices) -> list[sparse.csr_array]:
    """The deflection, slope and twist of nodes, as `Mesh.motion` gives them for any point."""
    first = mesh.freedom(girder, row)
    return [sparse_rows([first + offset], [np.ones(first.size)], mesh.size) for offset in range(3)]


def _springs(stretch: sparse.csr_array, stiffness: Floats | float, part: Indices | Part) -> Springs:
    count = stretch.shape[0]
    return Springs(stretch, np.full(count, stiffness, np.float64), np.full(count, part, np.intp))
