"""A model's design rating at a few places, without rating the whole bridge."""

from collections.abc import Sequence

import numpy as np

from rating.bridge import Bridge
from rating.evaluation.analysis import Analysis
from rating.evaluation.cases import design_inventory
from rating.evaluation.results import Rating, rank
from rating.evaluation.site import Site, rate_site, unnamed_check
from rating.grillage.model import BridgeModel


def sagging_ratings(
    bridge: Bridge, model: BridgeModel, places: Sequence[tuple[int, float]]
) -> list[Rating | None]:
    """The lowest HL-93 inventory rating at each (girder, station); None where nothing sags."""
    stations_m, columns = np.unique([station_m for _, station_m in places], return_inverse=True)
    moments_knm = model.sagging_moments_knm(stations_m).max(axis=-1)
    analysis = Analysis(bridge, stations_m.tolist(), tenths=False)
    lowest = []
    for (girder, station_m), column in zip(places, columns, strict=True):
        check = unnamed_check(girder, station_m, "positive-moment")
        faces = analysis.faces(girder, analysis.stations.index(station_m), check.effect)
        site = Site(check, faces, model=(model.description, float(moments_knm[girder - 1, column])))
        ratings = rate_site(bridge, site, design_inventory()).ratings()
        by_model = [rating for rating in ratings if rating.distribution == "model"]
        lowest.append(min(by_model, key=rank, default=None))
    return lowest
