"""Every load factor. No other module holds one."""

from typing import NamedTuple

import numpy as np

from rating.constants import FT_M, KIP_KN
from rating.loads.vehicles import Vehicle


class DeadFactors(NamedTuple):
    dc: float
    dw: float


# γDC and γDW (MBE 6A.4.2.2, 6B.4.3). The "least" are for a load that relieves the effect.
LRFR_DEAD = DeadFactors(1.25, 1.50)
LRFR_LEAST_DEAD = DeadFactors(0.90, 0.65)
MEASURED_SURFACING = 1.25
LFR_DEAD = DeadFactors(1.3, 1.3)
LFR_LEAST_DEAD = DeadFactors(1.0, 1.0)
SERVICE_DEAD = DeadFactors(1.0, 1.0)

# γLL by method, criterion and level. Strength under legal and permit loads follows below.
LIVE = {
    ("lrfr", "strength", "inventory"): 1.75,
    ("lrfr", "service", "inventory"): 1.30,
    ("lrfr", "service-iii", "inventory"): 0.80,
    ("lrfr", "strength", "operating"): 1.35,
    ("lrfr", "service", "operating"): 1.00,
    ("lrfr", "service", "legal"): 1.30,
    ("lrfr", "service", "permit"): 1.00,
    ("lfr", "strength", "inventory"): 2.17,
    ("lfr", "strength", "operating"): 1.30,
    ("lfr", "service-iii", "inventory"): 1.00,
    ("lfr", "service", "inventory"): 1.67,
    ("lfr", "service", "operating"): 1.00,
    ("asr", "allowable-inventory", "inventory"): 1.00,
    ("asr", "allowable-operating", "operating"): 1.00,
}
DESIGN_LIVE = LIVE["lrfr", "strength", "inventory"]  # Strength I
EMERGENCY_LIVE = 1.30
SPECIAL_PERMIT_LIVE = {"escorted": 1.10, "single-trip": 1.20, "multiple-trip": 1.40}
REFINED_PERMIT_INCREASE = 0.10  # on a routine permit, unless the code's formulas distribute it


def legal_load_factor(adtt: float | None) -> float:
    """The factor on legal loads, for the trucks a day in one direction (MBE 6A.4.4.2.3)."""
    return float(np.interp(5000 if adtt is None else adtt, [1000, 5000], [1.30, 1.45]))


def routine_permit_factor(vehicle: Vehicle, adtt: float | None) -> float:
    """The factor on a routine permit, by traffic and by weight per length (MBE 6A.4.5.4.2a)."""
    weight_kip, length_ft = vehicle.weight_kn / KIP_KN + 1e-9, vehicle.length_m / FT_M
    band = (weight_kip >= 2 * length_ft) + (weight_kip >= 3 * length_ft)
    by_traffic = ((1.30, 1.35, 1.40), (1.20, 1.25, 1.35), (1.15, 1.20, 1.30))[band]
    return float(np.interp(5000 if adtt is None else adtt, [100, 1000, 5000], by_traffic))
