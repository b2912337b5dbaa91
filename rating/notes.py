"""Warnings and messages that keep what they were made of, for a caller to rank and convert."""

from typing import Any, Literal, Self

# A value whose name ends in one of these is a quantity, and is written with its symbol.
_SYMBOLS = {"m": "m", "mm": "mm", "mm2": "mm²", "kn": "kN", "knm": "kN·m", "mpa": "MPa"}


class Phrase(str):
    """Words with quantities: `Phrase("at {station_m:.1f}", station_m=3)` is "at 3.0 m".

    A value may be a number, text, another phrase, or a list of those. With no values, the template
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
    severity: str
    subject: str

    def __new__(
        cls,
        code: str,
        template: str,
        /,
        *,
        severity: Literal["unsafe", "check", "info"] = "check",
        subject: str = "",
        **values: Any,
    ) -> Self:
        self = super().__new__(cls, template, **values)
        self.code, self.severity, self.subject = code, severity, subject
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.code, str(self)


class _Field:
    def __init__(self, name: str, value: Any) -> None:
        self.name, self.value = name, value

    def __format__(self, spec: str) -> str:
        if isinstance(self.value, list | tuple):
            *others, last = (format(_Field(self.name, each), spec) for each in self.value)
            return f"{', '.join(others)} and {last}" if others else last
        stem, _, unit = self.name.rpartition("_")
        if stem and unit in _SYMBOLS and not isinstance(self.value, str):
            return f"{self.value:{spec or 'g'}} {_SYMBOLS[unit]}"
        return format(self.value, spec)
