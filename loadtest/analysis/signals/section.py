"""One cross-section's record as a whole: its zero, its loaded instant, and what is amiss.

The targets of a section that share a clock are summed, and the sum is read. A far girder that
barely moves is then read on the same samples as the girder under the truck.
"""

from dataclasses import dataclass, replace

import numpy as np

from loadtest.analysis.readings import Kind
from loadtest.analysis.signals.baseline import fit_baseline
from loadtest.analysis.signals.events import (
    Window,
    count_loadings,
    find_peak,
    find_stops,
    main_lobe,
    missed_in_gap,
)
from loadtest.analysis.signals.noise import moving_mean, out_of_step, white_noise
from loadtest.analysis.signals.unloaded import Ends, Unloaded, find_unloaded
from loadtest.base.arrays import Floats, Indices, Mask

HIDDEN = "it was lost for long enough to miss the greatest load"

_LONGEST_GAP = 0.1  # of the record
_MOST_OUT_OF_STEP = 0.05  # of the largest girder's movement
_MOST_UPLIFT = 1.25  # of the sag; the next span of a continuous bridge lifts a girder by less
_MOST_MISSED = 0.01  # of the peak, in a gap
_CLEAR_RAMP = 50.0  # standard deviations
_UNLIKE = 0.25  # of the largest girder's movement: a camera that drifts moves them more alike

_FLAWS: dict[Ends, str] = {
    "starts loaded": "the record starts loaded, so it is zeroed on its end and drift is unknown",
    "ends loaded": "the record does not end unloaded and still, so drift and residual are unknown",
    "ramp": (
        "the record moves steadily from end to end. It is read as a growing load, because the "
        "girders sag by different amounts, but that cannot be told from drift for sure. Record a "
        "few seconds of unloaded bridge before and after the truck"
    ),
    "two levels": (
        "the record rests at one level before the load and at another after it. It is zeroed on "
        "its start; check that the bridge was empty then, and that nothing slipped"
    ),
    "restless": (
        "the record has no unloaded part, so its zero is a guess. Record a few seconds of empty "
        "bridge before and after the truck"
    ),
}


@dataclass(frozen=True, slots=True, eq=False)
class Passage:
    """What a section's record shows, in the sample numbers of its histories."""

    kind: Kind
    before: Mask  # unloaded
    after: Mask
    peak: Window | None = None
    stops: tuple[Window, ...] = ()
    problem: str = ""  # why there is no peak
    flaws: tuple[str, ...] = ()
    missed: float = 0.0  # the share by which the peak may have been higher, in a gap beside it


def find_passage(axis: Floats, sags: Floats, weights: Floats, stated: Floats) -> Passage:
    """Read (targets, samples) of sag, given each target's weight and stated noise."""
    seen = np.isfinite(sags)
    leaders = np.flatnonzero(seen.sum(axis=1) >= 0.9 * seen.sum(axis=1).max())
    kept = np.flatnonzero(seen[leaders].any(axis=0))
    nothing = np.zeros(axis.size, dtype=np.bool_)
    if kept.size < 2 or not np.ptp(axis[kept]):
        problem = "fewer than two samples were measured"
        return Passage("unread", nothing, nothing, problem=problem)

    share = weights[leaders] / weights[leaders].sum()
    filled = np.array([np.interp(axis[kept], axis[seen[at]], sags[at, seen[at]]) for at in leaders])
    total = share @ filled
    white = white_noise(total, stated=float(np.linalg.norm(share * stated[leaders])))
    unloaded = find_unloaded(axis[kept], total, white)
    if unloaded.ends == "ramp" and not _grows_like_a_load(filled, white):
        problem = "the record moves steadily from end to end, so load cannot be told from drift"
        passage = _unread(*unloaded.masks(total.size), problem)
    else:
        passage = _read(axis[kept], total, unloaded)
    # Without two unloaded ends to show the noise, slow wander could pass for a load.
    if passage.peak and unloaded.ends != "unloaded" and _wander(filled):
        problem = "the record lacks an unloaded end, and its girders do not move together"
        passage = _unread(passage.before, passage.after, problem)
    if _may_hide_the_peak(axis, kept, passage):
        passage = Passage("unread", passage.before, passage.after, problem=HIDDEN)

    before, after = nothing.copy(), nothing.copy()
    before[kept], after[kept] = passage.before, passage.after
    return replace(
        passage,
        before=before,
        after=after,
        peak=passage.peak and _renumber(passage.peak, kept),
        stops=tuple(_renumber(stop, kept) for stop in passage.stops),
    )


