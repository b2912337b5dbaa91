"""The [sections.*] tables of bridge.toml. A type of girder is one class here.

Its keys are the fields of its class in `rating`, and the shorthands that are added below.
"""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveFloat

from loadtest.project.bridge.keys import table_of
from rating import ConcreteT, Prestressed, RatingError, SteelI
from rating.sections.concrete.shapes import DIMENSIONS, aashto_shape
from rating.sections.steel.shapes import rolled_shape

_PLATES = ("depth_mm", "flange_width_mm", "flange_thickness_mm", "web_thickness_mm")


class SteelTable(table_of(SteelI, optional=(*_PLATES, "welded"))):  # type: ignore[misc]
    type: Literal["steel-i"]
    shape: str | None = None
    top_flange_width_mm: PositiveFloat | None = None
    top_flange_thickness_mm: PositiveFloat | None = None

    def build(self, name: str = "") -> SteelI:
        keys = self.model_dump(exclude={"type", "shape"}, exclude_none=True)
        if self.shape is not None:
            _refuse_beside_shape([key for key in keys if key.endswith(_PLATES)])
            return SteelI(name=name, **{"welded": False, **rolled_shape(self.shape), **keys})
        for key in ("flange_width_mm", "flange_thickness_mm"):
            if f"top_{key}" in keys:
                if key not in keys and f"bottom_{key}" not in keys:
                    raise RatingError.naming("has {} but no {}.", f"top_{key}", f"bottom_{key}")
                keys.setdefault(f"bottom_{key}", keys.get(key))
                keys[key] = keys.pop(f"top_{key}")
        _require(keys, _PLATES, "W36x160")
        return SteelI(name=name, **keys)


class PrestressedTable(table_of(Prestressed, optional=DIMENSIONS)):  # type: ignore[misc]
    type: Literal["prestressed"]
    shape: str | None = None

    def build(self, name: str = "") -> Prestressed:
        keys = self.model_dump(exclude={"type", "shape"}, exclude_none=True)
        if self.shape is not None:
            _refuse_beside_shape([key for key in DIMENSIONS if key in keys])
            keys |= aashto_shape(self.shape)
        _require(keys, DIMENSIONS, "AASHTO III")
        return Prestressed(name=name, **keys)


class TeeTable(table_of(ConcreteT)):  # type: ignore[misc]
    type: Literal["concrete-t"]

    def build(self, name: str = "") -> ConcreteT:
        return ConcreteT(name=name, **self.model_dump(exclude={"type"}))


def _refuse_beside_shape(keys: list[str]) -> None:
    if keys:
        raise RatingError.naming("has both shape and {}. Keep the one or the other.", keys[0])


def _require(keys: Mapping[str, Any], needed: Collection[str], shape: str) -> None:
    if missing := [key for key in needed if key not in keys]:
        raise RatingError.of('needs {key}, or a shape such as "{shape}".', key=missing, shape=shape)


SectionTable = Annotated[SteelTable | PrestressedTable | TeeTable, Field(discriminator="type")]
