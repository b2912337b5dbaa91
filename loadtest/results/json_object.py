"""What every part of results.json shares: NaN in memory is null in the file."""

import math
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
    field_validator,
)

from loadtest.files.documents import plain
from loadtest.files.text import MAX_NUMBER

FROM_A_FILE = "from a file"  # the context in which numbers are bounded
_T = TypeVar("_T")


def _nan_for_null(value: Any) -> Any:
    if isinstance(value, dict):  # a station is stated and not measured, so it may stay None
        return {k: each if k == "station_m" else _nan_for_null(each) for k, each in value.items()}
    if isinstance(value, list):
        return [_nan_for_null(each) for each in value]
    return math.nan if value is None else value


def _in_range(value: Any, info: ValidationInfo) -> Any:
    if info.context == FROM_A_FILE and isinstance(value, int | float) and abs(value) > MAX_NUMBER:
        raise ValueError("is out of range")
    return value


Finite = Annotated[float, Field(allow_inf_nan=False)]
Number = Annotated[float, BeforeValidator(_nan_for_null), PlainSerializer(plain)]  # or NaN
Numbers = tuple[Number, ...]
Bounded = Annotated[_T, BeforeValidator(_in_range)]  # for what is computed with when read back
Row = Annotated[_T, BeforeValidator(_nan_for_null)]  # a dataclass whose numbers may be NaN


class JsonObject(BaseModel):
    """An object of the file. Its attributes are its keys, and those never set are not written."""

    model_config = ConfigDict(
        frozen=True, from_attributes=True, use_attribute_docstrings=True, defer_build=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _from_numpy(cls, value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else value

    @classmethod
    def of(cls, source: object, /, **stated: Any) -> Self:
        """Take each key that is not stated from the attribute of that name, if there is one."""
        names = (name for name in cls.model_fields if name not in stated and hasattr(source, name))
        return cls.model_validate({name: getattr(source, name) for name in names} | stated)

    def as_json(self) -> dict[str, Any]:
        """In Python's plain types, as the file holds it."""
        return dict(plain(self.model_dump(exclude_unset=True)))


def in_unit(unit: str, /, **values: Any) -> dict[str, Any]:
    """Keys that end in the unit of their values."""
    return {f"{name}_{unit}": value for name, value in values.items()}
