"""The package's one error class."""


class DicError(ValueError):
    """Images or settings that cannot be correlated.

    `target` is the index of the point at fault, where there is one, so that a caller can name it.
    """

    def __init__(self, message: str, *, target: int | None = None) -> None:
        super().__init__(message)
        self.target = target
