"""Before a test: what each target will resolve, beside how far the truck will move it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import dist
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from calibration import Scale
from calibration.planning import (
    FLOOR_MM,
    OUTDOOR_NOISE_PX,
    Resolution,
    Verdict,
    aimed_mm_per_px,
    disk_mb_per_minute,
)
from loadtest.analysis.model.types import Point, Prediction
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, merged
from loadtest.files.spelling import spelling_of
from loadtest.files.toml_syntax import parse_toml
from loadtest.jobs.plan.crossings import Trial, grid_of_points, predict_crossings
from loadtest.measure.scaling import camera_lens, scale_targets
from loadtest.project.bridge.reading import read_bridge
from loadtest.project.checks import check_against_bridge, read_project
from loadtest.project.footage import open_footage
from loadtest.project.scene import Camera, Target
from loadtest.project.tables import Project
from rating import RatingError

_FPS = 30.0

_Pair = tuple[float, float]


@dataclass(frozen=True, slots=True, kw_only=True)
class PlannedCamera:
    """What is known of the camera besides a project. Its scale serves targets that have none."""

    mm_per_px: _Pair | None = None
    size_px: tuple[int, int] | None = None
    fps: float | None = None
    bits: int = 8
    noise_px: float = OUTDOOR_NOISE_PX
    floor_mm: float = FLOOR_MM
    deflection_mm: float | None = None


@dataclass(frozen=True, slots=True)
class PlannedTarget:
    """One target's prospects. What cannot be known is None."""

    name: str
    point: Point | None
    resolution: Resolution | None
    deflection_mm: float | None = None  # the largest, up or down, as a magnitude

    @property
    def signal_to_noise(self) -> float | None:
        """The deflection over the noise to expect."""
        if self.resolution is None or self.deflection_mm is None:
            return None
        return self.deflection_mm / self.resolution.noise_mm

    @property
    def verdict(self) -> Verdict | None:
        """Whether the deflection stands clear of the noise."""
        if self.resolution is None or self.deflection_mm is None:
            return None
        return self.resolution.verdict(self.deflection_mm)


@dataclass(frozen=True, slots=True)
class Storage:
    """The disk that one camera's uncompressed frames fill."""

    camera: str
    size_px: tuple[int, int]
    fps: float
    bits: int
    mb_per_minute: float


@dataclass(frozen=True, slots=True)
class Plan:
    """All that `dic plan` reports."""

    targets: tuple[PlannedTarget, ...]
    storage: tuple[Storage, ...]
    crossings: tuple[Prediction, ...]
    notes: tuple[Note, ...]


def make_plan(project_path: Path | None, setup: PlannedCamera, trial: Trial) -> Plan:
    """Judge a set-up against a stated deflection, or against those that a truck will cause."""
    project = read_project(project_path) if project_path else None
    bridge_path = trial.bridge or (project.bridge if project else None)
    bridge = read_bridge(bridge_path) if bridge_path else None
    if trial.names_a_crossing and not bridge:
        raise LoadTestError("A truck and its path need a bridge. Add --bridge bridge.toml.")
    notes: list[Note] = []
    if project and project_path:
        if bridge:
            check_against_bridge(
                project_path, project, bridge, spelling_of(parse_toml(project_path))
            )
        targets, storage, notes = _from_project(project, setup)
    else:
        resolution = _resolution(setup.mm_per_px, setup)
        points = grid_of_points(bridge, trial.stations_m) if bridge else []
        targets = [PlannedTarget(point.name, point, resolution) for point in points]
        targets = targets or [PlannedTarget("target", None, resolution)]
        storage = list(_storage("camera", setup.size_px, setup.fps, setup))

    crossings: Sequence[Prediction] = ()
    if bridge and (trial.truck or (project and project.trucks)):
        points = [target.point for target in targets if target.point]
        try:
            crossings = predict_crossings(bridge, project, trial, points)
        except RatingError as error:
            raise LoadTestError.of("{file}: {cause}", file=bridge_path, cause=error) from None
    elif trial.bridge or trial.names_a_crossing:
        raise LoadTestError(
            "Deflections need a truck. Give --axles-kn and --spacings-m, a standard --truck "
            "such as 'Type 3', or a [[trucks]] table in the project."
        )
    targets = [_with_deflection(target, crossings, setup) for target in targets]
    notes = [*_crossing_notes(crossings), *notes, *_signal_notes(targets), *_gaps(targets, setup)]
    return Plan(tuple(targets), tuple(storage), tuple(crossings), merged(notes))


def weak_signal(resolution: Resolution, deflection_mm: float) -> Note | None:
    """Why a deflection will be poorly measured, and what would help. None if it is good."""
    if (verdict := resolution.verdict(deflection_mm)) == "good":
        return None
    zoom = resolution.zoom_needed(deflection_mm)
    return Note(
        "weak-signal",
        "A deflection of {size_mm:.3g} {outcome}: it is {ratio:.1f} times the expected noise of "
        "{noise_mm:.3g}. {way_out}",
        size_mm=abs(deflection_mm),
        outcome="is too small to measure" if verdict == "too small" else "will be imprecise",
        ratio=abs(deflection_mm) / resolution.noise_mm,
        noise_mm=resolution.noise_mm,
        way_out=f"Use a lens {max(zoom, 1.1):.1f} times as long, or stand nearer."
        if zoom
        else "No lens makes it good: use a heavier truck, a nearer path or a contact gauge.",
    )


