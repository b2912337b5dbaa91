"""The answer, for a reader who reads nothing else."""

import math
from collections.abc import Iterator, Sequence

from loadtest.analysis.analyse import Analysis
from loadtest.base.notes import Note, merged, warnings_of
from loadtest.base.units import System
from loadtest.project.load_test import Unit
from loadtest.report.page import Chapter
from loadtest.report.selection import tested
from loadtest.report.tables import quantity
from loadtest.report.wording import show_factor, verdict
from loadtest.report.words import DECIMALS, at_station
from rating import Ratings

_MOST_UNSAFE = 3  # the others follow in the section on warnings
_PEAKS: dict[Unit, str] = {"mm": "Largest deflection", "ue": "Largest strain"}


def section(
    ratings: Ratings | None, notes: Sequence[Note], units: System, *, test: Analysis | None = None
) -> Chapter:
    """The governing rating and the posting, then the test in a few lines."""
    warnings = warnings_of(merged(notes))
    values = {
        "factor": show_factor(ratings.governing) if ratings else "",
        "short": ratings is not None and ratings.governing.rating_factor < 1,
        "restricted": ratings is not None and _restricted(ratings),
        "sentences": verdict(ratings, units) if ratings else (),
        "unconfirmed": ratings.governing.unconfirmed if ratings else (),
        "facts": list(_facts(test, units)) if test else (),
        "described": test is not None and test.bridge is not None,
        "warnings": len(warnings),
        "unsafe": [note for note in warnings if note.severity == "unsafe"][:_MOST_UNSAFE],
    }
    return Chapter("verdict", "Verdict", values)


def _restricted(ratings: Ratings) -> bool:
    """Whether any legal or permit vehicle may not cross as it is."""
    permit = ratings.lowest(level="permit")
    return any(each.required for each in ratings.postings) or bool(
        permit and permit.rating_factor < 1
    )


def _facts(analysis: Analysis, units: System) -> Iterator[tuple[str, str]]:
    readings = [(run.name, reading) for run in analysis.runs for reading in run.readings]
    for unit, label in _PEAKS.items():
        peaks = [
            (extreme, run, reading)
            for run, reading in readings
            for extreme in (reading.minimum, reading.maximum)
            if reading.history.unit == unit and math.isfinite(extreme)
        ]
        if peaks:
            extreme, run, reading = max(peaks, key=lambda peak: abs(peak[0]))
            size = quantity(abs(extreme), unit, units, decimals=DECIMALS[unit], sigma=reading.sigma)
            senses = ("compression", "tension") if unit == "ue" else ("down", "up")
            caveat = f"; but {reading.problem}" if reading.problem else ""
            where = f"at {reading.history.target} in run “{run}”"
            if any(math.isnan(each.minimum + each.maximum) for _, each in readings):
                caveat += "; some peaks were not measured, and may be larger"
            yield label, f"{size} {senses[int(extreme > 0)]}, {where}{caveat}"
    if any(reading.history.unit == "px" for _, reading in readings):
        yield "No scale", "Targets without one are shown in pixels, and give no deflection"
    if analysis.shares.paths:
        path = max(analysis.shares.paths, key=lambda each: each.factors.max())
        where = f"girder {path.factors.argmax() + 1}{at_station(path.station_m, units)}"
        doubt = "; but it is tentative" if path.tentative else ""
        yield "Largest share", f"{path.factors.max():.3f} of one truck, on {where}{doubt}"
    if refused := len(analysis.shares.refused_paths):
        some = f"{refused} of {refused + len(analysis.shares.paths)} sets of readings"
        yield "Refused", f"{some if analysis.shares.paths else 'The readings'} gave no load shares"
    if analysis.ratings and not tested(analysis.ratings):
        yield "Measured factors", "None counts, so the test does not enter this rating"
    samples = sum(reading.history.value.size for _, reading in readings)
    lost = sum(reading.history.lost for _, reading in readings)
    yield "Data", f"{f'{lost:,}' if lost else 'None'} of {samples:,} samples lost"
    if analysis.model and analysis.model.fit:
        fit = analysis.model.fit
        error = quantity(fit.left_out_rms_mm, "mm", units, decimals=3)
        outcome = f"Accepted, with an RMS error of {error} on peaks left out of the fit"
        yield "Fitted model", outcome if fit.accepted else "Rejected, and not used"
