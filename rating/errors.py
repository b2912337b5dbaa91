"""The package's error, and the checks on numbers that raise it."""

import math
from typing import Any, Self

from rating.notes import Phrase, quantity


class RatingError(ValueError):
    """A bridge cannot be rated as described. The message names the parameter at fault."""

    @classmethod
    def of(cls, template: str, /, **values: Any) -> Self:
        """One whose message is a `Phrase`, so that a caller can show it in other units."""
        return cls(Phrase(template, **values))

    @classmethod
    def naming(cls, template: str, *keys: str) -> Self:
        """One that only names parameters, each in the place of a `{}`."""
        values = {f"n{number}_key": key for number, key in enumerate(keys)}
        return cls.of(template.format(*(f"{{{name}}}" for name in values)), **values)


def require_positive(**values: float | None) -> None:
    """Refuse, by its name, any value that is given but is not a finite number above zero."""
    for key, value in values.items():
        if value is not None and not 0 < value < math.inf:
            raise should_be(key, "above 0", value)


def require_not_negative(**values: float | None) -> None:
    """Refuse, by its name, any value that is given but is negative or not finite."""
    for key, value in values.items():
        if value is not None and not 0 <= value < math.inf:
            raise should_be(key, "0 or more", value)


def require_between(low: float, high: float, **values: float | None) -> None:
    """Refuse, by its name, any value that is given but lies outside `low` to `high`."""
    for key, value in values.items():
        if value is not None and not low <= value <= high:
            raise should_be(key, Phrase("from {range}", range=between(low, high, key)), value)


def between(low: float, high: float, key: str, spec: str = "g") -> Phrase:
    """A range in the unit of a parameter."""
    return Phrase(
        "{low} to {high}", low=quantity(low, key, f"#{spec}"), high=quantity(high, key, spec)
    )


def should_be(key: str, wanted: str, value: float) -> RatingError:
    return RatingError.of(
        "{key} should be {wanted}, not {value}.", key=key, wanted=wanted, value=quantity(value, key)
    )
