import numpy as np
import pytest

from dic.camera_motion.steadier import Steadier
from tests.dic.camera_motion import cameras

POINTS = np.array([[100.0, 900], [1500, 950], [800, 1100], [400, 300], [1200, 350]])
FIXED = np.array([True, True, True, False, False])
SAG = np.array([[0, 0], [0, 0], [0, 0], [0.2, 3.0], [-0.1, 7.0]])


def seen(motion, pan, roll):
    """The displacements shown by a camera that turns about the image's centre and shifts."""
    turn = np.array([[np.cos(roll), -np.sin(roll)], [np.sin(roll), np.cos(roll)]])
    return (POINTS + motion - (800, 600)) @ turn.T + (800, 600) + pan - POINTS


def steady(frames, fixed=FIXED, sigma=0.01):
    u, v = np.moveaxis(np.array(frames), -1, 0)
    return Steadier(POINTS, fixed=fixed).steady(u, v, u * 0 + sigma, v * 0 + sigma)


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


SIZE = np.array([640.0, 480])
GIRDERS = [[120, 200], [320, 230], [520, 260]]
LAYOUTS = {
    "one": [[300, 420]],
    "two": [[80, 420], [560, 420]],
    "two close": [[260, 420], [360, 420]],
    "three": [[80, 420], [560, 420], [300, 60]],
    "corners": [[60, 60], [580, 60], [60, 420], [580, 420]],
    "uneven": [[70, 50], [560, 130], [100, 340], [590, 430]],
    "row": [[60, 420], [230, 425], [400, 415], [580, 430]],
    "clump": [[60, 340], [160, 350], [70, 440], [170, 430]],
    "six": [[60, 60], [580, 60], [60, 420], [580, 420], [40, 240], [320, 100]],
}
FRAMES = 120
LOAD = np.sin(np.linspace(0, np.pi, FRAMES)) ** 2


class Shot:
    """Tracks with white noise, in which the three girders sag by 3 px."""

    def __init__(self, camera, layout, *, seed=0, noise=0.008, stated=None):
        rng = np.random.default_rng(seed)
        self.points, seen = np.array(GIRDERS + LAYOUTS[layout], float), camera(rng, SIZE)
        self.true = np.zeros((FRAMES, len(self.points), 2))
        self.true[:, :3, 1] = 3 * LOAD[:, None]
        places = self.points.copy()
        for _ in range(5):
            places += self.points - seen(0, places)
        self.moved = np.array([seen(*each) for each in enumerate(places + self.true)]) - self.points
        self.moved += rng.normal(0, noise, self.moved.shape)
        self.sigma = np.full(self.moved.shape[:2], stated or noise)

    def steadier(self):
        return Steadier(self.points, fixed=np.arange(len(self.points)) > 2)

    def tracked(self, frames=slice(None)):
        return *np.moveaxis(self.moved[frames], -1, 0), self.sigma[frames], self.sigma[frames]

    def steadied(self):
        """The result, and the girders' errors and stated sigmas."""
        result = self.steadier().steady(*self.tracked())
        error = np.dstack([result.u_px, result.v_px]) - self.true
        return result, error[:, :3], np.dstack([result.sigma_u_px, result.sigma_v_px])[:, :3]


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


@pytest.mark.parametrize(
    ("camera", "layout", "model"),
    [
        (cameras.swaying, "corners", "pan and tilt"),
        (cameras.rolling, "two", "roll"),
        (cameras.breathing, "two", "zoom"),
        (cameras.breathing, "corners", "zoom"),
        (cameras.ringing, "three", "rolling shutter"),
        (cameras.ringing, "corners", "rolling shutter"),
        (cameras.ringing, "six", "rolling shutter"),
        (cameras.hand_held, "corners", "homography"),
        (cameras.hand_held, "uneven", "homography"),
        (cameras.hand_held, "six", "homography"),
    ],
)
def test_the_simplest_model_that_fits_is_chosen_and_leaves_little(camera, layout, model):
    result, error, sigma = Shot(camera, layout).steadied()
    assert np.mean(result.model[10:] == model) > 0.9
    assert rms(error[3:]) < 0.02
    assert 0.5 < rms(error[3:] / sigma[3:]) < 1.3
    assert (result.stray[10:] < 0).all()
    assert not result.parallax[10:].any()


@pytest.mark.parametrize("camera", [cameras.ringing, cameras.hand_held])
@pytest.mark.parametrize("layout", ["two", "two close", "three", "row", "clump"])
def test_what_badly_placed_targets_cannot_settle_is_in_the_sigma(camera, layout):
    shots = [Shot(camera, layout, seed=seed).steadied()[1:] for seed in range(4)]
    error, sigma = np.swapaxes(shots, 0, 1)
    assert 0.4 < rms(error) / rms(sigma) < 2


@pytest.mark.parametrize("layout", ["one", "two", "row"])
def test_a_shake_that_leaves_nothing_in_the_girders_does_not_widen_their_sigma(layout):
    _, error, sigma = Shot(cameras.swaying, layout).steadied()
    assert rms(error[10:]) / rms(sigma[10:]) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("stated", [0.5, 0.25, 0.01])
