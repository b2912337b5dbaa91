"""Bridges and units for the rating tests."""

from dataclasses import replace
from functools import cache

from rating import Bridge, Deck, Girder, SteelI, rate

FT, IN, KIP, KSI = 0.3048, 25.4, 4.448222, 6.894757
KIPFT = KIP * FT

INNER = SteelI(
    name="inner",
    depth_mm=914,
    flange_width_mm=305,
    flange_thickness_mm=25.9,
    web_thickness_mm=16.5,
    fy_mpa=344.738,
    area_mm2=30300,
    inertia_mm4=4.06242e9,
    weight_kn_per_m=2.472,
)
EDGE = SteelI(
    name="edge",
    depth_mm=942,
    flange_width_mm=307.34,
    flange_thickness_mm=39.878,
    web_thickness_mm=22.098,
    fy_mpa=344.738,
    area_mm2=43900,
    inertia_mm4=6.24347e9,
    weight_kn_per_m=3.582,
)
LOADS = {"dc1_kn_per_m": 0.519, "dc2_kn_per_m": 3.278, "dw_kn_per_m": 1.32, "deck_kn_per_m": 9.991}
VERNON = Bridge(
    spans_m=(11.75, 23.5, 11.75),
    girders=tuple(Girder(section, **LOADS) for section in (EDGE, *[INNER] * 4, EDGE)),
    girder_spacing_m=2.25,
    overhang_m=0.7325,
    curbs_m=(0.495, 2.22),
    brace_spacing_m=5.875,
    deck=Deck(200, 35, haunch_mm=45, modular_ratio=7.715),
)


def simple(*, count=4, section=INNER, segments=(), loads=LOADS, **changes):
    """One span of 20 m with Vernon's inner girders, unless told otherwise."""
    girders = (Girder(section, segments=segments, **loads),) * count
    plain = {"spans_m": (20.0,), "curbs_m": (0.4, 0.4), "brace_spacing_m": 5.0}
    return replace(VERNON, girders=girders, **plain | changes)


rated = cache(rate)


def at(ratings, girder, station_m, effect="positive-moment", **fields):
    """The one rating of a section; by default LRFR HL-93 inventory strength, by code."""
    wanted = {
        "girder": girder,
        "station_m": station_m,
        "effect": effect,
        "method": "lrfr",
        "limit_state": "strength",
        "vehicle": "HL-93",
        "level": "inventory",
        "distribution": "code",
    } | fields
    found = ratings.ratings
    for name, value in wanted.items():
        found = [rating for rating in found if getattr(rating, name) == value]
    (rating,) = found
    return rating


def warned(ratings, words):
    return any(words in note for note in ratings.notes)
