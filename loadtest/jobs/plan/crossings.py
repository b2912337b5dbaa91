"""The crossings that a test plans, and what the bridge's model predicts for each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from loadtest.analysis.model.predict import predict_test
from loadtest.analysis.model.types import Point, Prediction
from loadtest.base.errors import LoadTestError
from loadtest.files.text import suggest
from loadtest.project.tables import Project
from rating import Bridge, Vehicle
from rating.assessments.effects import RATING_VEHICLES
from rating.grillage.trucks import TruckLoad


@dataclass(frozen=True, slots=True, kw_only=True)
class Trial:
    """A bridge, truck and paths to try. Each takes the place of a project's own."""

    bridge: Path | None = None
    truck: Vehicle | str | None = None  # a name is one of the project's, or a standard vehicle's
    offsets_m: tuple[float, ...] = ()
    stations_m: tuple[float, ...] = ()  # of the targets, where no project places them

    @property
    def names_a_crossing(self) -> bool:
        """Whether anything is given that makes sense only on a bridge."""
        return bool(self.truck or self.offsets_m or self.stations_m)


def grid_of_points(bridge: Bridge, stations_m: Sequence[float]) -> list[Point]:
    """A target on every girder at each station, or else at the middle of each span."""
    stations_m = stations_m or [(start + end) / 2 for start, end in pairwise(bridge.supports_m)]
    return [
        Point(f"S{section}-G{girder}" if len(stations_m) > 1 else f"G{girder}", girder, station_m)
        for section, station_m in enumerate(stations_m, 1)
        for girder in range(1, len(bridge.girders) + 1)
    ]


def predict_crossings(
    bridge: Bridge, project: Project | None, trial: Trial, points: Sequence[Point]
) -> list[Prediction]:
    """Predict each distinct crossing. A truck with no stated path keeps to the roadway's middle."""
    middle_m = (bridge.roadway.left_m + bridge.roadway.right_m) / 2
    owned = [truck.vehicle for truck in project.trucks] if project else []
    tried = _named(trial.truck, owned) if isinstance(trial.truck, str) else trial.truck
    placings: list[tuple[TruckLoad, ...]] = []
    if project and not trial.offsets_m:
        for run in project.runs:
            placed = [
                TruckLoad(
                    _apart(vehicle), middle_m if offset_m is None else offset_m, run.direction
                )
                for truck, offset_m in project.placed(run)
                if (vehicle := tried or (truck.vehicle if truck else None))
            ]
            placings += [tuple(placed)] if placed else []
    placings = placings or [
        (TruckLoad(_apart(vehicle), offset_m),)
        for vehicle in ([tried] if tried else owned)
        for offset_m in trial.offsets_m or [middle_m]
    ]
    return [predict_test(bridge, loads, points) for loads in dict.fromkeys(placings)]


def _apart(truck: Vehicle) -> Vehicle:
    """A test truck is rated beside the standard vehicles, and may not share a name with one."""
    return replace(truck, name=f"{truck.name} (test)") if truck.name in RATING_VEHICLES else truck


def _named(name: str, owned: Sequence[Vehicle]) -> Vehicle:
    vehicles = [*owned, *RATING_VEHICLES.values()]
    for vehicle in vehicles:
        if vehicle.name.casefold() == name.strip().casefold():
            return vehicle
    names = [vehicle.name for vehicle in vehicles]
    raise LoadTestError(
        f"There is no truck '{name}'.{suggest(name, names)} Choose from {', '.join(names)}, "
        "or give --axles-kn and --spacings-m."
    )
