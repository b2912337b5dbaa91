"""Load rating of girder bridges."""

from rating.bridge import Bridge, Girder, Segment
from rating.errors import RatingError
from rating.evaluation.driver import rate
from rating.evaluation.results import Rating, Ratings
from rating.evidence import Check, Diagnostic, MeasuredFactor
from rating.loads.vehicles import Permit, Vehicle
from rating.sections.interface import Deck
from rating.sections.steel.section import SteelI

__all__ = [
    "Bridge",
    "Check",
    "Deck",
    "Diagnostic",
    "Girder",
    "MeasuredFactor",
    "Permit",
    "Rating",
    "RatingError",
    "Ratings",
    "Segment",
    "SteelI",
    "Vehicle",
    "rate",
]
