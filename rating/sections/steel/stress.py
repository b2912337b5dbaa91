"""The moment that brings a flange to a stress, when the loads arrive on different sections."""

from collections.abc import Sequence

from rating.sections.interface import Setting
from rating.sections.steel.profile import Profile
from rating.trace import CalcSheet, Entry


def staged_moment(limit_mpa: float, md1: float, md2: float, per_knm: Sequence[float]) -> float:
    """The total moment at which a fibre reaches a stress (LRFD D6.2.2).

    `per_knm` is its stress under 1 kN·m on the bare, long-term and short-term sections.
    """
    return md1 + md2 + (limit_mpa - md1 * per_knm[0] - md2 * per_knm[1]) / per_knm[2]


def moment_at_stress(
    profile: Profile,
    setting: Setting,
    sheet: CalcSheet | None = None,
    *,
    hogging: bool,
    compression_mpa: float | None,
    tension_mpa: float | None,
    heading: tuple[str, str, str] = ("C", "Moment at the stress limit", ""),
) -> float:
    """The total moment, dead load included, at which the first flange reaches its limit.

    A flange whose limit is None is not looked at. `heading` is the result's symbol, the step's
    title and its article.
    """
    stages = profile.stages(setting.deck, setting.slab_width_mm, hogging=hogging)
    bottom, _, top = profile.plates
    limits = (compression_mpa, tension_mpa) if hogging else (tension_mpa, compression_mpa)
    per_knm = (
        [stage.stress_mpa(bottom.base_mm) for stage in stages],
        [-stage.stress_mpa(top.top_mm) for stage in stages],
    )
    md1, md2 = setting.dead_bare, setting.dead_composite

    found = []
    for flange, limit, stress in zip(("bottom", "top"), limits, per_knm, strict=True):
        if limit is None:
            continue
        if md1 * stress[0] + md2 * stress[1] > limit:
            # Overstressed by dead load alone. That must show even in a flange near the neutral
            # axis, which live load hardly touches.
            stress[2] = max(per_knm[0][2], per_knm[1][2])
        if stress[2] > 0:
            found.append((staged_moment(limit, md1, md2, stress), flange, limit, stress))
    moment, flange, limit, stress = min(found)

    if sheet:
        symbol, title, article = heading
        entries: dict[str, Entry] = {f"{symbol}_knm": moment, "f_mpa": limit}
        if stages.bare == stages.short_term:
            equation = f"{symbol} = f Snc"
            entries["Snc_mm3"] = 1e6 / stress[0]
        else:
            equation = f"{symbol} = MD1 + MD2 + Sst (f − MD1 / Snc − MD2 / Slt)"
            entries |= {"MD1_knm": md1, "MD2_knm": md2}
            for name, value in zip(("Snc_mm3", "Slt_mm3", "Sst_mm3"), stress, strict=True):
                entries[name] = 1e6 / value
        sheet.write(f"{title}, {flange} flange", equation, article, **entries)
    return moment
