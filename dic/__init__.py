"""Two-dimensional digital image correlation: targets through time, and full fields."""

from dic.errors import DicError
from dic.field.correlator import Correlator, correlate
from dic.field.result import Field
from dic.tracking.reference import average_reference
from dic.tracking.results import Sample, Tracks
from dic.tracking.texture import Texture, rate_texture
from dic.tracking.tracker import Tracker, track

__all__ = [
    "Correlator",
    "DicError",
    "Field",
    "Sample",
    "Texture",
    "Tracker",
    "Tracks",
    "average_reference",
    "correlate",
    "rate_texture",
    "track",
]
