from dataclasses import replace

import numpy as np
import pytest

from calibration import (
    CalibrationError,
    Lens,
    Pose,
    length_scale,
    plane_scale,
    range_scale,
    stated_scale,
)
from tests.calibration.scene import Camera

NAN = np.nan
PANEL_MM = np.array([(-150, -100), (140, -110), (160, 90), (-130, 120), (10, 0)], dtype=float)


def lens_of(camera):
    return Lens(camera.focal_px, camera.focal_px, *camera.centre, (camera.k1, 0, 0, 0, 0))


def pose_of(camera):
    return Pose(pitch_deg=camera.pitch_deg, roll_deg=camera.roll_deg)


def by_range(camera, point):
    at_px, range_m = tuple(camera.project(point)), np.linalg.norm(point) / 1000
    return range_scale(range_m, at_px=at_px, lens=lens_of(camera), pose=pose_of(camera))


def by_length(camera, point):
    ends = camera.project(point + np.array([(-120, 90, 0), (200, -150, 0)]))  # 400 mm, slanted
    at_px = tuple(camera.project(point))
    return length_scale(400, ends, at_px=at_px, lens=lens_of(camera), pose=pose_of(camera))


def by_plane(camera, point):
    seen = camera.project(point + np.pad(PANEL_MM, [(0, 0), (0, 1)]))
    surveyed = PANEL_MM + np.array([23_500, 180_000])
    return plane_scale(seen, surveyed, at_px=tuple(camera.project(point)), lens=lens_of(camera))


@pytest.mark.parametrize("method", [by_range, by_length, by_plane])
@pytest.mark.parametrize(("pitch_deg", "roll_deg"), [(0, 0), (20, 0), (45, 0), (-30, 7)])
def test_movements_large_and_small_are_exact_in_every_corner(method, pitch_deg, roll_deg):
    camera = Camera(pitch_deg=pitch_deg, roll_deg=roll_deg, k1=-0.3)
    moves = np.array([(0, -4, 0), (3, 1, 0), (-80, -120, 0)], dtype=float)
    for pixel in camera.corners(60):
        point = camera.point(pixel, 9000)
        u, v = (camera.project(point + moves) - pixel).T
        moved = method(camera, point).to_mm(u, v, 0.01, 0.01)
        np.testing.assert_allclose([moved.dx_mm, moved.dy_mm], moves.T[:2], rtol=1e-5, atol=1e-4)


def test_a_stated_scale_turns_rows_down_into_millimetres_up():
    moved = stated_scale(0.5, at_px=(10, 20)).to_mm([2, NAN, 2, NAN], [4, 4, NAN, NAN], 0.1, 0.2)
    np.testing.assert_allclose(moved.dx_mm, [1, NAN, 1, NAN])
    np.testing.assert_allclose(moved.dy_mm, [-2, -2, NAN, NAN])
    np.testing.assert_allclose(moved.sigma_dx_mm, [0.05, NAN, 0.05, NAN])
    np.testing.assert_allclose(moved.sigma_dy_mm, [0.1, 0.1, NAN, NAN])


def test_a_stated_scale_is_that_of_the_undistorted_image():
    camera = Camera(k1=-0.3, roll_deg=5)
    point = camera.point((100, 80), 5000)
    scale = stated_scale(
        point[2] / 1500, at_px=(100, 80), lens=lens_of(camera), pose=pose_of(camera)
    )
    moved = scale.to_mm(*(camera.project(point + np.array([1, -3, 0])) - (100, 80)), 0, 0)
    assert (moved.dx_mm, moved.dy_mm) == pytest.approx((1, -3))
    assert "undistorted" in scale.warnings[0]


def test_one_measured_direction_is_converted_only_if_the_other_hardly_leaks_in():
    camera = Camera(pitch_deg=30, k1=-0.3)
    point = camera.point((100, 80), 9000)
    u, v = camera.project(point + np.array([0, -4, 0])) - (100, 80)
    scale = by_range(camera, point)
    both, rows_only = scale.to_mm(u, v, 0.01, 0.01), scale.to_mm(NAN, v, NAN, 0.01)
    assert rows_only.dy_mm == pytest.approx(-4, rel=1e-3)
    assert rows_only.sigma_dy_mm > 2 * both.sigma_dy_mm
    assert np.isnan([rows_only.dx_mm, scale.to_mm(u, NAN, 0.01, NAN).dx_mm]).all()
    rolled = stated_scale(1, at_px=(0, 0), pose=Pose(roll_deg=30))
    assert np.isnan(rolled.to_mm(NAN, 1, NAN, 0.01).dy_mm)


def test_pixel_noise_carries_through_as_it_does_in_trials():
    camera = Camera(pitch_deg=40, roll_deg=20, k1=-0.3)
    scale = by_range(camera, camera.point((1100, 150), 9000))
    u, v = np.random.default_rng(1).normal(0, [0.05, 0.02], (4000, 2)).T
    moved = scale.to_mm(u, v, 0.05, 0.02)
    assert moved.dx_mm.std() == pytest.approx(moved.sigma_dx_mm[0], rel=0.04)
    assert moved.dy_mm.std() == pytest.approx(moved.sigma_dy_mm[0], rel=0.04)


def test_range_and_pitch_uncertainty_match_trials():
    camera, generator = Camera(pitch_deg=35), np.random.default_rng(2)

    def scale(range_m, pitch_deg):
        pose = Pose(pitch_deg=pitch_deg, sigma_pitch_deg=1)
        lens = lens_of(camera)
        return range_scale(range_m, at_px=(900, 100), lens=lens, pose=pose, sigma_range_m=0.1)

    trials = [scale(*generator.normal((10, 35), (0.1, 1))).mm_per_px[1] for _ in range(300)]
    assert np.std(trials) / np.mean(trials) == pytest.approx(scale(10, 35).relative_sigma, rel=0.12)


