"""Synthetic images whose motion is known exactly."""

from dic.synthetic.speckle import Speckle, expose

__all__ = ["Speckle", "expose"]
