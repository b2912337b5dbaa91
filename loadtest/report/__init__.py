"""The report: one self-contained HTML file for the engineer who signs the rating."""
