"""The package's one error class."""


class CalibrationError(ValueError):
    """A scale or a lens cannot be worked out. The message says why, and what to change."""


def require_positive(**values: float) -> None:
    """Refuse the first of the named values that is not a finite number above zero."""
    for name, value in values.items():
        if not 0 < value < float("inf"):
            raise CalibrationError(f"{name} must be a number above zero, not {value:g}.")
