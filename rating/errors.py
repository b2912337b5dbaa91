"""The package's error, and the checks on numbers that raise it."""

import math


class RatingError(ValueError):
    """A bridge cannot be rated as described. The message names the parameter at fault."""


def require_positive(**values: float | None) -> None:
    """Refuse, by its name, any value that is given but is not a finite number above zero."""
    for name, value in values.items():
        if value is not None and not 0 < value < math.inf:
            raise RatingError(f"{name} should be above 0, not {value:g}.")


def require_not_negative(**values: float | None) -> None:
    """Refuse, by its name, any value that is given but is negative or not finite."""
    for name, value in values.items():
        if value is not None and not 0 <= value < math.inf:
            raise RatingError(f"{name} should be 0 or more, not {value:g}.")


def require_between(low: float, high: float, **values: float | None) -> None:
    """Refuse, by its name, any value that is given but lies outside `low` to `high`."""
    for name, value in values.items():
        if value is not None and not low <= value <= high:
            raise RatingError(f"{name} should be from {low:g} to {high:g}, not {value:g}.")
