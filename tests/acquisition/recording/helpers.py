import queue

import cv2
import numpy as np

from acquisition import open_source
from acquisition.cameras.camera import CameraDevice, Settings
from acquisition.recording.group import CameraGroup


def pictures(count, shape=(48, 64), dtype=np.uint8):
    """Smooth pictures, each unlike all the others."""
    rng = np.random.default_rng(count)
    top = 4095 if dtype == np.uint16 else 255
    coarse = (rng.uniform(0.2, 0.8, (count, 6, 8)) * top).astype(np.float32)
    return [cv2.resize(each, shape[::-1]).astype(dtype) for each in coarse]


def save(folder, images):
    folder.mkdir()
    for index, image in enumerate(images):
        cv2.imwrite(str(folder / f"{index:03}.png"), image)
    return folder


def capture(camera, folder, settings=None, **limits):
    """Record one camera from its first frame until it ends; give the status and the source."""
    with CameraGroup({"c": camera}, settings) as group:
        session = group.record({"c": folder}, **limits)
        assert session.wait(20)
    return session.status().recordings["c"], open_source(folder)


class Scripted(CameraDevice):
    """Delivers what the test puts into it, and raises what is an error."""

    def __init__(self, *script, timeout_s=20):
        super().__init__("scripted", Settings(timeout_s=timeout_s))
        self.script = queue.Queue()
        self.is_closed = False
        self.send(*script)

    def send(self, *script):
        for step in script:
            self.script.put(step)

    def read(self):
        try:
            step = self.script.get(timeout=0.01)
        except queue.Empty:
            return None
        if isinstance(step, BaseException):
            raise step
        return step() if callable(step) else step

    def close(self):
        self.is_closed = True
