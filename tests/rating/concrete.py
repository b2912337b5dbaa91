"""The bridges of O'Riordan-Adjah 2017 and Gries 2013, as the examples describe them."""

from dataclasses import replace
from pathlib import Path

from loadtest.project.bridge.reading import read_bridge

EXAMPLES = Path(__file__).parents[2] / "examples"
TYPE_III = read_bridge(EXAMPLES / "prestressed/bridge.toml")
TEES = read_bridge(EXAMPLES / "t-beam/bridge.toml")


def changed(bridge, section=None, **changes):
    """A bridge with some of its fields changed, and of its one section."""
    girder = bridge.girders[0]
    girder = replace(girder, section=replace(girder.section, **section or {}))
    count = changes.pop("count", len(bridge.girders))
    loads = changes.pop("girder", {})
    return replace(bridge, girders=(replace(girder, **loads),) * count, **changes)
