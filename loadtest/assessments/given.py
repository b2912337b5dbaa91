"""What an assessment has besides its own keys."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from loadtest.base.errors import LoadTestError
from loadtest.base.units import System
from loadtest.project.tables import Project
from rating import Bridge, MeasuredFactor


@dataclass(frozen=True, slots=True)
class Given:
    """The reader's units, and the bridge and its test where there are any."""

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
