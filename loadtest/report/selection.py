"""From thousands of ratings to the few that an engineer reads."""

from collections.abc import Iterable
from operator import attrgetter

from rating import Rating, Ratings
from rating.aashto.vehicles import HL93
from rating.evaluation.results import rank

# The five methods, each with the fields by which `Ratings.lowest` finds its ratings.
METHODS: dict[str, dict[str, object]] = {
    "LRFR, code factors": {"vehicle": HL93, "distribution": "code"},
    "LRFR, measured factors": {"vehicle": HL93},
    "LRFR, model moments": {"vehicle": HL93, "distribution": "model"},
    "LFR": {"method": "lfr"},
    "ASR": {"method": "asr"},
}


def lowest_of_each(ratings: Iterable[Rating], *fields: str) -> list[Rating]:
    """The lowest rating for each combination of these fields, the lowest of all first."""
    lowest: dict[object, Rating] = {}
    for rating in sorted(ratings, key=rank):
        lowest.setdefault(attrgetter(*fields)(rating), rating)
    return list(lowest.values())


def tested(ratings: Ratings) -> list[Rating]:
    """The HL-93 inventory ratings that have a measured factor, the lowest first."""
    found = ratings.select(distribution="measured", vehicle=HL93, level="inventory")
    return sorted(found, key=rank)
