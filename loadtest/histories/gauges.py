"""A run's table, as release 0.1.0 returned it."""

from collections.abc import Sequence
from pathlib import Path
from types import SimpleNamespace

from loadtest.measure import gauges
from loadtest.project.scene import Target


def read_gauges(path: Path, names: Sequence[str]) -> SimpleNamespace:
    """The named targets' histories, as `clocks`."""
    histories, _ = gauges.read_gauges(path, [Target(name=name) for name in names])
    return SimpleNamespace(clocks=gauges.split_clocks(histories))
