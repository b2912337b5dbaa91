"""Running checks on a camera's samples. Each keeps a few totals, however long the run is."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from dic.camera_motion.steadier import Steadied
from loadtest.base.notes import Note
from loadtest.measure.tracking.samples import Samples
from loadtest.measure.views import TargetView

_DISAGREES = 5.0  # standard deviations
_LEAST_PX = 0.05  # smaller misfits and common movements are within a camera's own errors
_ALIKE = 0.1  # of the common movement
_SELDOM = 0.01  # of the frames
_LASTING_FRAMES = 16  # over fewer, any two movements may be in proportion by chance
_JOLT_PX = 2.0  # a camera that has turned so far has seldom done so without some roll
_SAID_BY_THE_SOURCE = "unreadable-frame"  # once, with the file's name


class LostSamples:
    """Counts each target's samples that hold no vertical movement."""

    def __init__(self, targets: Sequence[TargetView]) -> None:
        self._targets, self._frames = targets, 0
        self._reasons = [Counter[str]() for _ in targets]
        self._no_vertical = np.zeros(len(targets), dtype=np.int64)

    def add(self, samples: Samples) -> None:
        """Take in a block."""
        self._frames += samples.frame.size
        self._no_vertical += (np.isnan(samples.v_px) & np.isfinite(samples.u_px)).sum(axis=0)
        for state, (status, reason) in enumerate(samples.states):
            if status == "lost" and reason != _SAID_BY_THE_SOURCE:
                counts = (samples.state == state).sum(axis=0).tolist()
                for reasons, count in zip(self._reasons, counts, strict=True):
                    reasons[reason] += count

    def notes(self) -> Iterator[Note]:
        """What the totals say."""
        for target, reasons, flat in zip(
            self._targets, self._reasons, self._no_vertical.tolist(), strict=True
        ):
            if reasons.total():
                yield Note(
                    "target-lost",
                    "Target '{name}' was lost in {lost} of {frames} frames ({reason}).",
                    subject=target.name,
                    name=target.name,
                    lost=reasons.total(),
                    frames=self._frames,
                    reason=max(sorted(reasons), key=reasons.__getitem__),
                )
            if flat:
                yield Note(
                    "no-vertical-texture",
                    "Target '{name}' shows no vertical movement in {flat} of {frames} frames, "
                    "where its texture runs only up and down.",
                    subject=target.name,
                    name=target.name,
                    flat=flat,
                    frames=self._frames,
                )


class CommonMotion:
    """Looks for a camera that moved, where no fixed target can tell."""

    def __init__(self) -> None:
        self._common_px = np.zeros(2)  # the most that the targets moved together, in u and in v
        self._apart_px = np.zeros(2)  # and the most that one left the others, beyond noise
        self._sigma_px = np.zeros(2)  # the most that was typical of a block

    def add(self, samples: Samples) -> None:
        """Take in a block."""
        pairs = (samples.u_px, samples.sigma_u_px), (samples.v_px, samples.sigma_v_px)
        for axis, (moved, sigma) in enumerate(pairs):
            several = np.isfinite(moved).sum(axis=1) > 1
            moved, sigma = moved[several], sigma[several]
            common = np.nanmean(moved, axis=1, keepdims=True)
            apart = np.nan_to_num(np.abs(moved - common) - _DISAGREES * sigma)
            self._common_px[axis] = np.abs(common).max(initial=self._common_px[axis])
            self._apart_px[axis] = apart.max(initial=self._apart_px[axis])
            if several.any():
                self._sigma_px[axis] = max(self._sigma_px[axis], np.nanmedian(sigma))

    def notes(self) -> Iterator[Note]:
        """What the totals say."""
        common_px = self._common_px - 2 * _DISAGREES * self._sigma_px
        alike = (common_px > _LEAST_PX) & (self._apart_px < _ALIKE * common_px)
        alike[0] &= common_px[0] > _ALIKE * common_px[1]
        if alike.any():
            yield Note(
                "targets-move-alike",
                "All the targets move alike ({way}), as they would if the camera moved, and there "
                "is no fixed target to tell. Add one on solid ground.",
                way="up and down" if alike[1] else "sideways",
            )


