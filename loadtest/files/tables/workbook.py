"""Tables in spreadsheets: xlsx, xls and ods."""

import re
import zipfile
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

from loadtest.base.errors import LoadTestError
from loadtest.files.tables.grid import CellGrid
from loadtest.files.tables.header import SEARCHED_ROWS, find_header

_MAX_UNPACKED_BYTES = 200 * 2**20
_MAX_CELLS = 10_000_000


def read_workbook(path: Path, keys: Sequence[str]) -> CellGrid:
    """Read the first sheet that has most of `keys`."""
    found = [
        (header, name, rows)
        for name, rows in _read_sheets(path).items()
        if (header := find_header(rows[:SEARCHED_ROWS], keys))
    ]
    if not found:
        raise LoadTestError(f"{path} is empty. It needs a row of headings, then rows of values.")
    ranks = [(header.fit[0], header.fit[-1] > 0) for header, _, _ in found]
    header, name, rows = found[ranks.index(max(ranks))]
    grid = CellGrid(path, header.names, place=f"sheet '{name}', row")
    if ranks.count(max(ranks)) > 1:
        grid.note("several-sheets", f"{path} has several sheets that fit. Only '{name}' was read.")
    width = len(header.names)  # notes beside the table cannot have shifted its cells
    grid.add_rows(enumerate((row[:width] for row in rows[header.end :]), header.end + 1))
    return grid


def _read_sheets(path: Path) -> dict[str, list[list[str]]]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        if zipfile.is_zipfile(path):
            _check_size(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
            return {
                name: [
                    [_as_text(cell) for cell in row]
                    for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                ]
                for name in shown
            }
    except (LoadTestError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise LoadTestError(
            f"{path} cannot be read as a spreadsheet ({error}). "
            "Save it again as xlsx or CSV, without a password."
        ) from error


def _check_size(path: Path) -> None:
    """The reader lays out every cell up to the furthest, so one stray cell could fill memory."""
    with zipfile.ZipFile(path) as archive:
        is_large = sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES
        sheets = [name for name in archive.namelist() if "worksheets/" in name]
        if is_large or any(_extent(archive.read(name)) > _MAX_CELLS for name in sheets):
            raise LoadTestError(
                f"{path} is over the limit of {_MAX_CELLS:,} cells or 200 MB unpacked. "
                "Delete any stray cells far from the table, or save it as CSV."
            )


def _extent(sheet: bytes) -> int:
    rows = columns = 0
    for cell in re.finditer(rb'c r="([A-Z]+)(\d+)"[^>/]*>', sheet):
        rows = max(rows, int(cell[2]))
        columns = max(columns, sum(26**p * (c - 64) for p, c in enumerate(cell[1][:-5:-1])))
    return rows * columns


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell).replace("\0", "").strip()
