"""Each kernel against a slow, obvious twin."""

import numpy as np
import pytest
from scipy import ndimage, optimize

import dic
from dic.synthetic import Speckle, expose
from dic.tracking import fast, spline
from dic.tracking.pixels import cut, describe, readable
from dic.tracking.state import STATE, aligned_planes, load_template
from dic.tracking.template import Template
from dic.tracking.uncertainty import stated_sigma, variance_factor

LAYOUTS = {
    "plain": lambda image: image,
    "upside down": lambda image: image[::-1],
    "turned": np.rot90,
    "every other column": lambda image: image[:, ::2],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4", "f8", "i4", ">u2"])
def test_cut_matches_a_mirror_padded_slice(dtype, layout):
    image = LAYOUTS[layout](np.random.default_rng(0).integers(0, 256, (47, 90)).astype(dtype))
    padded = np.pad(image, 40, mode="reflect")
    for top, left, height, width in (
        (3, 4, 20, 37),
        (-9, -5, 30, 16),
        (30, 35, 25, 33),
        (1, 2, 3, 5),
    ):
        expected = padded[40 + top :, 40 + left :][:height, :width]
        np.testing.assert_array_equal(cut(readable(image), top, left, height, width), expected)


def naive_sample(image, x, y):
    return ndimage.map_coordinates(image.astype(float), [y, x], order=5, mode="mirror")


def test_sample_matches_scipys_quintic_spline_and_its_slopes():
    rng = np.random.default_rng(1)
    image = Speckle(rng).image((50, 70)).astype(np.float32)
    x, y, h = rng.uniform(10, 59, 300), rng.uniform(10, 39, 300), 1e-4
    value, slope_x, slope_y = spline.sample(spline.coefficients(image), x, y)
    np.testing.assert_allclose(value, naive_sample(image, x, y), atol=2e-3)
    across = naive_sample(image, x + h, y) - naive_sample(image, x - h, y)
    down = naive_sample(image, x, y + h) - naive_sample(image, x, y - h)
    np.testing.assert_allclose([slope_x, slope_y], np.array([across, down]) / (2 * h), atol=4e-3)


def test_sample_is_nan_where_it_would_read_outside():
    x, y = np.array([[1.9, 17, 5, 5, np.nan, np.inf], [5, 5, 1.9, 9, 5, 5]])
    assert np.isnan(spline.sample(np.ones((12, 20), np.float32), x, y)).all()


def standard(values):
    return (values - values.mean()) / values.std()


def naive_fit(reference, frame, point, size, start):
    """The shift with the greatest ZNCC, found by a general optimiser."""
    rows, cols = np.mgrid[:size, :size] - size // 2 + np.array(point[::-1])[:, None, None]
    subset = standard(reference[rows, cols].astype(float))

    def difference(shift):
        return (standard(naive_sample(frame, cols + shift[0], rows + shift[1])) - subset).ravel()

    best = optimize.least_squares(difference, start, diff_step=1e-4)
    return best.x, 1 - np.mean(best.fun**2) / 2


@pytest.mark.parametrize("size", [15, 32, 41, 49])
@pytest.mark.parametrize("shift", [(0.3, -0.45), (-1.2, 0.9), (6.5, -4.1)])
def test_fast_fit_matches_a_general_optimiser(size, shift):
    rng = np.random.default_rng(size)
    pattern, point = Speckle(rng, extent_px=200), (60, 45)
    reference = expose(pattern.image((90, 120)), rng, noise=0.5)
    frame = expose(0.7 * pattern.image((90, 120), u_px=shift[0], v_px=shift[1]), rng, noise=0.5)
    measured = dic.Tracker(reference, [point], subset=size).update(frame)
    expected, zncc = naive_fit(reference, frame, point, size, shift)
    np.testing.assert_allclose([*measured.u_px, *measured.v_px], expected, atol=0.0015)
    assert measured.zncc[0] == pytest.approx(zncc, abs=1e-4)


def kernel_alone(reference, frame, size=21):
    """What the fast kernel makes of a frame: its sample, or None if it hands the frame back."""
    states, planes = np.zeros(1, STATE), aligned_planes((1, 4, size, size))
    load_template(Template.cut(reference, np.array([40.0, 30.0]), size), states[0], planes[0])
    states["calm"] = True
    done, out = np.zeros(1, np.int64), np.zeros((1, 1, 6))
    fast.follow(np.array([describe(frame)]), states, planes, fast.scratch(size), done, out, 0)
    return out[0, 0] if done[0] else None


@pytest.mark.parametrize("shift", [(0, 0), (7, -7), (-7, 3)])
def test_kernel_finds_whole_pixel_steps_by_itself(shift):
    reference = Speckle(np.random.default_rng(2), extent_px=200).image((60, 80))
    frame = np.roll(reference, shift[::-1], axis=(0, 1))
    np.testing.assert_allclose(kernel_alone(reference, frame)[:2], shift, atol=1e-3)


@pytest.mark.parametrize("value", [0.5, np.nan, np.inf])
@pytest.mark.parametrize("spoilt", [np.s_[:], np.s_[28:33, 38:43]])
def test_kernel_hands_back_constant_nan_and_infinite_pixels(value, spoilt):
    reference = Speckle(np.random.default_rng(3), extent_px=200).image((60, 80))
    frame = reference.copy()
    frame[spoilt] = value
    assert kernel_alone(reference, frame) is None


@pytest.mark.parametrize(("residual_lag", "gradient_lag"), [(0, 0.8), (0.3, 0.6), (0.8, 0.7)])
def test_variance_factor_is_the_sum_of_the_correlations_product(residual_lag, gradient_lag):
    distance = np.arange(-50, 51)
    expected = np.sum(residual_lag ** (distance**2.0) * gradient_lag ** (distance**2.0))
    assert variance_factor(float(residual_lag), gradient_lag) == pytest.approx(expected, rel=1e-3)


def test_stated_sigma_adds_in_quadrature_and_is_nan_for_no_value():
    assert stated_sigma(0.03, 0.04, 0.04, -2.0) == pytest.approx(0.13, rel=1e-4)
    assert np.isnan(stated_sigma(0.03, 0.0, 0.0, np.nan))
