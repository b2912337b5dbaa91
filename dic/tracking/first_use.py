"""Compile all of the tracker's kernels at its first use, and none later."""

from functools import cache

import numpy as np

from dic.core.jit import on_compile
from dic.tracking.tracker import track


@cache
def compile_tracker() -> None:
    """Otherwise the first shadow of a live test would wait for the robust fit's compiler."""
    compiled: list[bool] = []
    with on_compile(lambda: compiled.append(True)):
        track(
            [np.random.default_rng(0).integers(0, 256, (48, 48), np.uint8)], [(24, 24)], subset=15
        )
    if compiled:
        from dic.synthetic.scenes import scene

        for condition in "jumps", "hidden", "half hidden", "weathering":
            film = scene(condition, np.random.default_rng(0), frames=10)
            track(film.frames, [film.point])
