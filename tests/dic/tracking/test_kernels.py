"""Each kernel against a slow, obvious twin."""

import numpy as np
import pytest
from scipy import ndimage, optimize

import dic
from dic.core.jit import kernel
from dic.core.simd import load, store
from dic.synthetic import Speckle, expose
from dic.tracking import correlation, planes, spline
from dic.tracking.follow import follow
from dic.tracking.pixels import cut, describe, readable
from dic.tracking.results import VALUES
from dic.tracking.shift import scratch
from dic.tracking.state import PLANES, STATE, aligned_planes, load_template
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


def test_shifted_matches_scipys_quintic_spline():
    image = Speckle(np.random.default_rng(1)).image((50, 70)).astype(np.float32)
    rows, cols = np.mgrid[10:40, 10:60]
    expected = naive_sample(image, cols + 0.3, rows + 0.85)
    np.testing.assert_allclose(spline.shifted(image, 0.3, 0.85)[10:40, 10:60], expected, atol=2e-3)


def test_sample_matches_scipys_quintic_spline_and_its_slopes():
    rng, h = np.random.default_rng(1), 1e-4
    image = Speckle(rng).image((50, 70))
    u, v = rng.uniform(-4, 4, (2, 16)).astype(np.float32)
    out = np.empty((3, 16), np.float32)
    sixteen(ndimage.spline_filter(image, 5).astype(np.float32), 20, 25, u, v, out)
    x, y = 25.0 + np.arange(16) + u, 20 + v.astype(float)
    across = naive_sample(image, x + h, y) - naive_sample(image, x - h, y)
    down = naive_sample(image, x, y + h) - naive_sample(image, x, y - h)
    expected = naive_sample(image, x, y), across / (2 * h), down / (2 * h)
    np.testing.assert_allclose(out, expected, atol=1e-5)
    for wild in np.nan, np.inf, -1e9:  # these must stay inside the spline, and must end
        sixteen(np.ones((30, 40), np.float32), 20, 15, np.full(16, wild, np.float32), v, out)


@kernel
def sixteen(coefficients, row, col, u, v, out):
    for plane, values in enumerate(spline.sample(coefficients, row, col, load(u, 0), load(v, 0))):
        store(out, (plane, 0), values)


@pytest.mark.parametrize("shape", [(9, 7), (20, 33), (41, 50)])
def test_scores_are_the_correlation_coefficient_at_every_offset(shape):
    rng = np.random.default_rng(4)
    region, pattern = (rng.normal(size=size).astype(np.float32) for size in ((41, 50), shape))
    windows = np.lib.stride_tricks.sliding_window_view(region, shape)
    expected = [[np.corrcoef(w.ravel(), pattern.ravel())[0, 1] for w in row] for row in windows]
    np.testing.assert_allclose(correlation.scores(region, pattern), expected, atol=1e-4)
    assert not correlation.scores(0 * region, pattern).any()


def test_peaks_are_found_between_the_pixels_and_once_on_a_plateau():
    rows, cols = np.mgrid[:20, :30]
    score = np.maximum(0.9 - 0.02 * ((cols - 7.3) ** 2 + (rows - 11.8) ** 2), 0)
    score[3:5, 22:24] = 0.5
    found = correlation.peaks(score.astype(np.float32), 0.1)
    np.testing.assert_allclose(found[:, :2], [(22.5, 3.5), (7.3, 11.8)], atol=1e-3)
    assert found[1, 2] == pytest.approx(0.9, abs=1e-4)


@pytest.mark.parametrize("reach", [1, 4, planes.WHOLE_ROW])
def test_local_sum_is_a_box_filter(reach):
    plane = np.random.default_rng(5).normal(size=(13, 32)).astype(np.float32)
    box = np.ones((1, 63) if reach == planes.WHOLE_ROW else (2 * reach + 1,) * 2)
    expected = ndimage.correlate(plane, box, mode="constant")
    np.testing.assert_allclose(
        planes.local_sum(plane.ravel(), 32, reach), expected.ravel(), atol=1e-4
    )


def test_quantile_and_inverse_match_numpys():
    rng = np.random.default_rng(6)
    values, weight = rng.lognormal(-5, 2, (2, 4000)).astype(np.float32)
    expected = np.quantile(values, 0.2, weights=weight, method="inverted_cdf")
    assert planes.quantile(values, weight, 0.2) == pytest.approx(expected, rel=0.03)
    matrix = rng.normal(size=(13, 13)) + 8 * np.eye(13)
    np.testing.assert_allclose(planes.inverse(matrix), np.linalg.inv(matrix), atol=1e-12)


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
def test_shift_fit_matches_a_general_optimiser(size, shift):
    rng = np.random.default_rng(size)
    pattern, point = Speckle(rng, extent_px=200), (60, 45)
    reference = expose(pattern.image((90, 120)), rng, noise=0.5)
    frame = expose(0.7 * pattern.image((90, 120), u_px=shift[0], v_px=shift[1]), rng, noise=0.5)
    measured = dic.Tracker(reference, [point], subset=size).update(frame)
    expected, zncc = naive_fit(reference, frame, point, size, shift)
    np.testing.assert_allclose([*measured.u_px, *measured.v_px], expected, atol=0.0015)
    assert measured.zncc[0] == pytest.approx(zncc, abs=1e-4)


def kernel_alone(reference, frame, size=21):
    """What `follow` makes of a frame: its sample, or None if it hands the frame back."""
    states, templates = np.zeros(1, STATE), aligned_planes((1, PLANES, size, size))
    load_template(Template.cut(reference, np.array([40.0, 30.0]), size), states[0], templates[0])
    states["predictable"] = True
    done, out = np.zeros(1, np.int64), np.zeros((1, 1, VALUES))
    follow(np.array([describe(frame)]), states, templates, scratch(size), done, out)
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
