import cv2
import numpy as np
import pytest

from acquisition import Frame
from calibration.lens import Lens, turning_flow
from dic.camera_motion.steadier import Perspective, Steadier
from loadtest.measure.tracking.camera import CameraTracker
from loadtest.measure.tracking.reference import Reference
from loadtest.measure.tracking.samples import join_samples
from loadtest.project.scene import Camera, Target
from tests.loadtest.filming import place, render


def tracker(reference):
    targets = [
        Target(name=f"T{at}", x_px=place(at)[0], y_px=32, size_px=31, mm_per_px=2, fixed=at == 1)
        for at in range(2)
    ]
    return CameraTracker(Camera(name="east"), targets, Reference(reference))


def test_frame_by_frame_gives_the_same_as_all_at_once():
    images = list(render(np.outer([1, 0.2], np.linspace(0, 2, 8))))
    images[4] = None  # damaged
    frames = [Frame(at, at / 2, image, str(at)) for at, image in enumerate(images)]
    live, stored = tracker(images[0]), tracker(images[0])
    one_by_one = join_samples([live.measure([frame]) for frame in frames])
    at_once = stored.measure(frames)
    assert str(list(one_by_one.rows(["a", "b"]))) == str(list(at_once.rows(["a", "b"])))
    assert live.notes == stored.notes
    np.testing.assert_allclose(at_once.dy_mm[-1], [-3.2, 0], atol=0.03)
    assert np.isnan(at_once.dy_mm[4]).all()


def test_weak_texture_is_known_before_the_first_frame():
    (reference,) = render(np.zeros((2, 1)), hidden=np.array([[True], [False]]))
    (advice,) = tracker(reference).setup_notes
    assert advice.startswith("Target 'T0'")


@pytest.mark.parametrize("k1", [0, -0.25])
@pytest.mark.parametrize("anchors", [1, 2])
def test_a_turn_behind_a_wide_lens_leaves_nothing(k1, anchors):
    lens = Lens(1400, 1400, 959.5, 539.5, distortion=(k1, 0, 0, 0))
    rays = np.array([[-0.4, 0.3, 1], [0.5, 0.25, 1], [0, 0, 1], [0.55, -0.3, 1], [-0.5, -0.1, 1]])
    turn = np.array([2e-3, -1.5e-3, 1e-3 * (anchors > 1)])
    before, after = (
        cv2.projectPoints(rays, each, np.zeros(3), lens.matrix, lens.distortion)[0][:, 0]
        for each in (0 * turn, turn)
    )
    tracked = *(after - before).T, np.full(5, 0.01), np.full(5, 0.01)
    perspective = Perspective((lens.cx_px, lens.cy_px), turning_flow(lens, before))
    plain, exact = (
        Steadier(before, fixed=np.arange(5) < anchors, perspective=each).steady(*tracked)
        for each in (None, perspective)
    )
    assert np.abs(plain.v_px).max() > 0.15
    np.testing.assert_allclose([exact.u_px, exact.v_px], 0, atol=0.01)


def test_a_stated_focal_length_corrects_the_turn():
    # With f = 200 px, a tilt moves a row 64 px from the centre by (64 / 200)² more than it.
    further = 1 + (64 / 200) ** 2
    images = [np.vstack(np.hsplit(each, 3)) for each in render(np.outer([further, 1, 1], [0, 2]))]
    targets = [
        Target(name=f"T{at}", x_px=32, y_px=place(at)[0], size_px=31, mm_per_px=1, fixed=at == 1)
        for at in range(2)
    ]
    camera = Camera(name="east", focal_length_mm=2, pixel_size_um=10)
    found = CameraTracker(camera, targets, Reference(images[0])).measure(
        [Frame(1, 0, images[1], "")]
    )
    assert found.steady_v_px[0, 0] == pytest.approx(0, abs=0.02)


def test_fixed_targets_too_close_for_roll_are_named():
    (reference,) = render(np.zeros((2, 1)))
    targets = [Target(name=str(x), x_px=x, y_px=32, size_px=21, fixed=True) for x in (24, 40)]
    assert (
        "roll is not removed"
        in CameraTracker(Camera(name="a"), targets, Reference(reference)).setup_notes[-1]
    )