@pytest.mark.parametrize("layout", ["two", "two close", "corners", "clump", "six"])
def test_the_air_is_counted_once_and_is_not_amplified(layout, stated):
    _, error, sigma = Shot(cameras.still, layout, noise=0.5, stated=stated).steadied()
    least = 0.5 * np.sqrt(1 + 1 / len(LAYOUTS[layout]))
    assert rms(error[10:]) < 1.15 * least
    assert rms(error[10:]) / rms(sigma[10:]) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize(("times", "model"), [(0.3, "pan and tilt"), (1.7, "roll")])
def test_a_term_is_kept_once_it_explains_six_noise_variances(times, model):
    roll = np.sqrt(times * 6) * 0.01 / np.linalg.norm(POINTS[:3] - POINTS[:3].mean(axis=0))
    assert steady([seen(SAG, (5, 5), roll)]).model[0] == model


def test_a_change_of_model_makes_no_step():
    rolls = np.linspace(0, 1e-4, 400)
    result = steady([seen(SAG, (5, 5), roll) for roll in rolls])
    assert {result.model[0], result.model[-1]} == {"pan and tilt", "roll"}
    assert np.abs(np.diff(result.u_px[:, 3:], axis=0)).max() < 0.001


@pytest.mark.parametrize(
    ("camera", "kept"), [(cameras.breathing, True), (cameras.hand_held, False)]
)
def test_a_lost_fixed_target_leaves_a_gap_only_if_the_model_needs_it(camera, kept):
    shot = Shot(camera, "corners")
    shot.moved[30:100, 3] = np.nan
    _, error, sigma = shot.steadied()
    assert (np.isfinite(error[30:100]).all(axis=(1, 2)) == kept).all()
    assert np.isfinite(error[100:]).all()
    assert np.nanmax(np.abs(error / sigma)) < 4


@pytest.mark.parametrize("camera", [cameras.still, cameras.rolling, cameras.breathing])
def test_a_fixed_target_that_sinks_is_left_out_and_not_taken_for_a_homography(camera):
    shot = Shot(camera, "corners")
    shot.moved[:, 4, 1] += 0.8 * LOAD
    result, error, sigma = shot.steadied()
    assert (result.stray[30:90] == 4).all()
    assert rms(error) < 0.02
    assert sigma[60].min() > 0.15


@pytest.mark.parametrize("far", [[3], [3, 4], [3, 5], [3, 6]])
def test_fixed_targets_at_two_ranges_show_parallax_and_widen_the_sigma(far):
    shot = Shot(cameras.swaying, "corners")
    shot.moved[:, far] *= 0.7
    result, error, sigma = shot.steadied()
    gains = 1 + result.parallax[-1]
    assert gains.min() / gains.max() == pytest.approx(0.7, abs=0.01)
    assert rms(error) < 2 * rms(sigma)


@pytest.mark.parametrize(
    ("camera", "layout"), [(cameras.ringing, "two"), (cameras.hand_held, "six")]
)
def test_frame_by_frame_is_the_same_as_all_at_once(camera, layout):
    shot = Shot(camera, layout)
    shot.moved[20:25, 3] = shot.moved[40] = np.nan
    whole, live = shot.steadied()[0], shot.steadier()
    frames = [live.steady(*shot.tracked([frame])) for frame in range(60)]
    for name in ("v_px", "sigma_v_px", "disagreement"):
        found = np.concatenate([getattr(frame, name) for frame in frames])
        np.testing.assert_allclose(found, getattr(whole, name)[:60], rtol=1e-9, atol=1e-12)


def test_a_bow_that_the_shake_does_not_predict_is_fitted_from_three_rows():
    shot = Shot(cameras.swaying, "six")
    shot.moved[..., 1] += np.outer(LOAD, (shot.points[:, 1] / 480) ** 2)
    result, error, _ = shot.steadied()
    assert result.model[60] == "curved rolling shutter"
    assert rms(error) < 0.02


@pytest.mark.parametrize(("own", "ratio"), [(0.3, 1), (0.03, 2**-0.5)])
def test_air_that_all_targets_share_leaves_the_sigma_of_hazy_ones(own, ratio):
    shot = Shot(cameras.still, "corners", noise=own, stated=own * np.sqrt(2))
    shot.moved += np.random.default_rng(1).normal(0, own, (FRAMES, 1, 2))
    _, error, sigma = shot.steadied()
    assert rms(error[10:]) / rms(sigma[10:]) == pytest.approx(ratio, abs=0.1)


def test_one_false_match_of_a_fixed_target_spoils_no_later_frame():
    shot = Shot(cameras.swaying, "corners")
    shot.moved[20, 4] += 20
    _, error, sigma = shot.steadied()
    assert np.abs(error).max() < 0.04
    assert sigma[21:].max() < 0.015


def test_a_rehearsal_gives_the_first_frames_their_bow():
    shot = Shot(cameras.ringing, "corners", seed=1)
    rehearsed = shot.steadier()
    rehearsed.rehearse(*shot.tracked(slice(32)))
    cold, warm = (each.steady(*shot.tracked()) for each in (shot.steadier(), rehearsed))
    cold_px, warm_px = (rms((each.v_px - shot.true[..., 1])[1:3, :3]) for each in (cold, warm))
    assert warm_px < cold_px / 3
