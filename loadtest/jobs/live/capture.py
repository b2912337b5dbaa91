"""Opening the cameras, and recording from their very first frames."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from acquisition.cameras.camera import Settings
from acquisition.recording.group import CameraGroup
from acquisition.recording.outcomes import CAUSES
from acquisition.recording.recorder import RecordingStatus
from acquisition.recording.regions import Region, regions_around
from acquisition.recording.session import RecordingSession
from loadtest.base.errors import LoadTestError
from loadtest.files.text import safe_name

if TYPE_CHECKING:
    from loadtest.project.tables import Project


@dataclass(frozen=True, slots=True, kw_only=True)
class CaptureOptions:
    """What to record."""

    cameras: Sequence[str]
    settings: Sequence[Settings]  # one for each camera
    output: Path
    names: Sequence[str] = ()
    frames: int | None = None
    seconds: float | None = None
    regions_only: bool = False


@contextmanager
def recording(
    options: CaptureOptions, project: "Project | None"
) -> Iterator[tuple[CameraGroup, RecordingSession]]:
    """Record while the block runs: one camera into the output, or several into folders in it."""
    names = _names(options, [each.name for each in project.cameras] if project else [])
    regions = {name: _regions(project, name) for name in names} if options.regions_only else None
    folders = {name: options.output / safe_name(name) for name in names}
    if len(names) == 1:
        folders = {names[0]: options.output}
    cameras = dict(zip(names, options.cameras, strict=True))
    with CameraGroup(cameras, dict(zip(names, options.settings, strict=True))) as group:
        session = group.record(
            folders, frames=options.frames, seconds=options.seconds, regions=regions
        )
        yield group, session


def losses(status: RecordingStatus) -> str:
    """How many frames a recording lacks, and why."""
    return "; ".join(
        f"{count} frame{'s' * (count > 1)} lost ({CAUSES[cause]})"
        for cause, count in status.lost.items()
    )


def _names(options: CaptureOptions, known: Sequence[str]) -> list[str]:
    """The project's name for each camera."""
    count = len(options.cameras)
    if options.names:
        spelling = {name.casefold(): name for name in known}
        return [spelling.get(name.casefold(), name) for name in options.names]
    if known and len(known) != count:
        raise LoadTestError(
            f"The project has {len(known)} camera(s), {', '.join(known)}, and {count} will "
            "record. Say which is which, with one --name for each."
        )
    return list(known) or [f"camera-{number}" for number in range(1, count + 1)]


def _regions(project: "Project | None", camera: str) -> tuple[Region, ...]:
    targets = project.seen_by(camera) if project else ()
    if not targets:
        raise LoadTestError(
            f"Camera '{camera}' has no target, so there are no regions to keep. Give a --project "
            "that has its targets, or leave out --regions-only."
        )
    points = [(target.x_px, target.y_px) for target in targets]
    return regions_around(points, sizes_px=[target.size_px for target in targets])
