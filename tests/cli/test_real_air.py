"""Real haze, and a real camera that shakes, through the commands."""

import numpy as np
import pytest

from tests.loadtest.real_footage import (
    HAZE_CORNERS,
    HAZE_PLACES,
    STREET_PLACES,
    haze,
    rms,
    sample_in_haze,
    save,
    track,
)

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("binning", "subset"), [(1, 41), (2, 31), (4, 21)])
def test_the_error_in_haze_is_the_stated_sigma(data, tmp_path, binning, subset):
    source = save(tmp_path, haze(data, binning))
    moving = np.array(HAZE_PLACES[2][1:5]) // binning
    fixed = (np.array(HAZE_CORNERS) // binning).clip(subset)
    for count in 0, 4:
        found = track(source, tmp_path, moving, fixed[:count], subset=subset)
        assert np.isfinite(found.moved).mean() > 0.95
        assert 0.5 < rms(found.moved[:, :4]) / rms(found.sigma[:, :4]) < 2
        assert not [text for text in found.warnings if "fixed" in text or "camera" in text]


def test_the_default_reference_halves_the_offset_of_a_hazy_first_frame(data, tmp_path):
    source = data / "haze-building" / "frames"
    averaged, single = (
        rms(np.nanmean(track(source, tmp_path, HAZE_PLACES[2], (), *options).moved, axis=0))
        for options in ([], ["--average=1"])
    )
    assert averaged < single / 2


def test_a_shake_of_sixty_pixels_is_removed_down_to_the_haze(data, tmp_path):
    source = data / "street-telephoto" / "frames"
    found = track(source, tmp_path, STREET_PLACES[1:3], np.delete(STREET_PLACES, [1, 2], axis=0))
    assert rms(found.moved[:, :2]) < 1.5
    assert 0.5 < rms(found.moved[:, :2]) / rms(found.sigma[:, :2]) < 2


@pytest.mark.parametrize(("row", "start", "fixed"), [(2, 0, []), (4, 104, HAZE_CORNERS)])
def test_the_sample_in_real_haze_goes_from_frames_to_a_rating(data, tmp_path, row, start, fixed):
    results, true = sample_in_haze(haze(data)[start:], tmp_path, HAZE_PLACES[row], fixed)
    (path,) = results["paths"]
    assert (np.abs(path["factors"] - true) < 3 * np.array(path["sigma"])).all()
    assert np.median(path["sigma"]) < 0.1
    assert results["governing"]["rating_factor"] > 0
