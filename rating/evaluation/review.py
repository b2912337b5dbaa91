"""Look over a finished rating for what the engineer who signs it must be told."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, replace
from functools import cache

import numpy as np

from rating.bridge import Bridge
from rating.constants import FT_M
from rating.distribution.code import curb_offset_m
from rating.distribution.lrfd import CURB_OFFSET_RANGE_M
from rating.evaluation.analysis import Analysis, Face
from rating.evaluation.cases import HL93, design_inventory
from rating.evaluation.diagnostic import diagnostic_factor
from rating.evaluation.effects import dead_load
from rating.evaluation.results import Rating, Ratings, rank
from rating.evaluation.site import Site, rate_site
from rating.loads.beam import Beam
from rating.loads.design import hl93
from rating.provisions import Provisions
from rating.sections.concrete.tee import ConcreteT
from rating.sections.interface import EFFECT_WORDS

FLEXURE_ONLY = "Flexure only: shear in the prestressed girders is not checked, and may govern."

_Rated = Mapping[Site, list[Rating]]
_HEADLINES = {"inventory": "the governing rating", "legal": "posting", "permit": "permits"}
_COARSE_PATHS_M = 2.5
_BETWEEN_TENTHS = 1.02  # how far the sagging moment can peak above that at the tenth points
_NOTICEABLE = 0.005  # of a rating factor, which is printed to two decimals


def review(ratings: Ratings, analysis: Analysis, rated: _Rated) -> Iterator[str]:
    """Warnings, the gravest first."""
    yield from _no_capacity(ratings)
    if "prestressed" in ratings.bridge.materials:
        yield FLEXURE_ONLY
    yield from _marginal(ratings)
    yield from _tests(ratings.bridge, rated)
    yield from _model(ratings)
    yield from _assumptions(ratings, rated)
    yield from _uplift(analysis)
    yield from _layout(ratings.bridge)
    yield from _stated(ratings)


def not_checked(bridge: Bridge) -> tuple[str, ...]:
    """What the rating leaves out, as phrases."""
    girders = range(1, len(bridge.girders) + 1)
    of_girders = (piece.section.not_checked for g in girders for piece in bridge.pieces(g))
    return (*dict.fromkeys(of_girders), "the deck, bearings, substructure and pedestrian load")


def unknown_bars(bridge: Bridge) -> list[str]:
    """The names of the T-beams that cannot be rated, for want of their area of bars."""
    girders = range(1, len(bridge.girders) + 1)
    sections = (piece.section for girder in girders for piece in bridge.pieces(girder))
    return [each.name for each in sections if isinstance(each, ConcreteT) and not each.bar_area_mm2]


def _where(rating: Rating) -> str:
    return f"girder {rating.girder} in {EFFECT_WORDS[rating.effect]} at {rating.station_m:.2f} m"


def _design(ratings: Iterable[Rating]) -> dict[str, Rating]:
    """The lowest HL-93 inventory rating for each distribution."""
    design = (r for r in ratings if r.vehicle == HL93 and r.level == "inventory")
    return {r.distribution: r for r in sorted(design, key=rank, reverse=True)}


def _no_capacity(ratings: Ratings) -> Iterator[str]:
    for method in ("lrfr", "lfr", "asr"):
        lowest = ratings.lowest(method=method)
        if lowest and lowest.rating_factor <= 0:
            yield (
                f"By {method.upper()} there is no capacity for live load: dead load alone uses up "
                f"{_where(lowest)}. Check the dead loads and the section."
            )
            return


def _marginal(ratings: Ratings) -> Iterator[str]:
    """The vehicles that pass so narrowly that a section between two tenth points may fail."""
    sagging = ratings.select(method="lrfr", effect="positive-moment", counts=True)
    computed = (r for r in sagging if r.level in _HEADLINES and not r.stated)
    lowest = {r.vehicle: r for r in sorted(computed, key=rank, reverse=True)}
    if narrow := [r for r in lowest.values() if 1 <= r.rating_factor < _BETWEEN_TENTHS]:
        yield (
            f"The rating for {_listed(r.vehicle for r in narrow)} is less than 2 % above 1, at "
            f"{_where(min(narrow, key=rank))}. The moment can peak that much higher between the "
            "tenth points: add [[checks]] on both sides before relying on it."
        )


def _tests(bridge: Bridge, rated: _Rated) -> Iterator[str]:
    above_code, below_model, unused = [], [], set()
    for site in (site for site in rated if site.tests):
        by = _design(rated[site])
        code, tested, model = by.get("code"), by.get("measured"), by.get("model")
        if code and tested and tested.df > code.df:
            above_code.append((tested, code))
        if tested and model and model.df > tested.df + 0.0005:
            below_model.append((model, tested))
        if code and not tested and any(test.one_lane for test in site.tests):
            unused.add(site.check.girder)
    if above_code:
        tested, code, others = _furthest_apart(above_code)
        yield (
            f"The measured factor of {_where(code)}, {tested.df:.3f}, exceeds the code's "
            f"{code.df:.3f} and lowers that rating.{others} Untested sections keep the code's "
            "factor, which may be too low there as well."
        )
    if below_model:
        model, tested, others = _furthest_apart(below_model)
        yield (
            f"The model gives {_where(model)} a moment factor of {model.df:.3f}, more than the "
            f"measured {tested.df:.3f}.{others} Shares of deflection only approximate shares of "
            "moment, so the measured rating may be too high."
        )
    if unused:
        yield (
            f"Only the one-lane factor was measured for {_girders(unused)}. It cannot stand for "
            "several lanes, so the code's factor is kept."
        )
    yield from _coarse_paths(rated)
    yield from _moved_more(bridge)


def _furthest_apart(pairs: list[tuple[Rating, Rating]]) -> tuple[Rating, Rating, str]:
    """The pair whose first factor most exceeds its second, and a sentence for the others."""
    larger, smaller = max(pairs, key=lambda pair: pair[0].df / pair[1].df)
    others = len(pairs) - 1
    sentence = f" The same holds at {others} other tested section{'s' * (others > 1)}."
    return larger, smaller, sentence if others else ""


def _coarse_paths(rated: _Rated) -> Iterator[str]:
    gaps = {
        (test.girder, test.path_gap_m or 0.0)
        for site, found in rated.items()
        if site.tests and "measured" in _design(found)
        for test in site.tests
    }
    if girders := {girder for girder, gap in gaps if gap > _COARSE_PATHS_M}:
        yield (
            f"The paths beside {_girders(girders)} are up to {max(gap for _, gap in gaps):.2f} m "
            "apart. A straight line between them cuts the corner off a girder's share, so the "
            "measured factor may be a tenth or more too low. Closer paths would settle it."
        )


def _moved_more(bridge: Bridge) -> Iterator[str]:
    for test in bridge.diagnostics:
        if diagnostic_factor(test.calculated, test.measured, t_over_w=0.0).moved_more:
            yield (
                f"Girder {test.girder} at {test.station_m:.2f} m moved "
                f"{test.measured / test.calculated - 1:.0%} more than predicted. "
                "The calculated rating may be unsafe: find the cause before relying on it."
            )


def _model(ratings: Ratings) -> Iterator[str]:
    model = ratings.lowest(distribution="model", level="inventory")
    if model and model.rating_factor < ratings.governing.rating_factor - _NOTICEABLE:
        yield (
            f"The model rates {_where(model)} at {model.rating_factor:.2f}, below the governing "
            f"{ratings.governing.rating_factor:.2f}."
        )


def _assumptions(ratings: Ratings, rated: _Rated) -> Iterator[str]:
    """Rate again without each thing that was taken on trust, and say if that would govern."""
    doubted: dict[str, list[Rating]] = {}
    for site in rated:
        changed: dict[str, list[Face]] = {}
        for face in site.faces:
            for other in face.doubts(site.check.effect):
                changed.setdefault(other.without, []).append(other)
        for doubt, faces in changed.items():
            again, _ = rate_site(
                ratings.bridge, replace(site, faces=tuple(faces)), design_inventory()
            )
            doubted.setdefault(doubt, []).extend(rating for rating in again if rating.counts)
    governing = ratings.governing.rating_factor
    for doubt, found in doubted.items():
        lowest = min(found, key=rank, default=None)
        if lowest and lowest.rating_factor < governing - _NOTICEABLE:
            yield (
                f"The rating counts on {doubt}. Without that it would be "
                f"{lowest.rating_factor:.2f}, for {_where(lowest)}."
            )


def _uplift(analysis: Analysis) -> Iterator[str]:
    bridge = analysis.bridge
    if not bridge.is_continuous:
        return

    reactions = cache(Beam.reaction)
    lane_uplift = cache(lambda beam: hl93(-reactions(beam)).total)

    def lifted(girder: int) -> list[int]:
        dead = dead_load(bridge, girder, lambda stage: reactions(analysis.beam(girder, stage)))
        weight = dead.dc1 + dead.dc2
        holding = np.minimum(0.90 * weight + 0.65 * dead.dw, 1.25 * weight + 1.50 * dead.dw)
        lane = lane_uplift(analysis.beam(girder, "ei_knm2"))
        df = analysis.faces(girder, 0, "shear")[0].lrfd.value
        return [int(support) for support in np.flatnonzero(1.75 * df * lane > holding)]

    lifting = {support for girder in range(len(bridge.girders)) for support in lifted(girder + 1)}
    if lifting:
        stations = _listed(f"{bridge.supports_m[support]:.2f} m" for support in sorted(lifting))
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
            yield f"Check '{check.name}' uses stated values for {_listed(check.stated)}."
    default = Provisions()
    names = (field.name for field in fields(default))
    if overridden := [n for n in names if getattr(bridge.provisions, n) != getattr(default, n)]:
        yield f"These provisions are overridden: {_listed(overridden)}."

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


def _girders(numbers: set[int]) -> str:
    return f"girder{'s' * (len(numbers) > 1)} {_listed(map(str, sorted(numbers)))}"


def _listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
