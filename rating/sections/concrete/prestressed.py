"""A pretensioned I-girder under a composite deck, in sagging (O'Riordan-Adjah 2017)."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

from rating.constants import KSI_MPA
from rating.errors import RatingError, require_between, require_positive, should_be
from rating.notes import Note, Phrase
from rating.sections.concrete.material import POISSON, elastic_modulus_mpa, slab_modulus_mpa
from rating.sections.concrete.strands import Bond, prestress_losses, strand_flexure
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

_UNIT_WEIGHT_KN_PER_M3 = 23.56  # 150 pcf
_STRAND_FILL = 0.612  # a seven-wire strand's area over its diameter squared
_POLAR_RATIO = 1.25  # a bound on the polar inertia of an I-girder, over that in bending
_STRAIGHT_STRANDS = Note(
    "assumed-straight-strands",
    "strands that run straight, and do not rise half-way to the girder's centroid (state {key})",
    key="end_strand_centroid_mm",
)


@dataclass(frozen=True, kw_only=True)
class Prestressed:
    """A precast girder with bonded strands, with the keys of docs/bridge-file.md.

    Heights run up from the soffit.
    """

    material: ClassVar[Material] = "prestressed"

    depth_mm: float
    top_flange_width_mm: float
    web_thickness_mm: float
    area_mm2: float
    centroid_mm: float
    inertia_mm4: float
    fc_mpa: float
    strands: int
    strand_area_mm2: float  # of one
    strand_centroid_mm: float  # at mid-span
    fpu_mpa: float
    name: str = "prestressed"
    end_strand_centroid_mm: float | None = None
    harp_from_end_m: float | None = None
    low_relaxation: bool = True
    strand_modulus_mpa: float = 28_500 * KSI_MPA
    fci_mpa: float | None = None
    humidity_percent: float | None = None
    effective_prestress_mpa: float | None = None
    modulus_mpa: float | None = None
    weight_kn_per_m: float | None = None
    deck_fc_mpa: float | None = None

    def __post_init__(self) -> None:
        self._check_shape()
        require_between(20, 105, fc_mpa=self.fc_mpa)
        require_between(15, self.fc_mpa, fci_mpa=self.fci_mpa)
        require_between(10, 105, deck_fc_mpa=self.deck_fc_mpa)
        require_between(10_000, 60_000, modulus_mpa=self.modulus_mpa)
        require_between(0, 100, humidity_percent=self.humidity_percent)
        require_positive(weight_kn_per_m=self.weight_kn_per_m)
        self._check_strands()

    @property
    def top_width_mm(self) -> float:
        return self.top_flange_width_mm

    @property
    def not_checked(self) -> str:
        return (
            "shear in the prestressed girders, their continuity over piers, debonded strands, "
            "minimum reinforcement, compression in service, and Service III for loads other "
            "than the design load"
        )

    @property
    def bare(self) -> Elastic:
        return Elastic(self.area_mm2, self.centroid_mm, self.inertia_mm4)

    def self_weight_kn_per_m(self, deck: Deck) -> float:
        return self.weight_kn_per_m or self.area_mm2 * _UNIT_WEIGHT_KN_PER_M3 / 1e6

    def composite(self, deck: Deck, width_mm: float) -> Elastic:
        """The girder and a width of slab, transformed to the girder's concrete."""
        return self.bare + self._slab(deck, width_mm)

    def effective_width_mm(self, setting: Setting) -> float:
        """The width of slab for stresses: the older, narrower rule of LRFD 4.6.2.6.1."""
        stem_mm = max(self.web_thickness_mm, self.top_flange_width_mm / 2)
        by_slab_mm = 12 * setting.deck.thickness_mm + stem_mm
        return min(1000 * setting.span_m / 4, by_slab_mm, setting.slab_width_mm)

    def stiffness(self, deck: Deck, slab_width_mm: float) -> Stiffness:
        composite, modulus = self.composite(deck, slab_width_mm), self._modulus_mpa / 1e9
        torsion_mm4 = self.area_mm2**4 / (40 * _POLAR_RATIO * self.inertia_mm4)
        eg_mm = self._slab(deck, slab_width_mm).centroid_mm - self.centroid_mm
        return Stiffness(
            ei_knm2=modulus * composite.inertia_mm4,
            bare_ei_knm2=modulus * self.inertia_mm4,
            long_ei_knm2=modulus * composite.inertia_mm4,
            gj_knm2=modulus / (2 + 2 * POISSON) * torsion_mm4,
            es_knm=self._modulus_mpa / composite.stress_mpa(0.0),
            kg=Kg(self._ratio(deck), self.inertia_mm4, self.area_mm2, eg_mm),
            composite=True,
        )

    def write_properties(self, deck: Deck, slab_width_mm: float, sheet: CalcSheet) -> None:
        remark = "; n = the girder's modulus over the slab's"
        self.stiffness(deck, slab_width_mm).kg.write(
            sheet, self.name, remark, I_mm4=True, A_mm2=True
        )

    def check_scope(self, setting: Setting) -> None:
        if setting.continuous:
            raise RatingError(
                "prestressed girders are rated as simple spans only, so set continuous = false. "
                "If they were made continuous, hogging over the piers needs a check of its own."
            )
        require_between(0, setting.span_m / 2 + 0.005, harp_from_end_m=self.harp_from_end_m)
        self.capacity("positive-moment", "strength", setting, CalcSheet())

    def capacity(
        self, effect: Effect, criterion: Criterion, setting: Setting, sheet: CalcSheet
    ) -> float | None:
        if effect != "positive-moment" or criterion not in ("strength", "service-iii"):
            return None
        if criterion == "service-iii":
            return self._moment_at_tension_limit(setting, sheet)
        deck, losses, working = setting.deck, CalcSheet(), CalcSheet()
        flexure = strand_flexure(
            working,
            area_mm2=self._steel_mm2,
            depth_mm=self.depth_mm + deck.haunch_mm + deck.thickness_mm - self._height_mm(setting),
            fpu_mpa=self.fpu_mpa,
            k=0.28 if self.low_relaxation else 0.38,
            fc_mpa=self.deck_fc_mpa or deck.fc_mpa,
            width_mm=setting.slab_width_mm,
            slab_mm=deck.thickness_mm,
            bond=self._bond(setting, losses),
        )
        if "strand_development" in working.unconfirmed:  # the only way that losses enter
            sheet.include(losses)
        sheet.include(working)
        return setting.reduction * flexure.nominal_knm

    def assumptions(self, effect: Effect) -> tuple[tuple[Note, Section], ...]:
        if effect != "positive-moment" or self.end_strand_centroid_mm is not None:
            return ()
        # Harping commonly lifts the strands about half-way to the centroid of the girder.
        raised_mm = (self.strand_centroid_mm + self.centroid_mm) / 2
        return ((_STRAIGHT_STRANDS, replace(self, end_strand_centroid_mm=raised_mm)),)

    doubts = assumptions  # its name in the first release

    def prestress_mpa(self, setting: Setting, sheet: CalcSheet) -> float:
        """The stress in the strands after all losses: as stated, or as found at mid-span."""
        if self.effective_prestress_mpa:
            return self.effective_prestress_mpa
        assert self.fci_mpa is not None
        assert self.humidity_percent is not None
        sheet.unconfirmed.add("loss_on_initial_stress")
        stress_mpa = prestress_losses(
            self.bare,
            sheet,
            strand_area_mm2=self._steel_mm2,
            eccentricity_mm=self.centroid_mm - self.strand_centroid_mm,
            self_weight_knm=self.self_weight_kn_per_m(setting.deck) * setting.span_m**2 / 8,
            fpu_mpa=self.fpu_mpa,
            strand_modulus_mpa=self.strand_modulus_mpa,
            fci_mpa=self.fci_mpa,
            humidity_percent=self.humidity_percent,
            on_initial_stress=setting.provisions.loss_on_initial_stress,
        ).effective_mpa
        if not 0.5 * self.fpu_mpa <= stress_mpa < 0.75 * self.fpu_mpa:
            raise RatingError.of(
                "losses leave {share:.2f} of {fpu_key} in the strands, and the formulas need 0.50 "
                "to 0.75. Check the strands, {fci_key} and the span.",
                share=stress_mpa / self.fpu_mpa,
                fpu_key="fpu_mpa",
                fci_key="fci_mpa",
            )
        return stress_mpa

    @property
    def _steel_mm2(self) -> float:
        return self.strands * self.strand_area_mm2

    @property
    def _modulus_mpa(self) -> float:
        return self.modulus_mpa or elastic_modulus_mpa(self.fc_mpa)

    def _ratio(self, deck: Deck) -> float:
        if self.deck_fc_mpa:
            return self._modulus_mpa / elastic_modulus_mpa(self.deck_fc_mpa)
        return self._modulus_mpa / slab_modulus_mpa(deck)

    def _slab(self, deck: Deck, width_mm: float) -> Elastic:
        slab = Plate(width_mm, deck.thickness_mm, self.depth_mm + deck.haunch_mm)
        return slab.elastic(self._ratio(deck))

    def _height_mm(self, setting: Setting) -> float:
        """Of the strands. Where the harping point is unknown, mid-span is the worst it can be."""
        rise_mm = (self.end_strand_centroid_mm or self.strand_centroid_mm) - self.strand_centroid_mm
        sloping_m = self.harp_from_end_m or setting.span_m / 2
        return self.strand_centroid_mm + rise_mm * max(1 - setting.to_end_m / sloping_m, 0.0)

    def _bond(self, setting: Setting, sheet: CalcSheet) -> Bond:
        length_mm = 1000 * setting.to_end_m if setting.provisions.strand_development else math.inf
        diameter_mm = math.sqrt(self.strand_area_mm2 / _STRAND_FILL)
        return Bond(length_mm, diameter_mm, self.prestress_mpa(setting, sheet))

    def _moment_at_tension_limit(self, setting: Setting, sheet: CalcSheet) -> float:
        bond, width_mm = self._bond(setting, sheet), self.effective_width_mm(setting)
        force_n = bond.transferred * bond.effective_mpa * self._steel_mm2
        eccentricity_mm = self.centroid_mm - self._height_mm(setting)
        bare, composite = (
            s.stress_mpa(0.0) for s in (self.bare, self.composite(setting.deck, width_mm))
        )
        factor = setting.provisions.service_iii_tension
        limit_mpa = factor * math.sqrt(min(self.fc_mpa / KSI_MPA, 10)) * KSI_MPA
        squeeze_mpa = force_n / self.area_mm2 + force_n * eccentricity_mm / 1e6 * bare
        moment = (
            setting.dead_bare + (limit_mpa + squeeze_mpa - setting.dead_bare * bare) / composite
        )

        sheet.unconfirmed.add("service_iii_tension")
        if bond.transferred < 1:
            sheet.unconfirmed.add("strand_development")
        sheet.write(
            "Compression at the soffit from prestress",
            "fpb = P / A + P e / Snc; P = Aps fpe"
            + (" x / (60 db), within the transfer length" if bond.transferred < 1 else ""),
            "LRFD 5.9.2.3.2",
            fpb_mpa=squeeze_mpa,
            P_kn=force_n / 1000,
            Aps_mm2=self._steel_mm2,
            fpe_mpa=(bond.effective_mpa, "stated" if self.effective_prestress_mpa else "computed"),
            A_mm2=stated(self.area_mm2),
            e_mm=eccentricity_mm,
            Snc_mm3=1e6 / bare,
        )
        sheet.write(
            "Moment at which the soffit reaches its limit in tension",
            f"C = MD1 + Sc (f + fpb − MD1 / Snc); f = {factor:g} √fcg in ksi",
            "MBE 6A.5.4.1",
            C_knm=moment,
            f_mpa=by_code(limit_mpa),
            fcg_mpa=stated(self.fc_mpa),
            fpb_mpa=squeeze_mpa,
            MD1_knm=setting.dead_bare,
            Snc_mm3=1e6 / bare,
            Sc_mm3=1e6 / composite,
            b_mm=width_mm,
        )
        return moment

    def _check_shape(self) -> None:
        depth = self.depth_mm
        require_between(300, 4000, depth_mm=depth)
        require_between(50, 1000, web_thickness_mm=self.web_thickness_mm)
        require_between(self.web_thickness_mm, 4000, top_flange_width_mm=self.top_flange_width_mm)
        require_between(0.25 * depth, 0.75 * depth, centroid_mm=self.centroid_mm)
        require_between(0.99 * self.web_thickness_mm * depth, 1500 * depth, area_mm2=self.area_mm2)
        # From less than a rectangle's to more than any I-girder's: a slip of a digit is outside.
        scale = self.area_mm2 * depth**2
        require_between(0.06 * scale, 0.18 * scale, inertia_mm4=self.inertia_mm4)

    def _check_strands(self) -> None:
        require_between(1, 200, strands=self.strands)
        if not 20 <= self.strand_area_mm2 <= 200:
            wanted = Phrase(
                "the area of one strand, from {low_mm2} to {high_mm2}", low_mm2=20, high_mm2=200
            )
            raise should_be("strand_area_mm2", wanted, self.strand_area_mm2)
        require_between(1500, 2100, fpu_mpa=self.fpu_mpa)
        require_between(170_000, 215_000, strand_modulus_mpa=self.strand_modulus_mpa)
        require_between(25, self.centroid_mm, strand_centroid_mm=self.strand_centroid_mm)
        heights = self.strand_centroid_mm, 0.75 * self.depth_mm
        require_between(*heights, end_strand_centroid_mm=self.end_strand_centroid_mm)
        require_positive(harp_from_end_m=self.harp_from_end_m)
        if self.harp_from_end_m and not self.end_strand_centroid_mm:
            raise RatingError.naming("{} needs {}.", "harp_from_end_m", "end_strand_centroid_mm")
        stresses = 0.5 * self.fpu_mpa, 0.75 * self.fpu_mpa
        require_between(*stresses, effective_prestress_mpa=self.effective_prestress_mpa)
        if self.effective_prestress_mpa:
            return
        if not self.low_relaxation:
            raise RatingError.naming(
                "losses are computed for low-relaxation strand only. State {}.",
                "effective_prestress_mpa",
            )
        if self.fci_mpa is None or self.humidity_percent is None:
            raise RatingError.naming(
                "needs {} and humidity_percent for the losses, or {}.",
                "fci_mpa",
                "effective_prestress_mpa",
            )
