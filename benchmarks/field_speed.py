"""Full-field speed and error beside every scan method of pyvale, in one run.

One synthetic 2000 x 2000 pair with an affine motion and noise of 2 grey levels; 31 px subsets,
step 10, first order. Both programs get the same region, arrays in memory and all cores. Our time
includes the first guess and the strain. pyvale is given a seed and a small search range, and
the motion is kept near one pixel so that its raster scan, which makes no first guess, works too.
Its modes are ranked on a crop, and the three fastest and the most accurate run on the whole pair.
"""

import time
from itertools import product

import numpy as np
from rich.console import Console
from rich.table import Table

from benchmarks import pyvale_peer
from dic import correlate
from dic.core.jit import thread_count
from dic.synthetic import Speckle, expose

SIDE, CROP = 2000, 500
GRADIENT, SHIFT = np.array([[4, 2], [-3, 6]]) * 1e-4, np.array([-0.3, -0.4])


def settings(pair):
    far = len(pair[0]) - 25
    return {"subset": 31, "step": 10, "region": (25, 25, far, far)}


def make_pair():
    rng = np.random.default_rng(0)
    speckle = Speckle(rng)
    pixels = np.stack(np.meshgrid(np.arange(SIDE), np.arange(SIDE)), axis=-1)
    origins = (pixels - SHIFT) @ np.linalg.inv(np.eye(2) + GRADIENT).T
    return [expose(speckle.at(at[..., 0], at[..., 1]), rng) for at in (pixels, origins)]


def rms_error_px(field):
    """Over both components of the measured points."""
    truth = np.stack([field.x_px, field.y_px], axis=-1) @ GRADIENT.T + SHIFT
    return np.sqrt(np.nanmean((np.stack([field.u_px, field.v_px], axis=-1) - truth) ** 2))


def time_ours(pair, **options):
    """The best of several runs, of which the first may compile."""
    seconds = []
    for _ in range(8):
        start = time.perf_counter()
        field = correlate(*pair, **settings(pair), **options)
        seconds.append(time.perf_counter() - start)
    return field, min(seconds)


def time_peer(pair, mode):
    method, smooth = mode
    options = {"method": method, "smooth": smooth, "max_displacement": 16, **settings(pair)}
    fields = [pyvale_peer.correlate(*pair, **options) for _ in range(2)]
    return fields[0], min(field.seconds for field in fields)


def name(mode):
    return f"pyvale {mode[0]}{'' if mode[1] else ', unsmoothed'}"


def show(title, runs):
    table = Table(title, "Measured", "Seconds", "Points/s", "RMS px", box=None)
    for label, (field, seconds) in runs.items():
        count = np.isfinite(field.u_px).sum()
        speed, error = f"{count / seconds:,.0f}", f"{rms_error_px(field):.5f}"
        table.add_row(label, f"{count}/{field.u_px.size}", f"{seconds:.3f}", speed, error)
    Console(width=100).print(table)


def main():
    pair = make_pair()
    crop = [image[:CROP, :CROP] for image in pair]
    trials = {mode: time_peer(crop, mode) for mode in product(pyvale_peer.METHODS, (True, False))}
    show("Crop", {name(mode): run for mode, run in trials.items()})
    complete = [mode for mode, run in trials.items() if np.isfinite(run[0].u_px).mean() > 0.95]
    fastest = sorted(complete, key=lambda mode: trials[mode][1])[:3]
    best = min(complete, key=lambda mode: rms_error_px(trials[mode][0]))

    peers = {name(mode): time_peer(pair, mode) for mode in dict.fromkeys([*fastest, best])}
    ours = time_ours(pair)
    show("Whole pair", {"bridge-dic": ours, "at second order": time_ours(pair, order=2), **peers})
    speed_up = min(seconds for _, seconds in peers.values()) / ours[1]
    error_ratio = rms_error_px(ours[0]) / min(rms_error_px(field) for field, _ in peers.values())
    print(
        f"On {thread_count()} cores: {speed_up:.1f} times the speed of pyvale's fastest mode, "
        f"with {error_ratio:.3f} times the error of its most accurate one."
    )


if __name__ == "__main__":
    main()
