"""One cross-section's record as a whole: its zeros, its loaded instant, and what is amiss.

The targets of a section that share a clock are summed, and the sum is read. A far girder that
barely moves is then read on the same samples as the girder under the truck.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from loadtest.analysis.readings import Kind
from loadtest.analysis.signals.baseline import Baseline, fit_baselines
from loadtest.analysis.signals.detection import chance_of_noise, clearest_mix
from loadtest.analysis.signals.noise import (
    SHORT,
    Smoothed,
    common_part,
    moving_mean,
    scatter,
    smoothed,
    white_noise,
)
from loadtest.analysis.signals.peak import (
    LONGEST_GAP,
    Window,
    count_loadings,
    find_peak,
    main_lobe,
    missed_in_gap,
    travel,
)
from loadtest.analysis.signals.stops import find_stops, stands_still
from loadtest.analysis.signals.unloaded import STILL_CROSSING, Unloaded, find_unloaded, split_rests
from loadtest.base.arrays import Floats, Indices, Mask
from loadtest.base.notes import Note

_HIDDEN = "it was lost for long enough to miss the greatest load"
CUT = "the record was cut in mid-crossing"

FAINT = 30.0  # times its roughness: a lower sum is not the clearest view of a crossing
# The nominal chance that noise alone is taken for a load.
FALSE_LOAD = 0.003  # Real haze has heavier tails, and passes in one record of twenty.
MOST_UPLIFT = 1.25  # of the sag; the next span of a continuous bridge lifts a girder by less
MOST_MISSED = 0.01  # of the peak, in a gap
LONGEST_LOSS = 0.1  # of a record that shows no load: a longer gap may have held one
CLEAR_RAMP = 50.0  # standard deviations
UNLIKE = 0.25  # of the largest girder's movement: a camera that drifts moves them more alike

_RECORD_MORE = "Record a few seconds of empty bridge before and after the truck"
_ENDS = {
    "starts loaded": "the record starts loaded, so it is zeroed on its end and drift is unknown.",
    "ends loaded": "the record does not end unloaded and still, so drift and residual are unknown.",
    "ramp": (
        "the record moves steadily from end to end. It is read as a growing load, because the "
        f"girders sag by different amounts, but that cannot be told from drift. {_RECORD_MORE}."
    ),
    "two levels": (
        "the record rests at one level before the load and at another after it. It is zeroed on "
        "its start. If the bridge was not empty then, say when it was with unloaded_s."
    ),
    "restless": (
        f"the record has no unloaded part, so its zero is a guess. {_RECORD_MORE}, or say when "
        "it was empty with unloaded_s."
    ),
}


@dataclass(frozen=True, slots=True, eq=False)
class Passage:
    """What a section's record shows, in the sample numbers of its histories."""

    kind: Kind
    unloaded: Mask
    baselines: Sequence[Baseline | None]  # None for a target that was lost while unloaded
    peak: Window | None = None
    stops: tuple[Window, ...] = ()
    problem: str = ""  # why there is no peak, or none that gives shares
    hidden: bool = False  # a gap may hold the greatest load
    notes: tuple[Note, ...] = ()
    missed: float = 0.0  # the share by which the peak may have been higher, in a gap beside it
    correlation: float = 0.0  # between the noise of two targets


@dataclass(frozen=True, slots=True, eq=False)
class SectionSags:
    """The targets of one cross-section, as (targets, samples) of sag with NaN where lost."""

    axis: Floats
    time_s: Floats
    sags: Floats
    weights: Floats  # load per unit of each one's sag
    stated: Floats  # each one's own figure for its noise, or 0


def find_passage(section: SectionSags, *, at_rest: Mask | None = None, stops: int = 0) -> Passage:
    """Read a section. The engineer may know the samples `at_rest`, and the number of `stops`."""
    seen = np.isfinite(section.sags)
    leaders = np.flatnonzero(seen.sum(axis=1) >= 0.9 * seen.sum(axis=1).max())
    kept = np.flatnonzero(seen[leaders].any(axis=0))
    if kept.size < 2 or not np.ptp(section.axis[kept]):
        problem = "fewer than two samples were measured"
        return Passage("unread", seen[0] & False, [None] * len(seen), problem=problem)

    summed = _Sum(section, leaders, kept)
    if at_rest is None:
        unloaded = find_unloaded(summed.axis, summed.total, summed.smooth)
    else:
        zero = np.mean(summed.total[at_rest[kept]]) if at_rest[kept].any() else 0.0
        unloaded = split_rests(at_rest[kept], summed.smooth.values - zero)
    passage = _read(summed, unloaded, stops, is_stated=at_rest is not None)
    lost = _gaps(section.axis, kept).max() / np.ptp(section.axis)
    if passage.peak is None and lost > LONGEST_LOSS:
        return replace(passage, kind="unread", problem=_HIDDEN, hidden=True, notes=())
    return passage


