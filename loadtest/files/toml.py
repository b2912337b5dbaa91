"""The one TOML reader. Models declare lower-case SI keys; files may spell them as people do."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from loadtest import units
from loadtest.errors import LoadTestError
from loadtest.files.documents import FORMAT, check_format
from loadtest.files.text import MAX_NUMBER, suggest, typed_path
from loadtest.files.toml_syntax import parse_toml

_MAX_LISTED = 30
_MAX_EXPLAINED = 1000
_MAX_KEYS = 200  # in one table


def _resolve(value: object, info: ValidationInfo) -> Path:
    if isinstance(value, Path):
        return value
    if not isinstance(value, str) or not value.strip():
        raise ValueError("should be a path in quotes")
    folder: Path = info.context["folder"] if info.context else Path()
    return folder / typed_path(value)


RelativePath = Annotated[Path, BeforeValidator(_resolve)]
"""A path that counts from the folder of the file that holds it."""


@dataclass(frozen=True)
class _Refused:
    """Stands in for a value, so that its fault is listed with those that pydantic finds."""

    reason: str


class TomlTable(BaseModel):
    """Base of every table in our TOML files, the top level included."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,  # a command reads few of the tables that it imports
    )

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, table: Any) -> Any:
        """Bring keys to their declared spelling, and quantities to their declared unit."""
        if not isinstance(table, dict):
            return table
        if len(table) > _MAX_KEYS:
            raise ValueError(f"has {len(table)} keys, over the limit of {_MAX_KEYS} in one table.")
        fields = _fields(cls)
        respelt: dict[str, object] = {}
        typed_as: dict[str, str] = {}
        for typed, value in table.items():
            key, factor = _match(typed, fields)
            if key is None:
                respelt[typed] = _Refused(f"unknown key.{_nearest(typed, fields)}")
            elif key in typed_as:
                respelt[f"{typed} "] = _Refused(f"says the same as {typed_as[key]}. Keep one.")
            else:
                typed_as[key] = typed
                respelt[key] = _read_value(value, factor, fields[key])
        return respelt


Model = TypeVar("Model", bound=TomlTable)


def read_toml(path: Path, model: type[Model]) -> Model:
    """Read a file into `model`, or raise one error that lists everything wrong with it."""
    document = parse_toml(path)
    for key in [key for key in document if key.lower() == "format"]:
        check_format(path, document.pop(key))
    if "format" in model.model_fields:
        document["format"] = FORMAT
    try:
        return model.model_validate(document, context={"folder": path.parent})
    except ValidationError as error:
        refuse(path, list_problems(error.errors()[:_MAX_EXPLAINED], document))
        raise


def refuse(path: Path, problems: list[str]) -> None:
    """Raise one error that lists a file's problems, if it has any."""
    if not problems:
        return
    if len(problems) == 1:
        raise LoadTestError(f"{path}: {problems[0]}")
    listed = "".join(f"\n  {problem}" for problem in problems[:_MAX_LISTED])
    more = "\n  ..." if len(problems) > _MAX_LISTED else ""
    raise LoadTestError(f"{path} has {len(problems)} errors:{listed}{more}")


@cache
def _fields(model: type[BaseModel]) -> dict[str, list[object]]:
    """Each key of a model, with the types and literal values that its annotation is made of."""

    def parts(annotation: object) -> Iterator[object]:
        yield annotation
        for inner in get_args(annotation):
            yield from parts(inner)

    fields = model.model_fields.items()
    return {field.alias or name: list(parts(field.annotation)) for name, field in fields}


def _match(typed: str, keys: Mapping[str, object]) -> tuple[str | None, float]:
    """The declared key that a typed one means, and the factor to its unit."""
    spelt = units.as_key(typed)
    if spelt in keys:
        return spelt, 1.0
    stem, unit = units.split_key(spelt)
    for key in keys:
        key_stem, key_unit = units.split_key(key)
        if unit and key_unit and key_stem == stem and unit in units.alternatives(key_unit):
            return key, units.convert(1.0, unit.key, key_unit.key)
    return None, 1.0


def _nearest(typed: str, keys: Mapping[str, object]) -> str:
    """Suggest a key in the unit that was typed, lest feet end up under a key for metres."""
    stem, unit = units.split_key(units.as_key(typed))
    choices = []
    for key in keys:
        key_stem, key_unit = units.split_key(key)
        if unit and key_unit and unit in units.alternatives(key_unit):
            choices.append(f"{key_stem}_{unit.key}".lstrip("_"))
        elif key_unit and key_stem and key_stem in (stem, typed.lower().rpartition("_")[0]):
            endings = ", ".join(f"_{other.key}" for other in units.alternatives(key_unit))
            return f" Did you mean '{key}'? It may end in {endings}."
        else:
            choices.append(key)
    return suggest(typed, choices) or f" The keys here are {', '.join(keys)}."


