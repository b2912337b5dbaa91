"""Showing a test as it happens: on a page, and in the terminal."""
