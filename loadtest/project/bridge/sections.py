"""The [sections.*] tables of bridge.toml. A type of girder is one class here."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from loadtest.base.notes import Phrase
from loadtest.project.bridge.keys import Buildable
from rating import ConcreteT, Prestressed, SteelI
from rating.errors import conflict
from rating.sections.concrete.shapes import DIMENSIONS, aashto_shape
from rating.sections.steel.shapes import rolled_shape

_PLATES = ("depth_mm", "flange_width_mm", "flange_thickness_mm", "web_thickness_mm")


class SteelTable(Buildable):
    type: Literal["steel-i"]
    fy_mpa: PositiveFloat
    shape: str | None = None
    depth_mm: PositiveFloat | None = None
    flange_width_mm: PositiveFloat | None = None
    flange_thickness_mm: PositiveFloat | None = None
    web_thickness_mm: PositiveFloat | None = None
    top_flange_width_mm: PositiveFloat | None = None
    top_flange_thickness_mm: PositiveFloat | None = None
    bottom_flange_width_mm: PositiveFloat | None = None
    bottom_flange_thickness_mm: PositiveFloat | None = None
    area_mm2: PositiveFloat | None = None
    inertia_mm4: PositiveFloat | None = None
    plastic_modulus_mm3: PositiveFloat | None = None
    torsion_constant_mm4: PositiveFloat | None = None
    weight_kn_per_m: PositiveFloat | None = None
    welded: bool | None = None
    composite: bool = True
    composite_in_hogging: bool | None = None
    top_flange_braced: bool = False
    slab_bars_mm2: NonNegativeFloat = 0.0
    stiffener_spacing_mm: PositiveFloat | None = None
    end_stiffener_spacing_mm: PositiveFloat | None = None
    top_flange_loss_mm: NonNegativeFloat = 0.0
    bottom_flange_loss_mm: NonNegativeFloat = 0.0
    web_loss_mm: NonNegativeFloat = 0.0

    def build(self, name: str = "") -> SteelI:
        keys = self.model_dump(exclude={"type", "shape"}, exclude_none=True)
        if self.shape is not None:
            if plates := [key for key in keys if key.endswith(_PLATES)]:
                raise _both(plates[0])
            return SteelI(name=name, **{"welded": False, **rolled_shape(self.shape), **keys})
        for key in ("flange_width_mm", "flange_thickness_mm"):
            if f"top_{key}" in keys:
                if key not in keys and f"bottom_{key}" not in keys:
                    raise conflict("has {} but no {}.", f"top_{key}", f"bottom_{key}")
                keys.setdefault(f"bottom_{key}", keys.get(key))
                keys[key] = keys.pop(f"top_{key}")
        if missing := [key for key in _PLATES if key not in keys]:
            raise _needs(missing, "W36x160")
        return SteelI(name=name, **keys)


class PrestressedTable(Buildable):
    type: Literal["prestressed"]
    shape: str | None = None
    depth_mm: PositiveFloat | None = None
    top_flange_width_mm: PositiveFloat | None = None
    web_thickness_mm: PositiveFloat | None = None
    area_mm2: PositiveFloat | None = None
    centroid_mm: PositiveFloat | None = None
    inertia_mm4: PositiveFloat | None = None
    fc_mpa: PositiveFloat
    strands: PositiveInt
    strand_area_mm2: PositiveFloat
    strand_centroid_mm: PositiveFloat
    fpu_mpa: PositiveFloat
    end_strand_centroid_mm: PositiveFloat | None = None
    harp_from_end_m: PositiveFloat | None = None
    low_relaxation: bool = True
    strand_modulus_mpa: PositiveFloat | None = None
    fci_mpa: PositiveFloat | None = None
    humidity_percent: float | None = None
    effective_prestress_mpa: PositiveFloat | None = None
    modulus_mpa: PositiveFloat | None = None
    weight_kn_per_m: PositiveFloat | None = None
    deck_fc_mpa: PositiveFloat | None = None

    def build(self, name: str = "") -> Prestressed:
        keys = self.model_dump(exclude={"type", "shape"}, exclude_none=True)
        if self.shape is not None:
            if both := [key for key in DIMENSIONS if key in keys]:
                raise _both(both[0])
            keys |= aashto_shape(self.shape)
        if missing := [key for key in DIMENSIONS if key not in keys]:
            raise _needs(missing, "AASHTO III")
        return Prestressed(name=name, **keys)


class TeeTable(Buildable):
    type: Literal["concrete-t"]
    depth_mm: PositiveFloat
    web_thickness_mm: PositiveFloat
    bar_depth_mm: PositiveFloat
    fy_mpa: PositiveFloat
    bar_area_mm2: PositiveFloat | None = None
    stirrup_area_mm2: NonNegativeFloat = 0.0
    stirrup_spacing_mm: PositiveFloat | None = None
    stirrup_fy_mpa: PositiveFloat | None = None
    fc_mpa: PositiveFloat | None = None
    topping_mm: PositiveFloat | None = None
    weight_kn_per_m: PositiveFloat | None = None

    def build(self, name: str = "") -> ConcreteT:
        return ConcreteT(name=name, **self.model_dump(exclude={"type"}))


def _both(key: str) -> ValueError:
    return conflict("has both shape and {}. Keep the one or the other.", key)


def _needs(keys: list[str], shape: str) -> ValueError:
    return ValueError(Phrase('needs {key}, or a shape such as "{shape}".', key=keys, shape=shape))


SectionTable = Annotated[SteelTable | PrestressedTable | TeeTable, Field(discriminator="type")]
