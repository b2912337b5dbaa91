import json

import cv2
import numpy as np
import pytest

import dic
from acquisition import read_image


def load(folder, *keys):
    truth = json.loads((folder / "truth.json").read_text())
    names = [truth["reference"], *(frame["file"] for frame in truth["frames"])]
    motion = [[0, 0], *([frame[key] for key in keys] for frame in truth["frames"])]
    return [read_image(folder / name) for name in names], np.array(motion)[:, None]


def follow(frames, points, subset):
    tracks = dic.track(frames, points, subset=subset)
    return np.stack([tracks.u_px, tracks.v_px], axis=-1)


def grid(image, step):
    height, width = image.shape
    return [(x, y) for x in range(40, width - 40, step) for y in range(40, height - 40, step)]


def test_follows_the_precision_stage(data):
    frames, motion = load(data / "challenge-16", "u_px", "v_px")
    error = follow(frames, grid(frames[0], 70), 41) - motion
    assert np.abs(error[..., 0].mean(axis=1)).max() < 0.005


def test_follows_blurred_jumps_among_look_alike_dots(data):
    frames, motion = load(data / "vibration-building", "measured_u_px", "measured_v_px")
    distance = np.linalg.norm(follow(frames, [(624, 471)], 61) - motion, axis=-1)
    assert (distance < 3).sum() >= 80
    assert not (distance >= 3).any()


# The figures are pyidi 1.4's, from benchmarks/tracking_challenge.py. OpenCV is run here.
@pytest.mark.parametrize(
    ("sample", "pyidi_px"), [("01", 0.0777), ("02", 0.0930), ("03", 0.0028), ("05", 0.741)]
)
def test_rigid_shifts_are_as_exact_as_the_better_peer(data, sample, pyidi_px):
    frames, motion = load(data / f"challenge-{sample}", "u_px", "v_px")
    points = np.float32(grid(frames[0], 42))
    options = {"winSize": (41, 41), "maxLevel": 0, "criteria": (3, 30, 0.001)}
    opencv = [cv2.calcOpticalFlowPyrLK(frames[0], f, points, None, **options)[0] for f in frames]
    ours_px, opencv_px = (
        np.sqrt(np.mean((found - motion)[1:] ** 2))
        for found in (follow(frames, points, 41), np.array(opencv) - points)
    )
    assert ours_px <= 1.1 * min(opencv_px, pyidi_px)
