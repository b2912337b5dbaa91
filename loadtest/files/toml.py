"""The one TOML reader. Models declare lower-case SI keys; files may spell them as people do."""

from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from loadtest.base.units import match_key
from loadtest.files.documents import check_format
from loadtest.files.text import typed_path
from loadtest.files.toml_keys import Refused, declared_keys, read_value, unknown_key
from loadtest.files.toml_problems import list_problems, refuse
from loadtest.files.toml_syntax import parse_toml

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
        fields = declared_keys(cls)
        respelt: dict[str, object] = {}
        typed_as: dict[str, str] = {}
        for typed, value in table.items():
            key, factor = match_key(typed, fields)
            if key is None:
                respelt[typed] = unknown_key(typed, fields)
            elif key in typed_as:
                respelt[f"{typed} "] = Refused(f"says the same as {typed_as[key]}. Keep one.")
            else:
                typed_as[key] = typed
                respelt[key] = read_value(value, factor, fields[key])
        return respelt


Model = TypeVar("Model", bound=TomlTable)


def read_toml(path: Path, model: type[Model], document: dict[str, Any] | None = None) -> Model:
    """Read a file into `model`, or raise one error that lists everything wrong with it.

    `document` is the file's content, if that has been parsed already.
    """
    document = parse_toml(path) if document is None else dict(document)
    for key in [key for key in document if key.lower() == "format"]:
        check_format(path, document.pop(key))
    try:
        return model.model_validate(document, context={"folder": path.parent})
    except ValidationError as error:
        refuse(path, list_problems(error.errors()[:_MAX_EXPLAINED], document))
        raise
