"""What the two kinds of concrete girder share: moduli and the rectangular stress block."""

import math

from rating.constants import KSI_MPA
from rating.errors import RatingError
from rating.sections.interface import Deck

POISSON = 0.2
_DUCTILE_DEPTH_RATIO = 0.375


def root_psi(fc_mpa: float) -> float:
    """√f'c with both sides in psi, as the US formulas have it, in MPa."""
    return math.sqrt(fc_mpa * KSI_MPA / 1000)


def elastic_modulus_mpa(fc_mpa: float) -> float:
    """57,000 √f'c in psi, for concrete of normal weight."""
    return 57_000 * root_psi(fc_mpa)


def slab_modulus_mpa(deck: Deck) -> float:
    """As the deck states it, or else by the same rule as the girder's."""
    return deck.modulus_mpa if deck.modular_ratio else elastic_modulus_mpa(deck.fc_mpa)


def block_ratio(fc_mpa: float) -> float:
    """β1: the depth of the stress block over that of the neutral axis."""
    return min(max(0.85 - 0.05 * (fc_mpa / KSI_MPA - 4), 0.65), 0.85)


def require_ductile_block(axis_mm: float, *, slab_mm: float, steel_depth_mm: float) -> None:
    """Refuse a neutral axis for which the rectangular formulas or their φ do not hold."""
    if axis_mm > slab_mm:
        raise RatingError.of(
            "at failure the neutral axis lies {axis_mm:.0f} down, below the {slab_mm:.0f} of slab, "
            "and only a rectangular stress block is supported. Check the area of steel and the "
            "slab's strength.",
            axis_mm=axis_mm,
            slab_mm=slab_mm,
        )
    if axis_mm > _DUCTILE_DEPTH_RATIO * steel_depth_mm:
        raise RatingError(
            f"at failure the neutral axis lies at {axis_mm / steel_depth_mm:.2f} of the steel's "
            f"depth. Beyond {_DUCTILE_DEPTH_RATIO} a section is not ductile, and is not supported."
        )
