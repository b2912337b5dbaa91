"""Rough air and the camera's own doings, on synthetic frames. Real ones: test_real_clips.py."""

import numpy as np
import pytest
import skimage.data
from scipy import ndimage

import dic
from dic.synthetic import Speckle, expose
from dic.tracking import match, target
from dic.tracking.mosaic import has_mosaic
from dic.tracking.results import given_warp
from dic.tracking.uncertainty import inter_coded_sigma

ROWS, COLS = np.mgrid[:110, :240]
POINTS = [(45, 55), (120, 55), (195, 55)]
PATTERN = Speckle(np.random.default_rng(0), extent_px=400)


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


def hazy(draw, rng, rms_px, frames=20):
    """A still scene through air that has a little of every scale, as turbulence does."""

    def field():
        noise = rng.normal(size=(3, *ROWS.shape))
        total = sum(
            s * ndimage.gaussian_filter(n, s) for n, s in zip(noise, (5, 12, 30), strict=True)
        )
        return rms_px * total / rms(total)

    return [expose(draw(COLS + field(), ROWS + field()), rng) for _ in range(frames)]


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a, **k: calls.append(a) or function(*a, **k))
    return calls


@pytest.mark.parametrize("rms_px", [0.05, 0.3, 1.0])
def test_haze_costs_no_samples_and_is_in_the_sigma(rms_px, monkeypatch):
    robust_fits = counted(monkeypatch, match, "solve")
    tracks = dic.track(hazy(PATTERN.at, np.random.default_rng(1), rms_px), POINTS, subset=41)
    assert (tracks.status != "lost").all()
    error, stated = (
        [tracks.u_px[1:], tracks.v_px[1:]],
        [tracks.sigma_u_px[1:], tracks.sigma_v_px[1:]],
    )
    assert 0.4 < rms(error) / rms(stated) < 2
    assert len(robust_fits) < tracks.u_px.size / 3


def test_an_edge_that_only_the_air_has_bent_gives_one_direction():
    frames = hazy(lambda x, y: 0.5 + 0.4 * np.tanh((y - 55) / 2), np.random.default_rng(2), 1.0)
    tracks = dic.track(frames, POINTS, subset=41)
    assert np.isfinite(tracks.v_px).mean() > 0.9
    assert np.isnan(tracks.u_px[3:]).mean() > 0.9


def test_a_camera_that_shakes_in_clean_air_is_not_taken_for_haze(monkeypatch):
    rng, searches = np.random.default_rng(3), counted(monkeypatch, target, "look_alikes")
    shifts = np.vstack([(0, 0), rng.uniform(-14, 14, (24, 2))])
    frames = [expose(PATTERN.at(COLS - u, ROWS - v), rng) for u, v in shifts]
    tracks = dic.track(frames, POINTS, subset=41)
    np.testing.assert_allclose(tracks.v_px - shifts[:, 1:], 0, atol=0.015)
    assert tracks.sigma_v_px.max() < 0.006
    assert len(searches) <= 2 * len(POINTS)  # after the first, the kernel searches by itself


@pytest.mark.parametrize("warp", [[[0, -1], [1, 0]], [[1, 0], [0, 1]], [[0, 1], [0, 0]]])
def test_a_slight_warp_of_a_lopsided_texture_is_measured_at_the_target(warp):
    rng = np.random.default_rng(4)
    frames = [lopsided(strain * np.array(warp), rng) for strain in (0, 0.007)]
    tracks = dic.track(frames, [(120, 55)], subset=41)
    assert np.hypot(tracks.u_px[1], tracks.v_px[1]) < 0.04  # the texture's centroid moves 0.09
    assert abs(tracks.u_px[1]) < 2 * tracks.sigma_u_px[1] < 0.1


def test_rolling_bands_are_not_followed_on_a_wall_with_little_across_the_rows():
    rng, wall = np.random.default_rng(5), ndimage.gaussian_filter(skimage.data.brick() / 255, 0.7)
    sag = 2 * np.sin(np.arange(12) / 4)
    frames = [
        ndimage.shift(wall[120:280, 120:280], (v, 0))
        * (0.85 + 0.15 * np.sin(np.arange(160)[:, None] / 6.4 + 1.3 * k))
        for k, v in enumerate(sag)
    ]
    tracks = dic.track([expose(frame, rng) for frame in frames], [(80, 80)], subset=41)
    np.testing.assert_allclose(tracks.v_px[:, 0], sag, atol=0.3)


