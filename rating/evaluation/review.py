"""Look over a finished rating for what the engineer who signs it must be told."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import get_args

import numpy as np

from rating.aashto.cases import DESIGN_INVENTORY
from rating.aashto.design_loads import hl93
from rating.aashto.distribution import curb_offset_m
from rating.aashto.formulas import CURB_OFFSET_RANGE_M
from rating.aashto.load_factors import DESIGN_LIVE, LRFR_DEAD, LRFR_LEAST_DEAD
from rating.aashto.provisions import Provisions
from rating.bridge import Bridge
from rating.constants import FT_M
from rating.evaluation.analysis import LoadEffects, Side
from rating.evaluation.candidate import Candidate
from rating.evaluation.phrases import note_on
from rating.evaluation.point import RatedPoint, rate_point
from rating.evaluation.results import Ratings
from rating.evaluation.review_evidence import review_evidence
from rating.loads.beam import Beam
from rating.notes import Note, Severity
from rating.sections.concrete.tee import ConcreteT

FLEXURE_ONLY = Note(
    "flexure-only",
    "Flexure only: shear in the prestressed girders is not checked, and may govern.",
    severity="unsafe",
)

_HEADLINES = {"inventory": "the governing rating", "legal": "posting", "permit": "permits"}
_NOTICEABLE = 0.005  # of a rating factor, which is printed to two decimals


def review(
    ratings: Ratings, analysis: LoadEffects, rated: Sequence[RatedPoint]
) -> tuple[Note, ...]:
    """Each note once, the gravest first."""
    bridge = ratings.bridge
    notes = (
        *_no_capacity(ratings),
        *([FLEXURE_ONLY] if "prestressed" in bridge.materials else []),
        *review_evidence(ratings, rated),
        *_model(ratings),
        *_assumptions(ratings, rated),
        *_uplift(analysis),
        *_roadway(bridge),
        *_left_out(bridge),
        *_stated(ratings),
        *(note for each in rated for note in each.notes),
    )
    return tuple(sorted(dict.fromkeys(notes), key=lambda n: get_args(Severity).index(n.severity)))


def unknown_bars(bridge: Bridge) -> list[str]:
    """The names of the T-beams that cannot be rated, for want of their area of bars."""
    return [s.name for s in bridge.sections if isinstance(s, ConcreteT) and not s.bar_area_mm2]


def _no_capacity(ratings: Ratings) -> Iterator[Note]:
    for method in ("lrfr", "lfr", "asr"):
        lowest = ratings.lowest(method=method)
        if lowest and lowest.rating_factor <= 0:
            text = (
                "By {method} there is no capacity for live load: dead load alone uses up {where}. "
                "Check the dead loads and the section."
            )
            yield note_on(lowest, "no-capacity", "unsafe", text, method=method.upper())
            return


def _model(ratings: Ratings) -> Iterator[Note]:
    model = ratings.lowest(distribution="model", level="inventory")
    if model and model.rating_factor < ratings.governing.rating_factor - _NOTICEABLE:
        text = "The model rates {where} at {model:.2f}, below the governing {governing:.2f}."
        factors = {"model": model.rating_factor, "governing": ratings.governing.rating_factor}
        yield note_on(model, "model-rates-lower", "unsafe", text, **factors)


def _assumptions(ratings: Ratings, rated: Sequence[RatedPoint]) -> Iterator[Note]:
    """Rate again without each thing that was taken on trust, and say if that would govern."""
    without: dict[Note, list[Candidate]] = {}
    for point in (each.point for each in rated if each.lowest):
        changed: dict[Note, list[Side]] = {}
        for side in point.sides:
            for assumption, loaded in side.loaded.assumptions:
                changed.setdefault(assumption, []).append(side._replace(loaded=loaded))
        for assumption, sides in changed.items():
            again = rate_point(replace(point, sides=tuple(sides)), DESIGN_INVENTORY)
            without.setdefault(assumption, []).extend(again.counting)
    governing = ratings.governing.rating_factor
    for assumption, found in without.items():
        lowest = min(found, key=lambda each: round(each.factor, 9), default=None)
        if lowest and lowest.factor < governing - _NOTICEABLE:
            text = "The rating counts on {what}. Without that it would be {rf:.2f}, for {where}."
            code, severity = assumption.code, assumption.severity
            yield note_on(lowest.rating(), code, severity, text, what=assumption, rf=lowest.factor)


def _uplift(analysis: LoadEffects) -> Iterator[Note]:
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
        yield Note(
            "uplift",
            "Factored HL-93 lifts the girders at {stations_m:.2f}. "
            "The analysis takes them to be held down.",
            stations_m=[bridge.supports_m[support] for support in sorted(lifting)],
        )


def _roadway(bridge: Bridge) -> Iterator[Note]:
    for girder in (1, len(bridge.girders)):
        if (de_m := curb_offset_m(bridge, girder)) < CURB_OFFSET_RANGE_M[0] - 1e-3:
            yield Note(
                "curb-inboard",
                "{key} puts the curb {inboard_m:.2f} inboard of girder {girder}; the exterior "
                "formulas use their limit, {limit_m:.2f}. No truck mounts the sidewalk in this "
                "rating.",
                subject=f"girder {girder}",
                key="curbs_m",
                inboard_m=-de_m,
                girder=girder,
                limit_m=-CURB_OFFSET_RANGE_M[0],
            )
    roadway = bridge.roadway
    metric_lanes = max(int(roadway.width_m / 3.6 + 1e-6), 2 if roadway.width_m >= 18 * FT_M else 1)
    if bridge.design_lanes is None and metric_lanes > roadway.lanes:
        yield Note(
            "nearly-another-lane",
            "The roadway, {width_m:.2f}, is just short of {lanes} design lanes. "
            "If it carries that many, set design_lanes = {lanes}.",
            width_m=roadway.width_m,
            lanes=metric_lanes,
        )
    if roadway.lanes < (by_width := replace(roadway, stated_lanes=None).lanes):
        text = f"design_lanes = {roadway.lanes}, although the roadway has room for {by_width}."
        yield Note("fewer-lanes", text)


def _left_out(bridge: Bridge) -> Iterator[Note]:
    if bridge.brace_spacing_m is None:
        unbraced = "the girders count as braced at the supports only, and "
        yield Note(
            "no-braces",
            "{key} is not given, so {unbraced}the exterior girders get no rigid-section check. "
            "State it if there are diaphragms.",
            key="brace_spacing_m",
            unbraced=unbraced if "steel" in bridge.materials else "",
        )
    if not any(girder.dc2_kn_per_m or girder.dw_kn_per_m for girder in bridge.girders):
        text = "No curbs, rails or surfacing are carried: {loads_key} are 0."
        yield Note("no-superimposed-load", text, loads_key=["dc2_kn_per_m", "dw_kn_per_m"])


def _stated(ratings: Ratings) -> Iterator[Note]:
    bridge = ratings.bridge
    for check in bridge.checks:
        if check.stated:
            text = "Check '{name}' uses stated values for {values}."
            yield Note("stated", text, subject=check.name, name=check.name, values=check.stated)
    default = Provisions()
    names = (field.name for field in fields(default))
    if overridden := [n for n in names if getattr(bridge.provisions, n) != getattr(default, n)]:
        yield Note("overridden", "These provisions are overridden: {key}.", key=overridden)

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
        yield Note(
            "unconfirmed-provisions",
            "Unconfirmed provisions bear on {results}. "
            "Check them against the code, and override them in {key} if need be.",
            # Posting and LFR always lean on some.
            severity="check" if set(ratings.governing.unconfirmed) - set(overridden) else "info",
            results="; ".join(leaning),
            key="provisions",
        )
