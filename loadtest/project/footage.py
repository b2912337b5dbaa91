"""Footage as a test uses it: which frames, and their times from a table if there is one."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from pydantic import Field

from loadtest.base.errors import LoadTestError
from loadtest.files.toml import RelativePath, TomlTable

if TYPE_CHECKING:
    from acquisition import Source
    from loadtest.files.tables import Table

_NAME_KEYS = ("file", "file_name", "image", "image_name", "name", "path")
_NUMBER_KEYS = ("frame", "frame_number", "index")
_VIC_SNAP = re.compile(r"Filename(_\d+)+")
_MAX_LOG_BYTES = 50 * 2**20


class FrameSelection(TomlTable):
    """Which frames of a source to use, counted from 0, and where their times come from."""

    fps: float | None = Field(default=None, gt=0)
    times: RelativePath | None = None
    first_frame: int = Field(default=0, ge=0)
    last_frame: int | None = Field(default=None, ge=0)
    stride: int = Field(default=1, ge=1)
    reference_frame: int | None = Field(default=None, ge=0)

    def describe(self) -> str:
        """The selection in a few words, for a report."""
        words = "all frames"
        if self.first_frame or self.last_frame is not None:
            last = "the end" if self.last_frame is None else self.last_frame
            words = f"frames {self.first_frame} to {last}"
        if self.stride > 1:
            words = f"one in {self.stride} of {words}"
        if self.reference_frame is not None:
            words += f", measured from frame {self.reference_frame}"
        return words


def open_footage(
    path: Path, selection: FrameSelection | None = None, *, fps: float | None = None
) -> "Source":
    """Open the selected frames.

    Times come from the first of: the selection's rate or table, a Vic-Snap log beside the images,
    the source itself, and the camera's `fps`.
    """
    from acquisition import open_source

    chosen = selection or FrameSelection()
    if chosen.fps and chosen.times:
        raise LoadTestError(f"{path} is given both a frame rate and a table of times. Keep one.")
    source = open_source(
        path,
        fps=chosen.fps,
        first=chosen.first_frame,
        last=chosen.last_frame,
        stride=chosen.stride,
        reference=chosen.reference_frame,
    )
    if chosen.times:
        return _with_table(source, chosen.times)
    if chosen.fps:
        return source
    if source.names:
        source = _with_vic_snap_log(source)
    return source.with_nominal_rate(fps) if fps else source


def _with_vic_snap_log(source: "Source") -> "Source":
    """Use the log that lists these images, if one lies beside them."""
    from loadtest.files.tables import read_table

    for file in sorted(source.files[0].parent.glob("[!.]*.[cC][sS][vV]")):
        with suppress(LoadTestError, OSError):  # somebody's notes, which nobody asked us to read
            if file.stat().st_size < _MAX_LOG_BYTES and (
                timed := _by_vic_snap(source, read_table(file))
            ):
                return timed
    return source


def _with_table(source: "Source", path: Path) -> "Source":
    from loadtest.files.tables import TIME_KEYS, read_table

    table = read_table(path, hints=(*TIME_KEYS, *_NAME_KEYS, *_NUMBER_KEYS, "Count"))
    if any(map(_VIC_SNAP.fullmatch, table.names)):
        return _by_vic_snap(source, table) or _refuse_unlisted(source, table)
    times_s = table.seconds(table.time_key).tolist()
    if source.names and (name_key := next(filter(table.has, _NAME_KEYS), None)):
        listed = _by_name(source, table, name_key, times_s) or _refuse_unlisted(source, table)
    elif number_key := next(filter(table.has, _NUMBER_KEYS), None):
        listed = _by_number(source, table, number_key, times_s)
    elif source.total_frames in (None, len(table)):
        listed = times_s
    else:
        raise LoadTestError(
            f"{path} has {len(table)} times for the {source.total_frames} frames of {source.path}. "
            "Give one row for each frame, or add a column 'frame' or 'file'."
        )
    return _timed(source, table, listed, "table of times")


def _timed(source: "Source", table: "Table", times_s: Sequence[float], origin: str) -> "Source":
    known = [None if math.isnan(time_s) else time_s for time_s in times_s]
    return source.with_times(known, origin=origin, file=table.path, warnings=table.notes)


def _by_vic_snap(source: "Source", table: "Table") -> "Source | None":
    """The log has a file name and a time for each camera; the names tell which is ours."""
    for name_key in filter(_VIC_SNAP.fullmatch, table.names):
        time_key = name_key.replace("Filename", "Time")
        if times_s := _by_name(source, table, name_key, table.numbers(time_key).tolist()):
            start_s = next(time_s for time_s in times_s if not math.isnan(time_s))
            return _timed(source, table, [t - start_s for t in times_s], "Vic-Snap log")
    return None


def _by_name(source: "Source", table: "Table", key: str, times_s: list[float]) -> list[float]:
    """Each frame's time, NaN if it is not listed; empty if none is."""
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(table.text(key)):
        rows.setdefault(_bare(name), []).append(row)
    listed = []
    for name in source.names:
        found = rows.get(_bare(name), [])
        if len({times_s[row] for row in found}) > 1:
            raise LoadTestError(f"{table.where(found[1])}: {name} has a second time. Keep one.")
        listed.append(times_s[found[0]] if found else math.nan)
    return [] if all(map(math.isnan, listed)) else listed


def _bare(name: str) -> str:
    """A file's name without its folder, suffix or case: images get moved and converted."""
    name = unicodedata.normalize("NFC", name).casefold()
    return re.sub(r"\.[a-z]\w{1,3}$", "", re.split(r"[\\/]", name)[-1])


def _by_number(source: "Source", table: "Table", key: str, times_s: list[float]) -> list[float]:
    numbers = table.numbers(key, required=True).tolist()
    count = source.total_frames
    if numbers == list(range(1, len(numbers) + 1)) and count in (None, len(numbers)):
        return times_s  # every frame, counted from 1
    by_number: dict[float, float] = {}
    for row, number in enumerate(numbers):
        if number % 1 or not 0 <= number < (count or 10**7) or number in by_number:
            raise LoadTestError(
                f"{table.where(row)}: {key} {number:g} is listed twice, or is not a frame of "
                f"{source.path}. Frames count from 0."
            )
        by_number[number] = times_s[row]
    return [by_number.get(index, math.nan) for index in range(int(max(numbers, default=0)) + 1)]


def _refuse_unlisted(source: "Source", table: "Table") -> NoReturn:
    raise LoadTestError(
        f"{table.path} gives a time for none of the images in {source.path}. "
        "Check that it belongs to this run, and that the images have not been renamed."
    )
