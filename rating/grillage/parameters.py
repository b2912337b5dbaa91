"""Which stiffnesses of a bridge are fitted, and which of them a rating may rely on.

The spreads say how far each stiffness may plausibly be from its nominal value before any test.
Torsion's is wide because a flat grillage leaves out the deck's in-plane shear, which resists
the girders' differential bending much as torsion does.
"""

from dataclasses import replace

import numpy as np

from rating.arrays import Mask
from rating.bridge import Bridge
from rating.grillage.members import Part
from rating.grillage.model import BridgeModel, Variant, has_unknown_diaphragms
from rating.grillage.updating import GrillageFit, Multiplier, part_factors

_TYPICAL_BEARING_KN_PER_MM = 1000.0  # a laminated elastomeric pad
_SLIGHT_RESTRAINT = 0.02  # of the girder's EI/L, which stiffens a span by about half a percent
_GIRDERS = (Part.INNER_GIRDERS, Part.LEFT_GIRDER, Part.RIGHT_GIRDER)


def fitting_base(bridge: Bridge) -> Bridge:
    """The bridge that the multipliers act on.

    No multiple of a rigid or a free bearing is anything else, so both become springs.
    """
    span_m = max(bridge.spans_m)
    slight = _SLIGHT_RESTRAINT * bridge.stiffness(1, bridge.length_m / 2).ei_knm2 / span_m
    return replace(
        bridge,
        bearing_vertical_kn_per_mm=bridge.bearing_vertical_kn_per_mm or _TYPICAL_BEARING_KN_PER_MM,
        bearing_rotation_knm_per_rad=max(bridge.bearing_rotation_knm_per_rad or 0.0, slight),
    )


def multipliers(bridge: Bridge) -> tuple[Multiplier, ...]:
    """The parameters of a fit. Slab friction can make a non-composite girder composite."""
    spread, most = (1.15, 1.6) if _is_composite(bridge) else (2.0, 4.0)
    least = 0.7
    if "reinforced" in bridge.materials:  # cracks can leave a fifth of the stiffness
        spread, least = 2.0, 0.15
    stated = bridge.bearing_vertical_kn_per_mm is not None
    bearings = "Bearings, vertical" + ("" if stated else " (on a typical pad)")
    return (
        Multiplier("girders", "All girders, bending", _GIRDERS, spread, (least, most)),
        Multiplier("left_edge", "Left girder, with its curb", (Part.LEFT_GIRDER,), 1.3, (0.6, 3)),
        Multiplier(
            "right_edge", "Right girder, with its curb", (Part.RIGHT_GIRDER,), 1.3, (0.6, 3)
        ),
        Multiplier("deck", "Slab and diaphragms, bending", (Part.CROSS_BENDING,), 3, (0.1, 50)),
        Multiplier("torsion", "Girders and slab, torsion", (Part.TORSION,), 4, (0.1, 100)),
        Multiplier("bearings", bearings, (Part.BEARINGS,), 2 if stated else 4, (0.05, 1000)),
        Multiplier("restraint", "Bearings, rotation", (Part.BEARING_ROTATION,), 8, (0.001, 1000)),
    )


def credited(bridge: Bridge, fit: GrillageFit, *, credit_unreliable: bool) -> Mask:
    """Which fitted values a rating may gain from: those settled that will not let go."""
    unreliable = {"left_edge", "right_edge", "restraint"}
    if not _is_composite(bridge):
        unreliable |= {"girders", "torsion"}  # both then come from friction under the slab
    holds = [credit_unreliable or each.name not in unreliable for each in fit.multipliers]
    return np.asarray(fit.settled & holds)


def fitted_model(bridge: Bridge, fit: GrillageFit, *, credit: Mask) -> BridgeModel:
    """The worse of the bridge as tested and the bridge with only the stiffness in `credit`.

    Stiffness that lets go changes where the load goes, and so does stiffness that holds: a
    curb relieves the interior girders and draws load to its own. Neither is safe for all.
    """
    base = fitting_base(bridge)
    names = {each.name for each, counts in zip(fit.multipliers, credit, strict=True) if counts}
    reliable = replace(
        bridge,
        bearing_vertical_kn_per_mm=(
            base if "bearings" in names else bridge
        ).bearing_vertical_kn_per_mm,
        bearing_rotation_knm_per_rad=(
            base if "restraint" in names else bridge
        ).bearing_rotation_knm_per_rad,
    )
    released = Variant(reliable, part_factors(fit.multipliers, np.where(credit, fit.value, 1.0)))
    variants = [Variant(base, part_factors(fit.multipliers, fit.value)), released]
    if has_unknown_diaphragms(bridge) and "deck" not in names:
        variants.append(released.with_rigid_diaphragms())
    description = (
        "Grillage fitted to the test; each moment is the worse of the model as fitted and the "
        "model without the stiffness that is not credited"
    )
    return BridgeModel(tuple(variants), description)


def _is_composite(bridge: Bridge) -> bool:
    supports_m = np.array(bridge.supports_m)
    middles_m = (supports_m[:-1] + supports_m[1:]) / 2
    return all(
        bridge.stiffness(girder + 1, at).composite
        for girder in range(len(bridge.girders))
        for at in middles_m.tolist()
    )
