"""Ratings as JSON, in SI units."""

from dataclasses import asdict

from loadtest.files.documents import plain
from rating import Rating, Ratings


def ratings_json(ratings: Ratings, *, every_section: bool = False) -> dict[str, object]:
    """The keys that `dic rate --json` and results.json share, for the critical sections or all."""
    listed = ratings.ratings if every_section else ratings.critical
    return {
        "ratings": [rating_json(rating) for rating in listed],
        "governing": rating_json(ratings.governing),
        "posting": [
            {
                "vehicle": posting.vehicle,
                "check": posting.rating.check,
                "rating_factor": posting.rating.rating_factor,
                "weight_kn": posting.weight_kn,
                "required": posting.required,
                "safe_load_kn": posting.load_kn,
            }
            for posting in ratings.postings
        ],
        "not_checked": list(ratings.not_checked),
    }


def rating_json(rating: Rating, *, steps: bool = False) -> dict[str, object]:
    """One rating. Effects are magnitudes, so a dead load that relieves has a negative factor."""
    unit = rating.unit
    document: dict[str, object] = {
        "check": rating.check,
        "girder": rating.girder,
        "station_m": rating.station_m,
        "effect": rating.effect,
        "method": rating.method,
        "limit_state": rating.limit_state,
        "distribution": rating.distribution,
        "vehicle": rating.vehicle,
        "level": rating.level,
        f"capacity_{unit}": rating.capacity,
        f"dc_{unit}": abs(rating.dc),
        f"dw_{unit}": abs(rating.dw),
        f"live_load_{unit}": rating.live_load,
        "df": rating.df,
        "rating_factor": rating.rating_factor,
        "gamma_dc": -rating.gamma_dc if rating.dc < -1e-9 else rating.gamma_dc,
        "gamma_dw": -rating.gamma_dw if rating.dw < -1e-9 else rating.gamma_dw,
        "gamma_ll": rating.gamma_ll,
        "k": rating.k,
        "interval": plain(rating.interval),
        "stated": list(rating.stated),
        "unconfirmed": list(rating.unconfirmed),
    }
    if steps:
        document["steps"] = [asdict(step) for step in rating.explain()]
    return document
