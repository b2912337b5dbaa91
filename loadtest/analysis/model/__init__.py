"""The refined model of a tested bridge: predicted before the test, and fitted after it."""
