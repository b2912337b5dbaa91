"""Subset correlation."""
