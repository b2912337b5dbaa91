"""results.json as a dictionary."""

import math
from pathlib import Path
from typing import Any

from loadtest.results.schema import Results
from rating import Bridge

_SAME_LENGTH = 0.02  # a file may have been corrected by as much since the test


def read_results(path: Path) -> dict[str, Any]:
    """`Results.read`, under the keys of the file."""
    return Results.read(path).model_dump()


def how_bridges_differ(results: dict[str, Any], bridge: Bridge) -> str:
    """The first thing in which the tested bridge is not this one, if there is any."""
    tested = results.get("bridge")
    girders = [tested["girders"]] if tested else [len(p["factors"]) for p in results["paths"]]
    if any(count != len(bridge.girders) for count in girders):
        return "number of girders"
    if not tested:
        return ""
    if len(tested["spans_m"]) != len(bridge.spans_m):
        return "number of spans"
    lengths = {
        "span length": zip(tested["spans_m"], bridge.spans_m, strict=True),
        "girder spacing": [(tested["girder_spacing_m"], bridge.girder_spacing_m)],
    }
    for what, pairs in lengths.items():
        if not all(math.isclose(*pair, rel_tol=_SAME_LENGTH) for pair in pairs):
            return what
    return ""
