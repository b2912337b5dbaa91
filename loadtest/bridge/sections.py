"""The [sections.*] tables of bridge.toml. A type of girder is one class here."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from loadtest.files.toml import TomlTable
from rating import SteelI
from rating.sections.steel.shapes import rolled_shape

_PLATES = ("depth_mm", "flange_width_mm", "flange_thickness_mm", "web_thickness_mm")


class SteelTable(TomlTable):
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

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        self.build("")
        return self

    def build(self, name: str) -> SteelI:
        keys = self.model_dump(exclude={"type", "shape"}, exclude_none=True)
        if self.shape is not None:
            if plates := [key for key in keys if key.endswith(_PLATES)]:
                raise ValueError(f"has both shape and {plates[0]}. Keep the one or the other.")
            return SteelI(name=name, **{"welded": False, **rolled_shape(self.shape), **keys})
        for key in ("flange_width_mm", "flange_thickness_mm"):
            if f"top_{key}" in keys:
                if key not in keys and f"bottom_{key}" not in keys:
                    raise ValueError(f"has top_{key} but no bottom_{key}.")
                keys.setdefault(f"bottom_{key}", keys.get(key))
                keys[key] = keys.pop(f"top_{key}")
        if missing := [key for key in _PLATES if key not in keys]:
            raise ValueError(f'needs {", ".join(missing)}, or a shape such as "W36x160".')
        return SteelI(name=name, **keys)


SectionTable = Annotated[SteelTable, Field(discriminator="type")]
