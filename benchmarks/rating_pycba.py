"""Moving-load envelopes against pycba: agreement on random beams, and speed on Vernon Avenue.

Run with ``python -m benchmarks.rating_pycba [speed|agreement]``, after ``pip install pycba``.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pycba

from loadtest.project.bridge.reading import read_bridge
from rating import Vehicle, rate
from rating.aashto.vehicles import DESIGN_TRUCK
from rating.loads.beam import Beam
from rating.loads.moving import worst

VERNON = Path(__file__).parents[1] / "sample_images" / "bridge.toml"
STEP_M = 0.1
HAIR_M = 1e-6


def pycba_envelopes(spans_m, ei, axles_kn, spacings_m, *, start_m=0.0):
    analysis = pycba.BeamAnalysis(list(spans_m), ei, [-1, 0] * (len(spans_m) + 1))
    truck = pycba.Vehicle(np.array(spacings_m), np.array(axles_kn))
    return pycba.BridgeAnalysis(analysis, truck).run_vehicle(STEP_M, pos_start=start_m)


def largest_difference(rng, spans):
    """Over moment and shear in both senses, at the tenth points of one random beam."""
    # Lengths are whole steps, so that pycba too puts every axle on every section.
    spans_m = tuple(rng.integers(6, 25, spans).astype(float))
    ei = rng.uniform(1e6, 3e6, spans)
    axles = rng.integers(2, 6)
    truck = Vehicle(
        "random",
        tuple(rng.uniform(30, 150, axles)),
        tuple(STEP_M * rng.integers(12, 60, axles - 1)),
    )
    runs = [
        pycba_envelopes(spans_m, ei, truck.axles_kn[::way], truck.spacings_m[::way], start_m=hair)
        for way in (1, -1)
        for hair in (HAIR_M, -HAIR_M)
    ]
    # pycba gives 101 points a span, and repeats each end.
    tenths = (103 * np.arange(spans)[:, None] + 1 + np.arange(0, 101, 10)).ravel()
    stations = runs[0].x[tenths]
    sides = np.tile([1] * 10 + [-1], spans)
    beam = Beam(spans_m, changes_m=tuple(np.cumsum(spans_m)[:-1]), ei_knm2=tuple(ei))
    moment, shear = beam.moment(stations), beam.shear(stations, side=sides)

    differences = []
    for lines, name, sign in (
        (moment, "Mmax", 1),
        (-moment, "Mmin", -1),
        (shear, "Vmax", 1),
        (-shear, "Vmin", -1),
    ):
        theirs = np.max([sign * getattr(run, name)[tenths] for run in runs], axis=0)
        # A value near zero is compared with a hundredth of the truck's weight.
        scale = np.maximum(theirs, truck.weight_kn / 100)
        differences.append(np.abs(worst(lines, truck) - theirs) / scale)
    return np.max(differences)


def agreement():
    rng = np.random.default_rng(5)
    for spans in range(1, 6):
        difference = max(largest_difference(rng, spans) for _ in range(2))
        print(f"{spans} spans, 2 beams: largest difference {100 * difference:.3f} %")


def best_time(job):
    times = []
    for _ in range(3):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def speed():
    bridge, truck = read_bridge(VERNON), DESIGN_TRUCK
    ours = best_time(lambda: rate(bridge))
    theirs = 5 * best_time(
        lambda: pycba_envelopes(bridge.spans_m, 2.3e6, truck.axles_kn, truck.spacings_m)
    )
    print(f"rate(), {len(rate(bridge).ratings)} ratings: {ours:.2f} s of CPU")
    print(f"pycba {pycba.__version__}, five envelopes: {theirs:.2f} s ({theirs / ours:.1f} times)")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "agreement"):
        {"speed": speed, "agreement": agreement}[part]()
