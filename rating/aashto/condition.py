"""The condition and system factors, which multiply a resistance in LRFR (MBE 6A.4.2)."""

from rating.bridge import Bridge
from rating.constants import FT_M
from rating.sections.interface import Effect
from rating.trace import CalcSheet, by_code, stated

CONDITION_FACTORS = {"good": 1.0, "satisfactory": 1.0, "fair": 0.95, "poor": 0.85}
LEAST_PRODUCT = 0.85


def system_factor(girders: int, spacing_m: float) -> float:
    """The factor on flexure for want of redundancy. Two girders count as welded."""
    spacing_ft = spacing_m / FT_M - 0.005
    if girders == 2 or (girders == 3 and spacing_ft <= 6):
        return 0.85
    return 0.95 if girders == 4 and spacing_ft <= 4 else 1.0


def capacity_reduction(bridge: Bridge, effect: Effect, sheet: CalcSheet) -> float:
    """The product of the two."""
    options = bridge.options
    condition = CONDITION_FACTORS[options.condition]
    system = options.system_factor or system_factor(len(bridge.girders), bridge.girder_spacing_m)
    if effect == "shear":
        system = 1.0
    reduction = max(condition * system, LEAST_PRODUCT)
    if reduction < 1:
        sheet.write(
            "Condition and system factors, which multiply the resistance",
            f"φ = φc φs ≥ {LEAST_PRODUCT}",
            "MBE 6A.4.2.1",
            phi_=reduction,
            phi_c=stated(condition),
            phi_s=stated(system) if system == options.system_factor else by_code(system),
        )
    return reduction
