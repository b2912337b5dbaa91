"""Choose the code's distribution factor for a girder: LRFD, or the Standard Specifications."""

from dataclasses import dataclass, field

import numpy as np

from rating.aashto import formulas as lrfd
from rating.aashto.lanes import STANDARD_PRESENCE
from rating.aashto.statics import lever_rule, rigid_section
from rating.bridge import Bridge
from rating.constants import FT_M
from rating.notes import Note, Phrase
from rating.sections.interface import Effect
from rating.trace import CalcSheet, Entry, stated

_Pair = tuple[float, float]  # one lane, and two or more (0 where there is only one)

# Lanes per girder are S over a divisor, up to a widest S, both in feet: one lane, then more.
_RULES = (14, 10), (11, 14)
TEE_RULES = (13, 6), (12, 10)


@dataclass(frozen=True, slots=True)
class CodeFactor:
    """Lanes per girder, with multiple presence. `multi_lane` is None on a one-lane roadway."""

    one_lane: float
    multi_lane: float | None
    sheet: CalcSheet = field(compare=False, repr=False)

    @property
    def value(self) -> float:
        return max(self.one_lane, self.multi_lane or 0.0)


def code_factor(
    bridge: Bridge, girder: int, station_m: float, effect: Effect = "positive-moment"
) -> CodeFactor:
    """The LRFD factor of a girder at a station."""
    kg_mm4, beam = bridge.stiffness(girder, station_m).kg_mm4, bridge.beam(girder)
    station_m = min(max(station_m, 0.0), bridge.length_m)
    near_pier = effect == "negative-moment" and beam.moment(station_m).net_area()[0] < 0
    span = int(beam.span_at(station_m))
    span_m = mean_span_m(bridge, span, station_m) if near_pier else bridge.spans_m[span]
    return lrfd_factor(bridge, girder, shear=effect == "shear", span_m=span_m, kg_mm4=kg_mm4)


def nearest_pier(bridge: Bridge, span: int, station_m: float) -> int:
    """Which support, from 0, is the nearer of a span's piers. The bridge must have one."""
    piers = [end for end in (span, span + 1) if 0 < end < len(bridge.spans_m)]
    return min(piers, key=lambda pier: abs(bridge.supports_m[pier] - station_m))


def mean_span_m(bridge: Bridge, span: int, station_m: float) -> float:
    """The L of hogging near a pier: the mean of the spans on either side of it."""
    if not bridge.is_continuous:
        return bridge.spans_m[span]
    pier = nearest_pier(bridge, span, station_m)
    return float(np.mean(bridge.spans_m[pier - 1 : pier + 1]))


def lrfd_factor(
    bridge: Bridge, girder: int, *, shear: bool, span_m: float, kg_mm4: float
) -> CodeFactor:
    """The factor by LRFD 4.6.2.2: formula or lever rule, then skew, then the rigid section."""
    sheet, count = CalcSheet(), len(bridge.girders)
    reason = _why_lever(bridge)
    if reason or (count == 3 and shear):
        one, multi = _lever(bridge, girder, sheet)
        if reason and not bridge.options.lever_rule:
            text = "{reason}, so live load is distributed by the lever rule."
            sheet.notes.append(Note("lever-rule", text, reason=reason))
    else:
        formulas = lrfd.Formulas(bridge.girder_spacing_m, span_m, bridge.deck.thickness_mm, kg_mm4)
        one, multi = _by_formula(bridge, girder, formulas, sheet, shear=shear)
        if count == 3:
            lever = _lever(bridge, girder, sheet)
            one, multi = min(one, lever[0]), min(multi, lever[1])
        if not shear and bridge.options.skew_reduction:
            one, multi = _skewed((one, multi), formulas.skew_moment(bridge.skew_deg), bridge, sheet)
    if shear:
        multiplier = lrfd.skew_shear(span_m, bridge.deck.thickness_mm, kg_mm4, bridge.skew_deg)
        one, multi = _skewed((one, multi), multiplier, bridge, sheet)
    if bridge.is_exterior(girder) and bridge.brace_spacing_m and bridge.options.rigid_section:
        rigid = _rigid(bridge, girder, sheet)
        one, multi = max(one, rigid[0]), max(multi, rigid[1])

    factor = CodeFactor(one, multi if bridge.roadway.lanes > 1 else None, sheet)
    sheet.write(
        "Distribution factor",
        "DF = the larger of g1 (one lane) and g2 (more)" if factor.multi_lane else "DF = g1",
        "LRFD 4.6.2.2",
        DF=factor.value,
        g1=one,
        **({"g2": multi} if factor.multi_lane else {}),
    )
    return factor


def standard_factor(bridge: Bridge, girder: int, *, shear: bool) -> CodeFactor:
    """The factor for LFR and ASR (Standard Specifications 3.23), in lanes, not wheel lines."""
    sheet, s = CalcSheet(), bridge.girder_spacing_m / FT_M
    offsets, roadway = bridge.girder_offsets_m, bridge.roadway
    lever = max(lever_rule(offsets, girder, roadway, presence_factors=STANDARD_PRESENCE))
    material = bridge.girders[girder - 1].section.material
    divisor, widest = (TEE_RULES if material == "reinforced" else _RULES)[roadway.lanes > 1]
    exterior, by_formula = bridge.is_exterior(girder), s <= widest + 1e-6 and len(offsets) > 2
    rules = {"the lever rule": lever} if exterior or shear or not by_formula else {}
    if by_formula and (not exterior or bridge.provisions.exterior_wheel_floor):
        rules[f"S / {divisor} ft"] = s / divisor
    if exterior:
        sheet.unconfirmed.add("exterior_wheel_floor")
        if material == "steel" and len(offsets) >= 4 and s <= 14:
            rules["S / (8 ft + S / 2), but at most S / 11 ft"] = min(s / (8 + s / 2), s / 11)
    rule = max(rules, key=rules.__getitem__)
    sheet.write(
        "Distribution factor, at two wheel lines to a lane",
        f"DF = {rule}",
        "Standard Specifications 3.23",
        DF=rules[rule],
        S_m=stated(bridge.girder_spacing_m),
    )
    return CodeFactor(rules[rule], None, sheet)


