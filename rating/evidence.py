"""What an engineer or a load test says about one section of one girder."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from rating.errors import require_not_negative, require_positive
from rating.sections.interface import Effect


@dataclass(frozen=True, slots=True)
class Check:
    """A section to rate besides the critical ones. A stated value replaces the computed one.

    Stated effects are magnitudes, in kN·m, or in kN for shear. `capacity` is the strength before
    the condition and system factors, and `live_load` one lane of HL-93 with dynamic allowance.
    """

    name: str
    girder: int
    station_m: float
    effect: Effect = "positive-moment"
    _: KW_ONLY
    capacity: float | None = None
    dc: float | None = None
    dw: float | None = None
    live_load: float | None = None
    df: float | None = None

    def __post_init__(self) -> None:
        require_positive(live_load=self.live_load, df=self.df)
        require_not_negative(capacity=self.capacity, dc=self.dc, dw=self.dw)

    @property
    def stated(self) -> tuple[str, ...]:
        """The names of the values that are stated."""
        names = ("capacity", "dc", "dw", "live_load", "df")
        return tuple(name for name in names if getattr(self, name) is not None)


@dataclass(frozen=True, slots=True)
class MeasuredFactor:
    """A girder's worst share of traffic at one section, in lanes, with multiple presence applied.

    A factor that the test did not settle is None. `at_least` is the most that the test saw even
    so, which counts if it exceeds the code's factor. `estimate` marks a result of reciprocity.
    `path_gap_m` is the distance between the tested paths on either side of the girder, and
    `missed` the share by which a model expects paths in such gaps to raise the factor.
    """

    girder: int
    station_m: float
    one_lane: float | None
    multi_lane: float | None
    sigma_one_lane: float | None = None
    sigma_multi_lane: float | None = None
    effect: Effect = "positive-moment"
    estimate: bool = False
    at_least: float | None = None
    path_gap_m: float | None = None
    missed: float | None = None

    def __post_init__(self) -> None:
        require_positive(one_lane=self.one_lane, multi_lane=self.multi_lane, at_least=self.at_least)
        require_not_negative(
            sigma_one_lane=self.sigma_one_lane, sigma_multi_lane=self.sigma_multi_lane
        )


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """A response to the test truck, as calculated and as measured, for the factor K.

    `calculated` must come from the analysis named by `basis`, whose ratings K then multiplies.
    `test_effect` is that of the whole truck on the line girder, in kN·m, or in kN for shear.
    """

    girder: int
    station_m: float
    calculated: float
    measured: float
    test_effect: float
    extrapolates: bool = False
    effect: Effect = "positive-moment"
    basis: Literal["code", "model"] = "code"

    def __post_init__(self) -> None:
        require_positive(test_effect=self.test_effect)
