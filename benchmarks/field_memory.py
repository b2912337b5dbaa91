"""Time and peak memory of the whole process, for one synthetic 50-megapixel pair."""

import resource
import time

import numpy as np

import dic
from dic.synthetic import Speckle, expose

SHAPE = 6_200, 8_100


def main():
    rng = np.random.default_rng(0)
    tile = expose(Speckle(rng, extent_px=1000).image((1000, 1000)), rng)
    surface = np.tile(tile, (7, 9))
    reference, deformed = (surface[: SHAPE[0], at : at + SHAPE[1]].copy() for at in (2, 0))
    del surface
    dic.correlate(reference[:200, :200], deformed[:200, :200])  # loads the kernels
    start = time.perf_counter()
    field = dic.correlate(reference, deformed, search_px=100)
    seconds = time.perf_counter() - start
    right = np.mean(np.abs(field.u_px - 2) < 0.01)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000  # kB on Linux
    print(f"{field.u_px.size:,} points, {right:.1%} right, {seconds:.1f} s, {peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
