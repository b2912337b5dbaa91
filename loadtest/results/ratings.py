"""Ratings as `dic rate --json` and results.json hold them."""

from math import nan
from typing import Any

from loadtest.results.json_object import JsonObject, Number, in_unit
from rating import Rating, Ratings
from rating.trace import Step

_RELIEVES = -1e-9  # a dead load below this is more than rounding


class RatingRow(JsonObject):
    """One rating factor. Effects are magnitudes, in kN·m or, for shear, in kN."""

    check: str
    girder: int
    station_m: Number
    effect: str
    method: str
    limit_state: str
    distribution: str
    vehicle: str
    level: str
    capacity_knm: Number = nan
    dc_knm: Number = nan
    dw_knm: Number = nan
    live_load_knm: Number = nan
    capacity_kn: Number = nan
    dc_kn: Number = nan
    dw_kn: Number = nan
    live_load_kn: Number = nan
    df: Number
    rating_factor: Number
    gamma_dc: Number
    """Negative, as is gamma_dw, for a dead load that relieves."""
    gamma_dw: Number
    gamma_ll: Number
    k: Number
    interval: tuple[float | None, float | None] | None
    stated: tuple[str, ...]
    unconfirmed: tuple[str, ...]
    steps: tuple[Step, ...] = ()
    """Only where an explanation was asked for."""


class PostingRow(JsonObject):
    """The lowest rating for one legal vehicle, and the load to which it limits that vehicle."""

    vehicle: str
    check: str
    rating_factor: Number
    weight_kn: Number
    required: bool
    safe_load_kn: Number


def rating_row(rating: Rating, **more: Any) -> RatingRow:
    """One rating, with any further keys."""
    effects = {"capacity": rating.capacity, "live_load": rating.live_load}
    return RatingRow.of(
        rating,
        **in_unit(rating.unit, **effects, dc=abs(rating.dc), dw=abs(rating.dw)),
        gamma_dc=-rating.gamma_dc if rating.dc < _RELIEVES else rating.gamma_dc,
        gamma_dw=-rating.gamma_dw if rating.dw < _RELIEVES else rating.gamma_dw,
        **more,
    )


def rating_keys(ratings: Ratings, *, every_section: bool = False) -> dict[str, Any]:
    """The keys that both documents share, for the critical sections or for all."""
    listed = ratings.ratings if every_section else ratings.critical
    return {
        "ratings": [rating_row(rating) for rating in listed],
        "governing": rating_row(ratings.governing),
        "posting": [
            PostingRow.of(
                each,
                check=each.rating.check,
                rating_factor=each.rating.rating_factor,
                safe_load_kn=each.load_kn,
            )
            for each in ratings.postings
        ],
        "not_checked": ratings.not_checked,
    }
