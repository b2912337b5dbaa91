"""Alarms, and the stop limits, whose alarms stay until someone acknowledges them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from threading import Lock
from typing import Literal, get_args

from calibration.planning import FLOOR_MM
from loadtest.base.units import System, show
from loadtest.jobs.live.crossing import CrossingResult, left_behind
from loadtest.project.scene import Target
from loadtest.project.tables import Project

# stop: a limit was passed. alarm: the bridge is not fully watched, or not fully recorded.
Level = Literal["stop", "alarm", "notice"]
LEVELS = get_args(Level)  # the gravest first

_CLEAR = 3.0  # a residual within this many times the noise is not known to be there


@dataclass(frozen=True, slots=True)
class Alarm:
    """Something that the crew must know."""

    level: Level
    headline: str
    text: str
    key: str = ""  # what acknowledges it; empty if it ends with its cause


def amount(value: float | None, unit: str, units: System) -> str:
    """A deflection, to as many places as can be read at a glance."""
    return show(value, unit, units, decimals=2 if units == "si" else 3)


class Latches:
    """The worst of each limit that was passed, kept however briefly that lasted."""

    def __init__(self, units: System) -> None:
        self._units, self._lock = units, Lock()
        self._worst: dict[str, tuple[float, Alarm]] = {}

    @property
    def alarms(self) -> list[Alarm]:
        """Those not yet acknowledged."""
        with self._lock:
            return [alarm for _, alarm in self._worst.values()]

    def acknowledge(self, keys: Iterable[str]) -> None:
        """Let these go. One whose cause lasts is back with the next frame."""
        with self._lock:
            for key in keys:
                self._worst.pop(key, None)

    def check_deflection(self, project: Project, target: Target, dy_mm: float) -> None:
        """Latch if a target is at or past its limit."""
        limit = project.limit_mm(target)
        if limit and abs(dy_mm) >= limit:
            reached, allowed = (amount(each, "mm", self._units) for each in (dy_mm, limit))
            text = f"{target.name} reached {reached}. Its limit is {allowed}."
            key = f"deflection {target.name}"
            self._latch(abs(dy_mm), Alarm("stop", "Stop: deflection limit", text, key))

    def check_crossing(self, project: Project, crossing: CrossingResult) -> None:
        """Latch if a finished crossing went too far, or left too much behind."""
        targets = {target.name: target for target in project.targets}
        if text := crossing.error or _unchecked(project, targets, crossing):
            self._latch(0, Alarm("alarm", "Crossing not read", text, f"unread {crossing.name}"))
        allowed = project.limits.residual_percent
        for reading in crossing.readings:
            name, left = reading.history.target, abs(left_behind(reading))
            if reading.history.unit == "mm":
                for extreme in (reading.minimum, reading.maximum):
                    self.check_deflection(project, targets[name], extreme)
            peak = max(reading.sag, reading.rise)
            is_clear = left > max(_CLEAR * reading.noise, FLOOR_MM)
            if allowed and is_clear and 100 * left >= allowed * peak > 0:
                text = (
                    f"{name} kept {100 * left / peak:.0f} % of its peak after {crossing.name}. "
                    f"The limit is {allowed:g} %."
                )
                self._latch(left, Alarm("stop", "Stop: residual limit", text, f"residual {name}"))

    def _latch(self, size: float, alarm: Alarm) -> None:
        with self._lock:
            if alarm.key not in self._worst or size > self._worst[alarm.key][0]:
                self._worst[alarm.key] = size, alarm


def _unchecked(project: Project, targets: Mapping[str, Target], crossing: CrossingResult) -> str:
    """Name the targets that lack the peak or the end by which one of their limits is judged."""
    names = []
    for reading in crossing.readings:
        target = targets[reading.history.target]
        judged = [reading.minimum] if project.limit_mm(target) else []
        if project.limits.residual_percent:
            judged += [reading.minimum, left_behind(reading)]
        if any(map(math.isnan, judged)):
            names.append(target.name)
    text = f"{', '.join(names)}: not seen throughout {crossing.name}, so a limit was not checked."
    return text if names else ""
