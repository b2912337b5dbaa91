"""What the keys of every assessment have in common."""

from pathlib import Path
from typing import ClassVar, Self

from pydantic import Field, PositiveFloat, model_validator

from loadtest.files.toml import RelativePath, TomlTable
from rating import RatingError, Vehicle
from rating.assessments.effects import Patch, patch_at
from rating.loads.beam import Beam

Pairs = tuple[tuple[str, str], ...]  # of keys
Positive = PositiveFloat | None


class Assessment(TomlTable):
    """The keys of an `[[assessments]]` table, which are also the options of its command.

    A subclass names itself in `type`. Its docstring and its fields' descriptions are the help.
    """

    arguments: ClassVar[tuple[str, ...]] = ()  # the keys that the command takes by position
    needs: ClassVar[Pairs] = ()  # the first would go unused without the second
    rivals: ClassVar[Pairs] = ()  # one would go unused beside the other

    type: str

    @model_validator(mode="after")
    def _check_company(self) -> Self:
        fields = type(self).model_fields
        stated = {key for key, value in self if value != fields[key].default}
        for one, other in self.needs:
            if one in stated and other not in stated:
                raise RatingError.naming("Give {} too, or leave out {}.", other, one)
        for one, other in self.rivals:
            if one in stated and other in stated:
                raise RatingError.naming("Give {} or {}, not both.", one, other)
        return self

    def files(self) -> list[Path]:
        """The files that the keys name."""
        return [value for _, value in self if isinstance(value, Path)]


class BridgeAssessment(Assessment):
    """An assessment of a bridge, before or after its test. A project supplies both by itself."""

    arguments: ClassVar[tuple[str, ...]] = ("bridge",)

    bridge: RelativePath | None = Field(None, description="A bridge.toml.")
    results: RelativePath | None = Field(None, description="The results.json of the bridge's test.")


class LoadedAssessment(BridgeAssessment):
    """An assessment of one section under a truck, or under a patch of load."""

    rivals = (("axles_kn", "patch_m"),)

    axles_kn: tuple[PositiveFloat, ...] = Field(
        (), description="The test truck's axles, front first."
    )
    spacings_m: tuple[PositiveFloat, ...] = Field((), description="Between its axles.")
    patch_m: Positive = Field(
        None, description="In place of a truck: the length of an even load about the station."
    )

    @model_validator(mode="after")
    def _check_layout(self) -> Self:
        if len(self.spacings_m) != max(len(self.axles_kn) - 1, 0):
            raise RatingError.naming("{} needs one value fewer than {}.", "spacings_m", "axles_kn")
        return self

    def layout(self, beam: Beam, station_m: float) -> Vehicle | Patch | None:
        """The test load's shape, if that is given."""
        if self.patch_m:
            return patch_at(beam, station_m, self.patch_m)
        return Vehicle("test truck", self.axles_kn, self.spacings_m) if self.axles_kn else None
