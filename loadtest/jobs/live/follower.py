"""One camera's newest frames, through the pipeline's tracker, into a short memory."""

import math
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, islice, takewhile
from threading import Lock

import numpy as np

from acquisition import Frame
from loadtest.analysis.signals.noise import white_noise
from loadtest.base.arrays import Floats
from loadtest.jobs.live.quality import FocusWatch, Look, look_at, white_level
from loadtest.measure.tracking.camera import CameraTracker
from loadtest.measure.tracking.reference import (
    PROBED_FRAMES,
    SEARCHED_FRAMES,
    Image,
    Reference,
    choose_reference,
    is_rough,
)
from loadtest.measure.views import TargetView
from loadtest.project.scene import Camera, Target

_KEPT = 4000  # instants: a minute at 60 frames/s
_JUDGED = 60  # the instants that show the noise
_JUDGE_EVERY_S = 0.5
_MOST_HELD_BYTES = 2**28  # of frames that wait to be averaged
_SERIALS = count()


@dataclass(frozen=True, slots=True, eq=False)
class Instant:
    """One tracked frame. Up is positive: in millimetres, or pixels for a target with no scale."""

    frame: int
    time_s: float
    value: Floats  # (targets,), NaN where not measured
    sigma: Floats
    reasons: tuple[str, ...]  # why each is not whole, or empty


@dataclass(frozen=True, slots=True)
class Health:
    """How well a target is seen at present."""

    look: Look
    is_soft: bool  # lastingly less sharp than it has been
    noise: float  # in the unit of its values


class Follower:
    """Tracks one camera's targets from one zero. New targets or a new zero need a new one.

    One thread feeds it, and any other may read it.
    """

    def __init__(
        self, camera: Camera, targets: Sequence[Target], zero: Frame, *, white: float | None
    ) -> None:
        assert zero.image is not None
        self.serial = next(_SERIALS)
        self.camera, self.targets, self.zero = camera, tuple(targets), zero
        self.white = white or white_level(zero.image)
        self._tracker = CameraTracker(camera, targets, Reference(zero.image)) if targets else None
        self._first_images: list[Image] = [zero.image]  # until the reference is settled
        self.views: tuple[TargetView, ...] = self._tracker.views if self._tracker else ()
        notes = self._tracker.setup_notes if self._tracker else ()
        self.notes = [note for note in notes if note.code != "weak-texture"]  # shown by target
        self._focus = [FocusWatch() for _ in targets]
        self.lost_s = np.full(len(targets), -np.inf)  # when each was last found to be lost
        self.health: tuple[Health, ...] = ()
        self.lowest = np.full(len(targets), np.nan)
        self._instants: deque[Instant] = deque(maxlen=_KEPT)
        self._lock = Lock()
        self._judged_s = -math.inf
        self._judge(zero)
        self.fed_s = time.monotonic()  # when the newest tracked frame was handed in

    @property
    def newest(self) -> Instant | None:
        """The last frame that was tracked."""
        return self._instants[-1] if self._instants else None

    def since(self, time_s: float) -> list[Instant]:
        """The instants after a time, as far as they are remembered."""
        with self._lock:
            return [*takewhile(lambda one: one.time_s > time_s, reversed(self._instants))][::-1]

    def follow(self, frame: Frame) -> Instant:
        """Track a frame. There must be a target."""
        fed_s = time.monotonic()
        if self._first_images and frame.image is not None and frame.index != self.zero.index:
            self._settle_reference(frame.image)
        samples = self._tracker.measure([frame]) if self._tracker else None
        assert samples is not None
        histories = samples.histories(self.views)
        instant = Instant(
            frame=frame.index,
            time_s=frame.time_s or 0.0,
            value=histories.values[0],
            sigma=histories.sigma[0],
            reasons=tuple(samples.states[state][1] for state in samples.state[0]),
        )
        with self._lock:
            self.lowest = np.fmin(self.lowest, instant.value)
            self.lost_s = np.where(np.isnan(instant.value), time.monotonic(), self.lost_s)
            self.fed_s = fed_s
            self._instants.append(instant)
        if instant.time_s - self._judged_s >= _JUDGE_EVERY_S:
            self._judged_s = instant.time_s
            self._judge(frame)
        return instant

    def forget_peaks(self) -> None:
        """Begin the lowest values anew."""
        with self._lock:
            self.lowest = np.full_like(self.lowest, np.nan)

    def _settle_reference(self, image: Image) -> None:
        """In haze, move the zero to the mean of the first frames, once they are known."""
        images = self._first_images
        images.append(image.copy())  # a replayed frame may hold its file open
        if len(images) == PROBED_FRAMES and not is_rough(images, self.targets):
            images.clear()
        elif len(images) == SEARCHED_FRAMES or len(images) * image.nbytes > _MOST_HELD_BYTES:
            reference = choose_reference(images[0], lambda n: images[:n], self.targets, None)
            if reference.frames > 1:
                self._tracker = CameraTracker(self.camera, self.targets, reference)
            images.clear()

    def _judge(self, frame: Frame) -> None:
        if not self.views or frame.image is None:
            return
        recent = [(one.value, one.sigma) for one in islice(reversed(self._instants), _JUDGED)]
        values, sigmas = np.reshape(recent, (-1, 2, len(self.views))).transpose(1, 2, 0)
        health = []
        for at, view in enumerate(self.views):
            look, seen = look_at(frame.image, view, white=self.white), np.isfinite(values[at])
            noise = math.nan
            if seen.any():
                noise = white_noise(values[at, seen], stated=float(np.median(sigmas[at, seen])))
            health.append(Health(look, self._focus[at].has_fallen(look.focus), noise))
        self.health = tuple(health)
