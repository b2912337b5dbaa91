"""A crossing, read back from its recording by the same steps as in `dic process`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from loadtest.analysis.distribution.paths import share_paths
from loadtest.analysis.distribution.sections import read_run
from loadtest.analysis.readings import Reading
from loadtest.base.notes import Note, merged
from loadtest.base.progress import Progress
from loadtest.measure.runs import measure_run
from loadtest.measure.tracking.clip import open_clips
from loadtest.project.load_test import LoadTest
from loadtest.project.tables import Run

_LAST_SAMPLES = 5


@dataclass(frozen=True, slots=True, eq=False)
class CrossingResult:
    """What every recorded frame of one run says, those that the display skipped included."""

    name: str
    readings: tuple[Reading, ...] = ()  # of the moving targets
    shares: Mapping[str, float] = field(default_factory=dict)  # its girder's, by target
    notes: tuple[Note, ...] = ()
    error: str = ""  # why it could not be read


def left_behind(reading: Reading) -> float:
    """How far from its start a target ended.

    What the reading took for drift counts too, and so does an end that it took for loaded: a stop
    limit must not explain a lasting set away.
    """
    last = reading.history.value[-_LAST_SAMPLES:]
    if reading.kind == "unread" or np.isnan(last).all():
        return math.nan
    return float(np.nanmedian(last) + np.nan_to_num(reading.drift))


def read_crossing(test: LoadTest, run: Run, *, progress: Progress) -> CrossingResult:
    """Track a run's frames, and read its peaks and shares."""
    measured = measure_run(test, run, open_clips(test.project, run), progress=progress)
    read = read_run(test, measured)
    fixed = {target.name for target in test.project.targets if target.fixed}
    readings = [each for each in read.readings if each.history.target not in fixed]
    table = share_paths(test, read.sections)
    factors = {path.station_m: path.factors for path in table.paths}
    shares = {
        target.name: float(factors[section.station_m][girder])
        for section in read.sections
        if section.station_m in factors
        for target, girder in zip(section.targets, section.girders, strict=True)
    }
    return CrossingResult(run.name, tuple(readings), shares, merged([*read.notes, *table.notes]))
