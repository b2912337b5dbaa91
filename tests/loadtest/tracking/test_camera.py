import numpy as np

from acquisition import Frame
from loadtest.project import Camera, Target
from loadtest.tracking.camera import CameraTracker
from loadtest.tracking.samples import join_samples
from tests.loadtest.filming import place, render


def tracker(reference):
    targets = [
        Target(name=f"T{at}", x_px=place(at)[0], y_px=32, size_px=31, mm_per_px=2, fixed=at == 1)
        for at in range(2)
    ]
    return CameraTracker(Camera(name="east"), targets, reference)


def test_frame_by_frame_gives_the_same_as_all_at_once():
    images = list(render(np.outer([1, 0.2], np.linspace(0, 2, 8))))
    images[4] = None  # damaged
    frames = [Frame(at, at / 2, image, str(at)) for at, image in enumerate(images)]
    live, stored = tracker(images[0]), tracker(images[0])
    one_by_one = join_samples([live.measure([frame]) for frame in frames])
    at_once = stored.measure(frames)
    assert str(list(one_by_one.rows(["a", "b"]))) == str(list(at_once.rows(["a", "b"])))
    assert live.warnings == stored.warnings
    np.testing.assert_allclose(at_once.dy_mm[-1], [-3.2, 0], atol=0.03)
    assert np.isnan(at_once.dy_mm[4]).all()


def test_weak_texture_is_known_before_the_first_frame():
    (reference,) = render(np.zeros((2, 1)), hidden=np.array([[True], [False]]))
    (advice,) = tracker(reference).advice
    assert advice.startswith("Target 'T0'")
