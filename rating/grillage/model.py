"""A bridge's refined model: each girder's HL-93 moment with the design lanes placed worst."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rating.arrays import Floats, Indices
from rating.bridge import Bridge
from rating.distribution.lanes import lane_factors
from rating.grillage.build import build_grillage, check_scope
from rating.grillage.members import Part
from rating.grillage.mesh import Mesh
from rating.loads.design import hl93
from rating.loads.lines import Lines
from rating.loads.vehicles import DESIGN_TRUCK

_WHEELS_M = DESIGN_TRUCK.gauge_m * np.array([-0.5, 0.5])
_RIGID_DIAPHRAGM_MM4 = 1e11
_BESIDE_M = 1e-6


@dataclass(frozen=True, slots=True, eq=False)
class Variant:
    """One way that the bridge may behave."""

    bridge: Bridge
    factors: Mapping[Part, float] = field(default_factory=dict)
    edges_only: bool = False  # it can be the worst only for the exterior girders

    def with_rigid_diaphragms(self) -> "Variant":
        bridge = replace(self.bridge, diaphragm_inertia_mm4=_RIGID_DIAPHRAGM_MM4)
        return Variant(bridge, self.factors, edges_only=True)


@dataclass(frozen=True, slots=True, eq=False)
class BridgeModel:
    """The `model` of `rating.rate`. Each moment is the worst that any variant gives."""

    variants: tuple[Variant, ...]
    description: str
    warnings: tuple[str, ...] = ()

    def design_moments_knm(self, stations_m: ArrayLike, *, sense: int) -> Floats:
        """(girders, stations): the magnitude of HL-93 moment, with dynamic allowance.

        `sense` is +1 for sagging and -1 for hogging. Multiple presence is included.
        """
        return np.asarray(self._by_lanes_knm(stations_m, sense).max(axis=-1))

    def sagging_factors(self, stations_m: ArrayLike) -> Floats:
        """(girders, stations, lanes): distribution factors for one loaded lane, two, and so on.

        Each is the girder's moment over that of one lane on the girder alone, as a line. It is
        NaN where that line does not sag, as on an end bearing.
        """
        bridge = self.variants[0].bridge
        beams = [bridge.beam(girder + 1) for girder in range(len(bridge.girders))]
        lane_knm = np.array([_one_lane_knm(bridge, beam.moment(stations_m)) for beam in beams])
        return (
            self._by_lanes_knm(stations_m, 1) / np.where(lane_knm > 1, lane_knm, np.nan)[..., None]
        )

    def _by_lanes_knm(self, stations_m: ArrayLike, sense: int) -> Floats:
        stations = tuple(np.ravel(stations_m).tolist())
        worst = np.max([_moments(variant, stations) for variant in self.variants], axis=0)
        return np.asarray(worst[0 if sense > 0 else 1])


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


def has_unknown_diaphragms(bridge: Bridge) -> bool:
    return bridge.brace_spacing_m is not None and bridge.diaphragm_inertia_mm4 is None


@lru_cache(maxsize=4)  # a rating asks for each sense in turn, and most of the work is common
def _moments(variant: Variant, stations_m: tuple[float, ...]) -> Floats:
    """(sagging or hogging, girders, stations, lanes). Over a pier, the worse of its two sides."""
    bridge, count = variant.bridge, len(stations_m)
    at_m = np.array(stations_m)
    piers = np.flatnonzero(np.isclose(at_m[:, None], bridge.supports_m[1:-1]).any(axis=1))
    at_m = np.append(at_m, at_m[piers] - _BESIDE_M)
    at_m[piers] += _BESIDE_M
    girders = np.arange(len(bridge.girders))
    moments = np.zeros((2, girders.size, at_m.size, bridge.roadway.lanes))
    if variant.edges_only:
        girders = girders[[0, -1]]
    spans = np.searchsorted(bridge.supports_m[1:-1], at_m)
    for span in [None] if bridge.continuous else np.unique(spans).tolist():
        on = np.flatnonzero((spans == span) | bridge.continuous)
        moments[:, girders[:, None], on] = _lanes_placed_worst(variant, girders, at_m[on], span)
    moments[:, :, piers] = np.maximum(moments[:, :, piers], moments[:, :, count:])
    return moments[:, :, :count]


def _lanes_placed_worst(
    variant: Variant, girders: Indices, at_m: Floats, span: int | None
) -> Floats:
    """Drive one lane along each of several lines, then add the lanes that fit side by side."""
    bridge = variant.bridge
    grillage = build_grillage(bridge, through_m=at_m, span=span).scaled(variant.factors)
    mesh = grillage.mesh
    surfaces = grillage.solve(grillage.moment_gauges(girders[:, None], at_m))
    hogs = np.tile(bridge.beam(1).moment(at_m).net_area() < 0, girders.size)
    sections_m = (mesh.start_m(mesh.girders_y_m[girders])[:, None] + at_m).ravel()
    centres_m = _lane_centres_m(bridge, mesh)
    one_lane = np.array(
        [
            (_one_lane_knm(bridge, lines), _one_lane_knm(bridge, -lines, two_trucks=hogs))
            for lines in (_lane_lines(mesh, surfaces, sections_m, y_m) for y_m in centres_m)
        ]
    )
    by_lanes = lane_factors(centres_m, np.moveaxis(one_lane, 0, -1), bridge.roadway)
    return by_lanes.reshape(2, girders.size, at_m.size, -1)


def _one_lane_knm(bridge: Bridge, lines: Lines, *, two_trucks: ArrayLike = False) -> Floats:
    return hl93(
        lines,
        two_trucks=two_trucks,
        two_tandems=bridge.options.two_tandems,
        drop_relieving_axles=bridge.provisions.drop_relieving_axles,
    ).total


def _lane_lines(mesh: Mesh, surfaces: Floats, sections_m: Floats, centre_m: float) -> Lines:
    """Influence lines for an axle of unit weight that drives along `centre_m`."""
    wheels_m = centre_m + _WHEELS_M
    first_m, last_m = np.sort(mesh.start_m(wheels_m)) + mesh.stations_m[[0, -1]]
    near = np.abs(mesh.girders_y_m - centre_m) < _WHEELS_M[1] + np.diff(mesh.girders_y_m).max()
    nodes_m = np.add.outer(mesh.start_m(mesh.girders_y_m[near]), mesh.stations_m)
    x_m = np.unique(np.clip(np.append(nodes_m, [first_m, last_m]), first_m, last_m))
    wheels = mesh.wheel_shares(x_m, wheels_m[:, None]) @ surfaces
    axle = (wheels[: x_m.size] + wheels[x_m.size :]) / 2
    sections_m = np.clip(sections_m, first_m, last_m)
    return Lines.from_samples(x_m - first_m, axle.T.copy(), sections_m - first_m)


def _lane_centres_m(bridge: Bridge, mesh: Mesh) -> Floats:
    """The truck's extreme lines, and those with a wheel on a girder.

    Between these the influence line changes linearly, so its worst effect is convex, and
    interpolating it errs on the safe side.
    """
    leftmost, rightmost = bridge.roadway.truck_range_m
    kinks = np.add.outer(mesh.girders_y_m[1:-1], _WHEELS_M)
    return np.unique(np.clip(np.append(kinks, [leftmost, rightmost]), leftmost, rightmost))
