"""Tracking with no project file: targets from a table, and frames straight to tracks.csv."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from loadtest.arrays import Floats
from loadtest.errors import LoadTestError
from loadtest.files.tables import csv_writer, read_table
from loadtest.footage import open_footage
from loadtest.progress import Progress
from loadtest.results import TargetView
from loadtest.scene import MAX_NAME, MAX_TARGETS, Camera, Footage, Target
from loadtest.tracking.samples import TRACKS_HEADER

_YES, _NO = ("true", "yes", "y", "x", "1"), ("false", "no", "n", "0", "")


@dataclass(frozen=True, slots=True, eq=False)
class TrackSummary:
    """What was written. Arrays have one entry per target."""

    targets: tuple[TargetView, ...]
    frames: int
    time_origin: str | None
    measured: Floats  # how many frames gave a vertical movement
    lowest: Floats  # up is positive: in millimetres, or in pixels for a target with no scale
    highest: Floats
    warnings: tuple[str, ...]


def read_targets(path: Path) -> tuple[list[Target], tuple[str, ...]]:
    """Read `name,x_px,y_px` and, if present, `size_px`, `mm_per_px` and `fixed`, with warnings."""
    table = read_table(path, expect=("name", "x_px", "y_px"))
    if not 0 < len(table) <= MAX_TARGETS:
        raise LoadTestError(f"{path} lists {len(table)} targets. Give 1 to {MAX_TARGETS}.")
    x_px, y_px = (table.numbers(key, required=True).tolist() for key in ("x_px", "y_px"))
    sizes, scales = (
        table.numbers(key).tolist() if table.has(key) else [math.nan] * len(table)
        for key in ("size_px", "mm_per_px")
    )
    fixed = [word.lower() for word in table.text("fixed")] if table.has("fixed") else None
    targets = []
    for row, name in enumerate(table.text("name")):
        faults = {
            f"name should have 1 to {MAX_NAME} characters": not 0 < len(name.strip()) <= MAX_NAME,
            "size_px should be a whole number above 0": sizes[row] <= 0 or sizes[row] % 1 > 0,
            "mm_per_px should be above 0": scales[row] <= 0,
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
    return targets, tuple(table.warnings)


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

    from loadtest.tracking.camera import tracking  # numba loads once the input is known to be good

    frames, measured = 0, np.zeros(len(targets))
    lowest = highest = np.full(len(targets), np.nan)
    camera, average = Camera(name="camera"), footage.average_frames
    with (
        csv_writer(output, TRACKS_HEADER) as write_rows,
        tracking(
            source, camera, targets, average_frames=average, label="Tracking", progress=progress
        ) as (tracker, blocks),
    ):
        scaled = [bool(view.scale_method) for view in tracker.views]
        for samples in blocks:
            write_rows(samples.rows(names))
            rise = np.where(scaled, samples.dy_mm, -samples.steady_v_px)
            frames += len(rise)
            measured += np.isfinite(rise).sum(axis=0)
            lowest = np.fmin(lowest, np.fmin.reduce(rise))
            highest = np.fmax(highest, np.fmax.reduce(rise))
    lowest, highest = np.where(measured > 1, [lowest, highest], np.nan)  # not the reference alone
    warnings = (*tracker.advice, *source.warnings, *tracker.warnings)
    return TrackSummary(
        tracker.views, frames, source.time_origin, measured, lowest, highest, warnings
    )
