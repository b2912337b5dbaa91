"""The keys that say how a test load was laid out."""

from typing import Annotated, Self

from pydantic import Field, PositiveFloat, model_validator

from loadtest.assessments.base import BridgeAssessment
from rating import Vehicle
from rating.assessments.effects import Patch, patch_at
from rating.loads.beam import Beam


class LoadedAssessment(BridgeAssessment):
    """An assessment of one section under a truck, or under a patch of load."""

    rivals = (("axles_kn", "patch_m"),)

    axles_kn: Annotated[
        tuple[PositiveFloat, ...], Field(description="The test truck's axles, front first.")
    ] = ()
    spacings_m: Annotated[tuple[PositiveFloat, ...], Field(description="Between its axles.")] = ()
    patch_m: Annotated[
        PositiveFloat | None,
        Field(description="In place of a truck: the length of an even load about the station."),
    ] = None

    @model_validator(mode="after")
    def _check_layout(self) -> Self:
        if len(self.spacings_m) != max(len(self.axles_kn) - 1, 0):
            raise ValueError("spacings_m should have one value fewer than axles_kn.")
        return self

    def layout(self, beam: Beam, station_m: float) -> Vehicle | Patch | None:
        """The test load's shape, if that is given."""
        if self.patch_m:
            return patch_at(beam, station_m, self.patch_m)
        return Vehicle("test truck", self.axles_kn, self.spacings_m) if self.axles_kn else None