def _read(axis: Floats, total: Floats, unloaded: Unloaded) -> Passage:
    before, after = unloaded.masks(total.size)
    if unloaded.ends == "still":
        return Passage("still", before, after, problem="no load shows clear of the noise")

    baseline = fit_baseline(axis, total, before, after)
    sag = total - baseline.level
    smooth = moving_mean(sag, unloaded.window)
    noise = max(unloaded.smooth_noise, baseline.noise.of_mean(unloaded.window))
    flaws = [_FLAWS[unloaded.ends]] if unloaded.ends in _FLAWS else []
    height, uplift = float(smooth.max()), -float(smooth.min())
    loadings = count_loadings(smooth, noise=noise) if height > 0 else 0
    if loadings > 2 and 0.5 < uplift / height < 2:
        problem = "the record swings both ways again and again, which is not a crossing"
        return _unread(before, after, problem)
    if height <= 0 or uplift > _MOST_UPLIFT * height:
        problem = "the record rises more than it sags"
        return Passage("lifts", before, after, problem=problem, flaws=tuple(flaws))

    loaded = slice(unloaded.before, total.size - unloaded.after)
    stops = []
    if loaded.start < loaded.stop:
        stops = find_stops(smooth, loaded, noise=noise, window=unloaded.window)
    peak = find_peak(axis, sag, smooth, stops, noise=noise)
    start, stop = main_lobe(smooth)
    if loadings > 1:
        flaws.append(
            f"the record holds {loadings} separate loadings (other traffic, or several passes). "
            "The largest is read; check that it is the test truck alone"
        )
    if stop - start < 3:
        flaws.append("the load shows in fewer than three samples, so its peak may be missed")
    missed = missed_in_gap(axis, sag, peak)
    if missed > _MOST_MISSED:
        flaws.append(f"samples are missing at the peak, which may be {missed:.0%} larger than read")
    whole = missed <= _MOST_MISSED and _is_whole(total, unloaded.ends, peak)
    kind: Kind = "whole" if whole else "part"
    return Passage(kind, before, after, peak, tuple(stops), flaws=tuple(flaws), missed=missed)


def _grows_like_a_load(sags: Floats, noise: float) -> bool:
    """Whether steady movement is a sag, far above the noise, that differs between the girders."""
    moved = sags[:, -1] - sags[:, 0]
    return bool(moved.mean() > _CLEAR_RAMP * noise and np.ptp(moved) > _UNLIKE * moved.max())


def _unread(before: Mask, after: Mask, problem: str) -> Passage:
    return Passage("unread", before, after, problem=problem, flaws=(problem,))


def _may_hide_the_peak(axis: Floats, kept: Indices, passage: Passage) -> bool:
    """Whether a greater sag than was seen could have come and gone in a gap."""
    gaps = np.diff(axis[kept], prepend=axis[0], append=axis[-1])  # before each sample, and after
    gaps[gaps <= 2.5 * np.median(np.diff(axis))] = 0
    if passage.peak is None:
        return bool(gaps.max() > _LONGEST_GAP * np.ptp(axis))
    quiet = passage.before | passage.after
    for stop in passage.stops:
        quiet[stop.samples] = True
    moving = ~(np.r_[True, quiet] & np.r_[quiet, True])
    top = axis[kept[passage.peak.samples]]
    return bool(gaps[moving].max(initial=0) > max(2 * np.ptp(top), _LONGEST_GAP * np.ptp(axis)))


def _is_whole(total: Floats, ends: Ends, peak: Window) -> bool:
    """Whether the record holds both a true zero and the greatest sag."""
    moving = peak.offsets is not None
    if total.size == 2:  # a picture of the empty bridge, and one of the truck standing on it
        return peak.index == 1
    if ends in ("two levels", "ramp") or (
        moving and {0, total.size - 1} & {*peak.samples[[0, -1]]}
    ):
        return False
    if ends != "restless":
        return True
    # One sample is believed as the zero if the record returns to it, or steps from it to a stop.
    returns = abs(total[-1] - total[0]) < 0.03 * np.ptp(total)
    return bool(returns or (not moving and total[1] - total[0] > 0.9 * np.ptp(total)))


def _wander(sags: Floats) -> bool:
    """Whether most girders fail to follow the shape of their sum."""
    largest = float(np.ptp(sags, axis=1).max())
    return len(sags) > 2 and float(np.median(out_of_step(sags))) > _MOST_OUT_OF_STEP * largest


def _renumber(window: Window, kept: Indices) -> Window:
    return replace(window, samples=kept[window.samples], index=int(kept[window.index]))
