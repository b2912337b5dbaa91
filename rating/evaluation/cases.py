"""The table of what is rated: each method, limit state, vehicle and level, with its factors."""

from dataclasses import dataclass
from typing import Literal

from rating.bridge import Bridge
from rating.errors import RatingError
from rating.evaluation.equation import legal_load_factor, routine_permit_factor
from rating.loads import vehicles
from rating.sections.interface import Criterion

Method = Literal["lrfr", "lfr", "asr"]
LimitState = Literal["strength", "service"]
Level = Literal["inventory", "operating", "legal", "permit"]

HL93, HS20, LEGAL_LANE = "HL-93", "HS20", "Lane-type legal"
_SPECIAL_PERMIT_FACTORS = {"escorted": 1.10, "single-trip": 1.20, "multiple-trip": 1.40}
_ARTICLES = {"lrfr": "MBE 6A.4.2.1", "lfr": "MBE 6B.4.1", "asr": "MBE 6B.4.1"}


@dataclass(frozen=True, slots=True, eq=False)
class LoadCase:
    method: Method
    criterion: Criterion
    vehicle: str
    level: Level
    gamma_ll: float
    unconfirmed: tuple[str, ...] = ()
    alone: bool = False  # a special permit, which shares the bridge with no like vehicle
    refined_surcharge: float = 0.0  # added to gamma_ll unless the code's factor is used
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


def load_cases(bridge: Bridge) -> tuple[LoadCase, ...]:
    """Everything that a section of this bridge is rated for."""
    cases = [
        *design_inventory(),
        LoadCase("lrfr", "strength", HL93, "operating", 1.35),
        LoadCase("lrfr", "service", HL93, "operating", 1.00),
        *_legal(bridge),
        *_permits(bridge),
        LoadCase("lfr", "strength", HS20, "inventory", 2.17),
        LoadCase("lfr", "strength", HS20, "operating", 1.30),
        LoadCase("lfr", "service-iii", HS20, "inventory", 1.00),
    ]
    if bridge.provisions.lfr_overload:
        cases += [
            LoadCase("lfr", "service", HS20, "inventory", 1.67, ("lfr_overload",)),
            LoadCase("lfr", "service", HS20, "operating", 1.00, ("lfr_overload",)),
        ]
    if bridge.materials == {"steel"}:  # the lowest of only some girders would mislead
        cases += [
            LoadCase("asr", "allowable-inventory", HS20, "inventory", 1.0),
            LoadCase("asr", "allowable-operating", HS20, "operating", 1.0),
        ]
    return tuple(cases)


def design_inventory() -> tuple[LoadCase, ...]:
    """The cases of which the lowest governs the bridge."""
    return (
        LoadCase("lrfr", "strength", HL93, "inventory", 1.75),
        LoadCase("lrfr", "service", HL93, "inventory", 1.30),
        LoadCase("lrfr", "service-iii", HL93, "inventory", 0.80),
    )


def _legal(bridge: Bridge) -> list[LoadCase]:
    given = bridge.options.legal_load_factor
    legal = given or legal_load_factor(bridge.options.adtt)
    factors = {vehicle.name: (legal, bool(given)) for vehicle in vehicles.LEGAL}
    factors[LEGAL_LANE] = legal, bool(given)
    factors |= {vehicle.name: (1.30, False) for vehicle in vehicles.EMERGENCY}
    cases = []
    for name, (gamma, is_stated) in factors.items():
        cases.append(LoadCase("lrfr", "strength", name, "legal", gamma, is_stated=is_stated))
        cases.append(LoadCase("lrfr", "service", name, "legal", 1.30))
    return cases


def _permits(bridge: Bridge) -> list[LoadCase]:
    taken = {HL93, HS20, LEGAL_LANE, *(v.name for v in (*vehicles.LEGAL, *vehicles.EMERGENCY))}
    cases = []
    for permit in bridge.permits:
        name, alone = permit.vehicle.name, permit.kind != "routine"
        if name in taken:
            raise RatingError(f"permits: there is already a vehicle '{name}'. Choose another name.")
        taken.add(name)
        routine = routine_permit_factor(permit.vehicle, bridge.options.adtt)
        gamma, surcharge = (_SPECIAL_PERMIT_FACTORS[permit.kind], 0.0) if alone else (routine, 0.10)
        leans = ("special_permit_divisor",) if alone else ()
        cases.append(LoadCase("lrfr", "strength", name, "permit", gamma, leans, alone, surcharge))
        cases.append(LoadCase("lrfr", "service", name, "permit", 1.00, leans, alone))
    return cases
