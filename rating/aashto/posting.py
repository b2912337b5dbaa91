"""Which vehicles are posted, and at what load (MBE 6A.8.3)."""

from rating.aashto.vehicles import EMERGENCY, LEGAL, LEGAL_LANE, NRL, TYPE_3_3

CLOSED_BELOW = 0.3
# NRL only screens for the vehicles SU4 to SU7, which are posted themselves.
POSTED_WEIGHTS_KN = {
    **{vehicle.name: vehicle.weight_kn for vehicle in (*LEGAL, *EMERGENCY) if vehicle is not NRL},
    LEGAL_LANE: TYPE_3_3.weight_kn,
}


def posting_load(factor: float, weight: float) -> float:
    """The safe load of a legal vehicle, in the unit of its weight; 0 is closed."""
    return weight * min(max((factor - CLOSED_BELOW) / (1 - CLOSED_BELOW), 0.0), 1.0)
