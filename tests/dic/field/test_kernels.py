import numpy as np
import pytest
from scipy import ndimage

from dic.field.fit import fit_each
from dic.field.flood import flood
from dic.field.grid import lay_grid
from dic.field.outcome import FIT, Outcome, measured
from dic.field.spline import Spline
from dic.field.strain import green_lagrange
from dic.field.subset import Pair, Subset
from tests.dic.field import naive
from tests.dic.field.scenes import Affine, Scene, turn

SCENE = Scene(shape=(110, 150))
NO_MASK = np.zeros((0, 0), bool)


def motion(gradient, shift=(1.3, -2.6)):
    return Affine(gradient, shift=shift, centre=(70, 55))


def guess(moving, x, y):
    fits = np.zeros(1, FIT)
    fits["x"], fits["y"] = x, y
    fits["warp"][0, :3] = [moving(x, y), *(moving.gradient - np.eye(2)).T]
    return fits


def fitted(deformed, fits, *, size=31, order=1, mask=NO_MASK, reference=SCENE.reference):
    subset = Subset.of(size, order)
    fit_each(subset, Pair(Spline.of(reference), Spline.of(deformed), mask), fits)
    bits = subset.lanes.T[..., None] >> np.arange(16) & 1
    return fits[0], bits.reshape(size, -1)[:, :size] == 1


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    ("size", "gradient"),
    [
        (15, np.eye(2)),
        (17, turn(3)),
        (31, turn(45)),
        (33, turn(180)),
        (49, [[1.4, 0.2], [0, 0.8]]),
    ],
)
def test_fit_matches_its_twin(size, gradient, order):
    moving = motion(gradient)
    deformed, start = SCENE.moved(moving), guess(moving, 70, 55)
    start["warp"][0, 0] += 0.3
    whole = np.ones((size, size), bool)
    warp, zncc, variance = naive.fit(
        SCENE.reference, deformed, 70, 55, whole, order, start[0]["warp"]
    )
    fit, chosen = fitted(deformed, start, size=size, order=order)
    assert chosen.all()
    difference_px = naive.terms(*naive.offsets(size)) @ (fit["warp"] - warp)
    assert np.sqrt(np.mean(difference_px**2)) < 0.001
    assert fit["zncc"] == pytest.approx(zncc, abs=1e-4)
    assert fit["residual"] == pytest.approx(variance, rel=0.02)


@pytest.mark.parametrize(("x", "y"), [(5, 6), (144, 100), (70, 8), (60, 50), (84, 56), (110, 70)])
def test_cut_subsets_match_their_twin(x, y):
    mask = np.hypot(SCENE.x - 70, SCENE.y - 68) > 10
    mask[:, 90:92] = False
    moving = motion(turn(1))
    deformed, start = SCENE.moved(moving), guess(moving, x, y)
    expected = naive.chosen_pixels(mask.shape, mask, x, y, 31, start["warp"][0])
    warp, *_ = naive.fit(SCENE.reference, deformed, x, y, expected, 1, start["warp"][0])
    fit, chosen = fitted(deformed, start, mask=mask)
    np.testing.assert_array_equal(chosen, expected)
    assert fit["outcome"] == (Outcome.GOOD if expected.all() else Outcome.CUT)
    np.testing.assert_allclose(fit["warp"], warp, atol=1e-3)


@pytest.mark.parametrize("term", range(6))
@pytest.mark.parametrize("value", [np.nan, np.inf, -1e30, 1e9, 300])
def test_a_wild_guess_fails_safely(term, value):
    start = guess(motion(np.eye(2)), 70, 55)
    start["warp"][0, term] = value
    assert not measured(fitted(SCENE.reference, start, order=2)[0])


@pytest.mark.parametrize("value", [0, 100, np.nan, np.inf])
def test_an_image_without_content_is_not_measured(value):
    empty, still = np.full(SCENE.reference.shape, value), motion(np.eye(2), (0, 0))
    assert not measured(fitted(empty, guess(still, 70, 55))[0])
    assert not measured(fitted(SCENE.reference, guess(still, 70, 55), reference=empty)[0])


def test_flood_fits_just_the_points_joined_to_its_seed():
    mask = np.ones(SCENE.reference.shape, bool)
    mask[:, 120:124] = mask[:75, 50:54] = False  # a wall, and one to go round through other tiles
    moving = motion(turn(1), (0.3, 0.4))
    grid = lay_grid(mask.shape, subset=21, step=2, order=1, region=None, mask=mask)
    pair = Pair(Spline.of(SCENE.reference), Spline.of(SCENE.moved(moving)), mask)
    fits = grid.blank_fits()
    parts = ndimage.label(fits["outcome"] != Outcome.MASKED)[0]
    one_by_one = np.concatenate(
        [guess(moving, *xy) for xy in fits[["x", "y"]][parts == 1].tolist()]
    )
    fit_each(Subset.of(21, 1), pair, one_by_one)
    fits[0, 0] = one_by_one[0]

    flood(pair, grid, fits, [(0, 0)])

    assert not measured(fits[parts != 1]).any()
    both = measured(fits[parts == 1]) & measured(one_by_one)
    assert both.mean() > 0.99
    np.testing.assert_allclose(fits[parts == 1]["warp"][both], one_by_one["warp"][both], atol=3e-3)


@pytest.mark.parametrize("window", [3, 5, 9])
def test_strain_matches_its_twin(window):
    grid = lay_grid((90, 120), subset=11, step=5, order=1, region=None, mask=None)
    rng = np.random.default_rng(1)
    u, v = rng.normal(size=(2, len(grid.y_px), len(grid.x_px)))
    lost = rng.random(u.shape) < 0.15
    u[lost] = v[lost] = np.nan
    expected = naive.strain(u, v, 5, window)
    np.testing.assert_allclose(green_lagrange(u, v, grid, window), expected, atol=1e-10)