def test_a_planes_uncertainty_matches_trials_and_grows_away_from_its_points():
    camera, generator = Camera(pitch_deg=25), np.random.default_rng(3)
    plane = PANEL_MM[:4]
    seen = camera.project(camera.point((600, 400), 2000) + np.pad(plane, [(0, 0), (0, 1)]))
    inside, outside = (plane_scale(seen, plane, at_px=at) for at in [(600, 400), (600, 800)])
    picked = seen + generator.normal(0, 0.5, (150, 4, 2))
    trials = [plane_scale(points, plane, at_px=(600, 800)).mm_per_px[1] for points in picked]
    assert np.std(trials) / np.mean(trials) == pytest.approx(outside.relative_sigma, rel=0.15)
    assert outside.relative_sigma > 3 * inside.relative_sigma


def test_a_known_length_without_optics():
    scale = length_scale(250, ((100, 100), (400, 500)), at_px=(0, 0))
    assert scale.mm_per_px == pytest.approx((0.5, 0.5))
    assert scale.relative_sigma == pytest.approx(2**0.5 * 0.5 / 500)


def test_a_pitch_that_is_not_corrected_gives_a_warning():
    pitched = {"at_px": (0, 0), "pose": Pose(pitch_deg=25)}
    assert "9.4 % too small" in stated_scale(1, **pitched).warnings[0]
    assert "9.4 % too small" in length_scale(1, ((0, 0), (200, 0)), **pitched).warnings[0]
    assert not length_scale(1, ((0, 0), (3, 200)), **pitched).warnings
    assert not stated_scale(1, at_px=(0, 0), pose=Pose(pitch_deg=3)).warnings


@pytest.mark.parametrize("roll_deg", [-30, 90])
def test_an_upright_length_is_known_for_one_under_a_rolled_camera(roll_deg):
    camera = Camera(pitch_deg=25, roll_deg=roll_deg)
    middle = 9000 * np.array([0, np.tan(np.radians(25)), 1])
    for half, warned in (((0, 200, 0), False), ((200, 0, 0), True)):
        ends = camera.project(middle - half), camera.project(middle + half)
        assert bool(length_scale(400, ends, at_px=(0, 0), pose=pose_of(camera)).warnings) == warned


SQUARE_PX = [(100, 300), (300, 300), (300, 100), (100, 100)]
SQUARE_MM = [(0, 0), (500, 0), (500, 500), (0, 500)]


@pytest.mark.parametrize(
    ("points_px", "plane_mm", "words"),
    [
        (SQUARE_PX[:3], SQUARE_MM[:3], "four or more"),
        ([(100, 300), (200, 300), (300, 300), (100, 100)], SQUARE_MM, "plane_px do not fix"),
        (SQUARE_PX, [(0, 0), (0, 0), (500, 500), (0, 500)], "plane_mm do not fix"),
        (SQUARE_PX, [(7, 7)] * 4, "plane_mm do not fix"),
        (SQUARE_PX, [(0, 0), (500, 0), (0, 500), (510, 480)], "same order"),
        (SQUARE_PX, [(0, 0), (500, 0), (0, 500), (500, 500)], "same order"),
        (SQUARE_PX, SQUARE_MM[::-1], "mirrored or turned"),
        (SQUARE_PX, SQUARE_MM[1:] + SQUARE_MM[:1], "mirrored or turned"),
        ([(100, 400), (300, 400), (210, 300), (190, 300)], SQUARE_MM, "horizon"),
    ],
)
def test_points_that_show_no_plane_are_refused(points_px, plane_mm, words):
    with pytest.raises(CalibrationError, match=words):
        plane_scale(points_px, plane_mm, at_px=(200, 200))


def test_a_mistyped_plane_point_is_named():
    scale = plane_scale([*SQUARE_PX, (200, 220)], [*SQUARE_MM, (250, 250)], at_px=(200, 200))
    assert "point 5" in scale.warnings[0]


def test_what_cannot_be_scaled_is_refused():
    lens = lens_of(Camera())
    with pytest.raises(CalibrationError, match="above zero"):
        stated_scale(NAN, at_px=(0, 0))
    with pytest.raises(CalibrationError, match="px apart"):
        length_scale(100, ((5, 5), (5, 5)), at_px=(0, 0))
    with pytest.raises(CalibrationError, match="hardly shows"):
        range_scale(5, at_px=(640, 0), lens=lens, pose=Pose(pitch_deg=75))
    with pytest.raises(CalibrationError, match="cannot be undone"):
        range_scale(5, at_px=(0, 0), lens=replace(lens, distortion=(-0.9, 0, 0, 0)))


def test_undistortion_inverts_the_full_model_and_keeps_gaps():
    k1, k2, p1, p2, k3 = terms = (-0.27, -0.04, 0.002, -0.0003, 0.24)
    x, y = np.random.default_rng(4).uniform(-0.5, 0.5, (2, 50))
    r2 = x * x + y * y
    gain = 1 + k1 * r2 + k2 * r2**2 + k3 * r2**3
    bent_x = x * gain + 2 * p1 * x * y + p2 * (r2 + 2 * x * x)
    bent_y = y * gain + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y
    x[0] = y[0] = bent_x[0] = NAN
    seen, ideal = (np.transpose(p) * (536, 530) + (342, 235) for p in [(bent_x, bent_y), (x, y)])
    np.testing.assert_allclose(Lens(536, 530, 342, 235, terms).undistort(seen), ideal, atol=1e-6)
