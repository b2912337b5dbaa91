"""A bridge's grillage, with y measured from the left deck edge."""

from collections.abc import Iterable

import numpy as np

from rating.arrays import Floats
from rating.bridge import Bridge
from rating.constants import STEEL_MODULUS_MPA
from rating.errors import RatingError
from rating.grillage.members import GrillageStiffness
from rating.grillage.mesh import Mesh, divide_spans
from rating.grillage.solver import Grillage

_ELEMENTS_PER_SPAN = 20
_MOST_GIRDERS = 20
_MOST_GIRDER_SPANS = 100
_CONCRETE_POISSON = 0.2
_RIGID_BEARING_KN_PER_MM = 1e6


def build_grillage(
    bridge: Bridge, *, through_m: Iterable[float] = (), span: int | None = None
) -> Grillage:
    """The grillage under live load, with a row of nodes at each station of `through_m`.

    Girders have their short-term section, uncracked over the piers (AASHTO LRFD 6.10.1.5).
    The slab has E t³/12 in bending and G t³/6 in torsion per unit width, both ways.
    `span`, counted from 0, picks one of several simple spans.
    """
    return grillage_on(bridge, node_stations_m(bridge, through_m, span), span)


def node_stations_m(
    bridge: Bridge, through_m: Iterable[float], span: int | None
) -> tuple[float, ...]:
    """Where the rows of nodes of `build_grillage` stand."""
    changes_m = [at for n in range(len(bridge.girders)) for at in bridge.changes_m(n + 1)]
    stations_m = divide_spans(
        _supports_m(bridge, span),
        elements=_ELEMENTS_PER_SPAN,
        through_m=[*through_m, *changes_m, *bridge.braces_m],
        continuous=bridge.continuous,
    )
    return tuple(stations_m.tolist())


def grillage_on(bridge: Bridge, stations_m: tuple[float, ...], span: int | None) -> Grillage:
    """The grillage with its rows of nodes at `node_stations_m`."""
    check_scope(bridge)
    girders, offsets_m = range(1, len(bridge.girders) + 1), np.array(bridge.girder_offsets_m)
    mesh = Mesh(offsets_m, np.array(stations_m), _supports_m(bridge, span), bridge.skew_deg)
    middles_m = (mesh.stations_m[mesh.elements] + mesh.stations_m[mesh.elements + 1]) / 2
    sections = [[bridge.stiffness(girder, at) for girder in girders] for at in middles_m.tolist()]
    slab_ei = 1000 * bridge.deck.modulus_mpa * (bridge.deck.thickness_mm / 1000) ** 3 / 12
    slab_gj = slab_ei / (1 + _CONCRETE_POISSON)
    slab_widths_m = np.array([bridge.slab_width_m(girder) for girder in girders])
    own_gj = np.array([[each.gj_knm2 for each in row] for row in sections])
    stiffness = GrillageStiffness(
        girder_ei_knm2=[[each.ei_knm2 for each in row] for row in sections],
        girder_gj_knm2=own_gj + slab_gj * slab_widths_m,
        slab_ei_knm2_per_m=slab_ei,
        slab_gj_knm2_per_m=slab_gj,
        bearing_kn_per_m=1000 * (bridge.bearing_vertical_kn_per_mm or _RIGID_BEARING_KN_PER_MM),
        bearing_rotation_knm_per_rad=bridge.bearing_rotation_knm_per_rad or 0.0,
        diaphragm_ei_knm2=STEEL_MODULUS_MPA * (bridge.diaphragm_inertia_mm4 or 0.0) * 1e-9,
        diaphragms_m=tuple(bridge.braces_m),
    )
    return Grillage.assemble(mesh, stiffness)


def check_scope(bridge: Bridge) -> None:
    """Refuse a bridge that a grillage of this kind cannot stand for."""
    girders, spans = len(bridge.girders), len(bridge.spans_m)
    if girders > _MOST_GIRDERS or girders * spans > _MOST_GIRDER_SPANS:
        raise RatingError(
            f"The grillage takes up to {_MOST_GIRDERS} girders and {_MOST_GIRDER_SPANS} girders × "
            f"spans, and this bridge has {girders} × {spans}. Describe each part between deck "
            "joints as a bridge of its own."
        )
    lead_m = bridge.girder_spacing_m * abs(np.tan(np.radians(bridge.skew_deg)))
    if lead_m > min(bridge.spans_m) / 2:
        raise RatingError(
            f"At skew_deg = {bridge.skew_deg:g} neighbouring girders face each other for less "
            "than half of the shortest span, which is too little for a grillage."
        )


def _supports_m(bridge: Bridge, span: int | None) -> Floats:
    return np.array(bridge.supports_m if span is None else bridge.supports_m[span : span + 2])
