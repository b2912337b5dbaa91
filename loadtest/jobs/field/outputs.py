"""Fields as CSV or NPZ, written frame by frame so that a long series takes no more memory."""

import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from itertools import repeat
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.lib import format as npy

from dic import Field
from loadtest.base.errors import LoadTestError
from loadtest.files.output import whole_file
from loadtest.files.tables import csv_writer

WriteField: TypeAlias = Callable[[int, Field], None]  # takes the frame's number and its field

# What each point holds, with the decimals that a table gives it.
_DECIMALS = {
    "u_px": 5,
    "v_px": 5,
    "exx": 8,
    "eyy": 8,
    "exy": 8,
    "zncc": 5,
    "status": None,
    "reason": None,
    "sigma_u_px": 5,
    "sigma_v_px": 5,
}
_SAME_IN_ALL_FRAMES = (
    "x_px",
    "y_px",
    "subset_px",
    "step_px",
    "order",
    "strain_window",
    "strain_gauge_px",
)


def field_writer(path: Path) -> AbstractContextManager[WriteField]:
    """The writer of the format that the suffix names. The file appears when the block ends."""
    writer = {".csv": _table, ".npz": _archive}.get(path.suffix.lower())
    if writer is None:
        raise LoadTestError(f"Cannot tell the format of {path}. End its name in .csv or .npz.")
    return writer(path)


@contextmanager
def _table(path: Path) -> Iterator[WriteField]:
    with csv_writer(path, ["frame", "x_px", "y_px", *_DECIMALS, "strain_gauge_px"]) as write_rows:

        def write(frame: int, field: Field) -> None:
            for row, shown in enumerate(field.reason != "masked"):
                columns = [at[row, shown].astype(int).tolist() for at in (field.x_px, field.y_px)]
                for name, decimals in _DECIMALS.items():
                    values = getattr(field, name)[row, shown]
                    columns.append((values.round(decimals) if decimals else values).tolist())
                write_rows(zip(repeat(frame), *columns, repeat(field.strain_gauge_px)))

        yield write


@contextmanager
def _archive(path: Path) -> Iterator[WriteField]:
    """An array's header holds its length, so the frames wait in scratch files for the last one."""
    with whole_file(path) as scratch, ExitStack() as stack:
        waiting = {
            name: stack.enter_context(tempfile.TemporaryFile(dir=path.parent)) for name in _DECIMALS
        }
        frames: list[int] = []
        first: list[Field] = []

        def write(frame: int, field: Field) -> None:
            if not frames:
                first.append(field)
            frames.append(frame)
            for name, file in waiting.items():
                file.write(getattr(field, name).tobytes())

        yield write
        with zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            common = {name: getattr(first[0], name) for name in _SAME_IN_ALL_FRAMES}
            for name, value in {"format": 1, "frame": frames, **common}.items():
                with archive.open(f"{name}.npy", "w") as member:
                    np.save(member, value)
            for name, file in waiting.items():
                header = npy.header_data_from_array_1_0(getattr(first[0], name))
                header["shape"] = len(frames), *header["shape"]
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    npy.write_array_header_1_0(member, header)
                    file.seek(0)
                    shutil.copyfileobj(file, member)
