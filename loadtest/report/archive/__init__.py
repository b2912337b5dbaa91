"""The summary page of an archive of tests."""
