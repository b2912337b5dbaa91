"""From the readings of every run to a test's results."""

import math
from collections import Counter
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from loadtest.analysis.distribution.lanes import find_lane_factors
from loadtest.analysis.distribution.paths import share_paths
from loadtest.analysis.dynamics.study import study_dynamics
from loadtest.analysis.influence.lines import influence_lines
from loadtest.analysis.signals.reading import WELL_CLEAR
from loadtest.base.errors import LoadTestError
from loadtest.files.hashes import hash_file
from loadtest.jobs.process.evaluate import rate_tested
from loadtest.jobs.process.runs import RunReader
from loadtest.project.scene import Frames
from loadtest.project.tables import Project
from loadtest.results.outcome import Results
from rating import RatingError
from rating.evaluation.review import unknown_bars


def conclude(path: Path, reader: RunReader) -> Results:
    """The factors, ratings and warnings of the project at `path`, once its runs are read."""
    test = reader.test
    project, bridge = test.project, test.bridge
    dynamics = study_dynamics(test, reader.runs, reader.records)
    static = dynamics.static(reader.records)
    paths = share_paths(test, static)
    lanes = find_lane_factors(test, paths)
    warnings = [*_limits_passed(project, reader), *_gaps(project, reader)]
    warnings += [*reader.warnings, *_weak_peaks(reader)]
    warnings += [*paths.warnings, *lanes.warnings, *dynamics.warnings]
    ratings = study = None
    if bridge and (unknown := unknown_bars(bridge)):
        warnings.append(f"There is no rating: section '{unknown[0]}' has no bar_area_mm2.")
    elif bridge:
        try:
            ratings, study, doubts = rate_tested(project, bridge, static, lanes.measured)
        except RatingError as error:
            raise LoadTestError(f"{project.bridge}: {error}") from None
        warnings += doubts
    files = (hash_file(reader.name(file), file) for file in (path, *project.files()))
    influence = influence_lines(test, reader.records)
    inputs = [*files, *reader.inputs()]  # last, since footage may still be being hashed
    return Results(
        project=project,
        bridge=bridge,
        views=tuple(reader.views.values()),
        runs=tuple(reader.runs),
        paths=tuple(each.shares for each in paths.single),
        refused_paths=paths.refused,
        distribution=lanes.sections,
        side_by_side=lanes.side_by_side,
        ratings=ratings,
        model=study,
        dynamics=dynamics,
        influence=influence,
        inputs=tuple(dict.fromkeys(inputs)),
        warnings=tuple(dict.fromkeys(warnings)),
        version=metadata.version("bridge-dic"),
    )


def _limits_passed(project: Project, reader: RunReader) -> Iterator[str]:
    """The targets that went as far as would have stopped a live test."""
    limits = {each.name: project.limit_mm(each) or math.inf for each in project.targets}
    for run in reader.runs:
        if over := [
            f"{name} ({100 * moved / limits[name]:.0f} %)"
            for each in run.readings
            if each.history.unit == "mm"
            and (moved := max(each.sag, each.rise)) >= limits[name := each.history.target]
        ]:
            yield f"Run '{run.name}' reached the deflection limit at {', '.join(over)}."


def _gaps(project: Project, reader: RunReader) -> Iterator[str]:
    """What the project leaves out, and what that costs."""
    units = {each.history.target: each.history.unit for run in reader.runs for each in run.readings}
    if unscaled := [name for name, unit in units.items() if unit == "px"]:
        yield (
            f"No scale is given for {', '.join(unscaled)}, so there are pixels and no millimetres. "
            "Add mm_per_px, a known length or a range."
        )
    if unseen := [each.name for each in project.targets if not (each.fixed or each.name in units)]:
        yield f"No run saw {', '.join(unseen)}. Check the runs' cameras and column names."
    at_bearings = (each.name for each in project.targets if reader.test.bears(each))
    if strained := [name for name in at_bearings if units.get(name) == "ue"]:
        yield f"Strain at a support gives no factor, so {', '.join(strained)} is only recorded."
    for run in project.runs:
        if not run.sources and (idle := run.model_fields_set & Frames.model_fields.keys()):
            yield f"Run '{run.name}' has no frames, so {', '.join(sorted(idle))} has no effect."
    if project.bridge and not reader.test.sections:
        yield "No target has a girder and station_m within a span, so no factor is measured."
    if not project.bridge and len({(t.spacings_m, len(t.axles_kn)) for t in project.trucks}) > 1:
        yield "With no bridge, readings under different trucks are scaled by gross weight alone."


def _weak_peaks(reader: RunReader) -> Iterator[str]:
    """One sentence for the whole test, since far girders are weak in run after run."""
    test = reader.test
    at_rest = {each.name for each in test.project.targets if each.fixed or test.bears(each)}
    weak = Counter(
        reading.history.target
        for run in reader.runs
        for reading in run.readings
        if reading.history.target not in at_rest
        and (reading.signal_to_noise < WELL_CLEAR or reading.kind == "still")
    )
    if weak:
        several = len(reader.runs) > 1
        names = (f"{name} ({runs} of the runs)" if several else name for name, runs in weak.items())
        yield (
            f"The peak is not well clear of the noise (under {WELL_CLEAR:g} times it) at "
            f"{', '.join(names)}. That is to be expected only far from the truck."
        )
