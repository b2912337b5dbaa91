"""The tracker as users call it: frame by frame, or over a whole sequence."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from dic.core.images import Floats, Image, Plane, as_image
from dic.core.jit import parallel_map, thread_count
from dic.errors import DicError
from dic.tracking.follow import follow
from dic.tracking.mosaic import has_mosaic, luminance
from dic.tracking.pixels import describe, readable
from dic.tracking.results import VALUES, Sample, Tracks
from dic.tracking.shift import scratch
from dic.tracking.state import PLANES, STATE, aligned_planes
from dic.tracking.target import Target
from dic.tracking.texture import Texture, check_points, choose_template, describe_texture

Subsets: TypeAlias = int | Sequence[int | None] | None

T = TypeVar("T")

_BATCH, _MOSAIC_BATCH = 128, 8  # frames; those of a mosaic are copied
_FITS_PER_THREAD = 32  # fewer are done sooner than another thread wakes
_NO_FRAMES = "There are no frames to track. Pass at least one image."


class Tracker:
    """Follows targets from a reference image, one frame at a time.

    Parameters
    ----------
    reference : (height, width) array_like
        The image from which displacements are measured.
    points : (targets, 2) array_like
        The targets as (x, y) in pixels, from the centre of the top-left pixel.
    subset : int or sequence, optional
        Side of the square that is followed, in pixels, for all targets or for each. Where it is
        None, the side is chosen from the texture.
    """

    def __init__(self, reference: ArrayLike, points: ArrayLike, *, subset: Subsets = None) -> None:
        self._reference = readable(as_image(reference, "The reference")).copy()
        checked = check_points(points, self._reference.shape)
        sizes = np.array(subset, dtype=object, ndmin=1)
        if sizes.shape not in ((1,), (len(checked),)):
            raise DicError(
                f"There are {sizes.size} subset sizes for {len(checked)} targets. "
                "Give one for all, or one for each."
            )
        self._points = checked
        self._mosaic: bool | None = has_mosaic(self._reference, checked)
        if not self._mosaic and self._reference.dtype.kind == "f":
            self._mosaic = None  # an averaged reference has lost its own: the first frame decides
        if self._mosaic:
            self._reference = luminance(self._reference)
        self._templates = [
            choose_template(self._reference, checked[target], size, target=target)
            for target, size in enumerate(np.broadcast_to(sizes, len(checked)))
        ]
        largest = max(template.size for template in self._templates)
        self._states = np.zeros(len(checked), STATE)
        self._planes = aligned_planes((len(checked), PLANES, largest, largest))
        self._targets = [
            Target(template, self._reference, self._states[at], self._planes[at])
            for at, template in enumerate(self._templates)
        ]
        self._rooms = [scratch(largest) for _ in range(min(thread_count(), len(checked)))]
        self._previous: Image | None = self._reference
        self._count = 0

    @cached_property
    def textures(self) -> tuple[Texture, ...]:
        """Each target's subset size and texture in the reference."""
        return tuple(describe_texture(self._reference, template) for template in self._templates)

    def update(self, frame: ArrayLike | None) -> Sample:
        """Measure the next frame. None stands for one that could not be read."""
        return Sample._unpack(self._measure([frame])[0])

    def update_many(self, frames: Sequence[ArrayLike | None]) -> Tracks:
        """Measure one or more frames as `update` would, but with the cores sharing the targets."""
        return Tracks._unpack(self._measure(frames))

    def _measure(self, frames: Sequence[ArrayLike | None]) -> Floats:
        if not len(frames):
            raise DicError(_NO_FRAMES)
        images = [self._check(frame) for frame in frames]
        if self._mosaic is None:
            first = next((image for image in images if image is not None), None)
            self._mosaic = None if first is None else has_mosaic(first, self._points)
        if not self._mosaic:
            return self._follow(images)
        grey = (None if image is None else luminance(image) for image in images)
        return np.concatenate([self._follow(batch) for batch in _batches(grey, _MOSAIC_BATCH)])

    def _follow(self, images: list[Image | None]) -> Floats:
        table = np.array([describe(image) for image in images], np.int64)
        out = np.empty((len(self._targets), len(images), VALUES))
        done = np.zeros(len(out), np.int64)

        def finish(share: slice, room: Plane) -> None:
            while True:
                follow(
                    table, self._states[share], self._planes[share], room, done[share], out[share]
                )
                waiting = [at for at in range(len(out))[share] if done[at] < len(images)]
                if not waiting:
                    return
                for at in waiting:
                    frame = done[at]
                    previous = images[frame - 1] if frame else self._previous
                    self._targets[at].measure(images[frame], previous, room, out[at, frame])
                    done[at] += 1

        threads = min(len(self._rooms), len(images) * len(out) // _FITS_PER_THREAD)
        if threads > 1:
            # Each takes the next target, the largest first, so a slow one holds up no other.
            queue = iter(sorted(range(len(out)), key=lambda at: -self._templates[at].size))

            def work(room: Plane) -> None:
                for at in queue:
                    finish(slice(at, at + 1), room)

            parallel_map(work, self._rooms[:threads])
        else:
            finish(slice(None), self._rooms[0])
        self._previous = images[-1]
        return out.swapaxes(0, 1)

    def _check(self, frame: ArrayLike | None) -> Image | None:
        self._count += 1
        if frame is None:
            return None
        return readable(as_image(frame, f"Frame {self._count - 1}", shape=self._reference.shape))


def track(
    frames: Iterable[ArrayLike | None],
    points: ArrayLike,
    *,
    subset: Subsets = None,
    reference: ArrayLike | None = None,
) -> Tracks:
    """Follow targets through a sequence of frames.

    Parameters
    ----------
    frames : iterable of (height, width) array_like
        Grey images of any real type. None stands for a frame that could not be read. An iterator
        is consumed one frame at a time, so it may be of any length and may reuse its buffer.
    points, subset
        As for `Tracker`.
    reference : (height, width) array_like, optional
        The image from which displacements are measured, if not the first frame.

    Returns
    -------
    Tracks
        One row for each frame. A target that fails is ``lost`` there, and the others go on.
    """
    # Frames that are all in memory go in batches, so that the cores can share the targets.
    batches = _batches(frames, _BATCH if isinstance(frames, list | tuple | np.ndarray) else 1)
    first = next(batches, None)
    if first is None:
        raise DicError(_NO_FRAMES)
    if reference is None:
        reference = first[0]
    if reference is None:
        raise DicError("The first frame could not be read. Pass another as the reference.")
    tracker = Tracker(reference, points, subset=subset)
    return Tracks._unpack(np.concatenate([tracker._measure(b) for b in chain([first], batches)]))


def _batches(frames: Iterable[T], size: int) -> Iterator[list[T]]:
    stream = iter(frames)
    while batch := list(islice(stream, size)):
        yield batch
