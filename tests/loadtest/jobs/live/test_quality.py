import numpy as np
import pytest
from scipy import ndimage

from dic.synthetic import Speckle, expose
from loadtest.jobs.live.quality import FocusWatch, look_at, white_level
from loadtest.measure.views import TargetView

TARGET = TargetView("G1", 40, 30, 41, False, "good", "", "", 1.0, 0.0)
PATTERN = Speckle(np.random.default_rng(0), extent_px=128).image((60, 80))


def focus(blur_px, **light):
    image = expose(ndimage.gaussian_filter(PATTERN, blur_px), np.random.default_rng(1), **light)
    return look_at(image, TARGET, white=255).focus


def test_focus_falls_with_blur_and_not_with_light():
    figures = [focus(blur_px) for blur_px in (0, 1, 2, 3)]
    assert figures == sorted(figures, reverse=True)
    assert figures[2] < 0.75 * figures[0]
    assert focus(0, white=90) == pytest.approx(figures[0], rel=0.04)


@pytest.mark.parametrize(("dtype", "top"), [(np.uint8, 255), (np.uint16, 4095), (np.uint16, 65520)])
def test_saturation_is_found_at_any_depth(dtype, top):
    image = np.full((60, 80), top // 2, dtype)
    image[:20] = top  # ten of the subset's 41 rows
    look = look_at(image, TARGET, white=white_level(image))
    assert look.saturated_percent == pytest.approx(100 * 10 / 41)


def test_a_lasting_loss_of_focus_is_noted_and_shimmer_is_not():
    def last_verdict(looks):
        return list(map(FocusWatch().has_fallen, looks))[-1]

    assert last_verdict([10] * 6 + [7] * 6)
    assert not last_verdict([10] * 6 + [8] * 6)
    assert not last_verdict([10] * 6 + [7] * 5)
    assert not last_verdict([14, 5, 9, 6, 12, 7, 5, 6, 7, 5, 6, 4])
