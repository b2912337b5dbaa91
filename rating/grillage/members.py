"""The beams and springs of a grillage, each reduced to plain springs.

A beam has three independent ways to deform: uniform bending, bending in an S, and twist.
Each is a linear combination of freedoms with a stiffness of its own, so the whole structure
is K = Bᵀ diag(k) B. Changing a stiffness then changes k alone, which makes a fit cheap.
Units are kN and metres.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rating.arrays import Floats, Indices
from rating.grillage.mesh import Mesh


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
class Stiffness:
    """What a grillage is made of. Girder values broadcast to (elements, girders)."""

    girder_ei_knm2: ArrayLike
    girder_gj_knm2: ArrayLike
    slab_ei_knm2_per_m: float
    slab_gj_knm2_per_m: float
    bearing_kn_per_m: float
    bearing_rotation_knm_per_rad: ArrayLike = 0.0  # broadcasts to (support rows, girders)
    diaphragm_ei_knm2: float = 0.0
    diaphragms_m: tuple[float, ...] = ()  # stations, besides those at the supports


@dataclass(frozen=True, slots=True, eq=False)
class Springs:
    stretch: sparse.csr_array  # (springs, freedoms)
    stiffness: Floats  # (springs,)
    part: Indices  # (springs,)


def all_springs(mesh: Mesh, stiffness: Stiffness) -> Springs:
    """The whole structure. The girders' springs come first, in the order of `girder_springs`."""
    groups = [*girder_springs(mesh, stiffness), *_bearings(mesh, stiffness)]
    for unit in mesh.units:
        groups += _slab_strips(mesh, stiffness, unit)
        groups += _support_lines(mesh, stiffness, unit)
        groups += _diaphragms(mesh, stiffness, unit)
    return Springs(
        sparse.vstack([group.stretch for group in groups], format="csr"),
        np.concatenate([group.stiffness for group in groups]),
        np.concatenate([group.part for group in groups]),
    )


def girder_springs(mesh: Mesh, stiffness: Stiffness) -> list[Springs]:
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


def _bearings(mesh: Mesh, stiffness: Stiffness) -> list[Springs]:
    row, girder = np.meshgrid(mesh.support_rows, np.arange(mesh.girders), indexing="ij")
    deflection, slope, _ = _nodes(mesh, girder, row)
    rotation = np.broadcast_to(stiffness.bearing_rotation_knm_per_rad, row.shape).ravel()
    return [
        _springs(deflection, stiffness.bearing_kn_per_m, Part.BEARINGS),
        _springs(slope, rotation, Part.BEARING_ROTATION),
    ]


def _slab_strips(mesh: Mesh, stiffness: Stiffness, unit: Indices) -> Iterator[Springs]:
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
        width = np.diff(np.clip(borders, *shared)).ravel() / len(sides)
        at = np.clip(stations, *shared)
        yield from _cross_beams(
            mesh,
            unit,
            (near, at),
            (far, at - lead),
            ei=stiffness.slab_ei_knm2_per_m * width,
            gj=stiffness.slab_gj_knm2_per_m * width,
        )


def _support_lines(mesh: Mesh, stiffness: Stiffness, unit: Indices) -> list[Springs]:
    """Diaphragms from bearing to bearing, and the triangles of slab that a skew end leaves."""
    stations = mesh.stations_m[np.intersect1d(mesh.support_rows, unit)]
    left = np.arange(mesh.girders - 1)[:, None]
    is_end = np.isin(stations, stations[[0, -1]])
    triangle_m = np.diff(mesh.girders_y_m) * abs(np.sin(np.radians(mesh.skew_deg))) / 2
    width = np.outer(triangle_m, is_end).ravel()
    return _cross_beams(
        mesh,
        unit,
        (left, stations),
        (left + 1, stations),
        ei=stiffness.slab_ei_knm2_per_m * width + stiffness.diaphragm_ei_knm2,
        gj=stiffness.slab_gj_knm2_per_m * width,
    )


def _diaphragms(mesh: Mesh, stiffness: Stiffness, unit: Indices) -> list[Springs]:
    """Diaphragms join the same station of each girder, so they follow the skew."""
    start, end = mesh.stations_m[unit[[0, -1]]]
    stations = np.array([at for at in stiffness.diaphragms_m if start < at < end])
    left = np.arange(mesh.girders - 1)[:, None]
    ends = (left, stations), (left + 1, stations)
    return _cross_beams(mesh, unit, *ends, ei=stiffness.diaphragm_ei_knm2, gj=0.0)


def _cross_beams(
    mesh: Mesh,
    unit: Indices,
    start: tuple[Indices, Floats],
    end: tuple[Indices, Floats],
    *,
    ei: Floats | float,
    gj: Floats | float,
) -> list[Springs]:
    """Beams between points on two girders, each given as (girder, station)."""
    dy = mesh.girders_y_m[end[0]] - mesh.girders_y_m[start[0]]
    dx = end[1] - start[1] + dy * np.tan(np.radians(mesh.skew_deg))
    return _beams(
        mesh.motion(*start, unit=unit),
        mesh.motion(*end, unit=unit),
        (dx.ravel(), np.broadcast_to(dy, dx.shape).ravel()),
        ei=ei,
        gj=gj,
        part=Part.CROSS_BENDING,
    )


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
    cos, sin, per_m = (sparse.diags_array(each / length) for each in (*reach_m, 1.0))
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
    return [mesh.matrix([first + offset], [np.ones(first.size)]) for offset in range(3)]


def _springs(stretch: sparse.csr_array, stiffness: Floats | float, part: Indices | Part) -> Springs:
    count = stretch.shape[0]
    return Springs(stretch, np.full(count, stiffness, np.float64), np.full(count, part, np.intp))