def _resolution(mm_per_px: _Pair | None, setup: PlannedCamera) -> Resolution | None:
    return Resolution(mm_per_px, setup.noise_px, setup.floor_mm) if mm_per_px else None


def _storage(
    camera: str, size_px: tuple[int, int] | None, fps: float | None, setup: PlannedCamera
) -> Iterator[Storage]:
    if size_px:
        fps = fps or _FPS
        megabytes = disk_mb_per_minute(size_px, fps=fps, bits=setup.bits)
        yield Storage(camera, size_px, fps, setup.bits, megabytes)


def _from_project(
    project: Project, setup: PlannedCamera
) -> tuple[list[PlannedTarget], list[Storage], list[Note]]:
    """The moving targets, the disk and any warnings, from footage where there is some already."""
    scales: dict[str, Scale] = {}
    storage: list[Storage] = []
    for camera in project.cameras:
        size_px = setup.size_px
        if (image := _reference(project, camera)) is not None:
            size_px, seen = (image.shape[1], image.shape[0]), project.seen_by(camera.name)
            found = zip(seen, scale_targets(camera, seen, image), strict=True)
            scales |= {target.name: scale for target, scale in found if scale}
        storage += _storage(camera.name, setup.size_px or size_px, setup.fps or camera.fps, setup)
    targets = [
        _planned(project, target, scales.get(target.name), setup)
        for target in project.targets
        if not (target.fixed or target.support)
    ]
    return targets, storage, [Note.of(text) for scale in scales.values() for text in scale.warnings]


def _reference(project: Project, camera: Camera) -> NDArray[Any] | None:
    sources = (run.footage(camera.name) for run in project.runs if camera.name in run.sources)
    footage = next((source for source in sources if source.path.exists()), None)
    return open_footage(footage.path, footage).reference().image if footage else None


def _planned(
    project: Project, target: Target, scale: Scale | None, setup: PlannedCamera
) -> PlannedTarget:
    only = project.cameras[0] if len(project.cameras) == 1 else None
    camera = project.camera(target.camera) if target.camera else only
    mm_per_px = scale.mm_per_px if scale else _stated_scale(camera, target, setup)
    point = None
    if target.girder and target.station_m is not None:
        point = Point(target.name, target.girder, target.station_m)
    return PlannedTarget(target.name, point, _resolution(mm_per_px, setup))


def _stated_scale(camera: Camera | None, target: Target, setup: PlannedCamera) -> _Pair | None:
    """A target's scale before there is a frame, as if the camera were aimed straight at it."""
    if target.mm_per_px:
        return target.mm_per_px, target.mm_per_px
    if target.known_length_mm and target.known_ends_px and (span := dist(*target.known_ends_px)):
        return target.known_length_mm / span, target.known_length_mm / span
    if camera and target.range_m and (lens := camera_lens(camera, setup.size_px)):
        return aimed_mm_per_px(lens, range_m=target.range_m, pitch_deg=camera.pitch_deg or 0)
    return setup.mm_per_px


def _with_deflection(
    target: PlannedTarget, crossings: Sequence[Prediction], setup: PlannedCamera
) -> PlannedTarget:
    predicted = [
        max(-peak.min_mm, peak.max_mm)
        for crossing in crossings
        for peak in crossing.peaks
        if peak.point == target.point
    ]
    return replace(target, deflection_mm=max(predicted, default=setup.deflection_mm))


def _crossing_notes(crossings: Sequence[Prediction]) -> Iterator[Note]:
    for crossing in crossings:
        if not crossing.check.ok:
            yield Note(
                "test-truck-too-heavy",
                "{check} Do not run this test.",
                severity="unsafe",
                check=crossing.check.summary,
            )
        yield from crossing.notes


def _signal_notes(targets: Sequence[PlannedTarget]) -> Iterator[Note]:
    """One warning for each kind of trouble, in the numbers of the target that has it worst."""
    for verdict in ("too small", "marginal"):
        poor = [
            (target.deflection_mm or 0, target.resolution, target.name)
            for target in targets
            if target.resolution and target.verdict == verdict
        ]
        if poor:
            size_mm, resolution, name = min(poor, key=lambda each: each[0] / each[1].noise_mm)
            names = ", ".join(each[2] for each in poor)
            if note := weak_signal(resolution, size_mm):
                named = f"{names}; worst {name}" if len(poor) > 1 else names
                yield note.under(named) if len(targets) > 1 else note


def _gaps(targets: Sequence[PlannedTarget], setup: PlannedCamera) -> Iterator[Note]:
    """What could not be judged, and whether printed sheets would be read."""

    def named(names: list[str]) -> str:
        return "the targets" if len(names) == len(targets) else ", ".join(names)

    if setup.mm_per_px and (warning := Resolution(setup.mm_per_px).sheet_warning()):
        yield Note.of(warning)
    if unloaded := [target.name for target in targets if target.deflection_mm is None]:
        yield Note(
            "no-deflection",
            f"No deflection is known for {named(unloaded)}. Add --deflection-mm, or have it "
            "predicted from a bridge, a truck and each target's girder and station.",
        )
    unscaled = [target.name for target in targets if target.resolution is None]
    if unscaled:
        yield Note(
            "no-scale",
            f"The camera is not judged for {named(unscaled)}, for want of a scale. "
            "Add --range-m, --focal-length-mm and --pixel-size-um.",
        )
