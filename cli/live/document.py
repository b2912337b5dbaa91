"""What the page is sent: the state as JSON, and pictures as JPEG."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any
from uuid import uuid4

import cv2
import numpy as np
from numpy.typing import NDArray

from cli.live import words
from loadtest.base import notes
from loadtest.base.units import System, show_number, symbol, to_shown
from loadtest.jobs.live.follower import Follower
from loadtest.jobs.live.monitor import Monitor
from loadtest.jobs.live.quality import white_level
from loadtest.jobs.live.rows import Row, SectionShares
from loadtest.jobs.live.setup import Setup
from loadtest.jobs.live.state import State, live_state, still_state

Json = dict[str, Any]

_PREVIEW_PX = 1000
_CROSSINGS_SHOWN = 5
_SERVER = uuid4().hex  # a page that is left open reloads when it meets a new one


def document(
    setup: Setup, monitor: Monitor | None, *, since_s: Sequence[float], units: System
) -> Json:
    """The state, with each camera's samples after the time that the page has of it."""
    state = live_state(monitor) if monitor else still_state(setup)
    project = setup.project
    since = dict(zip(setup.whites, since_s, strict=False))
    return {
        "server": _SERVER,
        "name": project.name,
        "file": setup.path.name,
        "units": {
            unit: {"symbol": symbol(unit, units), "factor": to_shown(1.0, unit, units)}
            for unit in ("mm", "m", "mm_per_px")
        },
        "alarms": [
            asdict(alarm) | {"text": notes.shown(alarm.text, units)} for alarm in state.alarms
        ],
        "cameras": [_camera(setup, name, state, since.get(name, -1.0)) for name in setup.whites],
        "targets": [_target(row, units) for row in state.rows],
        "sections": [_section(section, units) for section in state.sections],
        "limits": project.limits.model_dump(),
        "limits_line": words.limits_line(project.limits, state, units),
        "frozen": setup.frozen,
        "live": monitor and _live(monitor, state, units),
    }


def jpeg(image: NDArray[Any], *, white: float | None, whole: bool) -> bytes:
    """A picture as it is exposed, with no stretch of contrast. It is reduced unless `whole`."""
    step = 1 if whole else -(-max(image.shape) // _PREVIEW_PX)
    small = image[step // 2 :: step, step // 2 :: step]
    grey = cv2.convertScaleAbs(small.astype(np.float32), alpha=255 / (white or white_level(small)))
    return cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, 90 if whole else 75])[1].tobytes()


def _live(monitor: Monitor, state: State, units: System) -> Json:
    project, marked, now_s = monitor.setup.project, monitor.marked, monitor.group.now_s()
    return {
        "now_s": now_s,
        "recording": words.recording_lines(state),
        "crossing": marked and {"name": marked.run.name, "start_s": marked.start_s},
        "runs": [run.name for run in project.runs],
        "trucks": [truck.name for truck in project.trucks],
        "reading": monitor.is_reading,
        "crossings": [
            asdict(words.crossing_table(crossing, units))
            for crossing in reversed(monitor.crossings[-_CROSSINGS_SHOWN:])
        ],
    }


def _camera(setup: Setup, name: str, state: State, since_s: float) -> Json:
    zero, follower = setup.zeros.get(name), setup.followers.get(name)
    return {
        "name": name,
        "stale": name in state.stale,
        "zero": zero and zero.index,
        "size_px": zero.image.shape[::-1] if zero and zero.image is not None else None,
        "history": follower and _history(follower, since_s),
    }


def _history(follower: Follower, since_s: float) -> Json:
    instants = follower.since(since_s)
    return {
        "serial": follower.serial,
        "targets": [target.name for target in follower.targets],
        "time_s": [instant.time_s for instant in instants],
        "values": [list(map(_number, instant.value.tolist())) for instant in instants],
    }


def _target(row: Row, units: System) -> Json:
    own = {"name", "x_px", "y_px", "girder", "station_m", "fixed", "limit_mm", "known_ends_px"}
    return {
        "keys": row.target.model_dump(include=own),
        "camera": row.camera,
        "size_px": row.size_px,
        "unit": row.unit,
        "mm_per_px": _number(row.mm_per_px),
        "limit_mm": row.limit_mm,
        "expected_mm": row.expected_mm,
        "lost": bool(row.lost),
        "over": row.unit == "mm" and abs(row.value) >= (row.limit_mm or math.inf),
        "cells": {**words.cells(row, units), "Scale": words.scale(row, units)},
        "advice": [notes.shown(text, units) for text in row.advice],
    }


def _section(section: SectionShares, units: System) -> Json:
    return {
        "title": words.section_title(section.station_m, units),
        "dy_mm": list(map(_number, section.dy_mm)),
        "factors": [show_number(factor, decimals=3) for factor in section.factors],
    }


def _number(value: float) -> float | None:
    return round(value, 6) if math.isfinite(value) else None
