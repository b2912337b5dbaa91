"""Moving-load envelopes against pycba: agreement on random beams, and speed on Vernon Avenue.

Run with ``python -m benchmarks.rating_pycba [speed|agreement|store]``, after ``pip install pycba``.
``store`` writes pycba's answers for the tests.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pycba

from loadtest.project.bridge.reading import read_bridge
from rating import rate
from rating.aashto.vehicles import DESIGN_TRUCK
from tests.rating.peers.cases import envelope_difference, store

VERNON = Path(__file__).parents[1] / "sample_images" / "bridge.toml"
STEP_M = 0.1
HAIR_M = 1e-6


def pycba_envelopes(spans_m, ei, axles_kn, spacings_m, *, start_m=0.0):
    analysis = pycba.BeamAnalysis(list(spans_m), ei, [-1, 0] * (len(spans_m) + 1))
    truck = pycba.Vehicle(np.array(spacings_m), np.array(axles_kn))
    return pycba.BridgeAnalysis(analysis, truck).run_vehicle(STEP_M, pos_start=start_m)


def random_case(rng, spans):
    """A beam and a truck, with pycba's envelopes of moment and shear in both senses."""
    # Lengths are whole steps, so that pycba too puts every axle on every section.
    spans_m, ei = rng.integers(6, 25, spans).astype(float), rng.uniform(1e6, 3e6, spans)
    axles = rng.integers(2, 6)
    axles_kn, spacings_m = rng.uniform(30, 150, axles), STEP_M * rng.integers(12, 60, axles - 1)
    runs = [
        pycba_envelopes(spans_m, ei, axles_kn[::way], spacings_m[::way], start_m=hair)
        for way in (1, -1)
        for hair in (HAIR_M, -HAIR_M)
    ]
    # pycba gives 101 points a span, and repeats each end.
    tenths = (103 * np.arange(spans)[:, None] + 1 + np.arange(0, 101, 10)).ravel()
    envelopes = [
        np.max([sign * getattr(run, name)[tenths] for run in runs], axis=0)
        for name, sign in (("Mmax", 1), ("Mmin", -1), ("Vmax", 1), ("Vmin", -1))
    ]
    return {
        "spans_m": spans_m,
        "ei_knm2": ei,
        "axles_kn": axles_kn,
        "spacings_m": spacings_m,
        "stations_m": runs[0].x[tenths].round(9),
        "envelopes": np.round(envelopes, 4),
    }


def agreement():
    rng, cases = np.random.default_rng(5), []
    for spans in range(1, 6):
        cases += [random_case(rng, spans) for _ in range(2)]
        difference = max(envelope_difference(**case) for case in cases[-2:])
        print(f"{spans} spans, 2 beams: largest difference {100 * difference:.3f} %")
    return cases


def store_answers():
    store("pycba", pycba.__version__, agreement())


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
        {"speed": speed, "agreement": agreement, "store": store_answers}[part]()
