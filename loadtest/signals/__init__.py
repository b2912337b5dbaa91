"""Reading histories: noise, the unloaded zero, the crossing, its stops and its extremes.

Inside this package a history is turned so that sag is positive.
"""

from loadtest.signals.align import sag_at_peak
from loadtest.signals.reading import WELL_CLEAR, read_section

__all__ = ["WELL_CLEAR", "read_section", "sag_at_peak"]
