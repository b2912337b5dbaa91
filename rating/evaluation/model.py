"""What `rate` needs from a refined analysis."""

from typing import NamedTuple, Protocol

from rating.arrays import Floats


class ModelMoment(NamedTuple):
    """A model's HL-93 moment at one section."""

    description: str
    knm: float


class RefinedModel(Protocol):
    """A model of the whole deck, whose live-load moments replace the distribution factor."""

    @property
    def description(self) -> str: ...

    def design_moments_knm(self, stations_m: Floats, *, sense: int) -> Floats:
        """The (girders, stations) magnitudes of the sagging (+1) or hogging (-1) moment.

        They are of HL-93 with dynamic allowance, unfactored, with the design lanes placed worst
        and multiple presence applied. NaN leaves a section without a model rating.
        """
