"""Displacement and strain on a grid of subsets."""
