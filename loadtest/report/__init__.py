"""The report: one self-contained HTML file for the engineer who signs the rating."""

from loadtest.report.documents import write_rating_report, write_report

__all__ = ["write_rating_report", "write_report"]