class _Sum:
    """The `leaders`, which were seldom lost, at the `kept` samples that any of them has."""

    def __init__(self, section: SectionSags, leaders: Indices, kept: Indices) -> None:
        self.section, self.leaders, self.kept = section, leaders, kept
        self.axis = section.axis[kept]
        self.shares = section.weights[leaders] / section.weights[leaders].sum()
        known = [(np.isfinite(sag), sag) for sag in section.sags[leaders]]
        self.sags = np.array([np.interp(self.axis, section.axis[at], sag[at]) for at, sag in known])
        self.white = self._white(self.shares)
        self.mix = self.shares
        self.smooth = smoothed(self.total, self.white)
        is_faint = np.ptp(self.smooth.values) < FAINT * self.smooth.roughness
        if is_faint and leaders.size > 2 and kept.size >= SHORT:
            self.mix = clearest_mix(self.sags, self.shares)
            self.smooth = smoothed(self.total, self._white(self.mix))

    @property
    def total(self) -> Floats:
        """Their weighted mean or, where that is faint, a mix of them that shows it better."""
        return np.asarray(self.mix @ self.sags)

    def _white(self, mix: Floats) -> float:
        stated = float(np.linalg.norm(mix * self.section.stated[self.leaders]))
        return white_noise(mix @ self.sags, stated=stated)

    def zeroed_on(self, unloaded: Unloaded) -> Passage:
        """Every target's zero, with no load read yet."""
        section = self.section
        before, after = np.zeros((2, section.axis.size), dtype=np.bool_)
        before[self.kept], after[self.kept] = unloaded.before, unloaded.after
        baselines = fit_baselines(section.axis, section.sags, section.stated, before, after)
        return Passage(
            "still", before | after, baselines, problem="no load shows clear of the noise"
        )

    def renumbered(self, window: Window) -> Window:
        """A window in the sample numbers of the histories."""
        return replace(
            window, samples=self.kept[window.samples], index=int(self.kept[window.index])
        )


def _read(summed: _Sum, unloaded: Unloaded, stated_stops: int, *, is_stated: bool) -> Passage:
    passage = summed.zeroed_on(unloaded)
    zeros = {at: each for at, row in enumerate(summed.leaders) if (each := passage.baselines[row])}
    if unloaded.ends == "still" or not zeros:
        return passage
    if unloaded.ends == "ramp" and not _grows_like_a_load(summed.sags, summed.white):
        return _unread(passage, "the record moves steadily, so load cannot be told from drift")

    sags = np.array([summed.sags[at] - each.level[summed.kept] for at, each in zeros.items()])
    shares, mix = summed.shares[list(zeros)], summed.mix[list(zeros)]
    residuals = np.nan_to_num([each.residual for each in zeros.values()])
    at_rest = (sags - np.outer(residuals, unloaded.after))[:, unloaded.either]
    noise = scatter(mix @ at_rest, fitted=2)
    smooth = replace(summed.smooth, values=moving_mean(mix @ sags, summed.smooth.window))
    height, uplift = float(smooth.values.max()), -float(smooth.values.min())
    lifts = height <= 0 or uplift > MOST_UPLIFT * height
    hump = main_lobe(-smooth.values if lifts else smooth.values)
    of_sum = scatter(shares @ at_rest, fitted=2)
    of_sum = replace(of_sum, sigma=max(of_sum.sigma, summed.white))
    if chance_of_noise(shares @ sags, sags, hump, of_sum, unloaded.count) > FALSE_LOAD:
        return passage if is_stated else summed.zeroed_on(Unloaded.throughout(summed.kept.size))

    smooth_noise = max(smooth.noise, noise.of_mean(smooth.window))
    loadings = count_loadings(smooth.values, noise=smooth_noise) if height > 0 else 0
    if loadings > 2 and 0.5 < uplift / height < 2:
        problem = "the record swings both ways again and again, which is not a crossing"
        return _unread(passage, problem)
    notes = []
    if unloaded.ends in _ENDS and not is_stated:
        notes.append(Note("unsure-zero", _ENDS[unloaded.ends]))
    if lifts:
        problem = "the record rises more than it sags"
        return replace(passage, kind="lifts", problem=problem, notes=tuple(notes))

    time_s = summed.section.time_s[summed.kept]
    stops = find_stops(time_s, smooth, unloaded.between, noise=smooth_noise, stated=stated_stops)
    noises = [each.noise for each in zeros.values()]
    stops = [stop for stop in stops if stands_still(sags[:, stop], noises)]
    if _hides_a_peak(summed, smooth, unloaded.either, stops):
        return replace(passage, kind="unread", problem=_HIDDEN, hidden=True)
    peak = find_peak(summed.axis, sags, mix, noises, smooth.values, stops)
    missed = missed_in_gap(summed.axis, mix @ sags, peak)
    cut, problem = _cut_end(smooth.values, unloaded, stops), ""
    if cut and unloaded.ends in ("starts loaded", "ends loaded"):
        notes = [Note("cut-short", _CUT[cut])]
        problem = CUT if summed.kept.size >= SHORT else ""  # a few pictures may be of load steps
    is_whole = not cut and missed <= MOST_MISSED and _has_a_zero(mix @ sags, unloaded, peak)
    return replace(
        passage,
        kind="whole" if is_whole else "part",
        peak=summed.renumbered(peak),
        stops=tuple(summed.renumbered(Window.at_stop(stop)) for stop in stops),
        problem=problem,
        notes=(*notes, *_notes_on_the_peak(loadings, hump, missed)),
        missed=missed,
        correlation=common_part(at_rest),
    )


