"""Two-dimensional digital image correlation: targets through time, and full fields."""

from dic.errors import DicError
from dic.tracking.reference import average_reference
from dic.tracking.results import Sample, Tracks
from dic.tracking.texture import Texture, rate_texture
from dic.tracking.tracker import Tracker, track

__all__ = [
    "DicError",
    "Sample",
    "Texture",
    "Tracker",
    "Tracks",
    "average_reference",
    "rate_texture",
    "track",
]
