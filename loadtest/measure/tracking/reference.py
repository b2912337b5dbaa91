"""The image that a camera's targets are measured from: one frame, or the mean of several."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import dic
from dic.camera_motion.steadier import Steadier
from loadtest.base.notes import Note
from loadtest.project.scene import Target

Image: TypeAlias = NDArray[Any]
FirstFrames: TypeAlias = Callable[[int], Iterable[Image | None]]  # so many, from the reference on

PROBED_FRAMES = 6  # tell whether the footage is rough
SEARCHED_FRAMES = 100  # for the load's arrival
ROUGH_PX = 0.05  # a smaller sigma is within a camera's other errors, and is left as it is
_WINDOW = 8  # frames whose mean is set against that of all before them
_WANDER = 4.5  # times its jitter from frame to frame: as far as haze takes a target that is still
_VIBRATING = 2.5  # times the stated sigma: a jitter that is no noise
_MEDIAN_STEP = 0.954  # from one sample of unit white noise to the next
_BEGUN = 0.1  # of the movement that gave the alarm
_AT_REST_PX, _AT_REST_SIGMAS = 0.25, 10.0  # for frames that the user has called unloaded


@dataclass(frozen=True, slots=True, eq=False)
class Reference:
    """The image from which displacements are measured."""

    image: Image
    frames: int = 1  # how many were averaged
    notes: tuple[Note, ...] = ()


def choose_reference(
    first: Image, following: FirstFrames, targets: Sequence[Target], average_frames: int | None
) -> Reference:
    """The first frame, or its mean with those that follow.

    Where `average_frames` is not given, rough footage is averaged for as long as it is at rest.
    """
    notes: tuple[Note, ...] = ()
    if average_frames is None:
        if not is_rough(following(PROBED_FRAMES), targets):
            return Reference(first)
        average_frames = frames_at_rest(_track(following(SEARCHED_FRAMES), targets))
    elif average_frames > 1:
        notes = tuple(_not_at_rest(targets, _track(following(average_frames), targets)))
    if average_frames == 1:
        return Reference(first)
    sizes = [target.size_px for target in targets]
    mean = dic.average_reference(following(average_frames), _points(targets), subset=sizes)
    return Reference(mean, average_frames, notes)


def is_rough(frames: Iterable[Image | None], targets: Sequence[Target]) -> bool:
    """Whether the typical target is so uncertain, as in haze, that one frame is a poor zero."""
    sigma_px = _track(frames, targets).sigma_v_px[1:]
    return bool(np.isfinite(sigma_px).any() and np.nanmedian(sigma_px) > ROUGH_PX)


def frames_at_rest(tracks: dic.Tracks) -> int:
    """How many of the first frames surely show no load and no movement of the camera.

    A control chart finds the first window that departs from the mean before it. A load rises
    unseen out of the noise, so its start is traced back to the lowest point of a CUSUM, and only
    the first half of the frames before that are trusted.
    """
    moved = np.hstack([tracks.u_px, tracks.v_px])
    frames, seen = np.arange(len(moved)), np.isfinite(moved[1:]).any(axis=0)
    if frames.size <= _WINDOW or not seen.any():
        return 1
    stated = np.nanmedian(np.hstack([tracks.sigma_u_px, tracks.sigma_v_px])[:, seen], axis=0)
    moved = np.column_stack(
        [np.interp(frames, frames[~np.isnan(px)], px[~np.isnan(px)]) for px in moved.T[seen]]
    )
    jitter = np.median(np.abs(np.diff(moved, axis=0)), axis=0) / _MEDIAN_STEP
    if (jitter > _VIBRATING * stated).any():
        return 1
    jitter = np.maximum(jitter, np.median(jitter)) + 1e-6

    sums = np.cumsum(moved, axis=0)
    before = sums[:-_WINDOW] / (frames[:-_WINDOW, None] + 1)
    departure = ((sums[_WINDOW:] - sums[:-_WINDOW]) / _WINDOW - before) / jitter
    alarms = np.flatnonzero(np.abs(departure).max(axis=1) > _WANDER)
    alarm = alarms[0] if alarms.size else len(departure) - 1
    load = (moved[: alarm + _WINDOW + 1] - before[alarm]) / jitter @ departure[alarm]
    start = int(np.argmin(np.cumsum(load - _BEGUN * load.max()))) + 1
    jumps = np.flatnonzero((np.abs(moved - moved[0]) > 2 * _WANDER * jitter).any(axis=1))
    return max(int(jumps.min(initial=start)) // 2, 1)


def _points(targets: Sequence[Target]) -> list[tuple[float, float]]:
    return [(target.x_px, target.y_px) for target in targets]


def _track(frames: Iterable[Image | None], targets: Sequence[Target]) -> dic.Tracks:
    return dic.track(frames, _points(targets), subset=[target.size_px for target in targets])


def _not_at_rest(targets: Sequence[Target], tracks: dic.Tracks) -> Iterator[Note]:
    v_px, sigma_px = tracks.v_px, tracks.sigma_v_px
    if any(fixed := [target.fixed for target in targets]):
        steadier = Steadier(_points(targets), fixed=fixed)
        steady = steadier.steady(tracks.u_px, v_px, tracks.sigma_u_px, sigma_px)
        v_px, sigma_px = steady.v_px, steady.sigma_v_px
    moved_px = np.fmax.reduce(v_px) - np.fmin.reduce(v_px)
    over = moved_px > np.fmax(_AT_REST_PX, _AT_REST_SIGMAS * np.fmax.reduce(sigma_px))
    if over.any():
        yield Note(
            "reference-not-at-rest",
            "{names} moved by up to {moved_px:.2f} in the frames that were averaged for the "
            "reference, and zero is their mean place. Average only unloaded ones.",
            names=[target.name for target in compress(targets, over)],
            moved_px=float(moved_px[over].max()),
        )
