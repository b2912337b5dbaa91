import numpy as np
import pytest

from acquisition import Frame
from loadtest.jobs.live.follower import Follower
from loadtest.measure.tracking.reference import SEARCHED_FRAMES, choose_reference
from loadtest.project.scene import Camera, Target
from tests.loadtest.filming import column, film, place, read_csv, render

TARGETS = [Target(name=f"G{at}", x_px=place(at)[0], y_px=32, size_px=15) for at in range(3)]
ROUGH, CLEAN = 22, 8  # grey levels of noise, which give a sigma of 0.08 and 0.03 px
FRAME = np.arange(SEARCHED_FRAMES + 10)


def sagging(load_px):
    return np.outer([0.5, 1, 0.5], load_px)


def averaged(load_px, *, noise=ROUGH, stated=None):
    images = list(render(sagging(load_px), noise=noise))
    return choose_reference(images[0], lambda count: images[:count], TARGETS, stated).frames


def test_rough_footage_at_rest_is_averaged_and_clean_footage_is_not():
    assert averaged(0 * FRAME) > 30
    assert averaged(0 * FRAME, noise=CLEAN) == 1


@pytest.mark.parametrize(
    ("start", "rise_px"), [(0, 0.05), (2, 2), (12, 2), (40, 2), (40, 0.125), (60, 0.0625)]
)
def test_no_loaded_frame_is_averaged(start, rise_px):
    count = averaged(np.clip((FRAME - start) * rise_px, 0, 2))
    assert start // 3 <= count <= max(start, 2)


def test_a_vibration_is_not_taken_for_rest():
    assert averaged(np.tile([0, 1.5, 0, -1.5, 1, -1, 2], 15)) <= 2


@pytest.mark.parametrize(("noise", "stated"), [(ROUGH, 1), (CLEAN, 7)])
def test_a_stated_number_of_frames_wins(noise, stated):
    assert averaged(np.zeros(30), noise=noise, stated=stated) == stated


def offset_first_frame():
    """The air has moved the first frame by 0.15 px, and a load arrives at frame 70."""
    return sagging(np.where(FRAME < 70, 0, 2)) + np.where(FRAME == 0, 0.15, 0)


def test_the_command_measures_from_the_mean_and_says_so(run_dic, tmp_path):
    source = film(tmp_path / "frames", offset_first_frame(), noise=ROUGH)
    options = source, "--target=G=96,32,15", "--fps=1", "-o", tmp_path / "t.csv"
    for extra, zero_px in ([], 0), (["--average=1"], -0.15):
        outcome = run_dic("track", *options, *extra)
        v_px = column(read_csv(tmp_path / "t.csv"), "v_px", "G")
        assert v_px[70:].mean() == pytest.approx(2 + zero_px, abs=0.08 if extra else 0.04)
        assert ("Zero is the mean of" in outcome.out) == (not extra)


def test_live_capture_moves_its_zero_to_the_mean():
    images = render(offset_first_frame(), noise=ROUGH)
    frames = [Frame(at, at / 30, image, "") for at, image in enumerate(images)]
    follower = Follower(Camera(name="east"), TARGETS, frames[0], white=255)
    left_px = np.add([follower.follow(frame).value for frame in frames], [1, 2, 1])
    assert left_px[70:90].mean() == pytest.approx(0.15, abs=0.08)
    assert left_px[-10:].mean() == pytest.approx(0, abs=0.04)
