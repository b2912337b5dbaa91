"""Any table's histories, as release 0.1.0 returned them."""

from pathlib import Path
from types import SimpleNamespace

from loadtest.measure.tables import read_histories


def read_channels(path: Path) -> SimpleNamespace:
    """The times as `time_s`, and the columns as `channels`."""
    histories, _ = read_histories(path)
    channels = [
        SimpleNamespace(name=each.target, unit=each.unit, direction=each.direction, values=values)
        for each, values in zip(histories.channels, histories.values.T, strict=True)
    ]
    return SimpleNamespace(time_s=histories.time_s, channels=channels)
