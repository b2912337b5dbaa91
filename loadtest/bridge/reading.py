"""Read bridge.toml."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from loadtest.bridge import keys
from loadtest.bridge.sections import SectionTable
from loadtest.files.text import suggest
from loadtest.files.toml import TomlTable, read_toml
from rating import Bridge, Girder, Segment


def read_bridge(path: Path) -> Bridge:
    """The bridge that a file describes, or one error that lists what is wrong with the file."""
    return read_toml(path, _BridgeFile).build(path.stem)


class _BridgeFile(TomlTable):
    name: str | None = None
    spans_m: tuple[PositiveFloat, ...] = Field(min_length=1)
    continuous: bool = True
    skew_deg: float = 0.0
    girders: list[str]
    girder_spacing_m: PositiveFloat
    overhang_m: NonNegativeFloat
    curbs_m: tuple[NonNegativeFloat, NonNegativeFloat]
    design_lanes: PositiveInt | None = None
    brace_spacing_m: PositiveFloat | None = None
    deck: keys.DeckTable
    sections: dict[str, SectionTable]
    segments: list[keys.SegmentTable] = Field(default_factory=list)
    loads: keys.LoadsTable = keys.LoadsTable()
    rating: keys.OptionsTable | None = None
    provisions: keys.ProvisionsTable | None = None
    bearings: keys.BearingsTable = keys.BearingsTable()
    diaphragms: keys.DiaphragmsTable = keys.DiaphragmsTable()
    checks: list[keys.CheckTable] = Field(default_factory=list)
    permits: list[keys.PermitTable] = Field(default_factory=list)
    measured: list[keys.MeasuredTable] = Field(default_factory=list)
    diagnostics: list[keys.DiagnosticTable] = Field(default_factory=list)

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if problems := list(self._loose_ends()):
            raise ValueError("\n  ".join(problems))
        self.build("")
        return self

    def _loose_ends(self) -> Iterator[str]:
        count = len(self.girders)
        used = [("girders", name) for name in self.girders]
        used += [("segments", segment.section) for segment in self.segments]
        for table, name in dict.fromkeys(used):
            if name not in self.sections:
                yield f"{table}: there is no [sections.{name}].{suggest(name, self.sections)}"
        for key, value in self.loads:
            if isinstance(value, list) and len(value) != count:
                yield f"loads.{key} has {len(value)} values. Give one, or {count}: one a girder."
        for number, segment in enumerate(self.segments, 1):
            if max(segment.girders or [0]) > count:
                yield f"segments[{number}].girders should be from 1 to {count}."
        for name, times in Counter(check.build().name for check in self.checks).items():
            if times > 1:
                yield f"checks: {times} are named '{name}'. Give each its own name."

    def build(self, default_name: str) -> Bridge:
        tables = {"options": self.rating, "provisions": self.provisions}
        return Bridge(
            name=self.name or default_name,
            spans_m=self.spans_m,
            continuous=self.continuous,
            skew_deg=self.skew_deg,
            girders=tuple(self._girders()),
            girder_spacing_m=self.girder_spacing_m,
            overhang_m=self.overhang_m,
            curbs_m=self.curbs_m,
            design_lanes=self.design_lanes,
            brace_spacing_m=self.brace_spacing_m,
            deck=self.deck.build(),
            bearing_vertical_kn_per_mm=self.bearings.vertical_kn_per_mm,
            bearing_rotation_knm_per_rad=self.bearings.rotation_knm_per_rad,
            diaphragm_inertia_mm4=self.diaphragms.inertia_mm4,
            checks=tuple(table.build() for table in self.checks),
            permits=tuple(table.build() for table in self.permits),
            measured=tuple(table.build() for table in self.measured),
            diagnostics=tuple(table.build() for table in self.diagnostics),
            **{name: table.build() for name, table in tables.items() if table},
        )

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
