"""Each outdoor condition, for this tracker and the peers, on eight synthetic patterns.

A cell gives the RMS error in pixels, the share of measurable frames kept, and the count of
samples that were given as measured while more than 0.1 px wrong.
"""

from functools import partial

import numpy as np

from benchmarks import tracking_peers as peers
from dic.synthetic.scenes import CONDITIONS, scene

TRACKERS = {
    "dic.track": peers.ours,
    "pyidi": peers.pyidi_lucas_kanade,
    "OpenCV, with pyramid": partial(peers.opencv_lucas_kanade, levels=3, margin_px=300),
}


def cell(tracker, scenes):
    error = np.concatenate([tracker(s.frames, [s.point], 41)[:, 0] - s.motion_px for s in scenes])
    kept = np.isfinite(error).any(axis=1)[np.concatenate([s.measurable for s in scenes])]
    wrong = (np.abs(error) > 0.1).any(axis=1)
    return f"{peers.rms(error):.3f}, {kept.mean():.0%}, {wrong.sum()}"


def main():
    print("| Condition |", " | ".join(TRACKERS), "|\n|---|---|---|---|")
    for condition in CONDITIONS:
        frames = 90 if condition == "repainting" else 30
        scenes = [
            scene(condition, np.random.default_rng(100 + seed), frames=frames, dot_px=3 + seed % 4)
            for seed in range(8)
        ]
        cells = (cell(tracker, scenes) for tracker in TRACKERS.values())
        print(f"| {condition} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
