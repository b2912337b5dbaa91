"""Histories that come as a table, from gauges, loggers or an earlier run of the tracker."""
