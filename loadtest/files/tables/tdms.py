"""National Instruments' TDMS: each channel is a column, and waveforms bring their own times."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from loadtest.base.errors import LoadTestError
from loadtest.files.tables.grid import CellGrid
from loadtest.files.tables.header import find_columns, with_unit
from loadtest.files.tables.table import TIME_KEYS

_BLOCK_ROWS = 20_000
_MAX_CELLS = 100_000_000
_UNSET = np.datetime64("1971-01-01")  # a waveform with no clock starts in 1904, or in 1970


def read_tdms(path: Path, keys: Sequence[str]) -> CellGrid:
    """Read every waveform onto one time column, or else the group that has most of `keys`."""
    from nptdms import TdmsFile

    with _complaints(path) as complaints, path.open("rb") as file:
        groups = [
            [channel for channel in group.channels() if len(channel)]
            for group in TdmsFile.read(file).groups()
        ]
        groups = sorted(filter(None, groups), key=lambda group: _fit(group, keys), reverse=True)
        if not groups:
            raise LoadTestError(f"{path} holds no values. Check that the logger was recording.")
        waves = [each for group in groups for each in group if "wf_increment" in each.properties]
        if _fit(groups[0], TIME_KEYS)[0] or "wf_increment" not in groups[0][0].properties:
            used, grid = groups[0], _by_row(path, groups[0])
        else:
            used, grid = waves, _by_time(path, waves)
    if len(used) < sum(map(len, groups)):
        grid.note(
            "other-time-base",
            f"{path}: channels on another time base than '{used[0].name}' were not read.",
        )
    if complaints:
        grid.note("file-damaged", f"{path} may be cut short or damaged: {complaints[0]}")
    return grid


@contextmanager
def _complaints(path: Path) -> Iterator[list[str]]:
    """Gather what npTDMS would print, and give its many kinds of failure one message."""
    from nptdms.log import log_manager

    messages: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        messages.append(record.getMessage())
        return False

    log_manager.console_handler.addFilter(keep)
    try:
        yield messages
    except (LoadTestError, PermissionError):
        raise
    except Exception as error:
        raise LoadTestError(
            f"{path} cannot be read as TDMS ({error}). Copy it again, or export it as CSV."
        ) from error
    finally:
        log_manager.console_handler.removeFilter(keep)


def _headings(channels: Sequence[Any]) -> list[str]:
    """A name that an earlier group has taken gets its own group in front."""
    names: list[str] = []
    for channel in channels:
        name = with_unit(channel.name, str(channel.properties.get("unit_string", "")))
        names.append(f"{channel.group_name}/{name}" if name in names else name)
    return names


def _fit(group: Sequence[Any], keys: Sequence[str]) -> tuple[int, int]:
    names = _headings(group)
    return sum(bool(find_columns(names, key)) for key in keys), max(map(len, group))


def _by_row(path: Path, channels: Sequence[Any]) -> CellGrid:
    values = [channel[:] for channel in channels]
    columns = [(np.arange(each.size), each) for each in values]
    return _grid(path, dict(zip(_headings(channels), columns, strict=True)))


def _by_time(path: Path, channels: Sequence[Any]) -> CellGrid:
    starts = [np.datetime64(each.properties.get("wf_start_time", _UNSET)) for each in channels]
    zero = min((start for start in starts if start > _UNSET), default=None)
    clocks = []
    for channel, start in zip(channels, starts, strict=True):
        late_s = (start - zero) / np.timedelta64(1, "s") if zero and start > _UNSET else 0.0
        first_s = late_s + channel.properties.get("wf_start_offset", 0.0)
        clocks.append(first_s + channel.properties["wf_increment"] * np.arange(len(channel)))
    clocks = [clock.round(9) for clock in clocks]
    time_s = np.unique(np.concatenate(clocks))
    columns = {"time_s": (np.arange(time_s.size), time_s)}
    for name, channel, clock in zip(_headings(channels), channels, clocks, strict=True):
        columns[name] = np.searchsorted(time_s, clock), channel[:]
    grid = _grid(path, columns)
    grid.zero_clock = None if zero is None else str(zero)
    return grid


def _grid(path: Path, columns: Mapping[str, tuple[NDArray[Any], NDArray[Any]]]) -> CellGrid:
    """Each column comes as the rising rows that it fills, and their values."""
    count = max(int(rows[-1]) for rows, _ in columns.values()) + 1
    if count * len(columns) > _MAX_CELLS:
        raise LoadTestError(
            f"{path} is over the limit of {_MAX_CELLS:,} cells. Export the channels that you need."
        )
    grid = CellGrid(path, tuple(columns), place="sample")
    for start in range(0, count, _BLOCK_ROWS):
        stop, block = min(start + _BLOCK_ROWS, count), []
        for rows, values in columns.values():
            part = slice(*np.searchsorted(rows, [start, stop]))
            cells = np.full(stop - start, "", dtype=object)
            cells[rows[part] - start] = values[part].astype(str)
            block.append(cells.tolist())
        grid.add_columns(block, range(start + 1, stop + 1))
    return grid
