"""What is wrong with a TOML file, in plain words and in the spelling of its own keys."""

from pathlib import Path
from typing import Any

from pydantic_core import ErrorDetails

from loadtest.base import units
from loadtest.base.errors import LoadTestError
from loadtest.files.spelling import Spelling, spelling_of
from loadtest.files.toml_keys import Refused

_MAX_LISTED = 30
_WORDING = {
    "missing": "is missing.",
    "list_type": "should be a list in [brackets], or tables under [[double brackets]].",
    "tuple_type": "should be a list in [brackets], or tables under [[double brackets]].",
    "dict_type": "should be a table of keys and values.",
    "model_type": "should be a table of keys and values.",
    "model_attributes_type": "should be a table of keys and values.",
    "union_tag_not_found": "needs a type.",
}
# What was wanted, by the type of pydantic's error. The fields are those of its context.
_WANTED = {
    "greater_than": "be greater than {gt:g}",
    "greater_than_equal": "be greater than or equal to {ge:g}",
    "less_than": "be less than {lt:g}",
    "less_than_equal": "be less than or equal to {le:g}",
    "finite_number": "be a finite number",
    "literal_error": "be {expected}",
    "too_short": "have at least {min_length} item{s}, not {actual_length}",
    "too_long": "have at most {max_length} item{s}, not {actual_length}",
    "string_too_short": "have at least {min_length} character{s}",
    "string_too_long": "have at most {max_length} character{s}",
    "string_type": "be a valid string",
    **dict.fromkeys(("float_type", "float_parsing"), "be a valid number"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "be a valid integer"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "be true or false"),
}


def refuse(path: Path, problems: list[str]) -> None:
    """Raise one error that lists a file's problems, if it has any."""
    if not problems:
        return
    if len(problems) == 1:
        raise LoadTestError.of("{file}: {problem}", file=path, problem=problems[0])
    listed = "".join(f"\n  {problem}" for problem in problems[:_MAX_LISTED])
    more = "\n  ..." if len(problems) > _MAX_LISTED else ""
    text = "{file} has {count} errors:{problems}"
    raise LoadTestError.of(text, file=path, count=len(problems), problems=listed + more)


def list_problems(errors: list[ErrorDetails], document: dict[str, Any], **names: str) -> list[str]:
    """One line for each place at fault. A union's members each complain, so the first speaks.

    `names` spells the keys that the document does not hold.
    """
    problems: dict[str, str] = {}
    system, keys = spelling_of(document)
    suggested = {
        (error["loc"][:-1], units.match_key(error["input"].meant, [str(missing["loc"][-1])])[0])
        for error in errors[: 10 * _MAX_LISTED]
        if isinstance(error["input"], Refused)
        for missing in errors[: 10 * _MAX_LISTED]
        if missing["type"] == "missing"
    }
    for error in errors:
        if error["type"] == "missing" and (error["loc"][:-1], error["loc"][-1]) in suggested:
            continue  # the misspelt key says it better
        place, value = _locate(error, document)
        place = names.get(place, place)
        near = spelling_of(value).keys if place and isinstance(value, dict) else {}
        cause = _explain(error, value, Spelling(system, {**names, **keys, **near}))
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
            spellings = (typed for typed in node if units.match_key(typed, [step])[0])
            typed = step.strip() if step.strip() in node else next(spellings, None)
            if typed is not None:
                place, node = f"{place}.{typed}", node[typed]
            elif error["type"] == "missing" and depth == len(error["loc"]):
                place += f".{step}"
    return place.lstrip("."), node


def _explain(error: ErrorDetails, typed: object, spelling: Spelling) -> str:
    context = error.get("ctx", {})
    if isinstance(error["input"], Refused):
        return error["input"].reason
    if error["type"] == "missing" and isinstance(typed, list):
        return "has too few values."
    if error["type"] in _WORDING:
        return _WORDING[error["type"]]
    if error["type"] == "value_error":
        return spelling.show(context["error"])
    if error["type"] == "union_tag_invalid":
        return f"type should be one of {context['expected_tags']}, not '{context['tag']}'."
    cause = error["msg"]
    if wanted := _WANTED.get(error["type"]):
        plural = "" if 1 in (context.get("min_length"), context.get("max_length")) else "s"
        cause = f"should {wanted.format(**context, s=plural)}"
    if isinstance(typed, list | dict):
        return f"{cause}."
    unit = units.split_key(str(error["loc"][-1]))[1] if error["loc"] else None
    converted = unit and context and typed != error["input"]
    return f"{cause}{f' {unit.symbol}' if unit and converted else ''}, not {typed!r:.80}."
