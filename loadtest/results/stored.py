"""results.json as a dictionary."""

from pathlib import Path
from typing import Any

from loadtest.results.schema import Results


def read_results(path: Path) -> dict[str, Any]:
    """`Results.read`, under the keys of the file."""
    return Results.read(path).model_dump()