class FixedTargets:
    """Sums up what the fixed targets showed of the camera, and how well they agreed."""

    def __init__(self, targets: Sequence[TargetView]) -> None:
        self._targets, self._fixed = targets, np.array([target.fixed for target in targets])
        self._names = [target.name for target in targets if target.fixed]
        self._frames = self._unsteadied = 0
        self._strays = Counter[int]()  # the frames of disagreement, by the target that was left out
        self._models = Counter[str]()
        self._misfit_px = self._moved_px = self._variance = 0.0
        self._parallax_frames, self._parallax_now = 0, False
        self._gains = np.ones(len(self._names))

    def add(self, samples: Samples, motion: Steadied) -> None:
        """Take in a block, and the steadying of it."""
        self._frames += samples.frame.size
        dropped = np.isfinite(samples.v_px) & np.isnan(motion.v_px)
        self._unsteadied += int(dropped[:, ~self._fixed].any(axis=1).sum())
        disagree = (motion.disagreement > _DISAGREES) & (motion.misfit_px > _LEAST_PX)
        self._models.update(motion.model.tolist())
        self._strays.update(motion.stray[disagree].tolist())
        self._misfit_px = float(motion.misfit_px[disagree].max(initial=self._misfit_px))
        moved_px = np.hypot(samples.u_px, samples.v_px)[:, self._fixed]
        self._moved_px = np.nanmax(moved_px, initial=self._moved_px)
        self._variance += np.nansum(samples.sigma_v_px[:, self._fixed] ** 2) / len(self._names)
        shown = np.count_nonzero(motion.parallax, axis=1) > 0
        self._parallax_frames += int(shown.sum())
        self._parallax_now = bool(shown[-1])
        if shown.any():
            self._gains = 1 + motion.parallax[shown][-1]

    def notes(self) -> Iterator[Note]:
        """What the totals say."""
        model = max(sorted(self._models), key=self._models.__getitem__, default="")
        if model not in ("", "pan and tilt"):
            text = "The model of the camera's motion that fits most frames is '{model}'."
            yield Note("camera-model", text, severity="info", model=model)
        if self._unsteadied:
            yield Note(
                "camera-motion-unknown",
                "In {count} of {frames} frames the fixed targets do not show the camera's motion, "
                "so those frames have pixels but no millimetres.",
                count=self._unsteadied,
                frames=self._frames,
            )
        reach_px = self._moved_px - 2 * _DISAGREES * (self._variance / max(self._frames, 1)) ** 0.5
        if len(self._names) == 1 and reach_px > _JOLT_PX:
            yield Note(
                "one-fixed-target",
                "The camera moved by {moved_px:.1f}, and one fixed target shows only its pan and "
                "tilt. Any roll or zoom stays in the results, and is not in their uncertainty. "
                "Add fixed targets around the girders.",
                moved_px=self._moved_px,
            )
        lasting = self._parallax_now or self._parallax_frames >= _LASTING_FRAMES
        if lasting and np.ptp(self._gains) / self._gains.max() * reach_px > 2 * _LEAST_PX:
            yield self._parallax()
        elif self._strays.total() > _SELDOM * self._frames:
            yield self._disagreement()

    def _parallax(self) -> Note:
        return Note(
            "parallax",
            "The fixed targets disagree as parallax makes them: '{far}' moves {percent:.0f} % as "
            "far as '{near}'. The camera shifted and did not only turn, or a fixed target moved. "
            "The uncertainty is widened, but only fixed targets at the girders' range can remove "
            "such motion.",
            severity="unsafe",
            far=self._names[self._gains.argmin()],
            near=self._names[self._gains.argmax()],
            percent=max(0.0, 100 * float(self._gains.min() / self._gains.max())),
        )

    def _disagreement(self) -> Note:
        stray = max(sorted(self._strays), key=self._strays.__getitem__)
        named = stray >= 0 and self._strays[stray] > self._strays.total() / 2
        return Note(
            "fixed-targets-disagree",
            "The fixed targets ({names}) disagree in {count} of {frames} frames, by up to "
            "{misfit_px:.2f}, and the uncertainty is widened to match. {which} may have moved, or "
            "stand at another range from a camera that shifted (parallax).",
            names=self._names,
            count=self._strays.total(),
            frames=self._frames,
            misfit_px=self._misfit_px,
            which=f"'{self._targets[stray].name}', which was left out," if named else "One of them",
        )
