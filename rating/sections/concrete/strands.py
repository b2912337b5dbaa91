"""Bonded, pretensioned strand: its losses, its development and the moment that it resists."""

from dataclasses import dataclass

from rating.constants import KSI_MPA
from rating.sections.concrete.material import (
    block_ratio,
    elastic_modulus_mpa,
    require_ductile_block,
)
from rating.sections.plates import Elastic
from rating.trace import CalcSheet, by_code, stated

_TRANSFER_DIAMETERS = 60
_AFTER_TRANSFER = 0.93  # of the initial stress: a first guess, which is not iterated


@dataclass(frozen=True, slots=True)
class Losses:
    initial_mpa: float
    concrete_mpa: float  # at the strands, just after transfer
    elastic_mpa: float
    long_term_mpa: float

    @property
    def effective_mpa(self) -> float:
        return self.initial_mpa - self.elastic_mpa - self.long_term_mpa


def prestress_losses(
    girder: Elastic,
    sheet: CalcSheet,
    *,
    strand_area_mm2: float,
    eccentricity_mm: float,
    self_weight_knm: float,
    fpu_mpa: float,
    strand_modulus_mpa: float,
    fci_mpa: float,
    humidity_percent: float,
    on_initial_stress: bool = True,
) -> Losses:
    """The approximate losses at mid-span of a standard girder with low-relaxation strand."""
    initial = 0.75 * fpu_mpa
    force_n = _AFTER_TRANSFER * initial * strand_area_mm2
    bending_nmm = force_n * eccentricity_mm - 1e6 * self_weight_knm
    concrete = force_n / girder.area_mm2 + bending_nmm * eccentricity_mm / girder.inertia_mm4
    elastic = concrete * strand_modulus_mpa / elastic_modulus_mpa(fci_mpa)
    climate = (1.7 - 0.01 * humidity_percent) * 5 / (1 + fci_mpa / KSI_MPA)
    creeping = initial if on_initial_stress else _AFTER_TRANSFER * initial
    creep = 10 * creeping * strand_area_mm2 / girder.area_mm2
    losses = Losses(initial, concrete, elastic, (creep + 12 * KSI_MPA) * climate + 2.4 * KSI_MPA)

    sheet.write(
        "Concrete stress at the strands after transfer, at mid-span",
        "fcgp = Pt / A + Pt e² / I − Mg e / I; Pt = ft Aps, guessing ft = 0.93 fpi",
        "LRFD 5.9.3.2.3",
        fcgp_mpa=concrete,
        ft_mpa=_AFTER_TRANSFER * initial,
        Aps_mm2=strand_area_mm2,
        A_mm2=girder.area_mm2,
        I_mm4=girder.inertia_mm4,
        e_mm=eccentricity_mm,
        Mg_knm=self_weight_knm,
    )
    sheet.write(
        "Stress after elastic shortening, to compare with that guess",
        "fpt = fpi − fcgp Ep / Eci; fpi = 0.75 fpu; Eci = 57,000 √fci in psi",
        "LRFD 5.9.3.2.3",
        fpt_mpa=initial - elastic,
        fpu_mpa=stated(fpu_mpa),
        fcgp_mpa=concrete,
        Ep_mpa=stated(strand_modulus_mpa),
        fci_mpa=stated(fci_mpa),
    )
    sheet.write(
        "Effective prestress, after creep, shrinkage and relaxation",
        f"fpe = fpt − ΔLT; ΔLT = (10 {'fpi' if on_initial_stress else 'ft'} Aps / A + 12) "
        "(1.7 − 0.01 H) 5 / (1 + fci) + 2.4, in ksi",
        "LRFD 5.9.3.3",
        fpe_mpa=losses.effective_mpa,
        fpt_mpa=initial - elastic,
        ΔLT_mpa=losses.long_term_mpa,
        H=stated(humidity_percent),
    )
    return losses


@dataclass(frozen=True, slots=True)
class Bond:
    """How far the strands have been bonded, from the nearer end of the girder."""

    length_mm: float
    diameter_mm: float
    effective_mpa: float

    @property
    def transferred(self) -> float:
        """The share of the effective prestress that has entered the concrete."""
        return min(self.length_mm / (_TRANSFER_DIAMETERS * self.diameter_mm), 1.0)

    def developed_mpa(self, fps_mpa: float) -> float:
        """The most that the bond holds of a stress at failure (LRFD 5.9.4.3.2)."""
        full = 1.6 * (fps_mpa - 2 / 3 * self.effective_mpa) / KSI_MPA
        beyond = max(self.length_mm / self.diameter_mm - _TRANSFER_DIAMETERS, 0.0)
        gained = min(beyond / (full - _TRANSFER_DIAMETERS), 1.0)
        return self.transferred * self.effective_mpa + gained * (fps_mpa - self.effective_mpa)


@dataclass(frozen=True, slots=True)
class StrandFlexure:
    axis_mm: float
    stress_mpa: float
    nominal_knm: float


def strand_flexure(
    sheet: CalcSheet,
    *,
    area_mm2: float,
    depth_mm: float,
    fpu_mpa: float,
    k: float,
    fc_mpa: float,
    width_mm: float,
    slab_mm: float,
    bond: Bond | None = None,
) -> StrandFlexure:
    """The sagging resistance with the compression in the slab (LRFD 5.6.3). No `bond` is full."""
    beta, breaking_n = block_ratio(fc_mpa), area_mm2 * fpu_mpa
    axis = breaking_n / (0.85 * fc_mpa * beta * width_mm + k * breaking_n / depth_mm)
    require_ductile_block(axis, slab_mm=slab_mm, steel_depth_mm=depth_mm)
    stress = fpu_mpa * (1 - k * axis / depth_mm)
    sheet.write(
        "Stress in the strands at failure",
        "fps = fpu (1 − k c / dp); c = Aps fpu / (0.85 fc β1 b + k Aps fpu / dp)",
        "LRFD 5.6.3.1.1",
        fps_mpa=stress,
        c_mm=axis,
        Aps_mm2=area_mm2,
        fpu_mpa=stated(fpu_mpa),
        k=by_code(k),
        dp_mm=depth_mm,
        fc_mpa=stated(fc_mpa),
        β1=by_code(beta),
        b_mm=width_mm,
    )
    if bond and (developed := bond.developed_mpa(stress)) < stress - 1e-6:
        sheet.unconfirmed.add("strand_development")
        sheet.write(
            "Near the end, bond limits that stress",
            "fps reaches fpe at x = 60 db, and its full value at 1.6 (fps − 2 fpe / 3) db, in ksi",
            "LRFD 5.9.4.3.2",
            fps_mpa=developed,
            x_m=bond.length_mm / 1000,
            db_mm=bond.diameter_mm,
            fpe_mpa=bond.effective_mpa,
        )
        stress = developed
    nominal = area_mm2 * stress * (depth_mm - beta * axis / 2) / 1e6
    sheet.write(
        "Sagging resistance, with a resistance factor of 1",
        "Mn = Aps fps (dp − β1 c / 2)",
        "LRFD 5.6.3.2",
        Mn_knm=nominal,
        Aps_mm2=area_mm2,
        fps_mpa=stress,
        dp_mm=depth_mm,
        β1=by_code(beta),
        c_mm=axis,
    )
    return StrandFlexure(axis, stress, nominal)
