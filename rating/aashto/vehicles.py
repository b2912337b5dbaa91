"""The standard vehicles, and the kinds of permit."""

from dataclasses import dataclass
from typing import Literal

from rating.constants import FT_M, KIP_KN
from rating.errors import require_between
from rating.loads.vehicles import Vehicle

PermitKind = Literal["routine", "escorted", "single-trip", "multiple-trip"]

HL93, HS20, LEGAL_LANE = "HL-93", "HS20", "Lane-type legal"  # loadings that include a lane load


@dataclass(frozen=True, slots=True)
class Permit:
    """An overweight vehicle, and the terms on which it would cross."""

    vehicle: Vehicle
    kind: PermitKind = "routine"
    dynamic_allowance: float | None = None

    def __post_init__(self) -> None:
        require_between(0, 1, dynamic_allowance=self.dynamic_allowance)


def _standard(
    name: str,
    axles_kip: tuple[float, ...],
    spacings_ft: tuple[float, ...],
    *,
    variable_ft: tuple[int, float] | None = None,
    drops: bool = False,
) -> Vehicle:
    return Vehicle(
        name,
        tuple(axle * KIP_KN for axle in axles_kip),
        tuple(spacing * FT_M for spacing in spacings_ft),
        variable_spacing=(variable_ft[0], variable_ft[1] * FT_M) if variable_ft else None,
        drops_relieving_axles=drops,
    )


DESIGN_TRUCK = _standard("HS20", (8, 32, 32), (14, 14), variable_ft=(1, 30))
DESIGN_TANDEM = _standard("Tandem", (25, 25), (4,))
TWO_TRUCKS = _standard("Two trucks", (8, 32, 32) * 2, (14, 14, 50, 14, 14), variable_ft=(2, 5000))
# "26 to 40 ft apart" may be between centres or between axles. This range covers both readings.
TWO_TANDEMS = _standard("Two tandems", (25, 25) * 2, (4, 22, 4), variable_ft=(1, 40))

TYPE_3_3 = _standard("Type 3-3", (12, 12, 12, 16, 14, 14), (15, 4, 15, 16, 4))
TWO_TYPE_3_3 = Vehicle(
    "Two Type 3-3", TYPE_3_3.axles_kn * 2, (*TYPE_3_3.spacings_m, 30 * FT_M, *TYPE_3_3.spacings_m)
)
NRL = _standard(
    "NRL", (6, 8, 8, 17, 17, 8, 8, 8), (6, 4, 4, 4, 4, 4, 4), variable_ft=(0, 14), drops=True
)
LEGAL = (
    _standard("Type 3", (16, 17, 17), (15, 4)),
    _standard("Type 3S2", (10, 15.5, 15.5, 15.5, 15.5), (11, 4, 22, 4)),
    TYPE_3_3,
    _standard("SU4", (12, 8, 17, 17), (10, 4, 4)),
    _standard("SU5", (12, 8, 8, 17, 17), (10, 4, 4, 4)),
    _standard("SU6", (11.5, 8, 8, 17, 17, 8), (10, 4, 4, 4, 4)),
    _standard("SU7", (11.5, 8, 8, 17, 17, 8, 8), (10, 4, 4, 4, 4, 4)),
    NRL,
)
EMERGENCY = (
    _standard("EV2", (24, 33.5), (15,)),
    _standard("EV3", (24, 31, 31), (15, 4)),
)
