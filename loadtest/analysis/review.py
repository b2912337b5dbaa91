"""Notes on a test as a whole."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from loadtest.analysis.readings import RunResult
from loadtest.analysis.signals.reading import WELL_CLEAR
from loadtest.base.notes import Note, named
from loadtest.project.load_test import LoadTest
from loadtest.project.scene import Frames


def limits_reached(test: LoadTest, runs: Sequence[RunResult]) -> Iterator[Note]:
    """The targets that went as far as would have stopped a live test, each at its furthest."""
    limits = {each.name: test.project.limit_mm(each) or math.inf for each in test.project.targets}
    furthest: dict[str, float] = {}
    over: dict[str, None] = {}
    for run in runs:
        for each in (reading for reading in run.readings if reading.history.unit == "mm"):
            name = each.history.target
            if (share := max(each.sag, each.rise) / limits[name]) >= 1:
                furthest[name], over[run.name] = max(share, furthest.get(name, 0)), None
    if over:
        targets = ", ".join(f"{name} ({100 * share:.0f} %)" for name, share in furthest.items())
        text = f"{named('Run', list(over))} reached the deflection limit at {targets}."
        yield Note("limit-reached", text, severity="unsafe", subject=", ".join(furthest))


def omissions(test: LoadTest, runs: Sequence[RunResult]) -> Iterator[Note]:
    """What the project leaves out, and what that costs."""
    project = test.project
    units = {each.history.target: each.history.unit for run in runs for each in run.readings}
    if unscaled := ", ".join(name for name, unit in units.items() if unit == "px"):
        yield Note(
            "no-scale",
            "No scale is given for {targets}, so there are pixels and no millimetres. "
            "Add {key}, a known length or a range.",
            subject=unscaled,
            targets=unscaled,
            key="mm_per_px",
        )
    moving = (each.name for each in project.targets if not each.fixed)
    if unseen := ", ".join(name for name in moving if name not in units):
        text = f"No run saw {unseen}. Check the runs' cameras and column names."
        yield Note("target-unseen", text, subject=unseen)
    at_bearings = (each.name for each in project.targets if test.bears(each))
    if strained := ", ".join(name for name in at_bearings if units.get(name) == "ue"):
        text = f"Strain at a support gives no factor, so {strained} is only recorded."
        yield Note("strain-at-support", text, subject=strained)
    for run in project.runs:
        if not run.sources and (idle := run.model_fields_set & Frames.model_fields.keys()):
            text = f"There are no frames, so {', '.join(sorted(idle))} has no effect."
            yield Note("key-unused", text).within(run=run.name)
    if project.bridge and not test.sections:
        text = "No target has a girder and {key} within a span, so no factor is measured."
        yield Note("no-section", text, key="station_m")
    if not project.bridge and len({(t.spacings_m, len(t.axles_kn)) for t in project.trucks}) > 1:
        text = "With no bridge, readings under different trucks are scaled by gross weight alone."
        yield Note("scaled-by-weight", text)


def weak_peaks(test: LoadTest, runs: Sequence[RunResult]) -> Iterator[Note]:
    """One note for the whole test. Far girders are weak in run after run, which is no fault."""
    at_rest = {each.name for each in test.project.targets if each.fixed or test.bears(each)}
    seen: Counter[str] = Counter()
    weak: Counter[str] = Counter()
    faint_run = False
    for run in runs:
        moving = [each for each in run.readings if each.history.target not in at_rest]
        faint = [r for r in moving if r.signal_to_noise < WELL_CLEAR or r.kind == "still"]
        seen.update(each.history.target for each in moving)
        weak.update(each.history.target for each in faint)
        faint_run |= 0 < len(faint) == len(moving)
    if weak:
        names = (f"{name} ({n} of the runs)" if len(runs) > 1 else name for name, n in weak.items())
        never_clear = any(count == seen[name] for name, count in weak.items())
        yield Note(
            "weak-peak",
            f"The peak is not well clear of the noise (under {WELL_CLEAR:g} times it) at "
            f"{', '.join(names)}. That is to be expected only far from the truck.",
            severity="check" if faint_run or never_clear else "info",
            subject=", ".join(weak),
        )


def spikes(runs: Sequence[RunResult]) -> Iterator[Note]:
    """One note for the whole test."""
    counts: Counter[str] = Counter()
    for run in runs:
        counts.update({each.history.target: each.spikes for each in run.readings if each.spikes})
    if counts:
        spiked = [run.name for run in runs if any(each.spikes for each in run.readings)]
        yield Note(
            "spikes",
            "In {where}, {count} sample(s) jump away from their neighbours, and are left out "
            "({most}).",
            subject=", ".join(counts),
            count=counts.total(),
            most=[f"{count} of {name}" for name, count in counts.most_common(3)],
            where=f"run '{spiked[0]}'" if len(spiked) == 1 else f"{len(spiked)} runs",
        )
