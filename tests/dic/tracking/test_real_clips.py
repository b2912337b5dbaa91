import numpy as np
import pytest

import dic
from tests.dic.tracking.clips import CLIPS, load, motion, sigma
from tests.loadtest.real_footage import HAZE_PLACES, haze, rms


@pytest.mark.parametrize("name", CLIPS)
def test_samples_are_kept_and_agree_with_opencvs_template_matching(data, name):
    clip = load(data, name)
    tracks = dic.track(clip.frames[: len(clip.matched)], clip.points, subset=clip.sizes)
    apart = np.where(clip.matched[..., None], motion(tracks) - clip.listed_px, 0)
    assert np.isfinite(apart).all(axis=2).mean(axis=0).min() >= 0.95
    assert not (np.abs(apart) > 0.3 + 3 * sigma(tracks)).any()  # its parabola errs by up to 0.3


@pytest.mark.parametrize("binning", [1, 2, 4])
def test_the_error_on_a_still_building_in_haze_is_as_stated(data, binning):
    points = np.concatenate(HAZE_PLACES[::2]) / binning
    tracks = dic.track(haze(data, binning), points, subset=41)
    error, stated = motion(tracks)[1:], sigma(tracks)[1:]
    assert np.isfinite(error[..., 1]).mean() >= 0.95
    assert 0.7 < rms(error) / rms(stated) < 1.5
    assert np.mean(np.abs(error) > 4 * stated) < 0.01


@pytest.mark.parametrize("point", [(53, 25), (376, 360), (414, 108)], ids=["sky", "edge", "column"])
def test_a_poor_target_in_haze_does_not_jump_to_the_next_storey(data, point):
    tracks = dic.track(haze(data), [point], subset=21 if point[1] < 30 else 41)
    assert not (np.abs(motion(tracks)) > 12).any()
