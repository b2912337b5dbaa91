"""How an assessment is declared: its keys, and one method that turns them into findings."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from loadtest.base.errors import LoadTestError
from loadtest.base.units import System
from loadtest.files.toml import RelativePath, TomlTable
from loadtest.project.bridge.reading import read_bridge
from loadtest.results.findings import Findings
from loadtest.results.stored import how_bridges_differ, read_results
from rating import Bridge, MeasuredFactor, RatingError

if TYPE_CHECKING:
    from loadtest.project.tables import Project

Pairs = tuple[tuple[str, str], ...]  # of keys


@dataclass(frozen=True, slots=True)
class Given:
    """What an assessment has besides its own keys."""

    units: System = "si"
    bridge: Bridge | None = None
    results: dict[str, Any] | None = None  # as in results.json
    project: Project | None = None  # only within `dic process`
    folder: Path | None = None  # likewise: where the runs' files are

    def needs_bridge(self) -> Bridge:
        """The bridge, for a method that cannot do without."""
        if self.bridge is None:
            raise LoadTestError("This assessment needs a bridge. Name its bridge.toml.")
        return self.bridge

    @property
    def measured(self) -> tuple[MeasuredFactor, ...]:
        """The test's distribution factors, as `rating.rate` takes them."""
        return tuple(MeasuredFactor(**each) for each in (self.results or {}).get("measured", ()))


def estimate_warnings(measured: Iterable[MeasuredFactor]) -> list[str]:
    """What to say of a result that leans on these factors."""
    if any(each.estimate for each in measured):
        return ["Some measured factors are estimates, from one path by reciprocity."]
    return []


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
                raise ValueError(f"Give `{other}` too, or leave out `{one}`.")
        for one, other in self.rivals:
            if one in stated and other in stated:
                raise ValueError(f"Give `{one}` or `{other}`, not both.")
        return self

    @abstractmethod
    def assess(self, given: Given) -> Findings:
        """Do the work."""

    def files(self) -> list[Path]:
        """The files that the keys name."""
        return [value for _, value in self if isinstance(value, Path)]

    def carry_out(self, given: Given) -> Findings:
        """Assess, and name the first of the files in any refusal by the method."""
        try:
            return self.assess(given)
        except RatingError as error:
            where = "".join(f"{path}: " for path in self.files()[:1])
            raise LoadTestError(f"{where}{error}") from None


class BridgeAssessment(Assessment):
    """An assessment of a bridge, before or after its test. A project supplies both by itself."""

    arguments: ClassVar[tuple[str, ...]] = ("bridge",)

    bridge: Annotated[RelativePath | None, Field(description="A bridge.toml.")] = None
    results: Annotated[
        RelativePath | None, Field(description="The results.json of the bridge's test.")
    ] = None

    def carry_out(self, given: Given) -> Findings:
        """Assess, with the files that the keys name in place of those given."""
        bridge = read_bridge(self.bridge) if self.bridge else given.bridge
        results = read_results(self.results) if self.results else given.results
        doubts = self._check_one_bridge(bridge, results) if bridge and results else []
        found = super().carry_out(replace(given, bridge=bridge, results=results))
        return replace(found, warnings=[*doubts, *found.warnings])

    def _check_one_bridge(self, bridge: Bridge, results: dict[str, Any]) -> list[str]:
        if what := how_bridges_differ(results, bridge):
            raise LoadTestError(
                f"{self.results or 'The test'} is of another bridge than "
                f"{self.bridge or bridge.name}: the {what} differs. Give this bridge's own test."
            )
        tested = (results.get("bridge") or {}).get("name", bridge.name)
        if tested.casefold() == bridge.name.casefold():
            return []
        return [
            f"The test was of '{tested}', and this is '{bridge.name}'. They must be one bridge."
        ]