@pytest.mark.parametrize(
    ("gains", "expected"),
    [([[1, 1], [1, 1]], False), ([[0.95, 1], [1, 0.9]], True), ([[1, 1.2], [0.8, 1]], True)],
)
@pytest.mark.parametrize("scene", [PATTERN.at(COLS, ROWS), 1.0 * (COLS > 45), 0.5 + 0 * COLS])
def test_a_mosaic_is_told_from_fine_texture_and_from_an_edge(scene, gains, expected):
    raw = expose(
        (0.4 + 0.4 * scene) * np.array(gains)[ROWS % 2, COLS % 2], np.random.default_rng(6)
    )
    assert has_mosaic(raw, np.array(POINTS)) == expected


def test_raw_frames_are_measured_from_an_averaged_reference_too():
    rng, gains = np.random.default_rng(7), np.array([[0.5, 1], [1, 0.4]])[ROWS % 2, COLS % 2]
    sag = np.array([0, 0, 0, 0.4, 1.0, 1.6])
    frames = [expose((0.1 + 0.9 * PATTERN.at(COLS, ROWS - v)) * gains, rng) for v in sag]
    tracks = dic.track(frames, POINTS, reference=dic.average_reference(frames[:3], POINTS))
    np.testing.assert_allclose(tracks.v_px - sag[:, None], 0, atol=0.015)
    assert (tracks.status == "ok").all()


def test_a_long_loss_is_searched_for_ever_more_seldom_and_ends_when_the_target_is_back(monkeypatch):
    rng, searches = np.random.default_rng(8), counted(monkeypatch, target, "look_alikes")
    wall = expose(np.full((900, 1200), 0.5), rng)
    seen, elsewhere = wall.copy(), wall.copy()
    seen[100:170, 100:170] = elsewhere[500:570, 700:770] = expose(PATTERN.image((70, 70)), rng)
    tracks = dic.track([seen, *[wall] * 150, seen, wall, *[elsewhere] * 3], [(135, 135)])
    assert (tracks.status[1:151] == "lost").all()
    assert tracks.status[151] == "ok"
    np.testing.assert_allclose(tracks.u_px[153:], 600, atol=0.01)
    assert sum(np.isinf(call[3]) for call in searches) < 25


def test_the_allowance_for_video_does_not_multiply_the_airs_sigma():
    widened = inter_coded_sigma(np.array([0.0, 0.02, 1.5, np.nan]))
    np.testing.assert_allclose(widened, [0.03, 0.067, 1.508, np.nan], atol=0.001)


def test_a_level_edge_that_jumps_is_not_taken_for_rolling_bands():
    rng, sag = np.random.default_rng(9), np.array([0, 0.3, 3, 0.5, 4, 1, 6, 3])
    rim = [np.hypot(COLS - 110, ROWS + 100 - v) - 155 for v in sag]
    frames = [
        expose(0.6 + 0.3 * np.tanh(r + 4) - 0.45 * (1 + np.tanh(r - 4)) + 0.1, rng, noise=1)
        for r in rim
    ]
    frames = [ndimage.gaussian_filter(frame.astype(float), 0.7) for frame in frames]
    np.testing.assert_allclose(dic.track(frames, [(120, 55)]).v_px[:, 0], sag, atol=0.1)


def corrected(tracks, gradient):
    pixels = np.array([tracks.u_px, tracks.v_px, tracks.sigma_u_px, tracks.sigma_v_px])
    return given_warp(pixels, [tracks], gradient)


def lopsided(gradient, rng):
    """A texture that lies below the target only, warped about it."""
    x, y = np.tensordot(np.linalg.inv(np.eye(2) + gradient), [COLS - 120, ROWS - 55], 1)
    return expose(0.5 + (PATTERN.at(x, y) - 0.5) / (1 + np.exp(6 - y)), rng, noise=1)


@pytest.mark.parametrize("shear", [0.002, 0.004, 0.008, 0.02])
def test_a_known_warp_gives_the_targets_own_motion_from_either_fit(shear):
    rng, gradient = np.random.default_rng(4), shear * np.array([[0.3, 1], [-0.5, 0.6]])
    tracks = dic.track([lopsided(0, rng), lopsided(gradient, rng)], [(120, 55)], subset=41)
    u, v, *sigma = corrected(tracks, np.array([0 * gradient, gradient]).reshape(2, 1, 4))[:, 1]
    assert np.hypot(u, v) < 0.006 + shear / 2  # the centroid moves 15 times the shear
    assert (np.abs([u, v]) < 3 * np.array(sigma)).all()


def test_a_plate_that_swings_by_itself_keeps_its_own_warp():
    rng, turn = np.random.default_rng(4), np.array([[0, -0.03], [0.03, 0]])
    tracks = dic.track([lopsided(0, rng), lopsided(turn, rng)], [(120, 55)], subset=41)
    assert np.abs(corrected(tracks, np.zeros((2, 1, 4)))[:2, 1]).max() < 0.03
