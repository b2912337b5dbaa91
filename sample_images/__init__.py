"""A small synthetic load test, ready to process."""
