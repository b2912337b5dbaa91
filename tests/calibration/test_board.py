from dataclasses import replace

import cv2
import numpy as np
import pytest

from calibration import CalibrationError
from calibration.board.calibrate import calibrate_lens
from calibration.board.corners import Charuco, Chessboard, Corners
from calibration.sheet.draw import draw_board
from tests.calibration.scene import Camera, Card, print_pages, render

CAMERA = Camera(focal_px=600, width=640, height=480, k1=-0.3)
GRID = np.array([(column, row) for row in range(5) for column in range(7)], dtype=float)


def poses(camera, count, *, range_mm, tilt_deg=30, spread=0.55, seed=0, picture=None, mm=1):
    """Boards held around the picture, each tilted another way."""
    generator = np.random.default_rng(seed)
    for angle in np.linspace(0, 2 * np.pi, count, endpoint=False):
        pixel = camera.centre * (1 + spread * np.array([np.cos(angle), np.sin(angle)]))
        tilts = tilt_deg * np.array([np.cos(2.6 * angle), np.sin(2.6 * angle)])
        yield Card(picture, mm, camera.point(pixel, range_mm), generator.uniform(-20, 20), *tilts)


class Projected:
    """A board whose corners come by exact projection, one card for each picture."""

    advice = ""

    def __init__(self, camera, cards, noise_px):
        self.camera, self.cards, self.noise_px = camera, iter(cards), iter(noise_px)
        self.generator = np.random.default_rng(1)

    def find(self, grey):
        card = next(self.cards)
        seen = self.camera.project(card.centre + (GRID - (3, 2)) * (30, -30) @ card.axes[:2])
        return Corners(GRID, seen + self.generator.normal(0, next(self.noise_px), seen.shape))


def calibrate_projected(camera, cards, noise_px=None):
    cards = list(cards)
    blank = np.zeros((camera.height, camera.width), np.uint8)
    pictures = [(f"view {number}", blank) for number in range(len(cards))]
    return calibrate_lens(pictures, Projected(camera, cards, noise_px or [0.1] * len(cards)))


def test_our_own_charuco_board_calibrates_a_wide_lens():
    [(picture, mm)] = print_pages(draw_board())
    cards = poses(CAMERA, 6, range_mm=480, picture=picture, mm=mm)
    pictures = [(f"{n}.png", render(CAMERA, [card])) for n, card in enumerate(cards)]
    blank = np.zeros_like(pictures[0][1])
    extras = [("again", pictures[2][1]), ("blank", blank), ("turned", blank.T), ("torn", "damaged")]
    result = calibrate_lens(pictures + extras, Charuco(9, 7))
    lens = result.lens
    assert (lens.fx_px, lens.fy_px) == pytest.approx((600, 600), rel=0.005)
    assert (lens.cx_px, lens.cy_px) == pytest.approx(CAMERA.centre, abs=1.5)
    assert lens.distortion[0] == pytest.approx(-0.3, abs=0.015)
    assert [view.dropped for view in result.views[6:]] == [
        "the same view as 2.png",
        "board not found",
        "another size, 480 x 640 px",
        "damaged",
    ]


def test_chessboard_corners_in_a_large_picture_are_where_they_project():
    camera = Camera(focal_px=2000, width=1600, height=700)
    squares = np.pad(np.indices((6, 8)).sum(axis=0) % 2, 1, constant_values=1)
    card = Card(np.kron(squares, np.ones((30, 30))), 1, camera.point((1100, 340), 1700), 10, 25)
    found = Chessboard(7, 5).find(render(camera, [card], blur_px=1))
    truth = camera.project(card.centre + (GRID - (3, 2)) * (30, -30) @ card.axes[:2])
    assert min(np.abs(found.seen_px - order).max() for order in (truth, truth[::-1])) < 0.15


def test_a_board_from_an_old_opencv_is_recognised():
    dictionary = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_5X5_100)
    board = cv2.aruco.CharucoBoard((5, 6), 1, 0.7, dictionary)
    board.setLegacyPattern(True)
    found = Charuco(5, 6).find(np.pad(board.generateImage((300, 360)), 20, constant_values=255))
    np.testing.assert_allclose(found.seen_px, 60 * found.on_board + 19.5, atol=0.15)
    assert len(found.seen_px) == 20


def test_a_blurred_view_is_dropped_and_the_uncertainty_is_honest():
    noise_px = [0.1] * 3 + [1.5] + [0.1] * 7
    result = calibrate_projected(CAMERA, poses(CAMERA, 11, range_mm=500), noise_px)
    assert [view.name for view in result.views if "misfit" in view.dropped] == ["view 3"]
    assert abs(result.lens.fy_px - 600) < 3 * result.sigma_focal_px < 5
    assert result.rms_px == pytest.approx(0.1 * 2**0.5, rel=0.1)
    assert result.coverage > 0.6
    assert not result.warnings


def test_few_views_in_the_middle_give_warnings():
    result = calibrate_projected(CAMERA, poses(CAMERA, 4, range_mm=700, spread=0.1))
    assert "Only 4 views" in result.warnings[0]
    assert "edges and in the corners" in result.warnings[-1]
    assert result.views_per_cell[[0, 6], [0, 8]].tolist() == [0, 4]


@pytest.mark.parametrize("focal_px", [600, 4000])
@pytest.mark.parametrize("seed", range(3))
def test_boards_that_all_face_the_camera_are_refused(focal_px, seed):
    camera = replace(CAMERA, focal_px=focal_px)
    with pytest.raises(CalibrationError, match="too weak"):
        calibrate_projected(camera, poses(camera, 7, range_mm=focal_px, tilt_deg=0, seed=seed))
