"""The one path from a camera's frames to samples: tracker, camera motion, then millimetres."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

import dic
from acquisition import Frame, Source
from calibration import Scale
from calibration.lens import turning_flow
from dic.camera_motion.models import LEAST_BASE_PX
from dic.camera_motion.steadier import Perspective, Steadier
from dic.core.jit import on_compile
from dic.tracking.first_use import compile_tracker
from dic.tracking.results import given_warp
from dic.tracking.uncertainty import inter_coded_sigma
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.base.progress import Progress
from loadtest.measure.scaling import camera_lens, scale_targets
from loadtest.measure.tracking.reference import Reference, choose_reference
from loadtest.measure.tracking.samples import Samples
from loadtest.measure.tracking.watch import CommonMotion, FixedTargets, LostSamples
from loadtest.measure.views import TargetView
from loadtest.project.scene import Camera, Target

_BLOCK_FRAMES = 256  # converted and written together, so that the work per frame stays small
_BLOCK_SAMPLES = 2**15  # and fewer for very many targets, to which several models are fitted
_REHEARSED_FRAMES = 32
_BATCH_FRAMES = 24  # tracked together. Each may hold a file open, and acquisition allows 32.
_BATCH_BYTES = 2**25
_NO_BASE = Note(
    "fixed-targets-close",
    f"The fixed targets are within {LEAST_BASE_PX} px of each other, so the camera's roll is not "
    "removed. Put one on each side of the picture.",
)


class CameraTracker:
    """Follows one camera's targets against a reference image.

    Frames are given in order, in blocks of any size down to one. The samples do not depend on
    how they are split, and nothing is kept of them.
    """

    def __init__(self, camera: Camera, targets: Sequence[Target], reference: Reference) -> None:
        compile_tracker()
        self.reference, image = reference, reference.image
        points = [(target.x_px, target.y_px) for target in targets]
        with _naming(targets):
            self._tracker = dic.Tracker(image, points, subset=[each.size_px for each in targets])
        self._scales = scale_targets(camera, targets, image)
        self._steadier = self._first_pass = None
        if any(fixed := [target.fixed for target in targets]):
            perspective = _perspective(camera, points, image) if any(self._scales) else None
            self._steadier = Steadier(points, fixed=fixed, perspective=perspective)
            if "homography" in self._steadier.models:  # so they show how each subset is warped
                self._first_pass = Steadier(points, fixed=fixed)
        self._batch = max(1, min(_BATCH_FRAMES, _BATCH_BYTES // image.nbytes))
        self._states: dict[tuple[str, str], int] = {}
        self.views = tuple(map(_view, targets, self._tracker.textures, self._scales))
        self._losses, self._common = LostSamples(self.views), CommonMotion()
        self._fixed = FixedTargets(self.views)

    @property
    def setup_notes(self) -> list[Note]:
        """What to change about the targets. Known before the first frame."""
        notes = [
            Note("weak-texture", view.advice).within(target=view.name)
            for view in self.views
            if view.advice
        ]
        notes += [Note.of(text) for scale in self._scales if scale for text in scale.warnings]
        several = sum(view.fixed for view in self.views) > 1
        if self._steadier and several and "roll" not in self._steadier.models:
            notes.append(_NO_BASE)
        return notes

    @property
    def notes(self) -> list[Note]:
        """What has gone wrong in the frames so far."""
        checks = self._losses, self._common, self._fixed
        return [*self.reference.notes, *(note for check in checks for note in check.notes())]

    def measure(self, frames: Iterable[Frame], *, rehearse: bool = False) -> Samples | None:
        """Track the next frames. None if there are none.

        Stored footage can `rehearse` its first block, to know its camera from the first frame on.
        """
        labels, found = self._track(iter(frames))
        if not found:
            return None
        pixels = np.concatenate(
            [(each.u_px, each.v_px, each.sigma_u_px, each.sigma_v_px, each.zncc) for each in found],
            axis=1,
        )
        if self._first_pass:
            if rehearse:
                self._first_pass.rehearse(*pixels[:4, :_REHEARSED_FRAMES])
            gradient = self._first_pass.steady(*pixels[:4]).gradient
            pixels[:4] = given_warp(pixels[:4], found, gradient)
        numbers, times_s, inter_coded = zip(*labels, strict=True)
        pixels[2:4] = np.where(np.c_[[*inter_coded]], inter_coded_sigma(pixels[2:4]), pixels[2:4])
        states = self._states
        state = [
            states.setdefault(pair, len(states))
            for each in found
            for pair in zip(each.status.ravel().tolist(), each.reason.ravel().tolist(), strict=True)
        ]

        steady, motion = pixels[:4], None
        if self._steadier:
            if rehearse:
                self._steadier.rehearse(*steady[:, :_REHEARSED_FRAMES])
            motion = self._steadier.steady(*steady)
            steady = np.array([motion.u_px, motion.v_px, motion.sigma_u_px, motion.sigma_v_px])
        millimetres = np.full(steady.shape, np.nan)
        for at, scale in enumerate(self._scales):
            if scale:
                mm = scale.to_mm(*steady[..., at])
                millimetres[..., at] = mm.dx_mm, mm.dy_mm, mm.sigma_dx_mm, mm.sigma_dy_mm

        u_px, v_px, sigma_u_px, sigma_v_px, zncc = pixels
        dx_mm, dy_mm, sigma_dx_mm, sigma_dy_mm = millimetres
        samples = Samples(
            frame=np.array(numbers, dtype=np.int64),
            time_s=np.array(times_s, dtype=np.float64),
            u_px=u_px,
            v_px=v_px,
            sigma_u_px=sigma_u_px,
            sigma_v_px=sigma_v_px,
            zncc=zncc,
            state=np.array(state, dtype=np.uint16).reshape(u_px.shape),
            steady_v_px=steady[1],
            sigma_steady_v_px=steady[3],
            dx_mm=dx_mm,
            dy_mm=dy_mm,
            sigma_dx_mm=sigma_dx_mm,
            sigma_dy_mm=sigma_dy_mm,
            states=tuple(states),
        )
        self._losses.add(samples)
        if motion:
            self._fixed.add(samples, motion)
        else:
            self._common.add(samples)
        return samples

    def _track(
        self, frames: Iterator[Frame]
    ) -> tuple[list[tuple[int, float | None, bool]], list[dic.Tracks]]:
        """Each frame's number, time and coding, and the tracks of each batch."""
        labels, found = [], []
        while batch := list(islice(frames, self._batch)):
            labels += [(frame.index, frame.time_s, frame.inter_coded) for frame in batch]
            found.append(self._tracker.update_many([frame.image for frame in batch]))
            batch.clear()  # before the next is read
        return labels, found


