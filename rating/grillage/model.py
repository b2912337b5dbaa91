"""A bridge's refined model: each girder's HL-93 moment with the design lanes placed worst.

HL-93 is driven over the girder's influence surface, with its lane load on the wheel lines.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rating.aashto.lanes import lane_factors
from rating.aashto.live_loads import one_lane_hl93
from rating.aashto.vehicles import DESIGN_TRUCK
from rating.arrays import Floats, Indices
from rating.bridge import Bridge
from rating.errors import RatingError
from rating.grillage.build import check_scope, grillage_on, node_stations_m
from rating.grillage.members import Part
from rating.grillage.mesh import Mesh
from rating.grillage.solver import Grillage
from rating.loads.lines import InfluenceLines
from rating.notes import Note

_WHEELS_M = DESIGN_TRUCK.gauge_m * np.array([-0.5, 0.5])
_RIGID_DIAPHRAGM_MM4 = 1e11
_BESIDE_M = 1e-6


@dataclass(frozen=True, slots=True, eq=False)
class Variant:
    """One way that the bridge may behave."""

    bridge: Bridge
    factors: Mapping[Part, float] = field(default_factory=dict)
    edges_only: bool = False  # it can be the worst only for the exterior girders

    def grillage(self, through_m: Iterable[float], *, span: int | None = None) -> Grillage:
        """Its grillage, as `build_grillage` lays it out."""
        return _grillage(self, node_stations_m(self.bridge, through_m, span), span)

    def with_rigid_diaphragms(self) -> "Variant":
        bridge = replace(self.bridge, diaphragm_inertia_mm4=_RIGID_DIAPHRAGM_MM4)
        return Variant(bridge, self.factors, edges_only=True)


@dataclass(frozen=True, slots=True, eq=False)
class BridgeModel:
    """The `model` of `rating.rate`. Each moment is the worst that any variant gives."""

    variants: tuple[Variant, ...]
    description: str

    def design_moments_knm(self, stations_m: ArrayLike, *, sense: int) -> Floats:
        """(girders, stations): the magnitude of HL-93 moment, with dynamic allowance.

        `sense` is +1 for sagging and -1 for hogging. Multiple presence is included.
        """
        # A continuous bridge is asked for each sense in turn, and most of the work is common.
        hogging = sense < 0 or self.variants[0].bridge.is_continuous
        return np.asarray(self._by_lanes_knm(stations_m, hogging)[int(sense < 0)].max(axis=-1))

    def sagging_moments_knm(self, stations_m: ArrayLike) -> Floats:
        """(girders, stations, lanes): the sagging moment with one loaded lane, two, and so on."""
        return np.asarray(self._by_lanes_knm(stations_m, hogging=False)[0])

    def sagging_factors(self, stations_m: ArrayLike) -> Floats:
        """(girders, stations, lanes): distribution factors for one loaded lane, two, and so on.

        Each is the girder's moment over that of one lane on the girder alone, as a line. It is
        NaN where that line does not sag, as on an end bearing.
        """
        bridge = self.variants[0].bridge
        beams = [bridge.beam(girder + 1) for girder in range(len(bridge.girders))]
        alone = {beam: one_lane_hl93(bridge, beam.moment(stations_m)).total for beam in set(beams)}
        lane_knm = np.array([alone[beam] for beam in beams])[..., None]
        return self.sagging_moments_knm(stations_m) / np.where(lane_knm > 1, lane_knm, np.nan)

    def _by_lanes_knm(self, stations_m: ArrayLike, hogging: bool) -> Floats:
        stations = tuple(np.ravel(stations_m).tolist())
        each = [_moments(variant, stations, hogging) for variant in self.variants]
        return np.asarray(np.max(each, axis=0))


def nominal_model(bridge: Bridge) -> BridgeModel:
    """The model that follows from the bridge's description alone.

    Diaphragms relieve the interior girders and load the exterior ones. Where their stiffness is
    not stated, each girder therefore takes the worse of having none and having rigid ones.
    """
    check_scope(bridge)
    plain = Variant(bridge)
    description = "Grillage with nominal stiffness"
    if not has_unknown_diaphragms(bridge):
        return BridgeModel((plain,), description)
    description += "; the diaphragms are taken as absent or as rigid, whichever is worse"
    return BridgeModel((plain, plain.with_rigid_diaphragms()), description)


def no_model(error: RatingError) -> Note:
    """What to say where `nominal_model` has refused a bridge."""
    return Note("no-model", "There are no ratings by the grillage model. {cause}", cause=error)


def has_unknown_diaphragms(bridge: Bridge) -> bool:
    return bridge.brace_spacing_m is not None and bridge.diaphragm_inertia_mm4 is None


@lru_cache(maxsize=4)  # a test is compared and rated on the same few grillages
def _grillage(variant: Variant, stations_m: tuple[float, ...], span: int | None) -> Grillage:
    return grillage_on(variant.bridge, stations_m, span).scaled(variant.factors)


@lru_cache(maxsize=4)
def _moments(variant: Variant, stations_m: tuple[float, ...], hogging: bool) -> Floats:
    """(senses, girders, stations, lanes): sagging, then any hogging. A pier has its worse side."""
    bridge, count = variant.bridge, len(stations_m)
    at_m = np.array(stations_m)
    piers = np.flatnonzero(np.isclose(at_m[:, None], bridge.supports_m[1:-1]).any(axis=1))
    at_m = np.append(at_m, at_m[piers] - _BESIDE_M)
    at_m[piers] += _BESIDE_M
    girders = np.arange(len(bridge.girders))
    moments = np.zeros((1 + hogging, girders.size, at_m.size, bridge.roadway.lanes))
    if variant.edges_only:
        girders = girders[[0, -1]]
    spans = np.searchsorted(bridge.supports_m[1:-1], at_m)
    for span in [None] if bridge.continuous else np.unique(spans).tolist():
        on = np.flatnonzero((spans == span) | bridge.continuous)
        grillage = variant.grillage(at_m[on], span=span)
        worst = _lanes_placed_worst(bridge, grillage, girders, at_m[on], hogging)
        moments[:, girders[:, None], on] = worst
    moments[:, :, piers] = np.maximum(moments[:, :, piers], moments[:, :, count:])
    return moments[:, :, :count]


def _lanes_placed_worst(
    bridge: Bridge, grillage: Grillage, girders: Indices, at_m: Floats, hogging: bool
) -> Floats:
    """Drive one lane along each of several lines, then add the lanes that fit side by side."""
    mesh = grillage.mesh
    surfaces = grillage.solve(grillage.moment_gauges(girders[:, None], at_m))
    hogs = np.tile(bridge.beam(1).moment(at_m).net_area() < 0, girders.size)
    sections_m = (mesh.start_m(mesh.girders_y_m[girders])[:, None] + at_m).ravel()
    centres_m = _lane_centres_m(bridge, mesh)
    one_lane = np.empty((1 + hogging, sections_m.size, centres_m.size))
    for path, centre_m in enumerate(centres_m):
        lines = _lane_lines(mesh, surfaces, sections_m, centre_m)
        one_lane[0, :, path] = one_lane_hl93(bridge, lines).total
        if hogging:
            one_lane[1, :, path] = one_lane_hl93(bridge, -lines, near_pier=hogs).total
    by_lanes = lane_factors(centres_m, one_lane, bridge.roadway)
    return by_lanes.reshape(len(one_lane), girders.size, at_m.size, -1)


def _lane_lines(
    mesh: Mesh, surfaces: Floats, sections_m: Floats, centre_m: float
) -> InfluenceLines:
    """Influence lines for an axle of unit weight that drives along `centre_m`."""
    wheels_m = centre_m + _WHEELS_M
    first_m, last_m = np.sort(mesh.start_m(wheels_m)) + mesh.stations_m[[0, -1]]
    near = np.abs(mesh.girders_y_m - centre_m) < _WHEELS_M[1] + np.diff(mesh.girders_y_m).max()
    nodes_m = np.add.outer(mesh.start_m(mesh.girders_y_m[near]), mesh.stations_m)
    x_m = np.unique(np.clip(np.append(nodes_m, [first_m, last_m]), first_m, last_m))
    wheels = mesh.wheel_shares(x_m, wheels_m[:, None]) @ surfaces
    axle = (wheels[: x_m.size] + wheels[x_m.size :]) / 2
    sections_m = np.clip(sections_m, first_m, last_m)
    return InfluenceLines.from_samples(x_m - first_m, axle.T, sections_m - first_m)


def _lane_centres_m(bridge: Bridge, mesh: Mesh) -> Floats:
    """The truck's extreme lines, and those with a wheel on a girder.

    Between these the influence line changes linearly, so its worst effect is convex, and
    interpolating it errs on the safe side.
    """
    leftmost, rightmost = bridge.roadway.truck_range_m
    kinks = np.add.outer(mesh.girders_y_m[1:-1], _WHEELS_M)
    return np.unique(np.clip(np.append(kinks, [leftmost, rightmost]), leftmost, rightmost))
