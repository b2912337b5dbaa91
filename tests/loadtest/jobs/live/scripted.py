"""A small synthetic test: two girders and solid ground, seen by a camera that the test drives."""

import time
from contextlib import contextmanager
from functools import cache

import numpy as np

from acquisition.cameras.camera import Grab
from acquisition.recording.group import CameraGroup
from loadtest.jobs.live.monitor import Monitor
from loadtest.jobs.live.setup import Setup
from tests.acquisition.recording.helpers import Scripted
from tests.loadtest.filming import render

FPS = 30
PEAKS_MM = 1.5, 0.5
PULSE = np.concatenate([np.zeros(14), np.sin(np.linspace(0, np.pi, 21)) ** 2, np.zeros(15)])
TARGET = """
[[targets]]
name = "G{girder}"  # on its plate
x_px = {x_px}
y_px = 32
size_px = 31
mm_per_px = 0.5
girder = {girder}
"""
G1, G2 = (TARGET.format(girder=at + 1, x_px=64 * at + 32) for at in range(2))
HEAD = '# Mill Road, in the rain\nformat = 1\n\n[[cameras]]\nname = "east"\n'
GROUND = '\n[[targets]]\nname = "ground"\nx_px = 160\ny_px = 32\nsize_px = 31\nfixed = true\n'
PROJECT = HEAD + G1 + G2 + GROUND


def motion_px(load):
    return np.outer([2 * PEAKS_MM[0], 2 * PEAKS_MM[1], 0], load)


@cache
def crossing():
    return list(render(motion_px(PULSE)))


def until(condition):
    deadline = time.monotonic() + 120  # a first run compiles the tracker
    while not (answer := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return answer


class ScriptedTest:
    def __init__(self, monitor, camera):
        self.monitor, self.setup, self.camera, self.sent = monitor, monitor.setup, camera, 0

    def send(self, images, *, missed=0):
        """Deliver frames at once, and wait until the last has arrived."""
        for image in images:
            self.sent += missed + 1
            self.camera.send(Grab(image.copy(), self.sent / FPS, missed))
        assert self.monitor.group.latest("east", after=self.sent - 2, timeout_s=20)

    def show(self, images):
        """Deliver each frame when the one before it has been tracked."""
        for image in images:
            self.send([image])
            until(self.is_up_to_date)

    def is_up_to_date(self):
        follower = self.setup.followers.get("east")
        return follower and follower.newest and follower.newest.frame == self.sent - 1


@contextmanager
def running(folder, project=PROJECT, **options):
    (folder / "test.toml").write_text(project)
    camera = Scripted(timeout_s=600)
    with CameraGroup({"east": camera}) as group:
        session = group.record({"east": folder / "morning"})
        setup = Setup(folder / "test.toml", {"east": None}, expected_mm=1.0)
        monitor = Monitor(setup, group, session, units="si", **options)
        try:
            yield ScriptedTest(monitor, camera)
        finally:
            monitor.close()
