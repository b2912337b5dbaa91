"""Flexure without the concrete: in hogging, or with no shear connectors (LRFD 6.10.8, A6)."""

import math
from dataclasses import dataclass
from functools import cached_property

from rating.constants import STEEL_MODULUS_MPA
from rating.errors import RatingError
from rating.notes import Note, Phrase
from rating.sections.interface import Setting, in_section
from rating.sections.plates import Plate, plastic
from rating.sections.steel import buckling
from rating.sections.steel.composite import HIGHEST_PLASTIC_FY_MPA
from rating.sections.steel.profile import Profile
from rating.sections.steel.stress import moment_at_stress
from rating.trace import CalcSheet, Entry, stated


@dataclass(frozen=True)
class BareFlexure:
    """A section bent one way. It reaches Mp if it is compact, and is held to stresses if not."""

    profile: Profile
    setting: Setting
    hogging: bool

    def resistance(self, sheet: CalcSheet) -> float:
        """The resistance in kN·m, with the condition and system factors applied."""
        reduction, fy = self.setting.reduction, self.profile.fy_mpa
        if self._is_compact and not self._reaches_plastic:
            sheet.unconfirmed.add("plastic_skew_limit_deg")
        if not self._reaches_plastic:
            return moment_at_stress(
                self.profile,
                self.setting,
                sheet,
                hogging=self.hogging,
                compression_mpa=reduction * self.compression_limit_mpa(sheet),
                tension_mpa=reduction * fy,
                heading=("C", "Flange at f = φ Fnc, or φ Fy in tension", "LRFD 6.10.8.1"),
            )
        plastic_knm, profile = self._plastic[1], self.profile
        modulus = 1e6 * plastic_knm / fy
        is_stated = profile.plastic_modulus_mm3 and profile.is_sound and not self._bars
        sheet.write(
            "Plastic moment of the steel" + (" and slab bars" if self._bars else ""),
            "Mp = Fy Z",
            "LRFD D6.1",
            Mp_knm=plastic_knm,
            Fy_mpa=stated(fy),
            Z_mm3=stated(modulus) if is_stated else modulus,
        )
        ratio = self._lateral_ratio(sheet)
        sheet.write(
            "Resistance of the compact section",
            "Mn = R Mp",
            "LRFD A6.3",
            Mn_knm=ratio * plastic_knm,
            R=ratio,
            Mp_knm=plastic_knm,
        )
        return reduction * ratio * plastic_knm

    def compression_limit_mpa(self, sheet: CalcSheet) -> float:
        """The stress at which the compression flange yields or buckles."""
        fy, ratio = self.profile.fy_mpa, self._lateral_ratio(sheet)
        if self._reaches_plastic:
            return fy * min(1.0, ratio * self._plastic[1] / self._yield_knm[0])
        limit = min(self._local_mpa, ratio * fy)
        sheet.write(
            "Resistance of the compression flange",
            "Fnc = the lesser of R Fy and the local buckling stress Flb",
            "LRFD 6.10.8.2",
            Fnc_mpa=limit,
            R=ratio,
            Fy_mpa=stated(fy),
            Flb_mpa=self._local_mpa,
        )
        return limit

    @property
    def _flanges(self) -> tuple[Plate, Plate]:
        """The one in compression, then the one in tension."""
        bottom, _, top = self.profile.plates
        return (bottom, top) if self.hogging else (top, bottom)

    @property
    def _bars(self) -> tuple[Plate, ...]:
        return self.profile.bars(self.setting.deck)

    @property
    def _held_by_deck(self) -> bool:
        return not self.hogging and self.profile.top_flange_braced

    def _web_in_compression_mm(self, axis_mm: float) -> float:
        web = self.profile.plates.web
        return web.below_mm(axis_mm) if self.hogging else web.height_mm - web.below_mm(axis_mm)

    @cached_property
    def _elastic_web_mm(self) -> float:
        """Dc, once the web is known to be within scope."""
        stages = self.profile.stages(self.setting.deck, 0.0, hogging=True)
        depth = self._web_in_compression_mm(stages.short_term.centroid_mm)
        slenderness = 2 * depth / self.profile.plates.web.width_mm
        if slenderness > (limit := self._web_limit(depth)):
            cause = Phrase(
                "{key} gives 2 Dc/tw = {found:.0f} in {sense}. Above {limit:.0f} the web sheds "
                "load to the flange (LRFD 6.10.1.10.2), which is out of scope.",
                key="web_thickness_mm",
                found=slenderness,
                sense="hogging" if self.hogging else "sagging",
                limit=limit,
            )
            raise RatingError(in_section(self.profile.name, cause))
        return max(depth, 1e-6)

    def _web_limit(self, depth_mm: float) -> float:
        coefficient = 5.7
        if self.setting.options.edition_2024 and depth_mm > 0:
            web_area = depth_mm * self.profile.plates.web.width_mm
            coefficient = min(max(3.1 + 2.5 * self._flanges[0].area_mm2 / web_area, 4.6), 5.7)
        return coefficient * math.sqrt(STEEL_MODULUS_MPA / self.profile.fy_mpa)

    @cached_property
    def _local_mpa(self) -> float:
        flange, fy = self._flanges[0], self.profile.fy_mpa
        slenderness = flange.width_mm / (2 * flange.height_mm)
        stress = buckling.local_stress_mpa(slenderness, fy)
        if stress is None:
            cause = Phrase(
                "{key} gives the compression flange bf/2tf = {found:.1f}, beyond the range of "
                "LRFD 6.10.8.2.2.",
                key="flange_thickness_mm",
                found=slenderness,
            )
            raise RatingError(in_section(self.profile.name, cause))
        return stress

    @cached_property
    def _plastic(self) -> tuple[float, float]:
        """Dcp in mm and Mp in kN·m."""
        axis, moment = plastic((*self.profile.plates, *self._bars))
        return self._web_in_compression_mm(axis), moment + self.profile.fillet_moment_knm

    @cached_property
    def _yield_knm(self) -> tuple[float, ...]:
        """The moments that yield the compression flange and the tension flange."""
        fy = self.profile.fy_mpa
        return tuple(
            moment_at_stress(
                self.profile, self.setting, hogging=self.hogging, compression_mpa=c, tension_mpa=t
            )
            for c, t in ((fy, None), (None, fy))
        )

    @cached_property
    def _is_compact(self) -> bool:
        fy, dc, (dcp, plastic_knm) = self.profile.fy_mpa, self._elastic_web_mm, self._plastic
        compression, tension = (plate.height_mm * plate.width_mm**3 for plate in self._flanges)
        if (
            self._local_mpa < fy
            or fy > HIGHEST_PLASTIC_FY_MPA
            or compression < 0.3 * tension
            or min(self._yield_knm) <= 0
        ):
            return False
        shape = 0.54 * plastic_knm / min(self._yield_knm) - 0.09
        limit = min(math.sqrt(STEEL_MODULUS_MPA / fy) / shape**2, self._web_limit(dc) * dcp / dc)
        return 2 * dcp / self.profile.plates.web.width_mm <= limit

    @property
    def _reaches_plastic(self) -> bool:
        skew_limit = self.setting.provisions.plastic_skew_limit_deg
        return self._is_compact and abs(self.setting.skew_deg) <= skew_limit

    def _lateral_ratio(self, sheet: CalcSheet) -> float:
        """The share of the braced resistance that the weakest section in the bay leaves."""
        if self._held_by_deck:
            return 1.0
        bay = self.setting.bay
        others = [s for s in bay.sections if isinstance(s, Profile) and s != self.profile]
        prismatic = all(other.as_built == self.profile.as_built for other in others)
        cb = 1.0
        if bay.moments_knm and prismatic:
            cb = buckling.gradient_factor(*bay.moments_knm)
            names = ("Mmax_knm", "MA_knm", "MB_knm", "MC_knm")
            sheet.write(
                "Moment gradient between braces, from the factored HL-93 envelope",
                "Cb = 12.5 Mmax / (2.5 Mmax + 3 |MA| + 4 |MB| + 3 |MC|), from 1 to 2.3",
                "LRFD 6.10.8.2.3",
                Cb=cb,
                **dict(zip(names, bay.moments_knm, strict=True)),
            )
        members = (self, *(BareFlexure(other, self.setting, self.hogging) for other in others))
        ratio, equation, article, entries = min(
            (member._lateral(cb) for member in members), key=lambda found: found[0]
        )
        sheet.write("Lateral buckling", equation, article, R=ratio, **entries)
        if ratio < 1 and not self.hogging:
            text = (
                f"Section '{self.profile.name}' is not composite, and its top flange buckles "
                "between braces. If the deck holds that flange, set top_flange_braced = true."
            )
            sheet.notes.append(Note("top-flange-buckles", text, subject=self.profile.name))
        return ratio

    def _lateral(self, cb: float) -> tuple[float, str, str, dict[str, Entry]]:
        """R, with the equation, the article and the inputs that gave it."""
        (flange, tension), fy = self._flanges, self.profile.fy_mpa
        web_area = self._elastic_web_mm * self.profile.plates.web.width_mm
        rt = flange.width_mm / math.sqrt(12 * (1 + web_area / (3 * flange.area_mm2)))
        recent = self.setting.options.edition_2024
        fyr = (0.5 if recent and self.profile.welded else 0.7) * fy
        lb = 1000 * self.setting.bay.length_m
        shared = {"rt_mm": rt, "fy_mpa": fy, "cb": cb, "lp_factor": 1.1 if recent else 1.0}
        entries: dict[str, Entry] = {"Cb": cb, "Lb_mm": lb, "rt_mm": rt}
        if self._reaches_plastic:
            compression_knm, tension_knm = self._yield_knm
            fyr = max(min(fyr, fy * tension_knm / compression_knm), 0.5 * fy)
            sxc, j = 1e6 * compression_knm / fy, self.profile.torsion_mm4
            h = abs(flange.elastic().centroid_mm - tension.elastic().centroid_mm)
            found = buckling.lateral_by_moment(
                lb, j_mm4=j, h_mm=h, sxc_mm3=sxc, fyr_mpa=fyr, braced_knm=self._plastic[1], **shared
            )
            entries |= {"Sxc_mm3": sxc, "h_mm": h, "Mp_knm": self._plastic[1]}
            entries["J_mm4"] = stated(j) if j == self.profile.torsion_constant_mm4 else j
            article, at_lr = "LRFD A6.3.3", "Fyr Sxc / Mp"
            elastic = "Sxc π² E √(1 + 0.078 J (Lb / rt)² / (Sxc h)) / (Mp (Lb / rt)²)"
        else:
            found = buckling.lateral_by_stress(lb, fyr_mpa=fyr, **shared)
            entries["Fy_mpa"] = stated(fy)
            article, at_lr, elastic = "LRFD 6.10.8.2.3", "Fyr / Fy", "π² E / (Fy (Lb / rt)²)"
        if lb <= found.lp_mm:
            equation = "R = 1, as Lb ≤ Lp"
        elif lb <= found.lr_mm:
            equation = f"R = Cb [1 − (1 − {at_lr}) (Lb − Lp) / (Lr − Lp)] ≤ 1"
        else:
            equation = f"R = Cb {elastic} ≤ 1, as Lb > Lr"
        entries |= {"Lp_mm": found.lp_mm, "Lr_mm": found.lr_mm, "Fyr_mpa": fyr}
        return found.ratio, equation, article, entries
