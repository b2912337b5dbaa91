"""An earlier way to read results.json, which the tests of stored files use."""

from pathlib import Path
from typing import Any

from loadtest.results.schema import Results


def read_results(path: Path) -> dict[str, Any]:
    """`Results.read`, under the keys of the file."""
    return Results.read(path).model_dump()
