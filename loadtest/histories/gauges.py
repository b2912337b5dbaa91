from loadtest.measure.gauges import read_gauges

__all__ = ["read_gauges"]
