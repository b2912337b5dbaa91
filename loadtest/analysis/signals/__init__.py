"""Reading histories: noise, the unloaded zero, the crossing, its stops and its extremes.

Inside this package a history is turned so that sag is positive.
"""
