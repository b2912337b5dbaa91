import tomllib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.integrate import cumulative_trapezoid

from sample_images import crossing, draw, scene

FOLDER = Path(draw.__file__).parent


def test_peaks_are_peddles_with_unloaded_frames_at_both_ends():
    motion = crossing.deflections_mm()
    down = [-1.97, -3.25, -4.37, -3.24, -1.88, -0.781]
    np.testing.assert_allclose(motion[crossing.PEAK_FRAME], down, rtol=1e-12)
    np.testing.assert_allclose(motion.min(axis=0), down, rtol=1e-12)
    np.testing.assert_allclose(motion.max(axis=0), [0.251, 0.507, 0.244, 0.378, 0.1439, 0.1644])
    assert not motion[:10].any()
    assert not motion[-10:].any()


def test_deflected_shape_is_that_of_a_continuous_beam():
    x = np.linspace(0, 47, 4001)

    def simply_supported(load_at):
        moment = np.minimum(x * (47 - load_at), load_at * (47 - x)) / 47
        bent = cumulative_trapezoid(cumulative_trapezoid(moment, x, initial=0), x, initial=0)
        return bent - bent[-1] * x / 47

    loaded, propped = simply_supported(23.5), simply_supported(11.75) + simply_supported(35.25)
    shape = loaded - propped * loaded[1000] / propped[1000]
    np.testing.assert_allclose(crossing.deflected_shape(x), shape / shape[2000], atol=1e-5)


def test_project_file_names_the_plates_that_are_drawn():
    targets = tomllib.loads((FOLDER / "test.toml").read_text(encoding="utf-8"))["targets"]
    keys = "name", "x_px", "y_px", "mm_per_px", "girder"
    assert [[target.get(key) for key in keys] for target in targets] == [
        [getattr(plate, key) for key in keys] for plate in scene.plates()
    ]


@pytest.mark.parametrize("number", [0, crossing.PEAK_FRAME])
def test_stored_frames_are_what_the_script_draws(number):
    (drawn,) = draw.frames([number])
    with Image.open(FOLDER / "frames" / f"frame-{number:03}.jpg") as stored:
        difference = np.asarray(stored, dtype=float) - drawn
    # What is left is JPEG's own error. The caption's font changes with OpenCV's release.
    assert np.std(difference[:-25]) < 4


def test_sample_is_complete_and_small():
    frames = list((FOLDER / "frames").iterdir())
    assert len(frames) == crossing.FRAMES
    assert sum(frame.stat().st_size for frame in frames) < 4e6
