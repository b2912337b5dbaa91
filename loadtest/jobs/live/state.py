"""All that the page and the terminal show. It is worked out when asked for, and never stored."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from acquisition.recording.grabber import CameraStatus
from acquisition.recording.session import SessionStatus
from loadtest.jobs.live.alarms import LEVELS, Alarm
from loadtest.jobs.live.capture import losses
from loadtest.jobs.live.monitor import DROPPED, Monitor
from loadtest.jobs.live.rows import Row, SectionShares, camera_rows, sections
from loadtest.jobs.live.setup import Setup

STARTING = "Not tracking yet"

_STALE_S, _STALE_FRAMES = 1.0, 2.5  # whichever is longer
_FROZEN_S = 5.0  # a video codec may repeat a still picture until its next key frame
_LOST_SHOWN_S = 3.0  # so that a target that flickers is noticed


@dataclass(frozen=True, slots=True)
class State:
    """One moment."""

    alarms: tuple[Alarm, ...]  # the gravest first
    rows: tuple[Row, ...]
    sections: tuple[SectionShares, ...] = ()
    cameras: Mapping[str, CameraStatus] = field(default_factory=dict)
    session: SessionStatus | None = None  # None for stored frames
    stale: tuple[str, ...] = ()  # the cameras whose pictures are not current


def still_state(setup: Setup) -> State:
    """The targets on stored frames."""
    rows = [row for name in setup.whites for row in camera_rows(setup, name, fresh=False)]
    alarms = [Alarm("alarm", "Cannot be tracked", text) for text in setup.errors.values()]
    return State((*alarms, *_of_setup(setup, rows)), tuple(rows))


def live_state(monitor: Monitor) -> State:
    """The test as it stands."""
    setup, session, cameras = monitor.setup, monitor.session.status(), monitor.group.status()
    alarms, rows, stale = monitor.latches.alarms, list[Row](), []
    for name, status in cameras.items():
        if silence := _silence(name, status, session):
            stale.append(name)
        fault = silence or _lag(monitor, name, status)
        own = list(camera_rows(setup, name, fresh=fault is None))
        alarms += [fault] if fault else _lost(setup, name, own)
        rows += own
    alarms += [*_of_recording(session, monitor.lost_seen), *_of_setup(setup, rows)]
    alarms.sort(key=lambda alarm: LEVELS.index(alarm.level))
    shared = tuple(sections(setup.test, rows))
    return State(tuple(alarms), tuple(rows), shared, cameras, session, tuple(stale))


def _patience_s(status: CameraStatus) -> float:
    return max(_STALE_S, _STALE_FRAMES / status.fps if status.fps else 0)


def _silence(name: str, status: CameraStatus, session: SessionStatus) -> Alarm | None:
    if ending := session.recordings[name].ending:
        return Alarm("alarm", "Not recording", f"{name}: {ending.message}")
    if not status.frames or status.age_s > _patience_s(status):
        return Alarm("alarm", "No picture", f"{name} has sent nothing for {status.age_s:.0f} s.")
    if status.frozen_s > max(_FROZEN_S, _patience_s(status)):
        text = f"{name} has sent the very same picture for {status.frozen_s:.0f} s."
        return Alarm("alarm", "Picture frozen", text)
    return None


def _lag(monitor: Monitor, name: str, status: CameraStatus) -> Alarm | None:
    if error := monitor.failures.get(name) or monitor.setup.errors.get(name):
        return Alarm("alarm", "Not tracking", f"{name}: {error}")
    follower = monitor.setup.followers.get(name)
    if follower and not follower.targets:
        return None
    behind_s = time.monotonic() - follower.fed_s if follower else math.inf
    if follower is None or follower.newest is None:
        text = f"{name} is recorded, and its tracker is starting. A first run compiles it."
        return Alarm("alarm", STARTING, text) if behind_s > _patience_s(status) else None
    # A backlog in a network or a driver shows only in the frames' own times.
    behind_s = max(behind_s, monitor.group.now_s() - follower.newest.time_s)
    if behind_s > _patience_s(status):
        text = f"{name} is recorded, but its numbers are {behind_s:.0f} s old."
        return Alarm("alarm", "Not keeping up", text)
    return None


def _lost(setup: Setup, name: str, rows: Sequence[Row]) -> Iterator[Alarm]:
    follower = setup.followers.get(name)
    if follower is None:
        return
    for row, lost_s in zip(rows, follower.lost_s, strict=False):
        if row.lost:
            yield Alarm("alarm", "Target lost", f"{row.target.name} is lost: {row.lost}.")
        elif follower.fed_s - lost_s < _LOST_SHOWN_S:
            yield Alarm("alarm", "Target lost", f"{row.target.name} was lost a moment ago.")


def _of_recording(session: SessionStatus, lost_seen: int) -> Iterator[Alarm]:
    recordings = session.recordings
    if sum(sum(each.lost.values()) for each in recordings.values()) > lost_seen:
        text = " ".join(
            f"{name}: {losses(each)}." for name, each in recordings.items() if each.lost
        )
        yield Alarm("alarm", "Frames dropped", text, DROPPED)
    if session.low_disk:
        left_s = session.seconds_left
        left = "" if left_s is None else f", enough for {left_s:.0f} s"
        yield Alarm(
            "alarm", "Disk nearly full", f"{session.free_bytes / 1e6:.0f} MB are free{left}."
        )


def _of_setup(setup: Setup, rows: Sequence[Row]) -> Iterator[Alarm]:
    if unscaled := [row.target.name for row in rows if row.limit_mm and row.unit == "px"]:
        text = f"No scale is given for {', '.join(unscaled)}, so the limit cannot be checked."
        yield Alarm("alarm", "Limit not watched", text)
    for follower in setup.followers.values():
        yield from (Alarm("notice", "Check the set-up", text) for text in follower.notes)
    yield from (Alarm("notice", "Check the truck", text) for text in setup.truck_notes)
    if not rows:
        yield Alarm("notice", "No targets yet", "Nothing is measured until a target is placed.")
