"""The real clips of the public data, with the targets and the OpenCV tracks that come with them."""

import json
from dataclasses import dataclass

import numpy as np

from acquisition import open_source

CLIPS = {
    "haze-building": "frames",
    "street-telephoto": "frames",
    "shaker, 37 Hz": "GOPR0831_37.mp4",
    "shaker, 2 Hz": "GOPR0840_2_20.mp4",
    "shaker, 2 Hz, wide": "GOPR0846_2_500.mp4",
    "crane": "crane_crop.mp4",
    "model-bridge": "bridge.mp4",
}


@dataclass(frozen=True)
class Clip:
    frames: list
    points: list
    sizes: list
    listed_px: np.ndarray  # (frames, targets, 2), for as many frames as are listed
    matched: np.ndarray  # (frames, targets): the listed ZNCC exceeds 0.8


def load(data, name):
    folder = data / name.partition(",")[0]
    truth = json.loads((folder / "truth.json").read_text(encoding="utf-8"))
    listed = truth.get(CLIPS[name], truth)["opencv"].values()
    return Clip(
        [np.array(frame.image) for frame in open_source(folder / CLIPS[name])],
        [(each["x_px"], each["y_px"]) for each in listed],
        [each["size_px"] for each in listed],
        np.array([(each["u_px"], each["v_px"]) for each in listed]).transpose(2, 0, 1),
        np.array([each["zncc"] for each in listed]).T > 0.8,
    )


def motion(tracks):
    return np.stack([tracks.u_px, tracks.v_px], axis=-1)


def sigma(tracks):
    return np.stack([tracks.sigma_u_px, tracks.sigma_v_px], axis=-1)
