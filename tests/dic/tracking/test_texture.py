import numpy as np
import pytest

import dic
from dic.synthetic import Speckle, expose

SHAPE, POINT = (160, 220), (110, 80)
ROWS, COLS = np.indices(SHAPE)
SPECKLE = Speckle(np.random.default_rng(0), dot_px=5, extent_px=300).image(SHAPE)
FAINT = 0.4 + 0.2 * SPECKLE


@pytest.mark.parametrize(
    ("surface", "noise", "grade", "advice"),
    [
        (SPECKLE, 2, "good", ""),
        (FAINT, 4, "fair", ""),
        (FAINT, 10, "weak", "Add light"),
        (np.full(SHAPE, 0.6), 3, "none", "no texture"),
        (np.full(SHAPE, 0.6), 0, "none", "no texture"),
        (0.5 + np.tanh(ROWS - 80) / 2, 2, "one-direction", "only vertical"),
        (0.5 + np.tanh(ROWS - COLS + 30) / 2, 2, "none", "slanted"),
        (0.5 + np.sin(ROWS / 2) * np.sin(COLS / 2) / 2, 2, "good", "repeats every 9 px"),
    ],
)
def test_grade_and_advice(surface, noise, grade, advice):
    image = expose(surface, np.random.default_rng(1), noise=noise)
    texture = dic.rate_texture(image, POINT, subset=41)
    assert texture.grade == grade
    assert advice in texture.advice
    assert bool(advice) == bool(texture.advice)


def test_expected_sigma_is_what_tracking_then_states():
    rng = np.random.default_rng(2)
    frames = [expose(FAINT, rng, noise=4) for _ in range(2)]
    expected = dic.rate_texture(frames[0], POINT, subset=41).sigma_v_px
    assert dic.track(frames, [POINT], subset=41).sigma_v_px[1] == pytest.approx(expected, rel=0.2)


def test_the_subset_grows_on_a_faint_surface_but_not_onto_another():
    rng, plate = np.random.default_rng(3), np.maximum(abs(COLS - 110), abs(ROWS - 80)) < 24
    surfaces = SPECKLE, FAINT, np.where(plate, FAINT, SPECKLE)
    crisp, faint, small = (dic.rate_texture(expose(s, rng, noise=4), POINT) for s in surfaces)
    assert crisp.subset_px == small.subset_px == 41
    assert faint.subset_px > 41
    assert faint.grade == "good"
