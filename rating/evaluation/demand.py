"""The loads on one face of a section, stated or computed, and its capacity under them."""

from dataclasses import replace

from rating.bridge import Bridge
from rating.evaluation.analysis import Face, Limit
from rating.evaluation.cases import HL93, LoadCase
from rating.evaluation.effects import deck_weight
from rating.evaluation.equation import CONDITION_FACTORS, capacity_reduction, system_factor
from rating.evidence import Check
from rating.sections.interface import Criterion
from rating.trace import Entry, Sheet, by_code, stated


class Demand:
    """A face with a check's stated values put in. Each capacity is worked out once."""

    def __init__(self, bridge: Bridge, check: Check, face: Face) -> None:
        self.bridge, self.check, self.face, self.stated = bridge, check, face, check.stated
        self.unit = "kn" if check.effect == "shear" else "knm"
        dc1, dc2 = float(face.dead.dc1[face.line]), float(face.dead.dc2[face.line])
        if check.dc is not None:  # it reaches the two stages in the computed proportion
            later = abs(dc2) / (abs(dc1) + abs(dc2)) if dc2 else 0.0
            dc1, dc2 = check.dc * (1 - later), check.dc * later
        self.dc1, self.dc2 = dc1, dc2
        self.dc = dc1 + dc2 if check.dc is None else check.dc
        self.dw = float(face.dead.dw[face.line]) if check.dw is None else check.dw
        self._limits = {} if self.stated else face.limits

    def live_load(self, vehicle: str) -> float:
        if vehicle == HL93 and self.check.live_load:
            return self.check.live_load
        return self.face.live[vehicle].total.item(self.face.line)

    def limit(self, case: LoadCase) -> Limit | None:
        """The capacity for a load case, or None if the section is not checked for it."""
        if case.criterion != "strength":
            return self._capacity(case.criterion, 1.0, 1.0, 1.0)
        key = self.face.without, case.method
        if key not in self._limits:
            self._limits[key] = self._strength(case)
        return self._limits[key]

    def write_loads(self, sheet: Sheet, vehicle: str) -> None:
        """Show how each load effect that was not stated came about."""
        bridge, face, unit, line = self.bridge, self.face, self.unit, self.face.line
        girder, area = self.check.girder, "Ai_m" if self.unit == "kn" else "Ai_m2"
        member = bridge.girders[girder - 1]
        face.section.write_properties(bridge.deck, face.setting.slab_width_mm, sheet)
        entries: dict[str, Entry]
        if self.check.dc is None:
            deck = deck_weight(bridge, girder, face.section)
            weight = face.section.self_weight_kn_per_m(bridge.deck)
            entries = {
                f"DC1_{unit}": self.dc1,
                "girder_kn_per_m": stated(weight) if face.section.weight_kn_per_m else weight,
                "deck_kn_per_m": deck if member.deck_kn_per_m is None else stated(deck),
                "dc1_kn_per_m": stated(member.dc1_kn_per_m),
                area: face.dead.bare_area[line],
            }
            pieces = ", summed over the segments" if member.segments else ""
            equation = f"DC1 = (girder + deck + dc1) Ai{pieces}"
            sheet.write("Dead load of girder and deck", equation, "LRFD 3.5.1", **entries)
            entries = {f"DC_{unit}": self.dc, f"DC1_{unit}": self.dc1}
            entries |= {"dc2_kn_per_m": stated(member.dc2_kn_per_m)}
            entries[area] = face.dead.composite_area[line]
            sheet.write("All structural dead load", "DC = DC1 + dc2 Ai", "LRFD 3.5.1", **entries)
        if self.check.dw is None:
            entries = {f"DW_{unit}": self.dw, "dw_kn_per_m": stated(member.dw_kn_per_m)}
            entries[area] = face.dead.composite_area[line]
            sheet.write("Surfacing and utilities", "DW = dw Ai", "LRFD 3.5.1", **entries)
        if not (vehicle == HL93 and self.check.live_load):
            face.live[vehicle].write(sheet, line, unit)

    def unconfirmed(self, vehicle: str) -> list[str]:
        """The unconfirmed provisions that made a difference to a vehicle's effect."""
        if vehicle == HL93 and self.check.live_load:
            return []
        leans = self.face.live[vehicle].unconfirmed
        return [key for key, lines in leans.items() if lines[self.face.line]]

    def _capacity(
        self, criterion: Criterion, gamma_dc: float, gamma_dw: float, reduction: float
    ) -> Limit | None:
        """What the section gives under the factored dead load. LRFR and LFR often ask the same."""
        key = self.face.without, criterion, reduction
        if key not in self._limits:
            sheet = Sheet()
            setting = replace(
                self.face.setting,
                dead_bare=gamma_dc * self.dc1,
                dead_composite=gamma_dc * self.dc2 + gamma_dw * self.dw,
                reduction=reduction,
            )
            found = self.face.section.capacity(self.check.effect, criterion, setting, sheet)
            self._limits[key] = None if found is None else Limit(found, gamma_dc, gamma_dw, sheet)
        return self._limits[key]

    def _strength(self, case: LoadCase) -> Limit | None:
        sheet, is_lrfr = Sheet(), case.method == "lrfr"
        gamma_dc, gamma_dw = self._lrfr_dead_factors(sheet if is_lrfr else Sheet())
        reduction = self._reduction(sheet) if is_lrfr else 1.0
        if self.check.capacity is not None:
            capacity = reduction * self.check.capacity
        elif computed := self._capacity("strength", gamma_dc, gamma_dw, reduction):
            capacity = computed.capacity
            sheet.include(computed.sheet)
        else:
            return None
        if is_lrfr:
            return Limit(capacity, gamma_dc, gamma_dw, sheet)
        if self.check.capacity is None:
            ratio = self.bridge.provisions.lfr_resistance_ratio
            sheet.unconfirmed.add("lfr_resistance_ratio")
            if ratio != 1:
                entries = {f"C_{self.unit}": ratio * capacity, f"Rn_{self.unit}": capacity}
                sheet.write("Resistance in LFR", "C = r Rn", "", **entries, r=stated(ratio))
            capacity *= ratio
        # LFR has one factor for all dead load. Where that load helps, it is not magnified.
        return Limit(capacity, 1.3 if self.dc >= 0 else 1.0, 1.3 if self.dw >= 0 else 1.0, sheet)

    def _lrfr_dead_factors(self, sheet: Sheet) -> tuple[float, float]:
        def provision(name: str) -> float:
            sheet.unconfirmed.add(name)
            value: float = getattr(self.bridge.provisions, name)
            return value

        gamma_dc = provision("relieving_dc_factor") if self.dc < -1e-9 else 1.25
        if self.dw < -1e-9:
            return gamma_dc, provision("relieving_dw_factor")
        surveyed = self.bridge.options.surfacing_measured
        return gamma_dc, provision("measured_surfacing_factor") if surveyed else 1.50

    def _reduction(self, sheet: Sheet) -> float:
        bridge, options = self.bridge, self.bridge.options
        condition = CONDITION_FACTORS[options.condition]
        system = options.system_factor or system_factor(
            len(bridge.girders), bridge.girder_spacing_m
        )
        if self.check.effect == "shear":
            system = 1.0
        reduction = capacity_reduction(condition, system)
        if reduction < 1:
            sheet.write(
                "Condition and system factors, which multiply the resistance",
                "φ = φc φs ≥ 0.85",
                "MBE 6A.4.2.1",
                phi_=reduction,
                phi_c=stated(condition),
                phi_s=stated(system) if system == options.system_factor else by_code(system),
            )
        return reduction
