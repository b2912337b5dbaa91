"""The one reader for tables that people type or bring, and the one CSV writer."""

import codecs
from collections.abc import Callable, Sequence
from pathlib import Path

from loadtest.base.errors import LoadTestError
from loadtest.files.tables.delimited import read_delimited
from loadtest.files.tables.grid import CellGrid
from loadtest.files.tables.lvm import read_lvm
from loadtest.files.tables.table import TIME_KEYS, Table
from loadtest.files.tables.tdms import read_tdms
from loadtest.files.tables.toa5 import read_toa5
from loadtest.files.tables.workbook import read_workbook
from loadtest.files.tables.writer import csv_writer, write_csv
from loadtest.files.text import open_input

__all__ = ["TIME_KEYS", "Table", "csv_writer", "read_table", "write_csv"]

MAX_TABLE_BYTES = 2 * 2**30

# A format is known by how its files start, since suffixes lie. The first match reads the file.
_FORMATS: dict[bytes, Callable[[Path, Sequence[str]], CellGrid]] = {
    b"PK\x03\x04": read_workbook,  # xlsx, ods
    b"\xd0\xcf\x11\xe0": read_workbook,  # xls
    b"LabVIEW Measurement": read_lvm,
    b"TDSm": read_tdms,
    b'"TOA5"': read_toa5,
    b"TOA5,": read_toa5,  # as a spreadsheet saves it again
    b"": read_delimited,
}


def read_table(path: Path, *, expect: Sequence[str] = (), hints: Sequence[str] = ()) -> Table:
    """Read a table, which must have the columns in `expect`.

    Those, and the optional columns in `hints`, tell the header from any title rows above it.
    """
    with open_input(path) as file:
        start = file.read(32).removeprefix(codecs.BOM_UTF8)
    if path.stat().st_size > MAX_TABLE_BYTES:
        raise LoadTestError(f"{path} is over the limit of 2 GB for a table. Split it.")
    read = next(read for mark, read in _FORMATS.items() if start.startswith(mark))
    table = Table(path, read(path, (*expect, *hints)))
    table.require(*expect)
    return table
