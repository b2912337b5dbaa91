"""Look over a finished rating for what the engineer who signs it must be told."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

import numpy as np

from rating.aashto.cases import DESIGN_INVENTORY
from rating.aashto.design_loads import hl93
from rating.aashto.distribution import curb_offset_m
from rating.aashto.formulas import CURB_OFFSET_RANGE_M
from rating.aashto.load_factors import DESIGN_LIVE, LRFR_DEAD, LRFR_LEAST_DEAD
from rating.aashto.provisions import Provisions
from rating.bridge import Bridge
from rating.constants import FT_M
from rating.evaluation.analysis import Analysis, Side
from rating.evaluation.candidate import Candidate
from rating.evaluation.phrases import listed, where
from rating.evaluation.point import RatedPoint, rate_point
from rating.evaluation.results import Ratings
from rating.evaluation.review_evidence import review_evidence
from rating.loads.beam import Beam
from rating.sections.concrete.tee import ConcreteT

FLEXURE_ONLY = "Flexure only: shear in the prestressed girders is not checked, and may govern."

_HEADLINES = {"inventory": "the governing rating", "legal": "posting", "permit": "permits"}
_NOTICEABLE = 0.005  # of a rating factor, which is printed to two decimals


def review(ratings: Ratings, analysis: Analysis, rated: Sequence[RatedPoint]) -> Iterator[str]:
    """Warnings, the gravest first."""
    yield from _no_capacity(ratings)
    if "prestressed" in ratings.bridge.materials:
        yield FLEXURE_ONLY
    yield from review_evidence(ratings.bridge, rated)
    yield from _model(ratings)
    yield from _assumptions(ratings, rated)
    yield from _uplift(analysis)
    yield from _layout(ratings.bridge)
    yield from _stated(ratings)


def not_checked(bridge: Bridge) -> tuple[str, ...]:
    """What the rating leaves out, as phrases."""
    of_girders = (section.not_checked for section in bridge.sections)
    return (*dict.fromkeys(of_girders), "the deck, bearings, substructure and pedestrian load")


def unknown_bars(bridge: Bridge) -> list[str]:
    """The names of the T-beams that cannot be rated, for want of their area of bars."""
    return [s.name for s in bridge.sections if isinstance(s, ConcreteT) and not s.bar_area_mm2]


def _no_capacity(ratings: Ratings) -> Iterator[str]:
    for method in ("lrfr", "lfr", "asr"):
        lowest = ratings.lowest(method=method)
        if lowest and lowest.rating_factor <= 0:
            yield (
                f"By {method.upper()} there is no capacity for live load: dead load alone uses up "
                f"{where(lowest)}. Check the dead loads and the section."
            )
            return


def _model(ratings: Ratings) -> Iterator[str]:
    model = ratings.lowest(distribution="model", level="inventory")
    if model and model.rating_factor < ratings.governing.rating_factor - _NOTICEABLE:
        yield (
            f"The model rates {where(model)} at {model.rating_factor:.2f}, below the governing "
            f"{ratings.governing.rating_factor:.2f}."
        )


def _assumptions(ratings: Ratings, rated: Sequence[RatedPoint]) -> Iterator[str]:
    """Rate again without each thing that was taken on trust, and say if that would govern."""
    without: dict[str, list[Candidate]] = {}
    for point in (each.point for each in rated):
        changed: dict[str, list[Side]] = {}
        for side in point.sides:
            for assumption, loaded in side.loaded.assumptions():
                changed.setdefault(assumption, []).append(side._replace(loaded=loaded))
        for assumption, sides in changed.items():
            again = rate_point(replace(point, sides=tuple(sides)), DESIGN_INVENTORY)
            without.setdefault(assumption, []).extend(again.counting)
    governing = ratings.governing.rating_factor
    for assumption, found in without.items():
        lowest = min(found, key=lambda each: round(each.factor, 9), default=None)
        if lowest and lowest.factor < governing - _NOTICEABLE:
            yield (
                f"The rating counts on {assumption}. Without that it would be "
                f"{lowest.factor:.2f}, for {where(lowest.rating())}."
            )


def _uplift(analysis: Analysis) -> Iterator[str]:
    bridge = analysis.bridge
    if not bridge.is_continuous:
        return

    reactions = analysis.girders.lines(Beam.reaction)
    effects = analysis.girders.effects(reactions, lambda lines: hl93(-lines).total)
    lifting: set[int] = set()
    for girder, (dead, lane_uplift) in effects.items():
        holding = np.minimum(dead.factored(LRFR_LEAST_DEAD), dead.factored(LRFR_DEAD))
        df = analysis.sides(girder, 0.0, "shear")[0].lrfd.value
        lifting.update(np.flatnonzero(DESIGN_LIVE * df * lane_uplift > holding).tolist())
    if lifting:
        stations = listed(f"{bridge.supports_m[support]:.2f} m" for support in sorted(lifting))
        yield (
            f"Factored HL-93 lifts the girders at {stations}. "
            "The analysis takes them to be held down."
        )


def _layout(bridge: Bridge) -> Iterator[str]:
    for girder in (1, len(bridge.girders)):
        inboard_m = -curb_offset_m(bridge, girder)
        if -inboard_m < CURB_OFFSET_RANGE_M[0] - 1e-3:
            yield (
                f"curbs_m puts the curb {inboard_m:.2f} m inboard of girder {girder}; the exterior "
                "formulas use their limit, 0.30 m. No truck mounts the sidewalk in this rating."
            )
    roadway = bridge.roadway
    metric_lanes = max(int(roadway.width_m / 3.6 + 1e-6), 2 if roadway.width_m >= 18 * FT_M else 1)
    if bridge.design_lanes is None and metric_lanes > roadway.lanes:
        yield (
            f"The roadway, {roadway.width_m:.2f} m, is just short of {metric_lanes} design lanes. "
            f"If it carries that many, set design_lanes = {metric_lanes}."
        )
    if roadway.lanes < (by_width := replace(roadway, stated_lanes=None).lanes):
        yield f"design_lanes = {roadway.lanes}, although the roadway has room for {by_width}."
    if bridge.brace_spacing_m is None:
        unbraced = "the girders count as braced at the supports only, and "
        yield (
            f"brace_spacing_m is not given, so {unbraced * ('steel' in bridge.materials)}the "
            "exterior girders get no rigid-section check. State it if there are diaphragms."
        )
    if not any(girder.dc2_kn_per_m or girder.dw_kn_per_m for girder in bridge.girders):
        yield "No curbs, rails or surfacing are carried: dc2_kn_per_m and dw_kn_per_m are 0."


def _stated(ratings: Ratings) -> Iterator[str]:
    bridge = ratings.bridge
    for check in bridge.checks:
        if check.stated:
            yield f"Check '{check.name}' uses stated values for {listed(check.stated)}."
    default = Provisions()
    names = (field.name for field in fields(default))
    if overridden := [n for n in names if getattr(bridge.provisions, n) != getattr(default, n)]:
        yield f"These provisions are overridden: {listed(overridden)}."

    headlines = [
        ratings.governing,
        ratings.lowest(level="legal"),
        *(ratings.lowest(vehicle=permit.vehicle.name) for permit in bridge.permits),
        *(ratings.lowest(method=method, level="inventory") for method in ("lfr", "asr")),
    ]
    leaning: dict[str, None] = {}
    for rating in filter(None, headlines):
        if keys := [key for key in rating.unconfirmed if key not in overridden]:
            label = rating.method.upper() if rating.method != "lrfr" else _HEADLINES[rating.level]
            leaning[f"{label} ({', '.join(keys)})"] = None
    if leaning:
        yield (
            f"Unconfirmed provisions bear on {'; '.join(leaning)}. "
            "Check them against the code, and override them under [provisions] if need be."
        )
