"""Bias, scatter and stated uncertainty against exact synthetic motion."""

import numpy as np
import pytest
from scipy import ndimage

import dic
from dic.synthetic import Speckle, expose

SHAPE = 290, 380
GRID = np.array([(x, y) for x in range(32, 360, 45) for y in range(32, 270, 45)])


def film(rng, shifts, *, dot_px=4, **sensor):
    pattern = Speckle(rng, dot_px=dot_px, extent_px=400)
    return pattern, [expose(pattern.image(SHAPE, u_px=u, v_px=v), rng, **sensor) for u, v in shifts]


def errors(tracks, shifts):
    return (np.stack([tracks.u_px, tracks.v_px], axis=-1) - np.array(shifts)[:, None])[1:]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("dot_px", [3, 4, 7])
def test_interpolation_bias_is_under_two_thousandths(dot_px):
    pattern = Speckle(np.random.default_rng(0), dot_px=dot_px, extent_px=400)
    shifts = [(step, -step / 2) for step in np.linspace(0, 1, 9)]
    tracks = dic.track([pattern.image(SHAPE, u_px=u, v_px=v) for u, v in shifts], GRID, subset=41)
    assert np.abs(errors(tracks, shifts).mean(axis=1)).max() < 0.002


@pytest.mark.parametrize(
    "sensor",
    [
        {"noise": 2},
        {"noise": 4, "shot_share": 0.9},
        {"noise": 4, "black": 75, "white": 180},
        {"noise": 8, "black": 104, "white": 146},
        {"noise": 8, "black": 104, "white": 146, "dot_px": 6},
    ],
)
def test_stated_sigma_is_the_real_scatter(sensor):
    rng = np.random.default_rng(1)
    shifts = [(0, 0), *rng.uniform(-0.8, 0.8, (7, 2))]
    tracks = dic.track(film(rng, shifts, **sensor)[1], GRID, subset=41)
    stated = rms([tracks.sigma_u_px[1:], tracks.sigma_v_px[1:]])
    assert 0.85 <= stated / rms(errors(tracks, shifts)) <= 1.2


def test_stated_sigma_allows_for_noise_that_neighbours_share():
    rng, shifts = np.random.default_rng(2), [(0, 0), (0.2, 0.6), (0.7, -0.1), (1.5, 0.3)]
    clean = film(rng, shifts, noise=0)[1]
    frames = [image + ndimage.gaussian_filter(rng.normal(0, 8, SHAPE), 0.7) for image in clean]
    tracks = dic.track(frames, GRID, subset=41)
    assert 0.8 <= rms(tracks.sigma_u_px[1:]) / rms(errors(tracks, shifts)) <= 1.5


def test_scatter_is_near_the_cramer_rao_bound():
    rng = np.random.default_rng(3)
    shifts = [(0, 0), *rng.uniform(-1, 1, (12, 2))]
    pattern, frames = film(rng, shifts, noise=2)
    slope = 210 * (pattern.image(SHAPE, u_px=-0.01) - pattern.image(SHAPE, u_px=0.01)) / 0.02
    bound = np.sqrt((2**2 + 1 / 12) / (41**2 * np.mean(slope**2)))  # one noisy image, quantised
    scatter = rms(errors(dic.track(frames, GRID, subset=41), shifts).std(axis=0, ddof=1))
    assert 0.9 * bound < scatter < 1.25 * bound


def test_an_averaged_reference_removes_the_error_that_all_samples_share():
    rng, shifts = np.random.default_rng(4), [(0, 0)] * 2 + [(0.5, 0.2), (-0.5, -0.2)] * 5
    frames = film(rng, shifts, noise=6, black=90, white=160)[1]
    averaged = dic.average_reference(frames, GRID, subset=31)
    later = film(np.random.default_rng(4), [(1, 1)] * 25, noise=6, black=90, white=160)[1][12:]
    single, several = (
        rms(dic.track(later, GRID, subset=31, reference=reference).u_px.mean(axis=0) - 1)
        for reference in (frames[0], averaged)
    )
    assert several < 0.6 * single
