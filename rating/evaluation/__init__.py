"""The search for the lowest rating, and the rating equation. Factors come from `aashto`."""
