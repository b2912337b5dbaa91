"""RMS error in pixels on the DIC Challenge's rigid shifts (Reu et al. 2018), 41 px subsets.

The images are read from the folder that BRIDGE_DIC_DATA names.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np

from acquisition import read_image
from benchmarks import tracking_peers as peers

TRACKERS = {
    "dic.track": peers.ours,
    "pyidi": peers.pyidi_lucas_kanade,
    "OpenCV": peers.opencv_lucas_kanade,
}
POINTS = [(x, y) for x in range(46, 480, 42) for y in range(46, 480, 42)]


def main():
    data = os.environ.get("BRIDGE_DIC_DATA") or sys.exit("Set BRIDGE_DIC_DATA to run this.")
    print("| Sample |", " | ".join(TRACKERS), "|\n|---|---|---|---|")
    for sample in 1, 2, 3, 5:
        folder = Path(data, f"challenge-{sample:02}")
        truth = json.loads((folder / "truth.json").read_text())
        names = [truth["reference"], *(frame["file"] for frame in truth["frames"])]
        frames = np.array([read_image(folder / name) for name in names])
        motion = np.array([[frame["u_px"], frame["v_px"]] for frame in truth["frames"]])
        errors = (track(frames, POINTS, 41)[1:] - motion[:, None] for track in TRACKERS.values())
        print(f"| {sample} |", " | ".join(f"{peers.rms(error):.4f}" for error in errors), "|")


if __name__ == "__main__":
    main()
