"""Cameras that move, through the commands."""

import numpy as np
import pytest

from tests.dic.camera_motion import cameras
from tests.dic.camera_motion.photographs import bundled, film
from tests.loadtest.filming import film as film_plates
from tests.loadtest.filming import place
from tests.loadtest.real_footage import process, rms, save, track


@pytest.mark.slow
@pytest.mark.parametrize(
    ("camera", "photograph"),
    [(cameras.breathing, "astronaut"), (cameras.ringing, "grass"), (cameras.hand_held, "gravel")],
)
def test_four_fixed_targets_leave_three_hundredths_of_a_pixel(camera, photograph, tmp_path):
    made = film(bundled(photograph), camera, np.random.default_rng(0), layout="uneven", frames=20)
    source = save(tmp_path, made.frames)
    for command in track, process:
        found = command(source, tmp_path, made.points[:3], made.points[3:])
        error, sigma = made.errors(found.moved), found.sigma[1:, :3]
        assert np.isfinite(error).all()
        assert rms(error) < 0.03
        assert 0.3 < rms(error / sigma) < 2
        assert not [text for text in found.warnings if "fixed" in text]


SWAY_PX = 2 * np.sin(np.arange(20) / 2)


@pytest.mark.parametrize(
    ("ground_px", "words"),
    [
        (np.outer([1, 0.5, 1], SWAY_PX), "[unsafe] The fixed targets disagree as parallax"),
        (SWAY_PX + np.outer([0, 1, 0], np.arange(20) > 9), "'F1', which was left out"),
        ([2 * SWAY_PX], "one fixed target shows only its pan and tilt"),
    ],
)
def test_what_is_wrong_with_the_fixed_targets_is_named(ground_px, words, tmp_path):
    source = film_plates(tmp_path / "frames", np.vstack([ground_px[0], ground_px]))
    fixed = [place(at + 1) for at in range(len(ground_px))]
    (warning,) = track(source, tmp_path, [place(0)], fixed, subset=31).warnings
    assert words in warning
