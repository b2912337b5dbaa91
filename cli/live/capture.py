"""One run of `dic capture`, from opening the cameras to the last word on the recording."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from acquisition.recording.group import CameraGroup
from acquisition.recording.session import RecordingSession, SessionStatus
from cli import terminal
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.base.units import System
from loadtest.jobs.live.capture import CaptureOptions, losses, recording
from loadtest.jobs.live.requests import RunRequest

if TYPE_CHECKING:
    from cli.live.server import Listener
    from loadtest.jobs.live.monitor import Monitor
    from loadtest.project.tables import Project

_SHOW_EVERY_S = 0.25
_LAST_LOOK_S = 0.4  # for the page to fetch why the recording ended


@dataclass(frozen=True, slots=True, kw_only=True)
class Watching:
    """What to do with the frames besides recording them."""

    project: Path
    address: tuple[str, int] | None  # of the page
    run: RunRequest | None
    expected_mm: float | None
    units: System


def capture(options: CaptureOptions, watching: Watching | None) -> bool:
    """Record until a limit, a fault or Ctrl-C. Tells whether all went well."""
    monitor = None
    with ExitStack() as stack:
        project = _checked_project(watching) if watching else None
        listener = None
        if watching and watching.address:
            from cli.live.server import listen

            listener = stack.enter_context(listen(*watching.address))
        group, session = stack.enter_context(recording(options, project))
        interrupted = stack.enter_context(_interruption())
        terminal.warn(text for camera in group.cameras.values() for text in camera.warnings)
        if project and any(each.region for each in options.settings):
            terminal.warn(
                Note(
                    "sensor-width",
                    f"Camera '{each.name}': sensor_width_mm must be the width that --region "
                    "covers, or every scale is too large. pixel_size_um is safer.",
                )
                for each in project.cameras
                if each.sensor_width_mm
            )
        terminal.note(f"Recording into {options.output}. Ctrl-C stops it.")
        if listener:
            terminal.note(f"The page is at {listener.url}")
        with ExitStack() as display:
            if watching:
                monitor, show = _watch(display, options, watching, group, session, listener)
            else:
                show = _count(display, session)
            _wait(session, interrupted, show)
            status = session.stop("interrupted")
            time.sleep(_LAST_LOOK_S if listener else 0)
    faults = _report(status)
    if monitor and watching:
        faults += _conclude(monitor, watching)
    for fault in faults:
        terminal.error(fault)
    return not faults


def _checked_project(watching: Watching) -> "Project":
    from loadtest.jobs.live.project_file import check_run, read_test
    from loadtest.project.checks import read_project

    path = watching.project
    may_be_new = watching.address and not watching.run  # a run needs its targets from the start
    project = read_test(path).project if may_be_new else read_project(path)
    if watching.run:
        check_run(path, watching.run.model_dump())
    return project


@contextmanager
def _interruption() -> Iterator[Event]:
    """Ctrl-C, a closed terminal and a shutdown each set the event, and cut no step in two."""
    event = Event()
    names = "SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {number: signal.getsignal(number) for number in numbers}
    for number in numbers:
        if number == signal.SIGINT or before[number] != signal.SIG_IGN:  # as nohup leaves it
            signal.signal(number, lambda *_: event.set())
    try:
        yield event
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _wait(session: RecordingSession, interrupted: Event, show: Callable[[], None]) -> None:
    """Show the state until the recording ends. A display that fails does not end it."""
    while not (interrupted.is_set() or session.wait(_SHOW_EVERY_S)):
        try:
            show()
        except Exception as error:
            with suppress(OSError):
                terminal.error(f"The state cannot be shown, and the recording goes on: {error}")
            interrupted.wait(1)


def _count(stack: ExitStack, session: RecordingSession) -> Callable[[], None]:
    """With nothing to track, show each camera's count of frames, and warn of a full disk."""
    from cli.progress import TerminalProgress

    bars, said = stack.enter_context(terminal.progress()), TerminalProgress()
    tasks = {name: bars.add_task(name, total=None) for name in session.status().recordings}

    def show() -> None:
        status = session.status()
        for name, each in status.recordings.items():
            label = f"{name}: {losses(each) or 'none lost'}"
            bars.update(tasks[name], completed=each.frames, description=label)
        said.warn([Note("disk-low", "The disk is nearly full.")] if status.low_disk else [])

    return show


def _watch(
    stack: ExitStack,
    options: CaptureOptions,
    watching: Watching,
    group: CameraGroup,
    session: RecordingSession,
    listener: "Listener | None",
) -> tuple["Monitor", Callable[[], None]]:
    """Start the tracking and the page. They load only now, so that the recording need not wait."""
    from cli.live.screen import screen
    from loadtest.jobs.live.monitor import Monitor
    from loadtest.jobs.live.setup import Setup

    whites = {name: camera.white for name, camera in group.cameras.items()}
    setup = Setup(watching.project, whites, expected_mm=watching.expected_mm)
    monitor = Monitor(
        setup, group, session, units=watching.units, regions_only=options.regions_only
    )
    stack.callback(monitor.close)
    if listener:
        from cli.live.routes import build_app
        from cli.live.server import serving

        stack.enter_context(serving(listener, build_app(setup, monitor, units=watching.units)))
    if watching.run:
        monitor.await_first_frames()
        try:
            monitor.start(watching.run, whole=True)
        except LoadTestError as error:
            text = f"Run '{watching.run.name}' is not added to the project: {error}"
            terminal.warn([Note("run-not-added", text)])
    return monitor, stack.enter_context(screen(monitor, watching.units))


def _report(status: SessionStatus) -> list[str]:
    """Say what each recording holds, and give the faults that ended any."""
    faults = []
    for name, each in status.recordings.items():
        assert each.ending is not None
        if each.frames:
            terminal.say(
                f"Recorded {each.frames} frames ({each.bytes / 1e6:.1f} MB) in {each.folder}, "
                f"{losses(each) or 'none lost'}."
                + ("" if each.ending.is_fault else f" {each.ending.message}")
            )
        if each.ending.is_fault:
            faults.append(each.ending.message)
        elif not each.frames:
            faults.append(f"Camera '{name}' was stopped before its first frame.")
        terminal.warn(
            [Note("frames-lost", f"Camera '{name}': {losses(each)}.")] if each.lost else []
        )
    return faults


def _conclude(monitor: "Monitor", watching: Watching) -> list[str]:
    """Print every crossing's results, and the limits that were passed."""
    from cli.live.screen import alarm_line, as_table
    from cli.live.words import crossing_table
    from cli.progress import TerminalProgress

    progress = TerminalProgress()
    try:
        monitor.finish(whole=watching.address is None, progress=progress)
    except KeyboardInterrupt:
        terminal.note("The recording is whole. Its results are left to dic process.")
    for crossing in monitor.crossings:
        if crossing.readings:
            terminal.out.print("", as_table(crossing_table(crossing, watching.units)))
        progress.warn(crossing.notes)
    for alarm in monitor.latches.alarms:
        terminal.err.print(alarm_line(alarm), soft_wrap=True)
    if monitor.added:
        terminal.note(f"Added {', '.join(monitor.added)} to {watching.project}. Next: dic process.")
    faults = monitor.setup.errors | monitor.failures
    unread = [crossing.error for crossing in monitor.crossings if crossing.error]
    return unread or [f"Camera '{name}': {text}" for name, text in faults.items()]
