"""Rate the bridge of a file, and speak of it in that file's own keys."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from loadtest.base.errors import LoadTestError
from loadtest.base.notes import respelt
from loadtest.files.spelling import Spelling
from rating import Bridge, MeasuredFactor, RatingError, Ratings, rate
from rating.grillage.model import BridgeModel, no_model, nominal_model


def rate_bridge(
    bridge: Bridge,
    file: Path | None,
    spelling: Spelling,
    *,
    measured: Sequence[MeasuredFactor] = (),
    model: BridgeModel | None = None,
) -> Ratings:
    """With `model`, or else the nominal one. If none can be built, only its ratings are lost."""
    notes = []
    try:
        model = model or nominal_model(bridge)
    except RatingError as error:
        notes.append(no_model(error))
    try:
        ratings = rate(bridge, measured=measured, model=model)
    except RatingError as error:
        raise LoadTestError(f"{file}: {spelling.show(error)}") from None
    return replace(
        ratings, notes=tuple(respelt(n, spelling.keys) for n in (*ratings.notes, *notes))
    )
