"""Load rating of girder bridges."""

from rating.aashto.vehicles import Permit
from rating.bridge import Bridge, Girder, Segment
from rating.errors import RatingError
from rating.evaluation.candidate import Rating
from rating.evaluation.results import Ratings
from rating.evaluation.search import rate
from rating.evidence import Check, Diagnostic, MeasuredFactor
from rating.loads.vehicles import Vehicle
from rating.sections.concrete.prestressed import Prestressed
from rating.sections.concrete.tee import ConcreteT
from rating.sections.interface import Deck
from rating.sections.steel.section import SteelI

__all__ = [
    "Bridge",
    "Check",
    "ConcreteT",
    "Deck",
    "Diagnostic",
    "Girder",
    "MeasuredFactor",
    "Permit",
    "Prestressed",
    "Rating",
    "RatingError",
    "Ratings",
    "Segment",
    "SteelI",
    "Vehicle",
    "rate",
]
