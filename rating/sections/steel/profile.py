"""The geometry of a steel I-section, and its elastic stages with a deck."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rating.constants import STEEL_MODULUS_MPA
from rating.errors import (
    RatingError,
    require_between,
    require_not_negative,
    require_positive,
)
from rating.notes import quantity
from rating.sections.interface import Deck
from rating.sections.plates import Elastic, Plate, plastic

_CATALOGUE_TOLERANCE = 0.12  # fillets add less than this; a slip of a digit or a unit adds more
BAR_YIELD_MPA = 413.7  # grade 60


class Plates(NamedTuple):
    bottom: Plate
    web: Plate
    top: Plate

    @property
    def elastic(self) -> Elastic:
        return self.bottom.elastic() + self.web.elastic() + self.top.elastic()

    @property
    def torsion_constant_mm4(self) -> float:
        """St Venant's constant (LRFD A6.3.3-9)."""
        flanges = sum(
            flange.width_mm * flange.height_mm**3 * (1 - 0.63 * flange.height_mm / flange.width_mm)
            for flange in (self.bottom, self.top)
        )
        return (flanges + self.web.height_mm * self.web.width_mm**3) / 3


class Stages(NamedTuple):
    """The sections that carry the wet deck, the later dead load and the live load."""

    bare: Elastic
    long_term: Elastic
    short_term: Elastic


