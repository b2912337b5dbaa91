"""A model's design rating at a few places, without rating the whole bridge."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rating.aashto.cases import DESIGN_INVENTORY
from rating.bridge import Bridge
from rating.evaluation.analysis import LoadEffects
from rating.evaluation.candidate import Rating
from rating.evaluation.model import ModelMoment
from rating.evaluation.point import AnalysisPoint, rate_point
from rating.evaluation.results import rank
from rating.evaluation.stations import Stations
from rating.grillage.model import BridgeModel


def sagging_ratings(
    bridge: Bridge, model: BridgeModel, places: Sequence[tuple[int, float]]
) -> list[Rating | None]:
    """The lowest HL-93 inventory rating at each (girder, station); None where nothing sags."""
    stations_m, columns = np.unique([station_m for _, station_m in places], return_inverse=True)
    moments_knm = model.sagging_moments_knm(stations_m).max(axis=-1)
    stations = Stations(bridge, stations_m.tolist(), tenths=False)
    analysis = LoadEffects(bridge, stations, ["positive-moment"])
    lowest = []
    for (girder, station_m), column in zip(places, columns, strict=True):
        moment = ModelMoment(model.description, float(moments_knm[girder - 1, column]))
        point = AnalysisPoint.at(analysis, girder, station_m, "positive-moment")
        point = replace(point, model=moment)
        ratings = rate_point(point, DESIGN_INVENTORY).ratings()
        by_model = [rating for rating in ratings if rating.distribution == "model"]
        lowest.append(min(by_model, key=rank, default=None))
    return lowest
