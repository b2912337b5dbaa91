"""One load test, from its files to its report. It has no public Python interface."""

__all__: list[str] = []
