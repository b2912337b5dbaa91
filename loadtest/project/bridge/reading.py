"""Read bridge.toml."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationInfo,
    field_validator,
    model_validator,
)

from loadtest.base.notes import Phrase, respelt
from loadtest.files.spelling import Spelling, spelling_of
from loadtest.files.text import suggest
from loadtest.files.toml import TomlTable, read_toml
from loadtest.files.toml_syntax import parse_toml
from loadtest.project.bridge import keys
from loadtest.project.bridge.sections import SectionTable
from rating import Bridge, Girder, RatingError, Segment
from rating.bridge import MAX_GIRDERS, MAX_SPANS, require_place
from rating.notes import joined
from rating.sections.interface import section_key


def read_bridge(path: Path) -> Bridge:
    """The bridge that a file describes, or one error that lists what is wrong with the file."""
    return read_toml(path, _BridgeFile).build(path.stem)


def bridge_spelling(path: Path, bridge: Bridge) -> Spelling:
    """For the messages of `rating`, which knows neither the file's units nor its tables."""
    system, typed = spelling_of(parse_toml(path))
    return Spelling(system, {**typed, **_tables(each.name for each in bridge.sections)})


def _tables(sections: Iterable[str]) -> dict[str, str]:
    """Where the file holds the things that `rating` names."""
    tables = {"lever_rule": "[rating] lever_rule", "provisions": "[provisions]"}
    return tables | {section_key(name): f"sections.{name}" for name in sections}


class _Layout(TomlTable):
    """The keys that `Bridge` takes as they are."""

    spans_m: tuple[PositiveFloat, ...] = Field(min_length=1, max_length=MAX_SPANS)
    continuous: bool = True
    skew_deg: float = 0.0
    girder_spacing_m: PositiveFloat
    overhang_m: NonNegativeFloat
    curbs_m: tuple[NonNegativeFloat, NonNegativeFloat]
    design_lanes: PositiveInt | None = None
    brace_spacing_m: PositiveFloat | None = None


class _BridgeFile(_Layout):
    name: str | None = None
    girders: list[str] = Field(max_length=MAX_GIRDERS)
    deck: keys.DeckTable
    sections: dict[str, SectionTable] = Field(max_length=300)
    segments: list[keys.SegmentTable] = Field(default_factory=list, max_length=300)
    loads: keys.LoadsTable = keys.LoadsTable()
    rating: keys.OptionsTable | None = None
    provisions: keys.ProvisionsTable | None = None
    bearings: keys.BearingsTable = keys.BearingsTable()
    diaphragms: keys.DiaphragmsTable = keys.DiaphragmsTable()
    checks: list[keys.CheckTable] = Field(default_factory=list, max_length=200)
    permits: list[keys.PermitTable] = Field(default_factory=list, max_length=100)
    measured: list[keys.MeasuredTable] = Field(default_factory=list, max_length=1000)
    diagnostics: list[keys.DiagnosticTable] = Field(default_factory=list, max_length=200)

    # A table is checked against those above it, so that all of a file's errors are listed at once.

    @field_validator("sections")
    @classmethod
    def _girders_are_defined(cls, sections: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        _refuse(_undefined("girders", info.data.get("girders", ()), sections))
        return sections

    @field_validator("segments")
    @classmethod
    def _segments_fit(cls, segments: list[keys.SegmentTable], info: ValidationInfo) -> object:
        if "sections" in info.data:
            _refuse(_undefined("section", (s.section for s in segments), info.data["sections"]))
        count = len(info.data.get("girders", ()))
        if count and any(max(segment.girders or [0]) > count for segment in segments):
            raise ValueError(f"girders should be from 1 to {count}.")
        return segments

    @field_validator("loads")
    @classmethod
    def _one_load_a_girder(cls, loads: keys.LoadsTable, info: ValidationInfo) -> object:
        count = len(info.data.get("girders", ()))
        _refuse(
            Phrase(
                "{key} has {n} values. Give one, or one for each of the {count} girders.",
                key=key,
                n=len(value),
                count=count,
            )
            for key, value in loads
            if count and isinstance(value, list) and len(value) != count
        )
        return loads

    @field_validator("checks", "measured", "diagnostics")
    @classmethod
    def _are_on_the_bridge(cls, tables: list[keys.AtSection], info: ValidationInfo) -> object:
        if count := len(info.data.get("girders", ())):
            length_m = sum(info.data.get("spans_m", [math.inf]))
            _refuse(_misplaced(tables, count, length_m))
        return tables

    @field_validator("checks")
    @classmethod
    def _have_their_own_names(cls, checks: list[keys.CheckTable]) -> object:
        names = Counter(check.build().name for check in checks)
        _refuse(
            f"{n} are named '{name}'. Give each its own name." for name, n in names.items() if n > 1
        )
        return checks

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        try:
            self.build("")
        except RatingError as error:
            raise ValueError(respelt(error, _tables(self.sections))) from None
        return self

    def build(self, default_name: str) -> Bridge:
        tables = {"options": self.rating, "provisions": self.provisions, "deck": self.deck}
        lists = ("checks", "permits", "measured", "diagnostics")
        given: dict[str, Any] = {key: getattr(self, key) for key in _Layout.model_fields}
        given |= {name: table.build() for name, table in tables.items() if table}
        given |= {key: tuple(table.build() for table in getattr(self, key)) for key in lists}
        given |= {f"bearing_{key}": value for key, value in self.bearings}
        given |= {f"diaphragm_{key}": value for key, value in self.diaphragms}
        return Bridge(name=self.name or default_name, girders=tuple(self._girders()), **given)

    def _girders(self) -> Iterator[Girder]:
        sections = {name: table.build(name) for name, table in self.sections.items()}
        for index, name in enumerate(self.girders):
            segments = tuple(
                Segment(segment.from_m, segment.to_m, sections[segment.section])
                for segment in self.segments
                if segment.girders is None or index + 1 in segment.girders
            )
            loads = {
                key: load[index] if isinstance(load, list) else load for key, load in self.loads
            }
            yield Girder(sections[name], segments=segments, **loads)


def _undefined(key: str, names: Iterable[str], sections: Collection[str]) -> Iterator[str]:
    for name in dict.fromkeys(names):
        if name not in sections:
            hint = suggest(name, sections)
            yield f"{key} names '{name}', but there is no [sections.{name}].{hint}"


def _misplaced(tables: Iterable[keys.AtSection], girders: int, length_m: float) -> Iterator[str]:
    for number, table in enumerate(tables, 1):
        try:
            require_place(table.girder, table.station_m, girders, length_m)
        except RatingError as error:
            yield Phrase("in no. {number}, {cause}", number=number, cause=error)


def _refuse(faults: Iterable[str]) -> None:
    if message := joined(" ", faults):
        raise ValueError(message)
