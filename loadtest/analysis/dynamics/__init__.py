"""Vibration: modes from histories, and what speed adds to a crossing."""
