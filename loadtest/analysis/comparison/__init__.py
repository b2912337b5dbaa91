"""Two sensors on one point: their clocks, and how well they agree."""
