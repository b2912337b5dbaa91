"""Keys and values as people type them, brought to the spelling and unit that a model declares."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel

from loadtest.base import units
from loadtest.files.text import MAX_NUMBER, nearest, suggest


@dataclass(frozen=True)
class Refused:
    """Stands in for a value, so that its fault is listed with those that pydantic finds."""

    reason: str
    meant: str = ""  # the key that was suggested in place of an unknown one


@cache
def declared_keys(model: type[BaseModel]) -> dict[str, list[object]]:
    """Each key of a model, with the types and literal values that its annotation is made of."""

    def parts(annotation: object) -> Iterator[object]:
        yield annotation
        for inner in get_args(annotation):
            yield from parts(inner)

    fields = model.model_fields.items()
    return {field.alias or name: list(parts(field.annotation)) for name, field in fields}


def unknown_key(typed: str, keys: Mapping[str, object]) -> Refused:
    """Suggest a key in the unit that was typed, lest feet end up under a key for metres."""
    stem, unit = units.split_key(units.as_key(typed))
    choices = []
    for key in keys:
        key_stem, key_unit = units.split_key(key)
        if unit and key_unit and unit in units.alternatives(key_unit):
            choices.append(f"{key_stem}_{unit.key}".lstrip("_"))
        elif key_unit and key_stem and key_stem in (stem, typed.lower().rpartition("_")[0]):
            endings = ", ".join(f"_{other.key}" for other in units.alternatives(key_unit))
            return Refused(f"unknown key. Did you mean '{key}'? It may end in {endings}.", key)
        else:
            choices.append(key)
    hint = suggest(typed, choices) or f" The keys here are {', '.join(keys)}."
    return Refused(f"unknown key.{hint}", nearest(typed, choices))


def read_value(value: object, factor: float, allowed: list[object]) -> object:
    if isinstance(value, list):
        return [read_value(item, factor, allowed) for item in value]
    if isinstance(value, dict):
        return _read_inner_table(value, factor, allowed)
    if isinstance(value, bool):
        is_number = bool not in allowed and (int in allowed or float in allowed)
        return Refused("should be a number, not true or false.") if is_number else value
    if isinstance(value, str):
        for word in allowed:
            if isinstance(word, str) and word.casefold() == value.strip().casefold():
                return word
    is_quantity = factor != 1.0 or int in allowed or float in allowed
    return _read_number(value, factor) if is_quantity else value


def _read_number(value: object, factor: float) -> object:
    if not isinstance(value, int | float | str):
        return value
    try:
        size = abs(value if isinstance(value, int) else float(value))
    except ValueError:
        return value if factor == 1.0 else Refused(f"should be a number, not {value!r:.80}.")
    if MAX_NUMBER < size < math.inf or 0 < size < 1 / MAX_NUMBER:
        return Refused(f"is beyond the limits of {1 / MAX_NUMBER:g} and {MAX_NUMBER:g} in size.")
    return value if factor == 1.0 else float(value) * factor


def _read_inner_table(table: dict[str, Any], factor: float, allowed: list[object]) -> object:
    models = [part for part in allowed if isinstance(part, type) and issubclass(part, BaseModel)]
    if not models:
        return {name: read_value(value, factor, allowed) for name, value in table.items()}
    # Its own model respells the table, but pydantic needs `type` sooner, to choose that model.
    types = [word for model in models for word in declared_keys(model).get("type", [])]
    read = {}
    for key, value in table.items():
        if isinstance(value, str) and key.lower() == "type":
            read["type" if "type" not in table else key] = read_value(value, 1.0, types)
        else:
            read[key] = read_value(value, 1.0, allowed) if isinstance(value, dict) else value
    return read
