"""Rate the bridge of a file by every method that needs no test."""

from pathlib import Path

from loadtest.analysis.ratings import rate_bridge
from loadtest.project.bridge.reading import bridge_spelling, read_bridge
from rating import Ratings


def rate_file(path: Path) -> Ratings:
    """Rate a bridge.toml."""
    bridge = read_bridge(path)
    return rate_bridge(bridge, path, bridge_spelling(path, bridge))
