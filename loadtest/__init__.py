"""One load test, from its files to its report."""
