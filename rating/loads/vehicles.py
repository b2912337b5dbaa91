"""Vehicles, and the table of standard ones."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Literal

from rating.constants import FT_M, KIP_KN
from rating.errors import RatingError, require_between, require_positive

MAX_AXLES = 100

PermitKind = Literal["routine", "escorted", "single-trip", "multiple-trip"]


@dataclass(frozen=True, slots=True)
class Vehicle:
    """A train of axles, front first.

    `variable_spacing` is (index, longest in m) for one spacing that may open up.
    """

    name: str
    axles_kn: tuple[float, ...]
    spacings_m: tuple[float, ...]
    gauge_m: float = 6 * FT_M
    variable_spacing: tuple[int, float] | None = None
    drops_relieving_axles: bool = False

    def __post_init__(self) -> None:
        if len(self.axles_kn) > MAX_AXLES:
            raise RatingError(f"Vehicle '{self.name}' is over the limit of {MAX_AXLES} axles.")
        if len(self.spacings_m) != len(self.axles_kn) - 1:
            raise RatingError(
                f"Vehicle '{self.name}' has {len(self.axles_kn)} axles_kn and "
                f"{len(self.spacings_m)} spacings_m. Give one spacing fewer than axles."
            )
        for axle in self.axles_kn:
            require_positive(axles_kn=axle)
        for spacing in self.spacings_m:
            require_between(0.1, 100, spacings_m=spacing)
        require_positive(gauge_m=self.gauge_m)

    @property
    def weight_kn(self) -> float:
        return sum(self.axles_kn)

    @property
    def offsets_m(self) -> tuple[float, ...]:
        """Each axle's distance behind the front one."""
        return (0.0, *accumulate(self.spacings_m))

    @property
    def length_m(self) -> float:
        return sum(self.spacings_m)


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
