"""The rating equation, and the factors that the Manual for Bridge Evaluation puts into it."""

import numpy as np

from rating.constants import FT_M, KIP_KN
from rating.loads.vehicles import Vehicle

CONDITION_FACTORS = {"good": 1.0, "satisfactory": 1.0, "fair": 0.95, "poor": 0.85}
CLOSED_BELOW = 0.3


def rating_factor(
    capacity: float,
    *,
    dc: float,
    dw: float,
    live_load: float,
    df: float,
    gamma_ll: float,
    gamma_dc: float = 1.25,
    gamma_dw: float = 1.50,
) -> float:
    """How many times the live load fits into what the dead load leaves (MBE 6A.4.2.1).

    LFR, ASR and the service checks are this equation with other factors.
    """
    return (capacity - gamma_dc * dc - gamma_dw * dw) / (gamma_ll * df * live_load)


def capacity_reduction(condition_factor: float, system_factor: float) -> float:
    """Their product, which need not be taken below 0.85."""
    return max(condition_factor * system_factor, 0.85)


def system_factor(girders: int, spacing_m: float) -> float:
    """The factor on flexure for want of redundancy (MBE 6A.4.2.4). Two girders count as welded."""
    spacing_ft = spacing_m / FT_M - 0.005
    if girders == 2 or (girders == 3 and spacing_ft <= 6):
        return 0.85
    return 0.95 if girders == 4 and spacing_ft <= 4 else 1.0


def legal_load_factor(adtt: float | None) -> float:
    """The factor on legal loads, for the trucks a day in one direction (MBE 6A.4.4.2.3)."""
    return 1.45 if adtt is None else float(np.interp(adtt, [1000, 5000], [1.30, 1.45]))


def routine_permit_factor(vehicle: Vehicle, adtt: float | None) -> float:
    """The factor on a routine permit, by traffic and by weight per length (MBE 6A.4.5.4.2a)."""
    weight_kip, length_ft = vehicle.weight_kn / KIP_KN + 1e-9, vehicle.length_m / FT_M
    band = (weight_kip >= 2 * length_ft) + (weight_kip >= 3 * length_ft)
    by_traffic = ((1.30, 1.35, 1.40), (1.20, 1.25, 1.35), (1.15, 1.20, 1.30))[band]
    return float(np.interp(5000 if adtt is None else adtt, [100, 1000, 5000], by_traffic))


def standard_impact(span_m: float) -> float:
    """The impact fraction of LFR and ASR (Standard Specifications 3.8.2.1)."""
    return min(50 / (span_m / FT_M + 125), 0.30)


def posting_load(factor: float, weight: float) -> float:
    """The safe load of a legal vehicle, in the unit of its weight; 0 is closed (MBE 6A.8.3)."""
    return weight * min(max((factor - CLOSED_BELOW) / (1 - CLOSED_BELOW), 0.0), 1.0)
