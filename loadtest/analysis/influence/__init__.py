"""Influence lines, from crossings of a weighed truck."""