def _read_value(value: object, factor: float, allowed: list[object]) -> object:
    if isinstance(value, list):
        return [_read_value(item, factor, allowed) for item in value]
    if isinstance(value, dict):
        return _read_inner_table(value, factor, allowed)
    if isinstance(value, bool):
        is_number = bool not in allowed and (int in allowed or float in allowed)
        return _Refused("should be a number, not true or false.") if is_number else value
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
        return value if factor == 1.0 else _Refused(f"should be a number, not {value!r:.80}.")
    if MAX_NUMBER < size < math.inf or 0 < size < 1 / MAX_NUMBER:
        return _Refused(f"is beyond the limits of {1 / MAX_NUMBER:g} and {MAX_NUMBER:g} in size.")
    return value if factor == 1.0 else float(value) * factor


def _read_inner_table(table: dict[str, Any], factor: float, allowed: list[object]) -> object:
    models = [part for part in allowed if isinstance(part, type) and issubclass(part, BaseModel)]
    if not models:
        return {name: _read_value(value, factor, allowed) for name, value in table.items()}
    # Its own model respells the table, but pydantic needs `type` sooner, to choose that model.
    types = [word for model in models for word in _fields(model).get("type", [])]
    read = {}
    for key, value in table.items():
        if isinstance(value, str) and key.lower() == "type":
            read["type" if "type" not in table else key] = _read_value(value, 1.0, types)
        else:
            read[key] = _read_value(value, 1.0, allowed) if isinstance(value, dict) else value
    return read


def list_problems(errors: list[ErrorDetails], document: dict[str, Any]) -> list[str]:
    """One line for each place at fault. A union's members each complain, so the first speaks."""
    problems: dict[str, str] = {}
    suggested = {
        (error["loc"][:-1], _match(key, {str(missing["loc"][-1]): None})[0])
        for error in errors[: 10 * _MAX_LISTED]
        if isinstance(error["input"], _Refused)
        for key in re.findall(r"mean '(.*?)'", error["input"].reason)
        for missing in errors[: 10 * _MAX_LISTED]
        if missing["type"] == "missing"
    }
    for error in errors:
        if error["type"] == "missing" and (error["loc"][:-1], error["loc"][-1]) in suggested:
            continue  # the misspelt key says it better
        place, value = _locate(error, document)
        cause = _explain(error, value)
        line = f"{place}: {cause}" if place else cause
        if error["type"].endswith("_type") and any(seen.startswith(place) for seen in problems):
            continue
        problems.setdefault(place if place and error["type"] != "value_error" else line, line)
    deeper = [place for place in problems if "[" in place]
    return [
        line
        for place, line in problems.items()
        if not any(other.startswith(f"{place}[") for other in deeper[:_MAX_LISTED])
    ]


def _locate(error: ErrorDetails, document: dict[str, Any]) -> tuple[str, object]:
    """The place of an error in the user's own spelling, and the value typed there."""
    place = ""
    node: Any = document
    for depth, step in enumerate(error["loc"], 1):
        if isinstance(step, int) and isinstance(node, list) and step < len(node):
            node = node[step]
            name = node.get("name") if isinstance(node, dict) else None
            place += f'["{name}"]' if isinstance(name, str) else f"[{step + 1}]"
        elif isinstance(step, str) and isinstance(node, dict):
            spellings = (typed for typed in node if _match(typed, {step: None})[0])
            typed = step.strip() if step.strip() in node else next(spellings, None)
            if typed is not None:
                place, node = f"{place}.{typed}", node[typed]
            elif error["type"] == "missing" and depth == len(error["loc"]):
                place += f".{step}"
    return place.lstrip("."), node


_WORDING = {
    "missing": "is missing.",
    "list_type": "should be a list in [brackets], or tables under [[double brackets]].",
    "tuple_type": "should be a list in [brackets], or tables under [[double brackets]].",
    "dict_type": "should be a table of keys and values.",
    "model_type": "should be a table of keys and values.",
    "model_attributes_type": "should be a table of keys and values.",
    "union_tag_not_found": "needs a type.",
}


def _explain(error: ErrorDetails, typed: object) -> str:
    context = error.get("ctx", {})
    if isinstance(error["input"], _Refused):
        return error["input"].reason
    if error["type"] == "missing" and isinstance(typed, list):
        return "has too few values."
    if error["type"] in _WORDING:
        return _WORDING[error["type"]]
    if error["type"] == "value_error":
        return str(context["error"])
    if error["type"] == "union_tag_invalid":
        return f"type should be one of {context['expected_tags']}, not '{context['tag']}'."
    cause = re.sub(r"^\w+ |, unable to .*|, got a .*| after validation", "", error["msg"])
    if isinstance(typed, list | dict):
        return f"{cause}."
    unit = units.split_key(str(error["loc"][-1]))[1] if error["loc"] else None
    converted = unit and context and typed != error["input"]
    return f"{cause}{f' {unit.symbol}' if unit and converted else ''}, not {typed!r:.80}."
