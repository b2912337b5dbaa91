"""The steel I-girder as the rating sees it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

from rating.constants import STEEL_MODULUS_MPA
from rating.notes import Note
from rating.sections.interface import (
    Criterion,
    Deck,
    Effect,
    Kg,
    Material,
    Section,
    Setting,
    Stiffness,
)
from rating.sections.steel.bare import BareFlexure
from rating.sections.steel.composite import composite_resistance
from rating.sections.steel.profile import Profile
from rating.sections.steel.shear import shear_resistance
from rating.sections.steel.stress import moment_at_stress
from rating.trace import CalcSheet, by_code, stated

_UNIT_WEIGHT_KN_PER_M3 = 76.97  # 490 pcf
_POISSON = 0.3
_ALLOWABLE = {"allowable-inventory": 0.55, "allowable-operating": 0.75}
_COMPOSITE_IN_HOGGING = Note(
    "assumed-composite-in-hogging",
    "shear connectors and slab bars over the piers (state composite_in_hogging)",
)


@dataclass(frozen=True, kw_only=True)
class SteelI(Profile):
    """A rolled or welded I-section of one grade, with the keys of docs/bridge-file.md.

    The flange's dimensions are those of both, unless the bottom one's are given.
    """

    material: ClassVar[Material] = "steel"

    @property
    def top_width_mm(self) -> float:
        return self.flange_width_mm

    @property
    def not_checked(self) -> str:
        return "fatigue, splices, shear connectors, bearing stiffeners and lateral flange bending"

    def self_weight_kn_per_m(self, deck: Deck) -> float:
        return self.weight_kn_per_m or self.built_elastic.area_mm2 * _UNIT_WEIGHT_KN_PER_M3 / 1e6

    def check_scope(self, setting: Setting) -> None:
        """Its limits depend on the loads, so `capacity` holds them."""

    def stiffness(self, deck: Deck, slab_width_mm: float) -> Stiffness:
        """As built: a corroded length must not be credited with shedding its load."""
        bare, long_term, short_term = self.stages(deck, slab_width_mm, as_built=True)
        modulus = STEEL_MODULUS_MPA / 1e9  # turns mm⁴ into kN·m²
        ratio = STEEL_MODULUS_MPA / deck.modulus_mpa
        slab_centre_mm = self.slab(deck, slab_width_mm).elastic().centroid_mm
        torsion_mm4 = self.torsion_constant_mm4 or self.as_built.torsion_constant_mm4
        return Stiffness(
            ei_knm2=modulus * short_term.inertia_mm4,
            bare_ei_knm2=modulus * bare.inertia_mm4,
            long_ei_knm2=modulus * long_term.inertia_mm4,
            gj_knm2=modulus / (2 + 2 * _POISSON) * torsion_mm4,
            es_knm=STEEL_MODULUS_MPA / short_term.stress_mpa(0.0),
            kg=Kg(ratio, bare.inertia_mm4, bare.area_mm2, slab_centre_mm - bare.centroid_mm),
            composite=self.composite,
        )

    def write_properties(self, deck: Deck, slab_width_mm: float, sheet: CalcSheet) -> None:
        kg = self.stiffness(deck, slab_width_mm).kg
        kg.write(
            sheet, self.name, n=deck.modular_ratio, I_mm4=self.inertia_mm4, A_mm2=self.area_mm2
        )
        if self.composite:
            sheet.write(
                "Short-term composite section; the long-term one takes 3 n",
                "Ist = the inertia of the girder and a slab b / n wide, above the haunch",
                "LRFD 6.10.1.1.1",
                Ist_mm4=self.stages(deck, slab_width_mm, as_built=True).short_term.inertia_mm4,
                b_mm=slab_width_mm,
                n=stated(kg.n) if deck.modular_ratio else kg.n,
                ts_mm=stated(deck.thickness_mm),
                haunch_mm=stated(deck.haunch_mm),
            )

    def capacity(
        self, effect: Effect, criterion: Criterion, setting: Setting, sheet: CalcSheet
    ) -> float | None:
        if criterion == "service-iii":
            return None
        if effect == "shear":
            return self._shear(criterion, setting, sheet)
        hogging = effect == "negative-moment"
        bare = BareFlexure(self, setting, hogging) if hogging or not self.composite else None
        if criterion == "strength":
            return bare.resistance(sheet) if bare else composite_resistance(self, setting, sheet)

        compression_mpa = self.fy_mpa
        if criterion == "service":
            share = 0.95 if self.acts_with_deck(hogging=hogging) else 0.80
            title, article = f"Service limit f = {share:.2f} Fy", "LRFD 6.10.4.2.2"
        else:
            share = _ALLOWABLE[criterion]
            title, article = f"Allowable stress f = {share:.2f} Fy", "MBE 6B.5.2.1"
            if bare and setting.provisions.asr_buckling:
                compression_mpa = bare.compression_limit_mpa(sheet)
            if compression_mpa < self.fy_mpa:
                sheet.unconfirmed.add("asr_buckling")
                title += ", less for buckling"
        return moment_at_stress(
            self,
            setting,
            sheet,
            hogging=hogging,
            compression_mpa=share * compression_mpa,
            tension_mpa=share * self.fy_mpa,
            heading=("C", title, article),
        )

    def assumptions(self, effect: Effect) -> tuple[tuple[Note, Section], ...]:
        unstated = self.composite and self.composite_in_hogging is None and not self.slab_bars_mm2
        if effect != "negative-moment" or not unstated:
            return ()
        return ((_COMPOSITE_IN_HOGGING, self._bare_in_hogging),)

    doubts = assumptions  # its name in the first release

    @cached_property
    def _bare_in_hogging(self) -> "SteelI":
        return replace(self, composite_in_hogging=False)

    def _shear(self, criterion: Criterion, setting: Setting, sheet: CalcSheet) -> float | None:
        if criterion == "strength":
            return setting.reduction * shear_resistance(self, setting, sheet)
        if criterion == "service" or not setting.provisions.asr_shear:
            return None
        share, nominal = _ALLOWABLE[criterion], shear_resistance(self, setting, sheet)
        sheet.unconfirmed.add("asr_shear")
        sheet.write(
            "Allowable shear", "C = r Vn", "", C_kn=share * nominal, r=by_code(share), Vn_kn=nominal
        )
        return share * nominal