_CUT = {
    "start": "the record starts loaded, in the middle of a crossing, so its peak may be missing.",
    "end": "the record does not end unloaded but in mid-crossing, so its peak may be missing.",
}


def _unread(passage: Passage, problem: str) -> Passage:
    note = Note("no-crossing", "{problem}.", problem=problem)
    return replace(passage, kind="unread", problem=problem, notes=(note,))


def _grows_like_a_load(sags: Floats, noise: float) -> bool:
    """Whether steady movement is a sag, far above the noise, that differs between the girders."""
    moved = sags[:, -1] - sags[:, 0]
    return bool(moved.mean() > CLEAR_RAMP * noise and np.ptp(moved) > UNLIKE * moved.max())


def _gaps(axis: Floats, kept: Indices) -> Floats:
    """The time that is missing before each kept sample, and after the last."""
    gaps = np.diff(axis[kept], prepend=axis[0], append=axis[-1])
    return np.where(gaps > 2.5 * np.median(np.diff(axis)), gaps, 0.0)


def _hides_a_peak(summed: _Sum, smooth: Smoothed, at_rest: Mask, stops: Sequence[slice]) -> bool:
    """Whether the sag could have risen well above its peak, and fallen again, within a gap."""
    clock, moving = travel(summed.axis, stops)
    quiet = np.pad(at_rest | ~moving, 1, constant_values=True)
    gaps = _gaps(summed.section.axis, summed.kept) * ~(quiet[:-1] & quiet[1:])
    lobe, level = main_lobe(smooth.values), np.pad(smooth.values / smooth.values.max(), 1, "edge")
    width = clock[min(lobe.stop, clock.size - 1)] - clock[max(lobe.start - 1, 0)]
    width = max([width, *(np.ptp(summed.axis[stop]) for stop in stops)])
    return bool((gaps > (1 + LONGEST_GAP - (level[:-1] + level[1:]) / 2) * width).any())


def _cut_end(smooth: Floats, unloaded: Unloaded, stops: Sequence[slice]) -> str:
    """The end of the record, if any, at which the truck is moving across the section's span."""
    if smooth.size == 2:  # a picture of the empty bridge, and one of the truck standing on it
        return ""
    slack, crossing = smooth.size // 50, smooth > STILL_CROSSING * smooth.max()
    is_parked = stops and stops[-1].stop + slack >= smooth.size
    if crossing[-1] and not unloaded.after.any() and not is_parked:
        return "end"
    if crossing[0] and not unloaded.before.any() and not (stops and stops[0].start <= slack):
        return "start"
    return ""


def _has_a_zero(total: Floats, unloaded: Unloaded, peak: Window) -> bool:
    """One sample is a zero if the record returns to it, or steps from it to a stop."""
    if unloaded.ends != "restless":
        return unloaded.ends not in ("two levels", "ramp")
    stands = peak.offsets is None or total.size == 2
    return unloaded.count == 2 or bool(stands and total[1] - total[0] > 0.9 * np.ptp(total))


def _notes_on_the_peak(loadings: int, lobe: slice, missed: float) -> Iterator[Note]:
    if loadings > 1:
        yield Note(
            "several-loadings",
            "the record holds {count} separate loadings (other traffic, or several passes). "
            "The largest is read; check that it is the test truck alone.",
            count=loadings,
        )
    if lobe.stop - lobe.start < 3:
        yield Note(
            "brief-load", "the load shows in fewer than three samples, so its peak may be missed."
        )
    if missed > MOST_MISSED:
        yield Note(
            "gap-at-peak",
            "samples are missing at the peak, which may be {missed:.0%} larger than read.",
            missed=missed,
        )
