"""Rate the bridge of a file by every method that needs no test."""

from dataclasses import replace
from pathlib import Path

from loadtest.base.errors import LoadTestError
from loadtest.project.bridge.reading import read_bridge
from rating import RatingError, Ratings, rate
from rating.grillage.model import nominal_model


def rate_file(path: Path) -> Ratings:
    """Rate a bridge.toml. A model that cannot be built costs only its own ratings."""
    bridge, model, warnings = read_bridge(path), None, []
    try:
        model = nominal_model(bridge)
    except RatingError as error:
        warnings.append(f"There are no model ratings. {error}")
    try:
        ratings = rate(bridge, model=model)
    except RatingError as error:
        raise LoadTestError(f"{path}: {error}") from error
    return replace(ratings, warnings=(*ratings.warnings, *warnings))
