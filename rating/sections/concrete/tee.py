"""A reinforced T-beam whose flange is the deck, in sagging and shear (Gries 2013)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from rating.errors import (
    RatingError,
    require_between,
    require_not_negative,
    require_positive,
)
from rating.notes import Note
from rating.sections.concrete.material import (
    POISSON,
    block_ratio,
    elastic_modulus_mpa,
    require_ductile_block,
    root_psi,
    slab_modulus_mpa,
)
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
from rating.sections.plates import Elastic, Plate
from rating.trace import CalcSheet, by_code, stated

FLEXURE_FACTOR = 0.90
_CRACKED_TORSION = 0.5  # torsion spreads load, so only half of the stem's is counted on
_LIGHTEST_KN_PER_M3 = 21.0  # 135 pcf


@dataclass(frozen=True, kw_only=True)
class ConcreteT:
    """A stem with bars of full length and vertical stirrups, with the keys of docs/bridge-file.md.

    Depths run down from the top of the deck.
    """

    material: ClassVar[Material] = "reinforced"

    depth_mm: float
    web_thickness_mm: float
    bar_depth_mm: float
    fy_mpa: float
    name: str = "T-beam"
    bar_area_mm2: float | None = None  # None: unknown, so that it cannot be rated
    stirrup_area_mm2: float = 0.0  # of all the legs of one
    stirrup_spacing_mm: float | None = None
    stirrup_fy_mpa: float | None = None
    fc_mpa: float | None = None  # None: the deck's
    topping_mm: float | None = None  # None: the whole slab is of the deck's concrete
    weight_kn_per_m: float | None = None

    def __post_init__(self) -> None:
        require_between(250, 4000, depth_mm=self.depth_mm)
        require_between(100, 1500, web_thickness_mm=self.web_thickness_mm)
        require_between(0.5 * self.depth_mm, self.depth_mm - 20, bar_depth_mm=self.bar_depth_mm)
        require_between(180, 700, fy_mpa=self.fy_mpa, stirrup_fy_mpa=self.stirrup_fy_mpa)
        require_between(10, 70, fc_mpa=self.fc_mpa)
        require_positive(bar_area_mm2=self.bar_area_mm2, weight_kn_per_m=self.weight_kn_per_m)
        require_not_negative(stirrup_area_mm2=self.stirrup_area_mm2)
        require_between(30, 3000, stirrup_spacing_mm=self.stirrup_spacing_mm)
        if self.stirrup_area_mm2 and not self.stirrup_spacing_mm:
            raise RatingError.naming("{} needs {}.", "stirrup_area_mm2", "stirrup_spacing_mm")

    @property
    def top_width_mm(self) -> float:
        return 0.0  # the stem runs up to the slab, with no haunch

    @property
    def not_checked(self) -> str:
        return "cut-off, anchorage and corrosion of bars, minimum reinforcement, and crack widths"

    @property
    def stirrup_ratio(self) -> float:
        spacing_mm = self.stirrup_spacing_mm
        return self.stirrup_area_mm2 / (self.web_thickness_mm * spacing_mm) if spacing_mm else 0.0

    def self_weight_kn_per_m(self, deck: Deck) -> float:
        """Of the stem below the slab."""
        return self.weight_kn_per_m or self._stem(deck).area_mm2 * deck.unit_weight_kn_per_m3 / 1e6

    def modulus_mpa(self, deck: Deck) -> float:
        return elastic_modulus_mpa(self.fc_mpa) if self.fc_mpa else slab_modulus_mpa(deck)

    def gross(self, deck: Deck, width_mm: float) -> Elastic:
        """The uncracked concrete, without bars, transformed to that of the stem."""
        stem, topping_mm = self._stem(deck), self.topping_mm or deck.thickness_mm
        flange = Plate(width_mm, deck.thickness_mm - topping_mm, stem.top_mm)
        topping = Plate(width_mm, topping_mm, flange.top_mm)
        return stem.elastic() + flange.elastic() + topping.elastic(self._ratio(deck))

    def stiffness(self, deck: Deck, slab_width_mm: float) -> Stiffness:
        """Uncracked. Cracks spread load more evenly, and only a test can show that they do."""
        gross = self.gross(deck, slab_width_mm)
        stem, modulus = self._stem(deck), self.modulus_mpa(deck)
        thin, wide = sorted((stem.width_mm, stem.height_mm))
        torsion_mm4 = _CRACKED_TORSION * wide * thin**3 / 3 * (1 - 0.63 * thin / wide)
        ei_knm2 = modulus * gross.inertia_mm4 / 1e9
        return Stiffness(
            ei_knm2=ei_knm2,
            bare_ei_knm2=ei_knm2,
            long_ei_knm2=ei_knm2,
            gj_knm2=modulus / (2 + 2 * POISSON) * torsion_mm4 / 1e9,
            es_knm=modulus / gross.stress_mpa(0.0),
            kg=Kg(self._ratio(deck), stem.elastic().inertia_mm4, stem.area_mm2, self.depth_mm / 2),
            composite=True,
        )

    def write_properties(self, deck: Deck, slab_width_mm: float, sheet: CalcSheet) -> None:
        remark = ", of the uncracked stem; n = its modulus over the slab's"
        self.stiffness(deck, slab_width_mm).kg.write(sheet, self.name, remark)

    def check_scope(self, setting: Setting) -> None:
        deck = setting.deck
        if setting.continuous:
            raise RatingError(
                "continuous T-beams are not supported. If each span is simply supported, "
                "set continuous = false."
            )
        if self.bar_depth_mm < 1.5 * deck.thickness_mm:
            raise RatingError.naming(
                "{} and {} count from the top of the deck.", "depth_mm", "bar_depth_mm"
            )
        if deck.unit_weight_kn_per_m3 < _LIGHTEST_KN_PER_M3:
            raise RatingError("T-beams of lightweight concrete are not supported.")
        require_between(25, deck.thickness_mm, topping_mm=self.topping_mm)
        if self.bar_area_mm2:
            self._flexure_knm(setting, CalcSheet())

    def capacity(
        self, effect: Effect, criterion: Criterion, setting: Setting, sheet: CalcSheet
    ) -> float | None:
        if criterion != "strength" or effect == "negative-moment":
            return None
        resistance = self._shear_kn if effect == "shear" else self._flexure_knm
        return setting.reduction * resistance(setting, sheet)

    def assumptions(self, effect: Effect) -> tuple[tuple[Note, Section], ...]:
        return ()

    doubts = assumptions  # its name in the first release

    def _stem(self, deck: Deck) -> Plate:
        return Plate(self.web_thickness_mm, self.depth_mm - deck.thickness_mm, 0.0)

    def _ratio(self, deck: Deck) -> float:
        return self.modulus_mpa(deck) / slab_modulus_mpa(deck)

    def _flexure_knm(self, setting: Setting, sheet: CalcSheet) -> float:
        if self.bar_area_mm2 is None:
            raise RatingError.of(
                "Section '{name}' has no {key}, and cannot be rated without it. "
                "`dic assess reinforcement` screens a beam whose bars are unknown.",
                name=self.name,
                key="bar_area_mm2",
            )
        deck, force_n = setting.deck, self.bar_area_mm2 * self.fy_mpa
        block_mm = force_n / (0.85 * deck.fc_mpa * setting.slab_width_mm)
        require_ductile_block(
            block_mm / block_ratio(deck.fc_mpa),
            slab_mm=self.topping_mm or deck.thickness_mm,
            steel_depth_mm=self.bar_depth_mm,
        )
        resistance = FLEXURE_FACTOR * force_n * (self.bar_depth_mm - block_mm / 2) / 1e6
        sheet.write(
            "Sagging resistance",
            "Mr = φf As Fy (d − a / 2); a = As Fy / (0.85 fc b)",
            "LRFD 5.6.3.2",
            Mr_knm=resistance,
            phi_f=by_code(FLEXURE_FACTOR),
            As_mm2=stated(self.bar_area_mm2),
            Fy_mpa=stated(self.fy_mpa),
            d_mm=stated(self.bar_depth_mm),
            a_mm=block_mm,
            fc_mpa=stated(deck.fc_mpa),
            b_mm=setting.slab_width_mm,
        )
        return resistance

    def _shear_kn(self, setting: Setting, sheet: CalcSheet) -> float:
        deck, web_mm, depth_mm = setting.deck, self.web_thickness_mm, self.bar_depth_mm
        fc_mpa, fy_mpa = self.fc_mpa or deck.fc_mpa, self.stirrup_fy_mpa or self.fy_mpa
        top_mm = self.topping_mm or deck.thickness_mm
        concrete = concrete_shear_kn(web_mm, [(depth_mm - top_mm, fc_mpa), (top_mm, deck.fc_mpa)])
        sheet.write(
            "Shear carried by the concrete",
            "Vc = 2 bw (√fcg (d − h1) + √fc h1), in psi",
            "Standard Specifications 8.16.6.2",
            Vc_kn=concrete,
            bw_mm=stated(web_mm),
            d_mm=stated(depth_mm),
            h1_mm=stated(top_mm),
            fcg_mpa=stated(fc_mpa),
            fc_mpa=stated(deck.fc_mpa),
        )
        stirrups = self._stirrups_kn(fy_mpa, concrete, setting, sheet)
        if self.stirrup_ratio < least_stirrup_ratio(fc_mpa, fy_mpa):
            text = (
                f"Section '{self.name}' has {'less than the minimum of' if stirrups else 'no'} "
                "stirrups. Its shear failure would be brittle, and a deep beam may fail below "
                "the concrete's resistance that is rated here."
            )
            sheet.notes.append(Note("few-stirrups", text, severity="unsafe", subject=self.name))
        factor = setting.provisions.concrete_shear_factor
        sheet.unconfirmed.add("concrete_shear_factor")
        sheet.write(
            "Shear resistance",
            "Vr = φv (Vc + Vs)",
            "Standard Specifications 8.16.6.1",
            Vr_kn=factor * (concrete + stirrups),
            phi_v=by_code(factor),
            Vc_kn=concrete,
            Vs_kn=stirrups,
        )
        return factor * (concrete + stirrups)

    def _stirrups_kn(
        self, fy_mpa: float, concrete_kn: float, setting: Setting, sheet: CalcSheet
    ) -> float:
        spacing_mm, depth_mm = self.stirrup_spacing_mm, self.bar_depth_mm
        if not (self.stirrup_area_mm2 and spacing_mm):
            return 0.0
        if spacing_mm > depth_mm / 2:
            note = Note(
                "stirrups-far-apart",
                "The stirrups of section '{name}' are more than half of {key} apart, so a crack "
                "may pass between them. They are {fate} counted.",
                subject=self.name,
                name=self.name,
                key="bar_depth_mm",
                fate="not" if spacing_mm > depth_mm else "still",
            )
            sheet.notes.append(note)
        if spacing_mm > depth_mm:
            return 0.0
        yielding = self.stirrup_area_mm2 * fy_mpa * depth_mm / spacing_mm / 1000
        cap = setting.provisions.stirrup_cap
        if yielding > cap * concrete_kn:
            sheet.unconfirmed.add("stirrup_cap")
        sheet.write(
            "Shear carried by the stirrups",
            f"Vs = Av Fy d / s ≤ {cap:g} Vc",
            "Standard Specifications 8.16.6.3",
            Vs_kn=min(yielding, cap * concrete_kn),
            Av_mm2=stated(self.stirrup_area_mm2),
            Fy_mpa=stated(fy_mpa),
            d_mm=stated(depth_mm),
            s_mm=stated(spacing_mm),
        )
        return min(yielding, cap * concrete_kn)


def concrete_shear_kn(web_mm: float, layers: Sequence[tuple[float, float]]) -> float:
    """2 √f'c in psi over a web made of layers, each a depth in mm and a strength in MPa."""
    return sum(2 * root_psi(fc_mpa) * web_mm * depth_mm for depth_mm, fc_mpa in layers) / 1000


def least_stirrup_ratio(fc_mpa: float, fy_mpa: float) -> float:
    """The minimum of ACI 318-08."""
    return 0.75 * root_psi(fc_mpa) / fy_mpa
