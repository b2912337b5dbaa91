"""What is rated: each method, limit state, vehicle and level, with the factors that it takes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from rating.aashto import load_factors as table
from rating.aashto.load_factors import DeadFactors
from rating.aashto.vehicles import EMERGENCY, HL93, HS20, LEGAL, LEGAL_LANE
from rating.bridge import Bridge
from rating.errors import RatingError
from rating.sections.interface import Criterion
from rating.trace import CalcSheet

Method = Literal["lrfr", "lfr", "asr"]
LimitState = Literal["strength", "service"]
Level = Literal["inventory", "operating", "legal", "permit"]

_ARTICLES = {"lrfr": "MBE 6A.4.2.1", "lfr": "MBE 6B.4.1", "asr": "MBE 6B.4.1"}


@dataclass(frozen=True, slots=True, eq=False)
class LoadCase:
    method: Method
    criterion: Criterion
    vehicle: str
    level: Level
    gamma_ll: float
    unconfirmed: tuple[str, ...] = ()
    special_permit: bool = False  # it shares the bridge with no like vehicle
    refined_increase: float = 0.0  # of gamma_ll, unless the code's distribution factor is used
    is_stated: bool = False  # whether gamma_ll is the engineer's

    @property
    def limit_state(self) -> LimitState:
        return "strength" if self.criterion == "strength" else "service"

    @property
    def is_design_inventory(self) -> bool:
        return self.vehicle == HL93 and self.level == "inventory"

    @property
    def article(self) -> str:
        return _ARTICLES[self.method]


def _case(
    method: Method, criterion: Criterion, vehicle: str, level: Level, *unconfirmed: str
) -> LoadCase:
    gamma_ll = table.LIVE[method, criterion, level]
    return LoadCase(method, criterion, vehicle, level, gamma_ll, unconfirmed)


# The lowest of these governs the bridge.
DESIGN_INVENTORY = (
    _case("lrfr", "strength", HL93, "inventory"),
    _case("lrfr", "service", HL93, "inventory"),
    _case("lrfr", "service-iii", HL93, "inventory"),
)


def load_cases(bridge: Bridge) -> tuple[LoadCase, ...]:
    """Everything that a section of this bridge is rated for."""
    cases = [
        *DESIGN_INVENTORY,
        _case("lrfr", "strength", HL93, "operating"),
        _case("lrfr", "service", HL93, "operating"),
        *_legal(bridge),
        *_permits(bridge),
        _case("lfr", "strength", HS20, "inventory"),
        _case("lfr", "strength", HS20, "operating"),
        _case("lfr", "service-iii", HS20, "inventory"),
    ]
    if bridge.provisions.lfr_overload:
        cases.append(_case("lfr", "service", HS20, "inventory", "lfr_overload"))
        cases.append(_case("lfr", "service", HS20, "operating", "lfr_overload"))
    if bridge.materials == {"steel"}:  # the lowest of only some girders would mislead
        cases.append(_case("asr", "allowable-inventory", HS20, "inventory"))
        cases.append(_case("asr", "allowable-operating", HS20, "operating"))
    return tuple(cases)


def lrfr_dead_factors(bridge: Bridge, dc: float, dw: float, sheet: CalcSheet) -> DeadFactors:
    """γDC and γDW for strength. A negative effect relieves."""
    provisions, (gamma_dc, gamma_dw) = bridge.provisions, table.LRFR_DEAD
    if dc < -1e-9:
        gamma_dc = provisions.relieving_dc_factor
        sheet.unconfirmed.add("relieving_dc_factor")
    if dw < -1e-9:
        gamma_dw = provisions.relieving_dw_factor
        sheet.unconfirmed.add("relieving_dw_factor")
    elif bridge.options.surfacing_measured:
        gamma_dw = provisions.measured_surfacing_factor
        sheet.unconfirmed.add("measured_surfacing_factor")
    return DeadFactors(gamma_dc, gamma_dw)


def lfr_dead_factors(dc: float, dw: float) -> DeadFactors:
    """The same for LFR, which does not magnify a load that relieves."""
    most, least = table.LFR_DEAD, table.LFR_LEAST_DEAD
    return DeadFactors(most.dc if dc >= 0 else least.dc, most.dw if dw >= 0 else least.dw)


def _legal(bridge: Bridge) -> Iterator[LoadCase]:
    stated = bridge.options.legal_load_factor
    gamma_ll = stated or table.legal_load_factor(bridge.options.adtt)
    for name in (*(vehicle.name for vehicle in LEGAL), LEGAL_LANE):
        yield LoadCase("lrfr", "strength", name, "legal", gamma_ll, is_stated=bool(stated))
        yield _case("lrfr", "service", name, "legal")
    for vehicle in EMERGENCY:
        yield LoadCase("lrfr", "strength", vehicle.name, "legal", table.EMERGENCY_LIVE)
        yield _case("lrfr", "service", vehicle.name, "legal")


def _permits(bridge: Bridge) -> Iterator[LoadCase]:
    taken = {HL93, HS20, LEGAL_LANE, *(vehicle.name for vehicle in (*LEGAL, *EMERGENCY))}
    for permit in bridge.permits:
        name = permit.vehicle.name
        if name in taken:
            raise RatingError(f"There is already a vehicle '{name}'. Give the permit another name.")
        taken.add(name)
        service = _case("lrfr", "service", name, "permit")
        if permit.kind == "routine":
            gamma_ll = table.routine_permit_factor(permit.vehicle, bridge.options.adtt)
            increase = table.REFINED_PERMIT_INCREASE
        else:
            gamma_ll, increase = table.SPECIAL_PERMIT_LIVE[permit.kind], 0.0
            service = replace(service, special_permit=True, unconfirmed=("special_permit_divisor",))
        yield replace(service, criterion="strength", gamma_ll=gamma_ll, refined_increase=increase)
        yield service
