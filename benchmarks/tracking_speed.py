"""Speed and error of point tracking beside the peers, set-up included.

Eight targets of 41 px in 300 synthetic frames of 1600 x 1200 held in memory, with noise of two
grey levels.
"""

import time

import numpy as np

from benchmarks import tracking_peers as peers
from dic.synthetic import Speckle, expose

POINTS = [(200 + 170 * k, 500 + 20 * k) for k in range(8)]
TRACKERS = {
    "dic.track": peers.ours,
    "dic.track, frame by frame": peers.ours_streamed,
    "pyidi Lucas-Kanade": peers.pyidi_lucas_kanade,
    "OpenCV Lucas-Kanade on crops": peers.opencv_lucas_kanade,
}


def film(count=300, reach=50):
    rng = np.random.default_rng(0)
    phase = np.linspace(0, 1, count)[:, None, None] * rng.uniform(5, 25, (len(POINTS), 2))
    motion = np.sin(phase) * rng.uniform(1, 5, (len(POINTS), 2))
    frames = np.empty((count, 1200, 1600), np.uint8)
    frames[:] = expose(np.full(frames.shape[1:], 0.5), rng)
    for target, (x, y) in enumerate(POINTS):
        pattern = Speckle(rng, extent_px=200)
        for frame, (u, v) in zip(frames, motion[:, target], strict=True):
            plate = pattern.image((2 * reach, 2 * reach), u_px=u, v_px=v)
            frame[y - reach : y + reach, x - reach : x + reach] = expose(plate, rng)
    return frames, motion


def main():
    frames, motion = film()
    seconds, errors = {name: [] for name in TRACKERS}, {}
    for _ in range(7):  # in turns, so that a busy moment hits all alike
        for name, tracker in TRACKERS.items():
            start = time.perf_counter()
            measured = tracker(frames, POINTS, 41)
            seconds[name].append(time.perf_counter() - start)
            errors[name] = peers.rms((measured - motion)[1:])
    print("| Tracker | Frames/s | dic.track is faster by | RMS error (px) |\n|---|---|---|---|")
    for name, times in seconds.items():
        ratio = min(times) / min(seconds["dic.track"])
        print(f"| {name} | {len(frames) / min(times):,.0f} | {ratio:.1f} | {errors[name]:.4f} |")


if __name__ == "__main__":
    main()
