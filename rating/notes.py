"""Warnings and messages that keep what they were made of, for a caller to rank and convert."""

from collections.abc import Iterable
from typing import Any, Literal, Self

Severity = Literal["unsafe", "check", "info"]  # "unsafe": the result may be

# A value whose name ends in one of these is a quantity, and is written with its symbol,
# unless its format begins with "#".
_SYMBOLS = {
    "kn_per_m3": " kN/m³",
    "kn_per_m": " kN/m",
    "knm": " kN·m",
    "kn": " kN",
    "mpa": " MPa",
    "mm": " mm",
    "mm2": " mm²",
    "mm3": " mm³",
    "mm4": " mm⁴",
    "m": " m",
    "m2": " m²",
    "deg": "°",
}


class Phrase(str):
    """Words with quantities: `Phrase("at {station_m:.1f}", station_m=3)` is "at 3.0 m".

    A value may be a number, text, another phrase, or a list of those. One named `key` or `..._key`
    is a parameter's name, which a caller may spell as its user does. With no values, the template
    is taken as it stands.
    """

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        fields = {name: _Field(name, value) for name, value in values.items()}
        self = super().__new__(cls, template.format_map(fields) if values else template)
        self.template, self.values = str(template), values
        return self


class Note(Phrase):
    """A warning. `code` names its kind, and `subject` what it is about."""

    code: str
    severity: Severity
    subject: str

    def __new__(
        cls,
        code: str,
        template: str,
        /,
        *,
        severity: Severity = "check",
        subject: str = "",
        **values: Any,
    ) -> Self:
        self = super().__new__(cls, template, **values)
        self.code, self.severity, self.subject = code, severity, subject
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.code, str(self)


def unit_of(name: str) -> str:
    """The unit that a name ends in, or ""."""
    return next((unit for unit in _SYMBOLS if name.endswith(f"_{unit}")), "")


def quantity(value: float, key: str, spec: str = "g") -> Phrase:
    """A number in the unit of a parameter, if that has one."""
    if unit := unit_of(key):
        return Phrase(f"{{value_{unit}:{spec}}}", **{f"value_{unit}": value})
    return Phrase(format(value, spec.removeprefix("#")))


def joined(separator: str, parts: Iterable[str | Exception]) -> Phrase:
    """As `str.join`, but each part keeps its quantities."""
    values = {f"part{number}": part for number, part in enumerate(parts)}
    return Phrase(separator.join(f"{{{name}}}" for name in values), **values)


class _Field:
    def __init__(self, name: str, value: Any) -> None:
        self.name, self.value = name, value

    def __format__(self, spec: str) -> str:
        if isinstance(self.value, list | tuple):
            *others, last = (format(_Field(self.name, each), spec) for each in self.value)
            return f"{', '.join(others)} and {last}" if others else last
        if isinstance(self.value, str) or not (unit := unit_of(self.name)):
            return format(self.value, spec)
        number = format(self.value, spec.removeprefix("#") or "g")
        return number if spec.startswith("#") else number + _SYMBOLS[unit]
