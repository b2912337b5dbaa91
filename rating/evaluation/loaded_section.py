"""A cross-section under its loads, and its capacity for each load case."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from rating.aashto.cases import LoadCase, lfr_dead_factors, lrfr_dead_factors
from rating.aashto.condition import capacity_reduction
from rating.aashto.live_loads import LiveLoad
from rating.aashto.load_factors import SERVICE_DEAD, DeadFactors
from rating.aashto.vehicles import HL93
from rating.bridge import Bridge
from rating.evaluation.line_girders import DeadLoad, deck_weight
from rating.evidence import Check
from rating.notes import Note
from rating.sections.interface import Bay, Criterion, Effect, Section, Setting
from rating.trace import CalcSheet, Entry, stated

# It is computed, and nearly every continuous girder counts on it.
_MOMENT_GRADIENT = Note(
    "moment-gradient",
    "the moment gradient between the braces beside the piers (Cb above 1)",
    severity="info",
)


class Capacity(NamedTuple):
    """An effect that a section can take, and the factors on the dead load set against it."""

    value: float
    gamma: DeadFactors
    sheet: CalcSheet


@dataclass(eq=False, kw_only=True)
class LoadedSection:
    """One side of a station, loaded in one sense. Effects are positive in that sense."""

    bridge: Bridge
    girder: int
    effect: Effect
    section: Section
    setting: Setting  # without dead load, whose factors depend on the load case
    span: int  # from 0
    line: int  # its influence line's place in `dead` and `live`
    dead: DeadLoad
    live: Mapping[str, LiveLoad]
    check: Check | None = None  # whose stated values replace the computed ones
    dc1: float = field(init=False)  # on the bare girder
    dc2: float = field(init=False)
    dc: float = field(init=False)
    dw: float = field(init=False)
    _resistances: dict[tuple[Criterion, DeadFactors, float], Capacity | None] = field(init=False)

    def __post_init__(self) -> None:
        self._resistances = {}
        self.dc1, self.dc2 = self.dead.dc1.item(self.line), self.dead.dc2.item(self.line)
        self.dc, self.dw = self.dc1 + self.dc2, self.dead.dw.item(self.line)
        if self.check and self.check.dc is not None:  # in the two stages' computed proportion
            later = abs(self.dc2) / (abs(self.dc1) + abs(self.dc2)) if self.dc2 else 0.0
            self.dc = self.check.dc
            self.dc1, self.dc2 = self.dc * (1 - later), self.dc * later
        if self.check and self.check.dw is not None:
            self.dw = self.check.dw

    @property
    def unit(self) -> str:
        return "kn" if self.effect == "shear" else "knm"

    def as_stated(self, check: Check) -> "LoadedSection":
        """With the values that a check states."""
        return replace(self, check=check) if check.stated else self

    @cached_property
    def assumptions(self) -> list[tuple[Note, "LoadedSection"]]:
        """Each thing that its capacity takes on trust, with the section if that is untrue."""
        found = [(a, replace(self, section=s)) for a, s in self.section.assumptions(self.effect)]
        if (bay := self.setting.bay).moments_knm:
            uniform = replace(self.setting, bay=Bay(bay.length_m, (), bay.sections))
            found.append((_MOMENT_GRADIENT, replace(self, setting=uniform)))
        return found

    def live_load(self, vehicle: str) -> float:
        """One lane, with dynamic allowance."""
        return self._stated_live_load(vehicle) or self.live[vehicle].total.item(self.line)

    def unconfirmed(self, vehicle: str) -> list[str]:
        """The unconfirmed provisions that made a difference to a vehicle's effect."""
        if self._stated_live_load(vehicle):
            return []
        return [key for key, lines in self.live[vehicle].unconfirmed.items() if lines[self.line]]

    def capacity(self, case: LoadCase) -> Capacity | None:
        """None if the section is not checked for this case. Every vehicle meets the same one."""
        if case.criterion != "strength":
            return self._resistance(case.criterion, SERVICE_DEAD)
        return self._lrfr_strength if case.method == "lrfr" else self._lfr_strength

    def write_loads(self, sheet: CalcSheet, vehicle: str) -> None:
        """Show how each load effect that was not stated came about."""
        bridge, section, unit = self.bridge, self.section, self.unit
        member, given = bridge.girders[self.girder - 1], self.check.stated if self.check else ()
        area = "Ai_m" if self.effect == "shear" else "Ai_m2"
        section.write_properties(bridge.deck, self.setting.slab_width_mm, sheet)
        entries: dict[str, Entry]
        if "dc" not in given:
            deck = deck_weight(bridge, self.girder, section)
            weight = section.self_weight_kn_per_m(bridge.deck)
            entries = {
                f"DC1_{unit}": self.dc1,
                "girder_kn_per_m": stated(weight) if section.weight_kn_per_m else weight,
                "deck_kn_per_m": deck if member.deck_kn_per_m is None else stated(deck),
                "dc1_kn_per_m": stated(member.dc1_kn_per_m),
                area: self.dead.bare_area[self.line],
            }
            pieces = ", summed over the segments" if member.segments else ""
            equation = f"DC1 = (girder + deck + dc1) Ai{pieces}"
            sheet.write("Dead load of girder and deck", equation, "LRFD 3.5.1", **entries)
            entries = {f"DC_{unit}": self.dc, f"DC1_{unit}": self.dc1}
            entries |= {"dc2_kn_per_m": stated(member.dc2_kn_per_m)}
            entries[area] = self.dead.composite_area[self.line]
            sheet.write("All structural dead load", "DC = DC1 + dc2 Ai", "LRFD 3.5.1", **entries)
        if "dw" not in given:
            entries = {f"DW_{unit}": self.dw, "dw_kn_per_m": stated(member.dw_kn_per_m)}
            entries[area] = self.dead.composite_area[self.line]
            sheet.write("Surfacing and utilities", "DW = dw Ai", "LRFD 3.5.1", **entries)
        if not self._stated_live_load(vehicle):
            self.live[vehicle].write(sheet, self.line, unit)

    def _stated_live_load(self, vehicle: str) -> float | None:
        return self.check.live_load if self.check and vehicle == HL93 else None

    @cached_property
    def _lrfr_strength(self) -> Capacity | None:
        sheet = CalcSheet()
        gamma = lrfr_dead_factors(self.bridge, self.dc, self.dw, sheet)
        reduction = capacity_reduction(self.bridge, self.effect, sheet)
        if self.check and self.check.capacity is not None:
            return Capacity(reduction * self.check.capacity, gamma, sheet)
        if (found := self._resistance("strength", gamma, reduction)) is None:
            return None
        sheet.include(found.sheet)
        return found._replace(sheet=sheet)

    @cached_property
    def _lfr_strength(self) -> Capacity | None:
        """A share of LRFD's resistance, as that is under LRFD's factored dead load."""
        sheet, gamma = CalcSheet(), lfr_dead_factors(self.dc, self.dw)
        if self.check and self.check.capacity is not None:
            return Capacity(self.check.capacity, gamma, sheet)
        lrfd_gamma = lrfr_dead_factors(self.bridge, self.dc, self.dw, CalcSheet())
        if (lrfd := self._resistance("strength", lrfd_gamma)) is None:
            return None
        sheet.include(lrfd.sheet)
        ratio = self.bridge.provisions.lfr_resistance_ratio
        sheet.unconfirmed.add("lfr_resistance_ratio")
        if ratio != 1:
            entries = {f"C_{self.unit}": ratio * lrfd.value, f"Rn_{self.unit}": lrfd.value}
            sheet.write("Resistance in LFR", "C = r Rn", "", **entries, r=stated(ratio))
        return Capacity(ratio * lrfd.value, gamma, sheet)

    def _resistance(
        self, criterion: Criterion, gamma: DeadFactors, reduction: float = 1.0
    ) -> Capacity | None:
        """What the section gives under the factored dead load. LRFR and LFR often ask the same."""
        key = criterion, gamma, reduction
        if key not in self._resistances:
            sheet = CalcSheet()
            bare, composite = gamma.dc * self.dc1, gamma.dc * self.dc2 + gamma.dw * self.dw
            setting = replace(
                self.setting, dead_bare=bare, dead_composite=composite, reduction=reduction
            )
            found = self.section.capacity(self.effect, criterion, setting, sheet)
            self._resistances[key] = None if found is None else Capacity(found, gamma, sheet)
        return self._resistances[key]
