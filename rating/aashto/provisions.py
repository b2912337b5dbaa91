"""Choices that the codes leave to the engineer, and provisions that we could not confirm."""

from dataclasses import dataclass
from typing import Literal

from rating.aashto.load_factors import LRFR_LEAST_DEAD, MEASURED_SURFACING
from rating.constants import FT_M
from rating.errors import RatingError, require_between, require_not_negative

Condition = Literal["good", "satisfactory", "fair", "poor"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    """The engineer's choices. docs/bridge-file.md explains each."""

    condition: Condition = "good"
    system_factor: float | None = None
    adtt: float | None = None
    legal_load_factor: float | None = None
    surfacing_measured: bool = False
    rigid_section: bool = True
    lever_rule: bool = False
    exterior_floor: bool = False
    skew_reduction: bool = True
    cap_at_yield: bool = True
    two_tandems: bool = False
    edition_2024: bool = False

    def __post_init__(self) -> None:
        require_between(0.85, 1.0, system_factor=self.system_factor)
        require_between(1.0, 2.5, legal_load_factor=self.legal_load_factor)
        require_not_negative(adtt=self.adtt)


@dataclass(frozen=True, slots=True, kw_only=True)
class Provisions:
    """Provisions that no public source confirmed. `STATEMENTS` says what each one is."""

    drop_relieving_axles: bool = True
    legal_dynamic_allowance: float = 0.33
    legal_lane_span_m: float = 200 * FT_M
    special_permit_divisor: float = 1.2
    measured_surfacing_factor: float = MEASURED_SURFACING
    relieving_dc_factor: float = LRFR_LEAST_DEAD.dc
    relieving_dw_factor: float = LRFR_LEAST_DEAD.dw
    noncompact_stress_ratio: float = 1.0
    plastic_skew_limit_deg: float = 20.0
    stiffened_panel_ratio: float = 3.0
    stiffened_end_panel_ratio: float = 1.5
    exterior_wheel_floor: bool = True
    impact_on_mean_span: bool = True
    lfr_resistance_ratio: float = 1.0
    lfr_overload: bool = True
    asr_buckling: bool = True
    asr_shear: bool = True
    kb_table: tuple[float, ...] = (0.0, 0.8, 1.0, 0.0, 0.0, 0.5)
    loss_on_initial_stress: bool = True
    service_iii_tension: float = 0.19
    strand_development: bool = True
    concrete_shear_factor: float = 0.85
    stirrup_cap: float = 4.0

    def __post_init__(self) -> None:
        for name, (low, high) in _LIMITS.items():
            require_between(low, high, **{name: getattr(self, name)})
        if len(self.kb_table) != 6 or not all(0 <= kb <= 1 for kb in self.kb_table):
            raise RatingError("kb_table should hold six values from 0 to 1.")


_LIMITS = {
    "legal_dynamic_allowance": (0, 1),
    "legal_lane_span_m": (0, 1000),
    "special_permit_divisor": (1, 1.2),
    "measured_surfacing_factor": (1, 1.5),
    "relieving_dc_factor": (0, 1),
    "relieving_dw_factor": (0, 1),
    "noncompact_stress_ratio": (0.5, 1),
    "plastic_skew_limit_deg": (0, 60),
    "stiffened_panel_ratio": (0, 5),
    "stiffened_end_panel_ratio": (0, 5),
    "lfr_resistance_ratio": (0.5, 1.2),
    "service_iii_tension": (0, 0.24),
    "concrete_shear_factor": (0.5, 0.9),
    "stirrup_cap": (0, 6),
}

STATEMENTS = {
    "drop_relieving_axles": "HL-93 axles that would relieve the effect are left off.",
    "legal_dynamic_allowance": "The dynamic allowance on legal and permit vehicles.",
    "legal_lane_span_m": "The span above which one Type 3-3 truck with a lane load is rated.",
    "special_permit_divisor": "A special permit takes the one-lane factor divided by this.",
    "measured_surfacing_factor": "The load factor on surfacing that was measured on site.",
    "relieving_dc_factor": "The load factor on structural weight that relieves the effect.",
    "relieving_dw_factor": "The load factor on surfacing that relieves the effect.",
    "noncompact_stress_ratio": "A noncompact composite section is rated on this share of Fy.",
    "plastic_skew_limit_deg": "The skew above which hogging resistance stops at first yield.",
    "stiffened_panel_ratio": "The widest stiffener spacing that counts, in web depths.",
    "stiffened_end_panel_ratio": "The widest end panel that counts as stiffened, in web depths.",
    "exterior_wheel_floor": "Under HS20 an exterior girder takes no less than an interior one.",
    "impact_on_mean_span": "In LFR and ASR, impact in hogging comes from the mean of two spans.",
    "lfr_resistance_ratio": "LFR takes this share of the LRFD resistance, not its own formulas.",
    "lfr_overload": "LFR checks overload: the Service II limits, with live factors 1.67 and 1.0.",
    "asr_buckling": "ASR lowers the allowable compression in proportion to buckling resistance.",
    "asr_shear": "ASR allows 0.55 (inventory) and 0.75 (operating) of the shear resistance.",
    "kb_table": "Kb for T/W below 0.4, to 0.7 and above: if behaviour extrapolates, then if not.",
    "loss_on_initial_stress": "Long-term prestress loss comes from the stress before transfer.",
    "service_iii_tension": "A prestressed girder's soffit may take this × √f'c (ksi) in tension.",
    "strand_development": "Near a girder's end, bond limits the stress in its strands.",
    "concrete_shear_factor": "A T-beam takes the Standard Specifications' shear with this factor.",
    "stirrup_cap": "Stirrups count for at most this many times the concrete's shear.",
}
