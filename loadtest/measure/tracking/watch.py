"""Running checks on a camera's samples: lost targets, and a camera that moved."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from loadtest.measure.tracking.samples import Samples
from loadtest.measure.views import TargetView

if TYPE_CHECKING:
    from dic.camera_motion import Steadied

_DISAGREES = 5.0  # standard deviations
_LEAST_PX = 0.05  # smaller misfits and common movements are within a camera's own errors
_ALIKE = 0.1  # of the common movement
_SAID_BY_THE_SOURCE = "unreadable-frame"  # once, with the file's name


class Watch:
    """Keeps a few totals, so that its memory does not grow with the run."""

    def __init__(self, targets: Sequence[TargetView]) -> None:
        self._targets = targets
        self._moving = np.array([not target.fixed for target in targets])
        self._frames = 0
        self._states = [Counter[int]() for _ in targets]
        self._no_vertical = np.zeros(len(targets), dtype=np.int64)
        self._unsteadied = 0
        self._disagreed = 0
        self._misfit_px = 0.0
        self._reach_px = np.zeros(len(targets))  # how far each has gone, beyond noise
        self._common_px = np.zeros(2)  # the most that the targets moved together, in u and in v
        self._apart_px = np.zeros(2)  # and the most that one left the others, beyond noise

    def add(self, samples: Samples, motion: "Steadied | None") -> None:
        """Take in a block, with the camera motion removed from it if there are fixed targets."""
        self._frames += samples.frame.size
        for counter, column in zip(self._states, samples.state.T, strict=True):
            counter.update(column.tolist())
        self._no_vertical += (np.isnan(samples.v_px) & np.isfinite(samples.u_px)).sum(axis=0)
        if motion is None:
            self._compare_targets(samples)
            return
        reach = np.hypot(samples.u_px, samples.v_px) - 5 * samples.sigma_v_px
        self._reach_px = np.fmax(self._reach_px, np.fmax.reduce(reach))
        dropped = np.isfinite(samples.v_px) & np.isnan(samples.steady_v_px)
        self._unsteadied += int(dropped[:, self._moving].any(axis=1).sum())
        disagree = (motion.disagreement > _DISAGREES) & (motion.misfit_px > _LEAST_PX)
        self._disagreed += int(disagree.sum())
        self._misfit_px = float(motion.misfit_px[disagree].max(initial=self._misfit_px))

    def warnings(self, states: Sequence[tuple[str, str]]) -> list[str]:
        """What the totals say, given the status and reason of each state."""
        return [*self._losses(states), *self._camera_motion()]

    def _compare_targets(self, samples: Samples) -> None:
        pairs = (samples.u_px, samples.sigma_u_px), (samples.v_px, samples.sigma_v_px)
        for axis, (moved, sigma) in enumerate(pairs):
            several = np.isfinite(moved).sum(axis=1) > 1
            moved, sigma = moved[several], sigma[several]
            common = np.nanmean(moved, axis=1, keepdims=True)
            together = np.nan_to_num(np.abs(common) - 10 * sigma)
            apart = np.nan_to_num(np.abs(moved - common) - 5 * sigma)
            self._common_px[axis] = together.max(initial=self._common_px[axis])
            self._apart_px[axis] = apart.max(initial=self._apart_px[axis])

    def _losses(self, states: Sequence[tuple[str, str]]) -> Iterator[str]:
        for target, counter, flat in zip(
            self._targets, self._states, self._no_vertical, strict=True
        ):
            lost = [
                (count, states[at][1])
                for at, count in counter.items()
                if states[at][0] == "lost" and states[at][1] != _SAID_BY_THE_SOURCE
            ]
            if lost:
                yield (
                    f"Target '{target.name}' was lost in {sum(count for count, _ in lost)} of "
                    f"{self._frames} frames ({max(lost)[1]})."
                )
            if flat:
                yield (
                    f"Target '{target.name}' shows no vertical movement in {flat} of "
                    f"{self._frames} frames, where its texture runs only up and down."
                )

    def _camera_motion(self) -> Iterator[str]:
        if self._unsteadied:
            yield (
                f"In {self._unsteadied} of {self._frames} frames the fixed targets do not show "
                "the camera's motion, so those frames have pixels but no millimetres."
            )
        if self._disagreed > self._frames / 100:
            names = ", ".join(target.name for target in self._targets if target.fixed)
            yield (
                f"The fixed targets ({names}) disagree in {self._disagreed} of {self._frames} "
                f"frames, by up to {self._misfit_px:.2f} px. One of them may have moved, or the "
                "camera shifted and did not only turn. Errors of that size are in every target."
            )
        elif (~self._moving).sum() == 2:
            yield from self._lone_mover()
        alike = (self._common_px > _LEAST_PX) & (self._apart_px < _ALIKE * self._common_px)
        alike[0] &= self._common_px[0] > _ALIKE * self._common_px[1]
        if alike.any():
            way = "up and down" if alike[1] else "sideways"
            yield (
                f"All the targets move alike ({way}), as they would if the camera moved, and "
                "there is no fixed target to tell. Add one on solid ground."
            )

    def _lone_mover(self) -> Iterator[str]:
        """Any two targets fit some roll. But a camera seldom rolls about one of them."""
        still, moved = sorted(np.flatnonzero(~self._moving).tolist(), key=self._reach_px.item)
        reach_px = self._reach_px[moved]
        if reach_px > 2 * _LEAST_PX and self._reach_px[still] < _ALIKE * reach_px:
            yield (
                f"The fixed targets disagree: '{self._targets[moved].name}' moved {reach_px:.2f} "
                f"px while '{self._targets[still].name}' stood still. That was removed as roll of "
                "the camera. If the target moved, every result is wrong: leave it out."
            )
