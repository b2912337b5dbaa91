"""Tracking with no project file: targets from a table, and frames straight to tracks.csv."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, merged
from loadtest.base.progress import Progress
from loadtest.base.units import convert
from loadtest.files.tables import csv_writer, read_table
from loadtest.files.tables.header import find_columns
from loadtest.measure.tracking.samples import TRACKS_HEADER
from loadtest.measure.views import TargetView
from loadtest.project.footage import open_footage
from loadtest.project.scene import MAX_NAME, MAX_TARGETS, Camera, Footage, Target

_SCALE_KEYS = ("mm_per_px", "in_per_px")
_COLUMNS = "name, x_px, y_px, size_px, mm_per_px and fixed"
_STILL_SHAKING = Note(
    "pixels-not-steadied",
    "The camera's motion is removed only from the table's millimetres, and its pixels keep it. "
    "Give --mm-per-px, even if only 1.",
)
_YES, _NO = ("true", "yes", "y", "x", "1"), ("false", "no", "n", "0", "")


@dataclass(frozen=True, slots=True, eq=False)
class TrackSummary:
    """What was written. Arrays have one entry per target."""

    targets: tuple[TargetView, ...]
    frames: int
    averaged_frames: int  # in the reference
    time_origin: str | None
    measured: Floats  # how many frames gave a vertical movement
    lowest: Floats  # up is positive: in millimetres, or in pixels for a target with no scale
    highest: Floats
    notes: tuple[Note, ...]


def read_targets(path: Path) -> tuple[list[Target], list[Note]]:
    """Read `name,x_px,y_px` and, if present, `size_px`, `mm_per_px` and `fixed`, with notes."""
    table = read_table(path, expect=("name", "x_px", "y_px"))
    if not 0 < len(table) <= MAX_TARGETS:
        raise LoadTestError(f"{path} lists {len(table)} targets. Give 1 to {MAX_TARGETS}.")
    x_px, y_px = (table.numbers(key, required=True).tolist() for key in ("x_px", "y_px"))
    absent = np.full(len(table), np.nan)
    sizes = (table.numbers("size_px") if table.has("size_px") else absent).tolist()
    scale_key = next(filter(table.has, _SCALE_KEYS), "")
    scales = (
        convert(table.numbers(scale_key), scale_key, "mm_per_px") if scale_key else absent
    ).tolist()
    fixed = [word.lower() for word in table.text("fixed")] if table.has("fixed") else None
    targets = []
    for row, name in enumerate(table.text("name")):
        faults = {
            f"name should have 1 to {MAX_NAME} characters": not 0 < len(name.strip()) <= MAX_NAME,
            "size_px should be a whole number above 0": sizes[row] <= 0 or sizes[row] % 1 > 0,
            f"{scale_key} should be above 0": scales[row] <= 0,
            "fixed should be true or false": fixed and fixed[row] not in (*_YES, *_NO),
        }
        if fault := next((text for text, found in faults.items() if found), None):
            raise LoadTestError(f"{table.where(row)}: {fault}.")
        target = Target(
            name=name,
            x_px=x_px[row],
            y_px=y_px[row],
            size_px=int(sizes[row]) if sizes[row] > 0 else None,
            mm_per_px=scales[row] if scales[row] > 0 else None,
            fixed=bool(fixed and fixed[row] in _YES),
        )
        targets.append(target)
    keys = ("name", "x_px", "y_px", "size_px", scale_key, "fixed")
    used = {column for key in keys for column in find_columns(table.names, key)}
    unused = [name[:40] for at, name in enumerate(table.names) if name and at not in used]
    notes = list(table.notes)
    if unused:
        text = f"{path.name}: only {_COLUMNS} are read, and not {', '.join(unused[:10])}."
        notes.append(Note("columns-unused", text, subject=path.name))
    return targets, notes


def track_to_csv(
    footage: Footage, targets: Sequence[Target], output: Path, *, progress: Progress
) -> TrackSummary:
    """Track a source into a table, holding only one block of frames at a time."""
    names = [target.name for target in targets]
    for name, count in Counter(names).items():
        if count > 1:
            raise LoadTestError(f"{count} targets are named '{name}'. Give each its own name.")
    source = open_footage(footage.path, footage)
    if output.exists() and any(output.samefile(file) for file in source.files):
        raise LoadTestError(f"{output} is one of the inputs. Choose another name for the tracks.")

    # numba loads once the input is known to be good
    from loadtest.measure.tracking.camera import tracking

    frames, measured = 0, np.zeros(len(targets))
    lowest = highest = np.full(len(targets), np.nan)
    camera, average = Camera(name="camera"), footage.average_frames
    with (
        csv_writer(output, TRACKS_HEADER) as write_rows,
        tracking(
            source, camera, targets, average_frames=average, label="Tracking", progress=progress
        ) as (tracker, blocks),
    ):
        for samples in blocks:
            write_rows(samples.rows(names))
            rise = samples.histories(tracker.views).values
            frames += len(rise)
            measured += np.isfinite(rise).sum(axis=0)
            lowest = np.fmin(lowest, np.fmin.reduce(rise))
            highest = np.fmax(highest, np.fmax.reduce(rise))
    lowest, highest = np.where(measured > 1, [lowest, highest], np.nan)  # not the reference alone
    notes = [*tracker.setup_notes, *source.warnings, *tracker.notes]
    if any(t.fixed for t in targets) and not all(t.fixed or t.has_scale for t in targets):
        notes.append(_STILL_SHAKING)
    averaged = tracker.reference.frames
    return TrackSummary(
        tracker.views,
        frames,
        averaged,
        source.time_origin,
        measured,
        lowest,
        highest,
        merged(notes),
    )
