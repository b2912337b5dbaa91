"""Before a test: how far each target will move, and whether the bridge can carry the truck."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from loadtest.analysis.model.observations import check_on_bridge, gauges_at
from loadtest.analysis.model.types import Extremes, Point, Prediction, TruckCheck
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.base.units import round_factor
from rating import Bridge, Rating, rate
from rating.aashto.vehicles import Permit, PermitKind
from rating.evaluation.review import FLEXURE_ONLY
from rating.grillage.build import build_grillage
from rating.grillage.model import nominal_model
from rating.grillage.trucks import TruckLoad, crossing_forces

_SENSE = {"positive-moment": 1, "negative-moment": -1}


def predict_test(bridge: Bridge, loads: Sequence[TruckLoad], points: Sequence[Point]) -> Prediction:
    """The nominal model's peaks as `loads` cross side by side, and the check of that crossing."""
    if not loads:
        raise LoadTestError("A prediction needs a truck and its offset.")
    check_on_bridge(bridge, loads, points)
    return Prediction(
        loads=tuple(loads),
        peaks=_peaks(bridge, loads, points) if points else (),
        check=_check(bridge, loads),
        notes=tuple(_beyond_the_curb(bridge, loads)),
    )


def _peaks(
    bridge: Bridge, loads: Sequence[TruckLoad], points: Sequence[Point]
) -> tuple[Extremes, ...]:
    grillage = build_grillage(bridge, through_m=[point.station_m for point in points])
    surfaces = grillage.solve(gauges_at(grillage, points))
    histories_mm = 1000 * crossing_forces(grillage.mesh, loads) @ surfaces
    return tuple(
        Extremes(point, float(history.min()), float(history.max()))
        for point, history in zip(points, histories_mm.T, strict=True)
    )


def _check(bridge: Bridge, loads: Sequence[TruckLoad]) -> TruckCheck:
    """Rate each truck as a permit load at a crawl: escorted if alone, in traffic if not.

    The code's factors assume a truck inside the lanes. Where the grillage finds a larger moment
    on the actual path, as it will beside a curb, that moment is used.
    """
    trucks = dict.fromkeys(load.truck for load in loads)
    kind: PermitKind = "escorted" if len(loads) == 1 else "routine"
    permits = tuple(
        # A permit may not share its name with a standard vehicle, as a test truck may.
        Permit(replace(truck, name=f"test truck {at}"), kind, dynamic_allowance=0.0)
        for at, truck in enumerate(trucks, 1)
    )
    rated = rate(replace(bridge, permits=permits, measured=(), diagnostics=()))
    ratings = [rating for rating in rated.ratings if rating.level == "permit"]
    by_code = np.array([rating.df * rating.live_load for rating in ratings])
    factors = np.array([rating.rating_factor for rating in ratings])
    factors /= np.maximum(_path_moments_knm(bridge, loads, ratings) / by_code, 1.0)
    worst, factor = ratings[factors.argmin()], float(factors.min())
    caveat = f" {FLEXURE_ONLY}" if "prestressed" in bridge.materials else ""
    what = f"truck '{loads[0].truck.name}'" if len(loads) == 1 else "these trucks side by side"
    return TruckCheck(
        ok=factor >= 1,
        rating_factor=factor,
        girder=worst.girder,
        station_m=worst.station_m,
        effect=worst.effect,
        limit_state=worst.limit_state,
        summary=(
            f"The bridge {'can' if factor >= 1 else 'CANNOT'} carry {what} at a crawl, with no "
            f"other traffic: the lowest rating factor is {round_factor(factor):.2f}.{caveat}"
        ),
    )


def _path_moments_knm(
    bridge: Bridge, loads: Sequence[TruckLoad], ratings: Sequence[Rating]
) -> Floats:
    """The grillage's worst moment at each rating's section and in its sense; 0 for shear."""
    stations_m, column = np.unique([rating.station_m for rating in ratings], return_inverse=True)
    girder = np.array([rating.girder - 1 for rating in ratings])
    sense = np.array([_SENSE.get(rating.effect, 0) for rating in ratings])
    worst = np.zeros(len(ratings))
    for variant in nominal_model(bridge).variants:
        grillage = build_grillage(variant.bridge, through_m=stations_m)
        gauges = grillage.moment_gauges(np.arange(len(bridge.girders))[:, None], stations_m)
        histories = crossing_forces(grillage.mesh, loads) @ grillage.solve(gauges)
        for extreme in (histories.min(axis=0), histories.max(axis=0)):
            worst = np.maximum(worst, sense * extreme.reshape(-1, stations_m.size)[girder, column])
    return worst


def _beyond_the_curb(bridge: Bridge, loads: Sequence[TruckLoad]) -> list[Note]:
    roadway = bridge.roadway
    return [
        Note(
            "wheel-beyond-curb",
            "At an offset of {offset_m}, truck '{truck}' has a wheel beyond the curb. Neither the "
            "sidewalk nor the deck's overhang is checked.",
            subject=load.truck.name,
            offset_m=load.offset_m,
            truck=load.truck.name,
        )
        for load in loads
        if load.wheel_lines_m[0] < roadway.left_m or load.wheel_lines_m[1] > roadway.right_m
    ]
