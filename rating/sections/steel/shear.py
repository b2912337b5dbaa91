"""Shear resistance of a web (LRFD 6.10.9)."""

import math
from dataclasses import dataclass

from rating.constants import STEEL_MODULUS_MPA
from rating.sections.interface import Setting
from rating.sections.steel.profile import Profile
from rating.trace import CalcSheet, by_code, stated


@dataclass(frozen=True, slots=True)
class WebShear:
    buckling_coefficient: float
    buckling_ratio: float
    resistance_kn: float


def web_shear(
    depth_mm: float,
    thickness_mm: float,
    fy_mpa: float,
    *,
    stiffener_spacing_mm: float | None = None,
    flange_area_mm2: float | None = None,
) -> WebShear:
    """The nominal resistance of a web panel.

    Give the area of both flanges for a stiffened interior panel, which has a tension field.
    """
    aspect = stiffener_spacing_mm / depth_mm if stiffener_spacing_mm else math.inf
    k = 5 + 5 / aspect**2
    slenderness = depth_mm / thickness_mm / math.sqrt(STEEL_MODULUS_MPA * k / fy_mpa)
    ratio = min(1.0, 1.12 / slenderness) if slenderness <= 1.40 else 1.57 / slenderness**2
    tension_field = 0.0
    if stiffener_spacing_mm and flange_area_mm2:
        light_flanges = 2 * depth_mm * thickness_mm > 2.5 * flange_area_mm2
        tension_field = 0.87 * (1 - ratio) / (math.hypot(1, aspect) + aspect * light_flanges)
    plastic_kn = 0.58 * fy_mpa * depth_mm * thickness_mm / 1000
    return WebShear(k, ratio, plastic_kn * (ratio + tension_field))


def shear_resistance(profile: Profile, setting: Setting, sheet: CalcSheet) -> float:
    """The nominal resistance of the panel that holds the section, in kN.

    An end panel answers for the next one too, which starts short of the first tenth point.
    """
    panels = [(profile.stiffener_spacing_mm, False)]
    end_spacing = profile.end_stiffener_spacing_mm or profile.stiffener_spacing_mm
    if end_spacing and 1000 * setting.to_end_m <= end_spacing:
        panels.append((end_spacing, True))
    resistance_kn, working = min(
        (_panel(profile, setting, *panel) for panel in panels), key=lambda found: found[0]
    )
    sheet.include(working)
    return resistance_kn


def _panel(
    profile: Profile, setting: Setting, spacing: float | None, in_end_panel: bool
) -> tuple[float, CalcSheet]:
    (bottom, web, top), sheet = profile.plates, CalcSheet()
    thickness = web.width_mm if profile.web_loss_mm else stated(web.width_mm)
    if spacing:
        limit = "stiffened_end_panel_ratio" if in_end_panel else "stiffened_panel_ratio"
        sheet.unconfirmed.add(limit)
        if spacing > getattr(setting.provisions, limit) * web.height_mm:
            spacing = None
    flanges = bottom.area_mm2 + top.area_mm2 if spacing and not in_end_panel else None
    shear = web_shear(
        web.height_mm,
        web.width_mm,
        profile.fy_mpa,
        stiffener_spacing_mm=spacing,
        flange_area_mm2=flanges,
    )
    sheet.write(
        "Shear buckling of the web",
        "Cv = 1 up to r = 1.12, 1.12 / r up to 1.40, then 1.57 / r²; r = (D / tw) / √(E k / Fy)",
        "LRFD 6.10.9.3.2",
        Cv=shear.buckling_ratio,
        D_mm=web.height_mm,
        tw_mm=thickness,
        E_mpa=by_code(STEEL_MODULUS_MPA),
        k=shear.buckling_coefficient,
        Fy_mpa=stated(profile.fy_mpa),
    )
    sheet.write(
        "Shear resistance" + (" with a tension field" if flanges else ""),
        "Vn = 0.58 Fy D tw [Cv + 0.87 (1 − Cv) / √(1 + a²)], plus a below the line if the flanges "
        "are light"
        if flanges
        else "Vn = 0.58 Fy D tw Cv",
        "LRFD 6.10.9",
        Vn_kn=shear.resistance_kn,
        Fy_mpa=stated(profile.fy_mpa),
        D_mm=web.height_mm,
        tw_mm=thickness,
        Cv=shear.buckling_ratio,
        **({"a": spacing / web.height_mm} if spacing and flanges else {}),
    )
    return shear.resistance_kn, sheet
