"""A file's own keys and units, so that messages about it can speak as it does."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

from loadtest.base import units
from loadtest.base.notes import respelt, shown


class Spelling(NamedTuple):
    system: units.System = "si"  # that of most of its quantities
    keys: Mapping[str, str] = MappingProxyType({})  # by the key in each unit of its kind

    def show(self, message: object) -> str:
        """A phrase or an error, as the file's writer would put it."""
        return shown(respelt(message, self.keys), self.system)


def spelling_of(document: object) -> Spelling:
    """Of parsed TOML, with all the tables within it."""
    keys: dict[str, str] = {}
    leaning_to_us = 0
    for typed in _keys_in(document):
        stem, unit = units.split_key(units.as_key(typed))
        if stem and unit:
            kind = units.alternatives(unit)
            keys |= {f"{stem}_{each.key}": typed for each in kind}
            leaning_to_us += any(each.us == unit.key for each in kind) - bool(unit.us)
    return Spelling("us" if leaning_to_us > 0 else "si", keys)


def _keys_in(node: object) -> Iterator[str]:
    if isinstance(node, dict):
        yield from node
        node = list(node.values())
    if isinstance(node, list):
        for each in node:
            yield from _keys_in(each)
