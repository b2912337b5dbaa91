"""Cameras that move, as exact maps from where a still one shows a point to where they do."""

import numpy as np
from scipy.spatial.transform import Rotation

FPS = 30


def still(rng, size):
    return lambda frame, points: points


def swaying(rng, size, *, roll_deg=0.0):
    """Pan and tilt of a few pixels, and perhaps roll."""
    wander = _wander(rng, 3)

    def seen(frame, points):
        *shift, roll = wander(frame) * (2, 2, np.radians(roll_deg))
        turn = Rotation.from_rotvec([0, 0, roll]).as_matrix()[:2, :2]
        return (points - size / 2) @ turn.T + size / 2 + shift

    return seen


def rolling(rng, size):
    return swaying(rng, size, roll_deg=0.1)


def breathing(rng, size):
    """A lens that hunts for focus, and magnifies by up to 0.15 %."""
    hz, drift = rng.uniform(0.5, 1.5), _wander(rng, 2)

    def seen(frame, points):
        zoom = 0.0015 * np.sin(2 * np.pi * hz * frame / FPS)
        return points + zoom * (points - size / 2) + 0.2 * drift(frame)

    return seen


def ringing(rng, size):
    """A tripod that rings at 7 to 12 Hz by up to 1 px, while the rows take 20 ms to be read."""
    hz, phase = rng.uniform(7, 12, 2), rng.uniform(0, 2 * np.pi, 2)

    def seen(frame, points):
        shown = points
        for _ in range(3):  # the row that shows a point sets its time
            time_s = frame / FPS + 0.02 * shown[..., 1:] / size[1]
            shown = points + (0.6, 1.0) * np.sin(2 * np.pi * hz * time_s + phase)
        return shown

    return seen


def hand_held(rng, size):
    """Turns of 0.4 degrees behind a phone's lens, and sway of 0.2 % of the range to a wall."""
    focal, wander = 1.2 * size[0], _wander(rng, 6)
    lens = np.array([[focal, 0, size[0] / 2], [0, focal, size[1] / 2], [0, 0, 1]])
    normal = np.array([*rng.uniform(-0.4, 0.4, 2), 1])

    def seen(frame, points):
        turn, carried = np.split(wander(frame), 2)
        pose = Rotation.from_rotvec(np.radians(0.4) * turn).as_matrix()
        homography = lens @ (pose + np.outer(0.002 * carried, normal)) @ np.linalg.inv(lens)
        shown = points @ homography[:, :2].T + homography[:, 2]
        return shown[..., :2] / shown[..., 2:]

    return seen


def _wander(rng, axes):
    """Smooth motion between 0.3 and 4 Hz, of about unit size, that starts from 0."""
    hz, phase = rng.uniform(0.3, 4, (4, axes)), rng.uniform(0, 2 * np.pi, (4, axes))
    size = hz**-0.5 / np.sqrt((1 / hz).sum(axis=0))
    step = 2 * np.pi * hz / FPS
    return lambda frame: (size * (np.sin(step * frame + phase) - np.sin(phase))).sum(axis=0)
