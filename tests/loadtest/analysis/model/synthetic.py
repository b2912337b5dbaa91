"""Synthetic load tests on bridges of known stiffness, and the faults that a real test may have."""

from dataclasses import replace

import numpy as np

from loadtest.analysis.model.types import Crossing, Extremes, Point
from rating import Bridge, Deck, Girder, SteelI, Vehicle
from rating.grillage.build import build_grillage
from rating.grillage.parameters import fitting_base, multipliers
from rating.grillage.trucks import TruckLoad, crossing_forces
from rating.grillage.updating import part_factors

TRUCK = Vehicle("dump", (70.0, 120.0, 120.0), (4.5, 1.35), gauge_m=2.0)
NOISE_MM = 0.01


def steel_bridge(spans_m=(20.0,), *, girders=5, composite=True, **changes):
    depth_mm = 40 * max(spans_m) + 100
    section = SteelI(
        depth_mm=depth_mm,
        flange_width_mm=350,
        flange_thickness_mm=30,
        web_thickness_mm=depth_mm / 55,
        fy_mpa=345,
        composite=composite,
    )
    plain = {
        "girder_spacing_m": 2.4,
        "overhang_m": 0.9,
        "curbs_m": (0.5, 0.5),
        "brace_spacing_m": 5,
    }
    return Bridge(
        spans_m=tuple(spans_m),
        girders=(Girder(section, dc2_kn_per_m=2.0, dw_kn_per_m=2.0),) * girders,
        deck=Deck(210, 30, 40),
        **plain | changes,
    )


def random_bridge(rng):
    return steel_bridge(
        rng.uniform(15, 28, rng.integers(1, 4)).round(1).tolist(),
        girders=int(rng.integers(4, 8)),
        girder_spacing_m=rng.uniform(1.9, 2.9),
        skew_deg=rng.choice([0, 1]) * rng.uniform(-40, 40),
    )


def random_truth(bridge, rng):
    """Multipliers drawn from the fit's priors, short of its bounds."""
    return {
        each.name: np.clip(each.spread ** rng.normal(), 1.1 * each.bounds[0], each.bounds[1] / 1.1)
        for each in multipliers(bridge)
    }


def true_factors(bridge, truth):
    unknowns = multipliers(bridge)
    return part_factors(unknowns, np.array([truth.get(each.name, 1.0) for each in unknowns]))


def sigmas_off(parameter, true_value):
    """How many of its own standard deviations a parameter is from the truth."""
    sigma = max(np.log(parameter.high / parameter.value), np.log(parameter.value / parameter.low))
    return abs(np.log(true_value / parameter.value)) / sigma


def load_test(bridge, truth, rng, *, paths=3, scatter=0.02):
    """A truck on each path, with a target on every girder at the middle of up to two spans.

    Each peak has the camera's noise, and `scatter` times the largest peak of its section.
    """
    grillage = build_grillage(fitting_base(bridge)).scaled(true_factors(bridge, truth))
    middles_m = np.convolve(bridge.supports_m, [0.5, 0.5], "valid")[:2]
    girders = np.arange(len(bridge.girders))
    points = [
        Point(f"S{span}G{girder + 1}", int(girder) + 1, float(station_m))
        for span, station_m in enumerate(middles_m, 1)
        for girder in girders
    ]
    surfaces = grillage.solve(grillage.deflection_gauges(girders, middles_m[:, None]))
    loads = [(TruckLoad(TRUCK, y),) for y in np.linspace(*bridge.roadway.truck_range_m, paths)]
    histories = [1000 * crossing_forces(grillage.mesh, each) @ surfaces for each in loads]
    peaks = np.array([[each.min(axis=0), each.max(axis=0)] for each in histories])
    largest = np.abs(peaks).max(axis=(0, 1)).reshape(middles_m.size, -1).max(axis=1)
    peaks += rng.normal(size=peaks.shape) * np.hypot(
        NOISE_MM, scatter * largest.repeat(girders.size)
    )
    return [
        Crossing(
            f"run-{n}",
            f"path-{n}",
            each,
            tuple(map(Extremes, points, *values, [NOISE_MM] * len(points))),
        )
        for n, (each, values) in enumerate(zip(loads, peaks, strict=True), 1)
    ]


def scaled(crossings, factor):
    """The same test with each peak multiplied by `factor(point)`."""

    def scale(peak):
        by = factor(peak.point)
        return replace(peak, min_mm=by * peak.min_mm, max_mm=by * peak.max_mm)

    return [replace(each, peaks=tuple(map(scale, each.peaks))) for each in crossings]


def _girders_counted_from_the_right(bridge, crossings):
    def mirror(peak):
        girder = len(bridge.girders) + 1 - peak.point.girder
        return replace(peak, point=replace(peak.point, girder=girder))

    return bridge, [replace(each, peaks=tuple(map(mirror, each.peaks))) for each in crossings]


def _one_offset_a_lane_out(bridge, crossings):
    first, *rest = crossings
    return bridge, [replace(first, loads=(TruckLoad(TRUCK, first.loads[0].offset_m + 3.6),)), *rest]


FAULTS = {
    "girders counted from the right": _girders_counted_from_the_right,
    "one offset a lane out": _one_offset_a_lane_out,
    "one edge target's scale 40 % low": lambda bridge, crossings: (
        bridge,
        scaled(crossings, lambda point: 0.6 if point.name == "S1G1" else 1),
    ),
    "one inner target's scale 50 % high": lambda bridge, crossings: (
        bridge,
        scaled(crossings, lambda point: 1.5 if point.name == "S1G2" else 1),
    ),
    "axle weights in pounds taken as kilograms": lambda bridge, crossings: (
        bridge,
        scaled(crossings, lambda _: 0.4536),
    ),
    "truck twice as heavy as stated": lambda bridge, crossings: (
        bridge,
        scaled(crossings, lambda _: 2),
    ),
    "continuous spans described as simple": lambda bridge, crossings: (
        replace(bridge, continuous=False),
        crossings,
    ),
}
