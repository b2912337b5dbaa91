"""Buckling of a compression flange that is braced at intervals (LRFD 6.10.8.2, A6.3.3)."""

import math
from dataclasses import dataclass

from rating.constants import STEEL_MODULUS_MPA as E

_HIGHEST_GRADIENT = 2.3  # the ceiling of the editions before 2024, kept as the safer


@dataclass(frozen=True, slots=True)
class Lateral:
    """The limiting lengths, and the resistance as a share of that when fully braced."""

    lp_mm: float
    lr_mm: float
    ratio: float


def gradient_factor(largest: float, quarter: float, middle: float, three_quarter: float) -> float:
    """Cb from the largest moment in an unbraced length and those at its quarter points."""
    if largest <= 0:
        return 1.0
    weighted = 2.5 * largest + 3 * abs(quarter) + 4 * abs(middle) + 3 * abs(three_quarter)
    return min(max(12.5 * largest / weighted, 1.0), _HIGHEST_GRADIENT)


def local_stress_mpa(slenderness: float, fy_mpa: float) -> float | None:
    """The local buckling stress of a flange with bf / 2 tf given, or None if it is too slender."""
    residual = 0.7 * fy_mpa
    compact, noncompact = 0.38 * math.sqrt(E / fy_mpa), 0.56 * math.sqrt(E / residual)
    if slenderness > noncompact:
        return None
    return fy_mpa - (fy_mpa - residual) * max(slenderness - compact, 0.0) / (noncompact - compact)


def lateral_by_stress(
    lb_mm: float, *, rt_mm: float, fy_mpa: float, fyr_mpa: float, cb: float, lp_factor: float = 1.0
) -> Lateral:
    """Lateral buckling as a share of Fy, without the help of torsion (LRFD 6.10.8.2.3)."""
    lp = lp_factor * rt_mm * math.sqrt(E / fy_mpa)
    lr = math.pi * rt_mm * math.sqrt(E / fyr_mpa)
    elastic = math.pi**2 * E / (lb_mm / rt_mm) ** 2
    return _curve(lb_mm, lp, lr, fyr_mpa / fy_mpa, elastic / fy_mpa, cb)


def lateral_by_moment(
    lb_mm: float,
    *,
    rt_mm: float,
    j_mm4: float,
    h_mm: float,
    sxc_mm3: float,
    fy_mpa: float,
    fyr_mpa: float,
    braced_knm: float,
    cb: float,
    lp_factor: float = 1.0,
) -> Lateral:
    """Lateral buckling as a share of `braced_knm`, for a stocky web (LRFD A6.3.3)."""
    torsion = j_mm4 / (sxc_mm3 * h_mm)
    lp = lp_factor * rt_mm * math.sqrt(E / fy_mpa)
    root = math.sqrt(1 + 6.76 * (fyr_mpa / (E * torsion)) ** 2)
    lr = 1.95 * rt_mm * E / fyr_mpa * math.sqrt(torsion * (1 + root))
    slenderness = (lb_mm / rt_mm) ** 2
    elastic = math.pi**2 * E * math.sqrt(1 + 0.078 * torsion * slenderness) / slenderness
    braced_mpa = 1e6 * braced_knm / sxc_mm3
    return _curve(lb_mm, lp, lr, fyr_mpa / braced_mpa, elastic / braced_mpa, cb)


def _curve(lb: float, lp: float, lr: float, at_lr: float, elastic: float, cb: float) -> Lateral:
    """Level up to Lp, straight down to Lr, and elastic beyond."""
    if lb <= lp:
        return Lateral(lp, lr, 1.0)
    uniform = 1 - (1 - at_lr) * (lb - lp) / (lr - lp) if lb <= lr else elastic
    return Lateral(lp, lr, min(cb * uniform, 1.0))
