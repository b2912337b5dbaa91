"""pyvale behind the same kind of call as ours, for the full-field benchmarks."""

import tempfile
import time
from dataclasses import dataclass

import numpy as np
import pyvale.dic

METHODS = ("MULTIWINDOW_RG", "SINGLEWINDOW_RG", "MULTIWINDOW", "RASTER")


@dataclass(frozen=True)
class PeerField:
    x_px: np.ndarray
    y_px: np.ndarray
    u_px: np.ndarray
    v_px: np.ndarray
    seconds: float  # without reading the results back from disk


def correlate(reference, deformed, *, subset, step, region, order=1, smooth=True, **options):
    """Run pyvale on the subsets inside `region`, seeded at its centre.

    `smooth` is pyvale's default Gaussian filter on both images.
    """
    left, top, right, bottom = region
    mask = np.zeros(reference.shape, dtype=bool)
    mask[top : bottom + 1, left : right + 1] = True
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        pyvale.dic.calculate_2d(
            reference,
            deformed,
            mask,
            seed=[(left + right) // 2, (top + bottom) // 2],
            subset_size=subset,
            subset_step=step,
            shape_function="AFFINE" if order == 1 else "QUAD",
            image_filter_kernel=5 if smooth else 1,
            output_basepath=folder,
            output_binary=True,
            print_level=0,
            **options,
        )
        seconds = time.perf_counter() - start
        found = pyvale.dic.import_2d(f"{folder}/*.dic2d", ",", binary=True, print_level=0)
    u_px, v_px = (np.where(found.converged[0] == 1, a[0], np.nan) for a in (found.u_px, found.v_px))
    return PeerField(found.ss_x, found.ss_y, u_px, v_px, seconds)