@contextmanager
def tracking(
    source: Source,
    camera: Camera,
    targets: Sequence[Target],
    *,
    average_frames: int | None,
    label: str,
    progress: Progress,
) -> Iterator[tuple[CameraTracker, Iterator[Samples]]]:
    """Yield a tracker on a source's reference, and the source's samples a block at a time."""
    with on_compile(progress.compiling), progress.task(label, source.frame_count) as advance:
        compile_tracker()
        first = source.reference()
        assert first.image is not None

        def following(count: int) -> Iterator[NDArray[Any] | None]:
            # Not those of the selection, which may start under load or stride into it.
            return (frame.image for frame in source.from_reference(count))

        with _naming(targets):
            reference = choose_reference(first.image, following, targets, average_frames)
        tracker = CameraTracker(camera, targets, reference)
        progress.warn(tracker.setup_notes)

        def frames() -> Iterator[Frame]:
            for frame in source:
                yield frame
                advance()

        def blocks(remaining: Iterator[Frame]) -> Iterator[Samples]:
            size = min(_BLOCK_FRAMES, _BLOCK_SAMPLES // len(targets))
            samples = tracker.measure(islice(remaining, size), rehearse=True)
            while samples:
                yield samples
                samples = tracker.measure(islice(remaining, size))

        yield tracker, blocks(frames())


def _perspective(
    camera: Camera, points: Sequence[tuple[float, float]], reference: NDArray[Any]
) -> Perspective | None:
    lens = camera_lens(camera, (reference.shape[1], reference.shape[0]))
    if lens is None:
        return None
    return Perspective((lens.cx_px, lens.cy_px), turning_flow(lens, points).astype(np.float64))


@contextmanager
def _naming(targets: Sequence[Target]) -> Iterator[None]:
    try:
        yield
    except dic.DicError as error:
        which = "" if error.target is None else f"Target '{targets[error.target].name}': "
        raise LoadTestError(f"{which}{error}") from None


def _view(target: Target, texture: dic.Texture, scale: Scale | None) -> TargetView:
    return TargetView(
        name=target.name,
        x_px=target.x_px,
        y_px=target.y_px,
        subset_px=int(texture.subset_px),
        fixed=target.fixed,
        grade=texture.grade,
        advice=texture.advice,
        scale_method=scale.method if scale else "",
        mm_per_px=scale.mm_per_px[1] if scale else math.nan,
        scale_sigma=scale.relative_sigma if scale else math.nan,
    )
