"""A vehicle, as its axles."""

from dataclasses import dataclass
from itertools import accumulate

from rating.constants import FT_M
from rating.errors import RatingError, require_between, require_positive

MAX_AXLES = 100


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
            raise RatingError.of(
                "Vehicle '{name}' has {axles} {axles_key} and {spacings} {spacings_key}. "
                "Give one spacing fewer than axles.",
                name=self.name,
                axles=len(self.axles_kn),
                axles_key="axles_kn",
                spacings=len(self.spacings_m),
                spacings_key="spacings_m",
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
