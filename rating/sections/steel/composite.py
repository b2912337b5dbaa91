"""Sagging resistance of a composite section (LRFD 6.10.7, Appendix D6).

It is the plastic moment, reduced for a deep plastic axis and capped at 1.3 My in a continuous
span. A noncompact or non-ductile section stops at first yield.
"""

import math

from rating.constants import KSI_MPA, STEEL_MODULUS_MPA
from rating.errors import RatingError
from rating.notes import Note, Phrase
from rating.sections.interface import Setting, in_section
from rating.sections.plates import plastic
from rating.sections.steel.profile import Profile
from rating.sections.steel.stress import moment_at_stress
from rating.trace import CalcSheet, stated

HIGHEST_PLASTIC_FY_MPA = 70.4 * KSI_MPA  # 70 ksi, which metric tables call 485 MPa
_SLENDEREST_WEB = 150


def composite_resistance(profile: Profile, setting: Setting, sheet: CalcSheet) -> float:
    """The sagging resistance in kN·m, with the condition and system factors applied."""
    web, fy = profile.plates.web, profile.fy_mpa
    slenderness = web.height_mm / web.width_mm
    if slenderness > _SLENDEREST_WEB + 1e-6:
        cause = Phrase(
            "{key} gives D/tw = {found:.0f}. Above {most} a web needs longitudinal stiffeners, "
            "which are out of scope.",
            key="web_thickness_mm",
            found=slenderness,
            most=_SLENDEREST_WEB,
        )
        raise RatingError(in_section(profile.name, cause))
    slab = profile.slab(setting.deck, setting.slab_width_mm)
    axis_mm, plastic_knm = plastic((*profile.plates, slab))
    dp, dt = slab.top_mm - axis_mm, slab.top_mm - profile.plates.bottom.base_mm
    sheet.write(
        "Plastic moment",
        "Mp = Σ force × lever about the axis at Dp; steel at Fy, concrete at 0.85 fc",
        "LRFD D6.1",
        Mp_knm=plastic_knm,
        Dp_mm=dp,
        Fy_mpa=stated(fy),
        fc_mpa=stated(setting.deck.fc_mpa),
        b_mm=slab.width_mm,
        ts_mm=stated(slab.height_mm),
    )
    compressed_mm = web.height_mm - web.below_mm(axis_mm)
    compact = 2 * compressed_mm / web.width_mm <= 3.76 * math.sqrt(STEEL_MODULUS_MPA / fy)
    if not compact or fy > HIGHEST_PLASTIC_FY_MPA:
        return _noncompact(profile, setting, sheet)

    nominal = plastic_knm * min(1.0, 1.07 - 0.7 * dp / dt)
    sheet.write(
        "Resistance of the compact section",
        "Mn = Mp (1.07 − 0.7 Dp / Dt) ≤ Mp",
        "LRFD 6.10.7.1.2",
        Mn_knm=nominal,
        Mp_knm=plastic_knm,
        Dp_mm=dp,
        Dt_mm=dt,
    )
    if dp > 0.42 * dt:
        text = (
            f"Section '{profile.name}' lacks ductility in sagging (Dp > 0.42 Dt, LRFD 6.10.7.3), "
            "so it is rated no higher than first yield."
        )
        sheet.notes.append(Note("not-ductile", text, subject=profile.name))
        return min(setting.reduction * nominal, _noncompact(profile, setting, sheet))
    if setting.continuous and setting.options.cap_at_yield:
        nominal = _capped(nominal, profile, setting, sheet)
    return setting.reduction * nominal


def _capped(nominal_knm: float, profile: Profile, setting: Setting, sheet: CalcSheet) -> float:
    first_yield = moment_at_stress(
        profile,
        setting,
        sheet,
        hogging=False,
        compression_mpa=profile.fy_mpa,
        tension_mpa=profile.fy_mpa,
        heading=("My", "First yield", "LRFD D6.2.2"),
    )
    capped = min(nominal_knm, 1.3 * first_yield)
    sheet.write(
        "Limit in a continuous span",
        "Mn ≤ 1.3 My",
        "LRFD 6.10.7.1.2",
        Mn_knm=capped,
        My_knm=first_yield,
    )
    return capped


def _noncompact(profile: Profile, setting: Setting, sheet: CalcSheet) -> float:
    sheet.unconfirmed.add("noncompact_stress_ratio")
    limit = setting.reduction * setting.provisions.noncompact_stress_ratio * profile.fy_mpa
    return moment_at_stress(
        profile,
        setting,
        sheet,
        hogging=False,
        compression_mpa=limit,
        tension_mpa=limit,
        heading=("C", "Noncompact section at f = φ Fy", "LRFD 6.10.7.2"),
    )
