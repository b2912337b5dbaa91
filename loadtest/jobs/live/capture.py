"""Opening the cameras, and recording from their very first frames."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from acquisition.cameras.camera import Settings
from acquisition.recording.outcomes import CAUSES
from acquisition.recording.reel import RecordingStatus
from acquisition.recording.regions import Region, regions_around
from acquisition.recording.rig import Rig
from acquisition.recording.take import Take
from loadtest.base.errors import LoadTestError
from loadtest.files.text import safe_name

if TYPE_CHECKING:
    from loadtest.project.tables import Project


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    """What to record."""

    cameras: Sequence[str]
    settings: Sequence[Settings]  # one for each camera
    output: Path
    names: Sequence[str] = ()
    frames: int | None = None
    seconds: float | None = None
    regions_only: bool = False


@contextmanager
def recording(request: Request, project: "Project | None") -> Iterator[tuple[Rig, Take]]:
    """Record while the block runs: one camera into the output, or several into folders in it."""
    names = _names(request, [each.name for each in project.cameras] if project else [])
    regions = {name: _regions(project, name) for name in names} if request.regions_only else None
    folders = {name: request.output / safe_name(name) for name in names}
    if len(names) == 1:
        folders = {names[0]: request.output}
    cameras = dict(zip(names, request.cameras, strict=True))
    with Rig(cameras, dict(zip(names, request.settings, strict=True))) as rig:
        take = rig.record(folders, frames=request.frames, seconds=request.seconds, regions=regions)
        yield rig, take


def losses(status: RecordingStatus) -> str:
    """How many frames a recording lacks, and why."""
    return "; ".join(
        f"{count} frame{'s' * (count > 1)} lost ({CAUSES[cause]})"
        for cause, count in status.lost.items()
    )


def _names(request: Request, known: Sequence[str]) -> list[str]:
    """The project's name for each camera."""
    count = len(request.cameras)
    if request.names:
        spelling = {name.casefold(): name for name in known}
        return [spelling.get(name.casefold(), name) for name in request.names]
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
