"""What an assessment has besides its own keys."""

from collections.abc import Iterable
from dataclasses import dataclass

from loadtest.analysis.readings import RunResult
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.project.tables import Project
from loadtest.results.schema import PathRow, Results
from rating import Bridge, MeasuredFactor


@dataclass(frozen=True, slots=True)
class Given:
    """The bridge and its test, where there are any."""

    bridge: Bridge | None = None
    results: Results | None = None
    project: Project | None = None  # only within `dic process`
    runs: tuple[RunResult, ...] = ()  # likewise

    def needs_bridge(self) -> Bridge:
        """The bridge, for a method that cannot do without."""
        if self.bridge is None:
            raise LoadTestError("This assessment needs a bridge. Name its bridge.toml.")
        return self.bridge

    @property
    def paths(self) -> list[PathRow]:
        """The test's paths, but for the tentative ones."""
        return [path for path in self.results.paths if not path.tentative] if self.results else []

    @property
    def measured(self) -> tuple[MeasuredFactor, ...]:
        """The test's distribution factors, as `rating.rate` takes them."""
        return self.results.measured if self.results else ()


def estimate_notes(measured: Iterable[MeasuredFactor]) -> list[Note]:
    """What to say of a result that leans on these factors."""
    if any(each.estimate for each in measured):
        return [
            Note("estimated", "Some measured factors are estimates, from one path by reciprocity.")
        ]
    return []