@dataclass(frozen=True, kw_only=True)
class Profile:
    """The fields of `SteelI`, and what follows from its geometry alone."""

    depth_mm: float
    flange_width_mm: float
    flange_thickness_mm: float
    web_thickness_mm: float
    fy_mpa: float
    name: str = "steel"
    bottom_flange_width_mm: float | None = None
    bottom_flange_thickness_mm: float | None = None
    area_mm2: float | None = None
    inertia_mm4: float | None = None
    plastic_modulus_mm3: float | None = None
    torsion_constant_mm4: float | None = None
    weight_kn_per_m: float | None = None
    welded: bool = True
    composite: bool = True
    composite_in_hogging: bool | None = None  # None: assumed as `composite`, with a warning
    top_flange_braced: bool = False
    slab_bars_mm2: float = 0.0
    stiffener_spacing_mm: float | None = None
    end_stiffener_spacing_mm: float | None = None
    top_flange_loss_mm: float = 0.0
    bottom_flange_loss_mm: float = 0.0
    web_loss_mm: float = 0.0

    def __post_init__(self) -> None:
        require_between(100, 6000, depth_mm=self.depth_mm)
        require_between(150, 700, fy_mpa=self.fy_mpa)
        require_positive(
            flange_width_mm=self.flange_width_mm,
            flange_thickness_mm=self.flange_thickness_mm,
            web_thickness_mm=self.web_thickness_mm,
            bottom_flange_width_mm=self.bottom_flange_width_mm,
            bottom_flange_thickness_mm=self.bottom_flange_thickness_mm,
            weight_kn_per_m=self.weight_kn_per_m,
            stiffener_spacing_mm=self.stiffener_spacing_mm,
            end_stiffener_spacing_mm=self.end_stiffener_spacing_mm,
        )
        require_not_negative(slab_bars_mm2=self.slab_bars_mm2)
        if self.slab_bars_mm2 and not self.acts_with_deck(hogging=True):
            raise RatingError.naming(
                "{} count only where the girder is composite in hogging.", "slab_bars_mm2"
            )
        self._check_plates()
        self._check_catalogue()

    @cached_property
    def as_built(self) -> Plates:
        fy = self.fy_mpa, self.fy_mpa
        bottom = self.bottom_flange_thickness_mm or self.flange_thickness_mm
        web = self.depth_mm - bottom - self.flange_thickness_mm
        return Plates(
            Plate(self.bottom_flange_width_mm or self.flange_width_mm, bottom, 0.0, *fy),
            Plate(self.web_thickness_mm, web, bottom, *fy),
            Plate(self.flange_width_mm, self.flange_thickness_mm, bottom + web, *fy),
        )

    @cached_property
    def plates(self) -> Plates:
        """What corrosion has left. A flange loses its outer face, which matters most."""
        bottom, web, top = self.as_built
        fy, lost = (self.fy_mpa, self.fy_mpa), self.bottom_flange_loss_mm
        return Plates(
            Plate(bottom.width_mm, bottom.height_mm - lost, lost, *fy),
            Plate(web.width_mm - self.web_loss_mm, web.height_mm, web.base_mm, *fy),
            Plate(top.width_mm, top.height_mm - self.top_flange_loss_mm, top.base_mm, *fy),
        )

    @property
    def is_sound(self) -> bool:
        return not (self.top_flange_loss_mm or self.bottom_flange_loss_mm or self.web_loss_mm)

    @cached_property
    def built_elastic(self) -> Elastic:
        """The bare girder as built, with the catalogue's area and inertia where they are given."""
        plates = self.as_built.elastic
        area, inertia = self.area_mm2 or plates.area_mm2, self.inertia_mm4 or plates.inertia_mm4
        return Elastic(area, plates.centroid_mm, inertia)

    @cached_property
    def elastic(self) -> Elastic:
        """The bare girder as it stands. After section loss only the plates count."""
        return self.built_elastic if self.is_sound else self.plates.elastic

    @cached_property
    def fillet_moment_knm(self) -> float:
        """What the catalogue's values add to the plastic moment of the plates."""
        if not self.is_sound:
            return 0.0
        if self.plastic_modulus_mm3:
            return self.plastic_modulus_mm3 * self.fy_mpa / 1e6 - plastic(self.plates)[1]
        # Fillets lie at the ends of the web. Area and inertia each imply their size, and each is
        # rounded. Their mean gives the plastic modulus of every shape in shapes.csv within 0.8 %.
        plates, lever = self.plates.elastic, self.plates.web.height_mm / 2
        by_area = (self.elastic.area_mm2 - plates.area_mm2) * lever
        by_inertia = (self.elastic.inertia_mm4 - plates.inertia_mm4) / lever
        return (by_area + by_inertia) / 2 * self.fy_mpa / 1e6

    @property
    def torsion_mm4(self) -> float:
        catalogue = self.torsion_constant_mm4 if self.is_sound else None
        return catalogue or self.plates.torsion_constant_mm4

    def acts_with_deck(self, *, hogging: bool) -> bool:
        return self.composite and not (hogging and self.composite_in_hogging is False)

    def slab(self, deck: Deck, width_mm: float) -> Plate:
        base = self.depth_mm + deck.haunch_mm
        return Plate(width_mm, deck.thickness_mm, base, 0.0, 0.85 * deck.fc_mpa)

    def bars(self, deck: Deck) -> tuple[Plate, ...]:
        """The slab's longitudinal bars, if any, as a thin plate at its mid-depth."""
        base = self.depth_mm + deck.haunch_mm + deck.thickness_mm / 2 - 0.5
        plate = Plate(self.slab_bars_mm2, 1.0, base, BAR_YIELD_MPA, BAR_YIELD_MPA)
        return (plate,) if self.slab_bars_mm2 else ()

    def stages(
        self, deck: Deck, width_mm: float, *, hogging: bool = False, as_built: bool = False
    ) -> Stages:
        """The elastic sections (LRFD 6.10.1.1.1). In hogging the concrete is cracked."""
        bare = self.built_elastic if as_built else self.elastic
        if not self.composite or (hogging and not self.slab_bars_mm2):
            return Stages(bare, bare, bare)
        if hogging:
            cracked = sum((bars.elastic() for bars in self.bars(deck)), bare)
            return Stages(bare, cracked, cracked)
        slab, ratio = self.slab(deck, width_mm), STEEL_MODULUS_MPA / deck.modulus_mpa
        return Stages(bare, bare + slab.elastic(3 * ratio), bare + slab.elastic(ratio))

    def _check_plates(self) -> None:
        bottom, web, top = self.as_built
        if web.height_mm < self.depth_mm / 2:
            raise RatingError.naming(
                "{} leaves less than half of {} for the web.", "flange_thickness_mm", "depth_mm"
            )
        if min(bottom.width_mm / bottom.height_mm, top.width_mm / top.height_mm) < 2:
            raise RatingError.naming(
                "{} should be at least twice {}.", "flange_width_mm", "flange_thickness_mm"
            )
        if web.width_mm > min(bottom.width_mm, top.width_mm) / 2:
            raise RatingError.naming(
                "{} should be less than half of {}.", "web_thickness_mm", "flange_width_mm"
            )
        require_between(0, 0.95 * top.height_mm, top_flange_loss_mm=self.top_flange_loss_mm)
        require_between(
            0, 0.95 * bottom.height_mm, bottom_flange_loss_mm=self.bottom_flange_loss_mm
        )
        require_between(0, 0.95 * web.width_mm, web_loss_mm=self.web_loss_mm)

    def _check_catalogue(self) -> None:
        plates = self.as_built
        by_plates = {
            "area_mm2": (plates.elastic.area_mm2, _CATALOGUE_TOLERANCE),
            "inertia_mm4": (plates.elastic.inertia_mm4, _CATALOGUE_TOLERANCE),
            "plastic_modulus_mm3": (plastic(plates)[1] * 1e6 / self.fy_mpa, _CATALOGUE_TOLERANCE),
            "torsion_constant_mm4": (plates.torsion_constant_mm4, 0.5),
        }
        for name, (computed, tolerance) in by_plates.items():
            given = getattr(self, name)
            if given is not None and not abs(given / computed - 1) <= tolerance:
                raise RatingError.of(
                    "{key} = {given} does not fit the flanges and web, which give {computed}. "
                    "State that of the bare girder, or leave it out.",
                    key=name,
                    given=quantity(given, name, ".4g"),
                    computed=quantity(computed, name, ".4g"),
                )
