"""Displacement and strain on a grid of subsets."""

from dic.field.correlator import Correlator, correlate
from dic.field.result import Extension, Field

__all__ = ["Correlator", "Extension", "Field", "correlate"]