def curb_offset_m(bridge: Bridge, girder: int) -> float:
    """de: from an exterior girder's web out to the face of the curb."""
    return bridge.overhang_m - bridge.curbs_m[0 if girder == 1 else 1]


def _why_lever(bridge: Bridge) -> str:
    if len(bridge.girders) == 2:
        return "There are only two girders"
    if bridge.girder_spacing_m > lrfd.WIDEST_SPACING_M * 1.001:
        text = "{key} is over {widest_m:.2f}, where the LRFD formulas end"
        return Phrase(text, key="girder_spacing_m", widest_m=lrfd.WIDEST_SPACING_M)
    return "lever_rule is set" if bridge.options.lever_rule else ""


def _by_formula(
    bridge: Bridge, girder: int, formulas: lrfd.Formulas, sheet: CalcSheet, *, shear: bool
) -> _Pair:
    inputs: dict[str, Entry] = {"S_m": stated(formulas.spacing_m)}
    if shear:
        one, multi = formulas.interior_shear()
        equations = "g1 = 0.36 + S / 25 ft", "g2 = 0.2 + S / 12 ft − (S / 35 ft)²"
    else:
        one, multi = formulas.interior_moment()
        equations = (
            "g1 = 0.06 + (S / 14 ft)^0.4 (S / L)^0.3 (Kg / (L ts³))^0.1",
            "g2 = 0.075 + (S / 9.5 ft)^0.6 (S / L)^0.2 (Kg / (L ts³))^0.1",
        )
        inputs |= {"L_m": formulas.span_m, "Kg_mm4": formulas.kg_mm4}
        inputs["ts_mm"] = stated(formulas.slab_mm)
    article = f"LRFD 4.6.2.2.{3 if shear else 2}"
    exterior, several = bridge.is_exterior(girder), bridge.roadway.lanes > 1
    if not exterior:
        sheet.write("Interior girder, one lane", equations[0], article, g1=one, **inputs)
    if several:
        sheet.write("Interior girder, two or more lanes", equations[1], article, g2=multi, **inputs)
    if not exterior:
        return one, multi

    de_m = curb_offset_m(bridge, girder)
    outer = multi * lrfd.exterior_multiplier(de_m, shear=shear) if several else 0.0
    floored = bridge.options.exterior_floor and not shear
    if several:
        outer = max(outer, multi) if floored else outer
        sheet.write(
            "Exterior girder, two or more lanes",
            f"g2 = ({'0.6 + de / 10 ft' if shear else '0.77 + de / 9.1 ft'}) g" + " ≥ g" * floored,
            article,
            g2=outer,
            de_m=max(de_m, lrfd.CURB_OFFSET_RANGE_M[0]),
            g=multi,
        )
    return _lever(bridge, girder, sheet, one_lane_only=True)[0], outer


def _lever(bridge: Bridge, girder: int, sheet: CalcSheet, *, one_lane_only: bool = False) -> _Pair:
    one, *several = lever_rule(bridge.girder_offsets_m, girder, bridge.roadway)
    inputs: dict[str, Entry] = {"S_m": stated(bridge.girder_spacing_m)}
    if bridge.is_exterior(girder):
        inputs["de_m"] = curb_offset_m(bridge, girder)
    wheels, article = "Σ (1 − y / S) / 2, for wheels at y from the girder", "LRFD C4.6.2.2.1"
    sheet.write("Lever rule, one lane", f"g1 = 1.2 {wheels}", article, g1=one, **inputs)
    if several and not one_lane_only:
        sheet.write(
            "Lever rule, more lanes", f"g2 = m {wheels}", article, g2=max(several), **inputs
        )
    return one, max(several, default=0.0)


def _rigid(bridge: Bridge, girder: int, sheet: CalcSheet) -> _Pair:
    shares = rigid_section(bridge.girder_offsets_m, girder, bridge.roadway)
    sheet.write(
        "Rigid cross-section: a floor for an exterior girder",
        "g = m (N / Nb + X Σe / Σx²), for N lanes at e and Nb girders at x from their centre",
        "LRFD C4.6.2.2.2d",
        g=max(shares),
        N=shares.index(max(shares)) + 1,
        Nb=stated(len(bridge.girders)),
        S_m=stated(bridge.girder_spacing_m),
        de_m=curb_offset_m(bridge, girder),
    )
    return shares[0], max(shares[1:], default=0.0)


def _skewed(factors: _Pair, multiplier: float, bridge: Bridge, sheet: CalcSheet) -> _Pair:
    if multiplier != 1:
        shear = multiplier > 1
        sheet.write(
            "Skew multiplies both factors",
            "r = 1 + 0.2 (L ts³ / Kg)^0.3 tan θ"
            if shear
            else "r = 1 − 0.25 (Kg / (L ts³))^0.25 (S / L)^0.5 (tan θ)^1.5",
            "LRFD 4.6.2.2.3c" if shear else "LRFD 4.6.2.2.2e",
            r=multiplier,
            θ_deg=stated(abs(bridge.skew_deg)),
        )
    return factors[0] * multiplier, factors[1] * multiplier
