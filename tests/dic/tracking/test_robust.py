"""The robust fit by itself: each thing that it models, and what it must refuse."""

import numpy as np
import pytest
from scipy import ndimage

from dic.synthetic import Speckle, expose
from dic.tracking.light import remove_light
from dic.tracking.match import Match, shift_warp
from dic.tracking.planes import WHOLE_ROW
from dic.tracking.robust import prepare
from dic.tracking.template import Template

ROWS, COLS = np.mgrid[:100, :130]
POINT, SHIFT = np.array([64.3, 49.6]), np.array([1.37, -0.62])
X, Y = COLS - POINT[0] - SHIFT[0], ROWS - POINT[1] - SHIFT[1]
PATTERN = Speckle(np.random.default_rng(0), extent_px=300)
MOVED = PATTERN.at(X, Y)
STRANGER = Speckle(np.random.default_rng(1), extent_px=300).at(COLS, ROWS)


def find(reflectance, seed=0, start=(1, -1)):
    rng = np.random.default_rng(seed)
    reference = expose(PATTERN.at(COLS - POINT[0], ROWS - POINT[1]), rng)
    template = Template.cut(reference, POINT, 41)
    frame = reflectance if np.isnan(reflectance).any() else expose(reflectance, rng)
    return Match.find(template, prepare(template), frame, shift_warp(np.array(start, float)))


@pytest.mark.parametrize(
    ("frame", "visible"),
    [
        pytest.param(MOVED, 1, id="a shift"),
        pytest.param(ndimage.gaussian_filter(MOVED, 1.3), 1, id="defocus"),
        pytest.param(ndimage.uniform_filter1d(MOVED, 3), 1, id="motion blur"),
        pytest.param(1.6 * MOVED, 1, id="clipped"),
        pytest.param(MOVED * (0.7 + X / 100), 1, id="uneven light"),
        pytest.param(MOVED * np.where(X + Y > 3, 1, 0.4), 0.9, id="a shadow's edge"),
        pytest.param(np.where(X > 8, STRANGER, MOVED), 0.68, id="a texture in front"),
        pytest.param(np.where(Y > 8, 0.5, MOVED), 0.68, id="a plain thing in front"),
        pytest.param(np.where((abs(X) < 4) & (abs(Y) < 4), np.nan, MOVED), 0.93, id="NaN"),
    ],
)
def test_the_shift_is_found_with_the_share_that_shows(frame, visible):
    match = find(frame)
    np.testing.assert_allclose(match.fit[:2], SHIFT, atol=0.02)
    assert match.fit.visible == pytest.approx(visible, abs=0.08)
    assert match.plausible
    assert match.beats_chance(0, 1)


def test_an_affine_warp_is_recovered_at_the_target_itself():
    gradient = np.array([[0.02, -0.05], [0.04, -0.01]])
    x, y = np.tensordot(np.linalg.inv(np.eye(2) + gradient), [X, Y], axes=1)
    warp = find(PATTERN.at(x, y)).warp.reshape(2, 3)
    np.testing.assert_allclose(warp[:, 0], SHIFT, atol=0.01)
    np.testing.assert_allclose(warp[:, 1:], gradient, atol=0.001)


def test_gradients_that_the_data_do_not_demand_are_dropped():
    np.testing.assert_allclose(find(MOVED).warp.reshape(2, 3)[:, 1:], 0, atol=1e-9)


def test_rolling_bands_are_taken_out_row_by_row():
    match = find(MOVED * np.where(ROWS % 7 < 3, 1, 0.6))
    assert match.banded
    assert match.fit.visible > 0.97
    np.testing.assert_allclose(match.fit[:2], SHIFT, atol=0.015)
    assert not find(MOVED * np.where(COLS % 7 < 3, 1, 0.6)).banded


@pytest.mark.parametrize(
    ("frame", "least"), [(MOVED, 0.7), (np.where(X > 5, STRANGER, MOVED), 0.5)]
)
def test_the_stated_sigma_is_the_scatter(frame, least):
    """With a part hidden, it also allows for a strain that the rest cannot show."""
    fits = np.array([find(frame, seed).fit[:4] for seed in range(60)])
    assert least < np.sqrt(np.mean(((fits[:, :2] - SHIFT) / fits[:, 2:]) ** 2)) < 1.2


def test_whitening_sees_through_grime():
    errors = []
    for seed in range(12):
        grime = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=X.shape), 2)
        match = find(0.6 * MOVED + 0.2 + 0.6 * grime, seed)
        plain = match.fit[:2] - SHIFT
        match.refine()
        errors.append([plain, match.fit[:2] - SHIFT])
    plain_px, whitened_px = np.sqrt(np.mean(np.square(errors), axis=(0, 2)))
    assert whitened_px < 0.6 * plain_px


@pytest.mark.parametrize("frame", [STRANGER, np.full(X.shape, 0.5), np.full(X.shape, np.nan)])
def test_what_is_not_the_target_is_no_match(frame):
    match = find(frame)
    assert match is None or not (match.plausible and match.beats_chance(0, 1))


def test_a_second_body_is_found_with_its_own_shift():
    match = find(np.where(X > 4, PATTERN.at(X - 3, Y + 2), MOVED))
    np.testing.assert_allclose(match.other_body().fit[:2], SHIFT + np.array([3, -2]), atol=0.05)
    assert find(np.where(X > 4, STRANGER, MOVED)).other_body() is None


@pytest.mark.parametrize(("reach", "near"), [(4, np.s_[6:15, 8:17]), (WHOLE_ROW, np.s_[10])])
def test_removing_the_light_leaves_the_residual_of_a_local_regression(reach, near):
    rng = np.random.default_rng(2)
    model, noise, weight = rng.normal(size=(3, 24, 32)).astype(np.float32)
    frame, weight = 0.7 * model + 0.3 * noise + 2, np.abs(weight)
    line = np.polyfit(model[near].ravel(), frame[near].ravel(), 1, w=weight[near].ravel() ** 0.5)
    planes = frame.reshape(1, -1).copy()
    gain = remove_light(planes, model.ravel(), weight.ravel(), 32, reach)[0]
    at = 10 * 32 + 12
    assert gain[at] == pytest.approx(line[0], abs=0.01)
    assert planes[0, at] == pytest.approx(frame[10, 12] - np.polyval(line, model[10, 12]), abs=0.01)
