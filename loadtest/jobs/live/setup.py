"""The project and each camera's zero frame, with the followers that match them."""

from collections.abc import Mapping
from pathlib import Path
from threading import RLock

from acquisition import Frame
from loadtest.analysis.model.types import Point
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Phrase
from loadtest.jobs.live.follower import Follower
from loadtest.jobs.live.project_file import Draft, editing, read_test
from loadtest.jobs.live.requests import LimitsRequest, Named, TargetRequest
from loadtest.jobs.plan.crossings import Trial, predict_crossings
from loadtest.measure.tracking.camera import CameraTracker
from loadtest.measure.tracking.reference import Reference
from loadtest.project.footage import FrameSelection, open_footage
from loadtest.project.load_test import LoadTest
from loadtest.project.optics import TargetKeys
from loadtest.project.scene import Camera
from loadtest.project.tables import Project
from rating import RatingError

_SCALE_KEYS = TargetKeys.model_fields.keys() - {"name", "x_px", "y_px"}


class Setup:
    """What is tracked, and from where. Every change is written to the project file at once.

    Changes hold `lock`. Readers need not: an attribute is replaced, never changed in place.
    """

    def __init__(
        self, path: Path, whites: Mapping[str, float | None], *, expected_mm: float | None = None
    ) -> None:
        """`whites` has each camera's grey level of saturation, if it is known."""
        self.path, self.whites, self.lock = path, dict(whites), RLock()
        self.test = read_test(path)
        self.zeros: dict[str, Frame] = {}
        self.followers: dict[str, Follower] = {}
        self.errors: dict[str, str] = {}  # why a camera has no follower
        self.frozen = ""  # why targets and zero cannot change at present
        self.predicted_mm: dict[str, float] = {}
        self.truck_notes: tuple[str, ...] = ()
        self._expected_mm = expected_mm

    @property
    def project(self) -> Project:
        """The project as it was last read."""
        return self.test.project

    def expected_mm(self, target: str) -> float | None:
        """The deflection to judge a target's noise by: as stated, or else as predicted."""
        return self._expected_mm or self.predicted_mm.get(target)

    def zero(self, frames: Mapping[str, Frame]) -> None:
        """Measure from these frames, by camera, from now on."""
        with self.lock:
            self.zeros = {**self.zeros, **frames}
            self._follow()

    def add_target(self, request: TargetRequest) -> None:
        """Add a target on its camera's zero frame."""
        camera = request.camera
        if camera is None or request.x_px is None or request.y_px is None:
            raise LoadTestError("A new target needs a camera and a place in its picture.")
        with self.lock:
            with editing(self.path, check=lambda test: self._try(test, request.name)) as draft:
                self._enrol(draft, camera)
                draft.add("targets", _keys(request))
            self.reread()

    def change_target(self, request: TargetRequest) -> None:
        """Move a target or change its keys. A new scale takes the place of the old one."""
        keys = _keys(request)
        if request.mm_per_px is not None or request.known_length_mm is not None:
            keys = dict.fromkeys(_SCALE_KEYS) | keys
        with self.lock:
            with editing(self.path, check=lambda test: self._try(test, request.name)) as draft:
                draft.change("targets", request.name, keys)
            self.reread()

    def remove_target(self, request: Named) -> None:
        """Take a target out of the project."""
        with self.lock:
            self.require_thawed()
            with editing(self.path) as draft:
                draft.remove("targets", request.name)
            self.reread()

    def set_limits(self, request: LimitsRequest) -> None:
        """Set the stop limits."""
        with self.lock:
            with editing(self.path) as draft:
                draft.set_limits(request.model_dump(exclude_unset=True))
            self.reread()

    def reread(self) -> None:
        """Take up the project file as it is now."""
        with self.lock:
            before, self.test = _points(self.test), read_test(self.path)
            self._follow()
            if before != _points(self.test):
                self.predict()

    def predict(self) -> None:
        """Predict each girder target's largest deflection, if the bridge and a truck are known."""
        project, bridge = self.project, self.test.bridge
        if not (bridge and project.trucks):
            return
        try:
            predictions = predict_crossings(bridge, project, Trial(), _points(self.test))
        except RatingError as error:
            self.truck_notes = (Phrase("No deflection can be predicted: {cause}", cause=error),)
            return
        largest: dict[str, float] = {}
        for peak in (peak for each in predictions for peak in each.peaks):
            name = peak.point.name
            largest[name] = max(largest.get(name, 0.0), -peak.min_mm, peak.max_mm)
        self.predicted_mm = largest
        self.truck_notes = tuple(each.check.summary for each in predictions if not each.check.ok)

    def require_thawed(self) -> None:
        """Refuse a change that would make the recording disagree with the project."""
        if self.frozen:
            raise LoadTestError(self.frozen)

    def _try(self, test: LoadTest, name: str) -> None:
        """Refuse a target that cannot be tracked, before it is saved."""
        self.require_thawed()
        for camera, zero in self.zeros.items():
            targets = [each for each in test.project.seen_by(camera) if each.name == name]
            if targets and zero.image is not None:
                CameraTracker(test.project.camera(camera), targets, Reference(zero.image))
                return
        raise LoadTestError(f"No camera shows target '{name}' at present.")

    def _enrol(self, draft: Draft, camera: str) -> None:
        """Add a camera to the file if it is new. The one that was alone must then be named."""
        cameras = [each.name for each in self.project.cameras]
        if camera in cameras:
            return
        draft.add("cameras", {"name": camera})
        for target in self.project.seen_by(cameras[0]) if len(cameras) == 1 else ():
            draft.change("targets", target.name, {"camera": cameras[0]})

    def _follow(self) -> None:
        followers, errors = {}, {}
        for name, zero in self.zeros.items():
            targets = self.project.seen_by(name)
            camera = self.project.camera(name) if targets else Camera(name=name)
            old = self.followers.get(name)
            if old and (old.camera, old.targets, old.zero) == (camera, targets, zero):
                followers[name] = old
                continue
            try:
                followers[name] = Follower(camera, targets, zero, white=self.whites[name])
            except LoadTestError as error:
                errors[name] = str(error)
        self.followers, self.errors = followers, errors


def _points(test: LoadTest) -> list[Point]:
    return [
        Point(target.name, target.girder, target.station_m)
        for target in test.project.targets
        if target.girder and target.station_m is not None and not test.bears(target)
    ]


def _keys(request: TargetRequest) -> dict[str, object]:
    keys = request.model_dump(exclude_unset=True)
    return {key: None if value is False else value for key, value in keys.items()}


def open_still(path: Path, source: Path, selection: FrameSelection) -> Setup:
    """A set-up on the reference frame of stored footage, for the camera that took it."""
    project = read_test(path).project
    took_it = [
        camera
        for run in project.runs
        for camera, footage in run.sources.items()
        if footage.path.resolve() == source.resolve()
    ]
    cameras = set(took_it) or {camera.name for camera in project.cameras}
    if len(cameras) != 1:
        raise LoadTestError(
            f"{path} does not say which camera took {source}. Name it in the sources of a run."
        )
    camera = cameras.pop()
    setup = Setup(path, {camera: None})
    setup.zero({camera: open_footage(source, selection).reference()})
    setup.predict()
    return setup
