"""What our TOML and JSON documents share: a format version, and plain values."""

import math
from pathlib import Path
from typing import Any

from loadtest.base.errors import LoadTestError

FORMAT = 1


def check_format(path: Path, version: object) -> None:
    """Refuse a stored file whose `format` this release cannot read."""
    if isinstance(version, int) and version > FORMAT:
        raise LoadTestError(
            f"{path} has format {version}, and this release reads format {FORMAT}. "
            "Upgrade bridge-dic."
        )
    if isinstance(version, bool) or version not in (FORMAT, str(FORMAT)):
        raise LoadTestError(f"{path}: format should be {FORMAT}, not {version!r}.")


def plain(value: Any) -> Any:
    """A document for JSON: Python's own types in place of NumPy's, and None in place of NaN."""
    if hasattr(value, "as_json"):
        return value.as_json()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
