"""The tables of bridge.toml. Limits that `rating` knows are checked by building its types."""

from abc import abstractmethod
from collections.abc import Collection
from dataclasses import MISSING, fields
from typing import Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    create_model,
    model_validator,
)

from loadtest.files.toml import TomlTable
from rating import Check, Deck, Diagnostic, MeasuredFactor, Permit, Vehicle
from rating.aashto.provisions import Options, Provisions
from rating.aashto.vehicles import PermitKind
from rating.errors import RatingError
from rating.sections.interface import Effect

PerGirder = NonNegativeFloat | list[NonNegativeFloat]


class Buildable(TomlTable):
    """A table that stands for one of `rating`'s values, whose refusal is listed as its own."""

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        self.build()
        return self

    @abstractmethod
    def build(self) -> Any: ...


def table_of(kind: type, *, optional: Collection[str] = ()) -> Any:
    """The table whose keys, types and defaults are the fields of a dataclass, but for its name."""

    class Table(Buildable):
        def build(self) -> Any:
            return kind(**self.model_dump())

    keys: dict[str, Any] = {
        key.name: (key.type, ... if key.default is MISSING else key.default) for key in fields(kind)
    }
    keys.pop("name", None)
    keys |= {key: (keys[key][0] | None, None) for key in optional}
    return create_model(f"{kind.__name__}Table", __base__=Table, **keys)


DeckTable: Any = table_of(Deck)
OptionsTable: Any = table_of(Options)
ProvisionsTable: Any = table_of(Provisions)


class LoadsTable(TomlTable):
    deck_kn_per_m: PerGirder | None = None
    dc1_kn_per_m: PerGirder = 0.0
    dc2_kn_per_m: PerGirder = 0.0
    dw_kn_per_m: PerGirder = 0.0


class BearingsTable(TomlTable):
    vertical_kn_per_mm: PositiveFloat | None = None
    rotation_knm_per_rad: NonNegativeFloat | None = None


class DiaphragmsTable(TomlTable):
    inertia_mm4: NonNegativeFloat | None = None


class SegmentTable(TomlTable):
    section: str
    from_m: float
    to_m: float
    girders: list[PositiveInt] | None = Field(None, min_length=1)


class AtSection(Buildable):
    """A table about one effect at one section of one girder."""

    girder: PositiveInt
    station_m: float
    effect: Effect = "positive-moment"

    def _effects(self, *names: str) -> dict[str, Any]:
        """The stated load effects, which must be in the unit of this table's effect."""
        unit, other = ("kn", "knm") if self.effect == "shear" else ("knm", "kn")
        for name in names:
            if getattr(self, f"{name}_{other}") is not None:
                text = f'effect = "{self.effect}" takes {{}}, not {{}}.'
                raise RatingError.naming(text, f"{name}_{unit}", f"{name}_{other}")
        return {name: getattr(self, f"{name}_{unit}") for name in names}


class CheckTable(AtSection):
    name: str | None = None
    capacity_knm: NonNegativeFloat | None = None
    dc_knm: NonNegativeFloat | None = None
    dw_knm: NonNegativeFloat | None = None
    live_load_knm: PositiveFloat | None = None
    capacity_kn: NonNegativeFloat | None = None
    dc_kn: NonNegativeFloat | None = None
    dw_kn: NonNegativeFloat | None = None
    live_load_kn: PositiveFloat | None = None
    df: PositiveFloat | None = None

    def build(self) -> Check:
        name = self.name or f"Check of G{self.girder} {self.effect} at {self.station_m:g} m"
        effects = self._effects("capacity", "dc", "dw", "live_load")
        return Check(name, self.girder, self.station_m, self.effect, df=self.df, **effects)


class MeasuredTable(AtSection):
    one_lane: PositiveFloat | None = None
    multi_lane: PositiveFloat | None = None
    sigma_one_lane: NonNegativeFloat | None = None
    sigma_multi_lane: NonNegativeFloat | None = None
    estimate: bool = False

    def build(self) -> MeasuredFactor:
        if self.one_lane is None and self.multi_lane is None:
            raise ValueError("needs one_lane, multi_lane or both.")
        return MeasuredFactor(**self.model_dump())


class DiagnosticTable(AtSection):
    calculated_mm: float | None = None
    measured_mm: float | None = None
    calculated_ue: float | None = None
    measured_ue: float | None = None
    test_effect_knm: PositiveFloat | None = None
    test_effect_kn: PositiveFloat | None = None
    extrapolates: bool = False
    basis: Literal["code", "model"] = "code"

    def build(self) -> Diagnostic:
        responses = (self.calculated_mm, self.measured_mm, self.calculated_ue, self.measured_ue)
        given = [value for value in responses if value is not None]
        if len(given) != 2 or (self.calculated_mm is None) != (self.measured_mm is None):
            text = "needs {} and {}, or the same two in _ue."
            raise RatingError.naming(text, "calculated_mm", "measured_mm")
        if given[0] * given[1] <= 0:
            raise ValueError(
                "the calculated and measured values should have one sign, and not be 0."
            )
        test_effect = self._effects("test_effect")["test_effect"]
        if test_effect is None:
            key = "test_effect_kn" if self.effect == "shear" else "test_effect_knm"
            raise RatingError.naming("needs {}: that of the whole truck.", key)
        return Diagnostic(
            self.girder,
            self.station_m,
            given[0],
            given[1],
            test_effect,
            self.extrapolates,
            self.effect,
            self.basis,
        )


class PermitTable(Buildable):
    name: str = Field(min_length=1)
    axles_kn: tuple[PositiveFloat, ...] = Field(min_length=1)
    spacings_m: tuple[PositiveFloat, ...] = ()
    kind: PermitKind = "routine"
    dynamic_allowance: float | None = None

    def build(self) -> Permit:
        vehicle = Vehicle(self.name, self.axles_kn, self.spacings_m)
        return Permit(vehicle, self.kind, self.dynamic_allowance)
