"""The factor K, by which a diagnostic load test adjusts a calculated rating (MBE 8.8.2.3)."""

from dataclasses import dataclass

from rating.aashto.provisions import Provisions
from rating.errors import RatingError


@dataclass(frozen=True, slots=True)
class DiagnosticFactor:
    ka: float
    kb: float

    @property
    def k(self) -> float:
        return 1 + self.ka * self.kb

    @property
    def moved_more(self) -> bool:
        """Whether the bridge moved more than predicted, which needs a warning even if K is 1."""
        return self.ka < 0


def diagnostic_factor(
    calculated: float,
    measured: float,
    *,
    t_over_w: float,
    extrapolates: bool = False,
    kb_table: tuple[float, ...] = Provisions().kb_table,
) -> DiagnosticFactor:
    """K = 1 + Ka Kb from a strain or a deflection under the test truck.

    `t_over_w` is the test truck's effect over the rating vehicle's, with impact and unfactored.
    `extrapolates` is the engineer's word that the behaviour holds up to 1.33 times the latter.
    """
    if not calculated * measured > 0:
        raise RatingError(
            f"The calculated and measured responses, {calculated:g} and {measured:g}, "
            "should have one sign, and neither may be 0."
        )
    column = int(t_over_w >= 0.4) + int(t_over_w > 0.7)
    return DiagnosticFactor(calculated / measured - 1, kb_table[column + 3 * (not extrapolates)])
