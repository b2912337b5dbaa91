import numpy as np
import pytest

from dic.camera_motion import remove_camera_motion

POINTS = np.array([[100.0, 900], [1500, 950], [800, 1100], [400, 300], [1200, 350]])
FIXED = np.array([True, True, True, False, False])
SAG = np.array([[0, 0], [0, 0], [0, 0], [0.2, 3.0], [-0.1, 7.0]])


def seen(motion, pan, roll):
    """The displacements shown by a camera that turns about the image's centre and shifts."""
    turn = np.array([[np.cos(roll), -np.sin(roll)], [np.sin(roll), np.cos(roll)]])
    return (POINTS + motion - (800, 600)) @ turn.T + (800, 600) + pan - POINTS


def steady(frames, fixed=FIXED, sigma=0.01):
    u, v = np.moveaxis(np.array(frames), -1, 0)
    return remove_camera_motion(POINTS, u, v, u * 0 + sigma, v * 0 + sigma, fixed=fixed)


@pytest.mark.parametrize("roll", [0, 0.001, -0.03])
@pytest.mark.parametrize("lost", [[], [2]])
def test_pan_tilt_and_roll_are_removed(roll, lost):
    frame = seen(SAG, (12, -30), roll)
    frame[lost] = np.nan
    result = steady([frame])
    np.testing.assert_allclose(np.c_[result.u_px[0], result.v_px[0]][3:], SAG[3:], atol=1e-3)
    assert result.disagreement[0] < 0.1


def test_one_fixed_target_removes_a_shift_and_adds_its_own_noise():
    result = steady([seen(SAG, (2, 5), 0)], fixed=np.arange(5) == 0)
    np.testing.assert_allclose(result.v_px[0], SAG[:, 1], atol=1e-9)
    np.testing.assert_allclose(result.sigma_v_px[0, 3:], 0.01 * np.sqrt(2))
    assert np.isnan(result.disagreement).all()


@pytest.mark.parametrize("lost", [[0, 1], [0, 1, 2]])
def test_too_few_fixed_targets_leave_a_gap_not_a_step(lost):
    frame = seen(SAG, (2, 5), 0.001)
    frame[lost] = np.nan
    assert np.isnan(steady([frame]).v_px[0, 3:]).all()


def test_edges_that_give_only_v_steady_only_v():
    frame = seen(SAG, (2, 5), 0.0005)
    frame[FIXED, 0] = np.nan
    result = steady([frame])
    np.testing.assert_allclose(result.v_px[0, 3:], SAG[3:, 1], atol=0.002)
    assert np.isnan(result.u_px).all()


def test_stated_sigma_and_disagreement_match_the_noise():
    noise = np.random.default_rng(0).normal(0, 0.01, (2000, 5, 2))
    result = steady(seen(SAG, (1, 1), 0.002) + noise)
    np.testing.assert_allclose(result.v_px[:, 3:].std(axis=0), result.sigma_v_px[0, 3:], rtol=0.05)
    assert np.mean(result.disagreement**2) == pytest.approx(1, rel=0.06)


def test_a_fixed_target_that_moves_shows_as_disagreement():
    result = steady([seen(SAG + np.outer(np.arange(5) == 2, [0, 0.5]), (1, 1), 0)])
    assert result.disagreement[0] > 10
    assert 0.25 < result.misfit_px[0] < 0.5
