"""The package's one error class."""


class LoadTestError(ValueError):
    """A test's files or measurements cannot be used. The message says why, and what to change."""
