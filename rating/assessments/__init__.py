"""What a load test says besides a rating. Each method is a module of plain functions."""
