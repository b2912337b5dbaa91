"""Fill numba's cache for one engine, so that the test workers do not each compile it."""

import sys

import numpy as np

import dic
from dic.synthetic import Speckle
from dic.tracking.first_use import compile_tracker

if sys.argv[1] == "track":
    compile_tracker()
else:
    speckle = Speckle(np.random.default_rng(0), extent_px=256)
    frames = [(255 * speckle.image((128, 160), u_px=u)).astype(np.uint8) for u in (0, 0.3)]
    for order in (1, 2):
        dic.correlate(frames[0], frames[1], order=order)
