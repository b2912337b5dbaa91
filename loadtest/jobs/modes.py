"""The modes in a table."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from loadtest.analysis.dynamics.modes import Vibration, find_modes
from loadtest.analysis.dynamics.peaks import Band
from loadtest.base.errors import LoadTestError
from loadtest.measure.tables import read_histories


def table_modes(
    path: Path,
    names: Sequence[str] = (),
    *,
    fps: float | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    band_hz: Band = (0.0, math.inf),
) -> Vibration:
    """The modes in a table, or in the named columns and the stated stretch of it."""
    histories, notes = read_histories(path, names, fps=fps)
    if len({channel.unit for channel in histories.channels}) > 1:
        raise LoadTestError(f"{path}: a shape needs one unit. Name columns of one kind.")
    time_s = histories.time_s
    first_s, last_s = np.nanmin(time_s), np.nanmax(time_s)
    kept = time_s >= (first_s if start_s is None else start_s)
    kept &= time_s <= (last_s if end_s is None else end_s)
    if not kept.any():
        raise LoadTestError(
            f"{path} runs from {first_s:g} to {last_s:g} s. Put --start and --end within that."
        )
    found = find_modes(histories.rows(kept), band_hz=band_hz)
    if found.record and band_hz[0] >= (highest_hz := 0.5 / found.record.step_s):
        raise LoadTestError(
            f"{path} shows frequencies up to {highest_hz:.4g} Hz. Start --band below that."
        )
    return replace(found, notes=(*notes, *found.notes))
