"""bridge.toml in; ratings out, as JSON and in words."""

from loadtest.bridge.export import ratings_json
from loadtest.bridge.reading import read_bridge
from loadtest.bridge.wording import verdict

__all__ = ["ratings_json", "read_bridge", "verdict"]
