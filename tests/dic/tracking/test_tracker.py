import numpy as np
import pytest

import dic
from dic.synthetic import Speckle, expose

SHAPE, POINTS = (110, 200), [(50, 50), (100.4, 60.7), (150, 45)]
SHIFTS = np.cumsum(np.random.default_rng(0).normal(0, 0.4, (40, 2)), axis=0)
SHIFTS -= SHIFTS[0]


@pytest.fixture(scope="module")
def frames():
    rng = np.random.default_rng(1)
    pattern = Speckle(rng, extent_px=300)
    return [expose(pattern.image(SHAPE, u_px=u, v_px=v), rng) for u, v in SHIFTS]


def test_u_runs_right_and_v_down_from_exactly_zero(frames):
    tracks = dic.track(frames, POINTS, subset=[31, None, 48])
    assert tracks.u_px.shape == tracks.status.shape == (40, 3)
    assert not np.any([tracks.u_px[0], tracks.v_px[0]])
    np.testing.assert_allclose(tracks.u_px - SHIFTS[:, :1], 0, atol=0.015)
    np.testing.assert_allclose(tracks.v_px - SHIFTS[:, 1:], 0, atol=0.015)


def test_batches_streams_and_single_frames_agree_to_the_bit(frames):
    frames = [*frames[:9], None, np.zeros(SHAPE, np.uint8), *frames[9:]]

    def through_one_buffer():
        buffer = np.empty(SHAPE, np.uint8)
        for frame in frames:
            if frame is not None:
                buffer[:] = frame
            yield None if frame is None else buffer

    whole, tracker = dic.track(frames, POINTS), dic.Tracker(frames[0], POINTS)
    np.testing.assert_array_equal(dic.track(through_one_buffer(), POINTS).u_px, whole.u_px)
    np.testing.assert_array_equal([tracker.update(frame).u_px for frame in frames], whole.u_px)
    assert whole.reason[9:12, 0].tolist() == ["unreadable-frame", "blank", ""]


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame.astype(np.uint16) * 16,
        lambda frame: frame.astype(np.uint16) + 60000,
        lambda frame: frame.astype(">u2"),
        lambda frame: frame.astype(np.int32) - 128,
        lambda frame: frame / 255e4,
        np.asfortranarray,
    ],
)
def test_any_type_scale_and_layout_gives_the_same_track(frames, convert):
    tracks = dic.track(map(convert, frames[:6]), POINTS, subset=41)
    np.testing.assert_allclose(
        tracks.u_px, dic.track(frames[:6], POINTS, subset=41).u_px, atol=1e-3
    )


def test_dead_pixels_of_nan_are_left_out(frames):
    spoilt = frames[5].astype(float)
    spoilt[40:44, 45:49] = np.nan
    tracks = dic.track([frames[0], spoilt, np.full(SHAPE, np.nan)], POINTS[:1])
    np.testing.assert_allclose(tracks.u_px[1:, 0], [SHIFTS[5, 0], np.nan], atol=0.02)


def test_a_target_with_no_texture_is_lost_and_the_others_go_on(frames):
    frames = [np.where(np.arange(200) > 120, 90, frame) for frame in frames[:4]]
    tracks = dic.track(frames, [(50, 50), (165, 50)])
    assert (tracks.status == ["ok", "lost"]).all()
    assert np.isnan([tracks.u_px[:, 1], tracks.sigma_v_px[:, 1], tracks.zncc[:, 1]]).all()


@pytest.mark.parametrize("point", [(4, 50), (100, 108), (195, 6)])
def test_a_target_at_the_border_is_partial(frames, point):
    tracks = dic.track(frames[:12], [point], subset=41)
    assert (tracks.reason == "partly-out-of-frame").all()
    np.testing.assert_allclose(tracks.v_px, SHIFTS[:12, 1:], atol=0.04)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"points": [(250, 150)]}, "outside the 200 x 110 px image"),
        ({"points": [(np.nan, 5)]}, "outside"),
        ({"points": [(1, 2, 3)]}, r"\(x, y\) pairs"),
        ({"points": []}, r"\(x, y\) pairs"),
        ({"subset": 3}, "whole number from 7"),
        ({"subset": [21, 21]}, "2 subset sizes for 3 targets"),
        ({"frames": []}, "no frames"),
        ({"frames": [None]}, "could not be read"),
        ({"frames": [np.zeros((*SHAPE, 3))]}, "colour"),
        ({"frames": [np.zeros(SHAPE), np.zeros((9, 8))]}, "Frame 1 is 8 x 9 px"),
    ],
)
def test_bad_input_is_named(frames, change, message):
    with pytest.raises(dic.DicError, match=message):
        dic.track(**{"frames": frames[:2], "points": POINTS} | change)


def test_swapped_coordinates_are_suggested_with_the_targets_index(frames):
    with pytest.raises(dic.DicError, match="swapped") as raised:
        dic.Tracker(frames[0], [(50, 50), (50, 150)])
    assert raised.value.target == 1


def test_many_frames_at_once_are_measured_as_one_by_one():
    rng = np.random.default_rng(3)
    speckle = Speckle(rng, extent_px=200)
    frames = [expose(speckle.image((70, 160), v_px=0.1 * step), rng) for step in range(18)]
    frames[7] = None
    points = [(x, 32) for x in (30, 60, 90, 120)]
    single, batched = (dic.Tracker(frames[0], points, subset=21) for _ in range(2))
    expected = [single.update(frame).v_px for frame in frames]
    np.testing.assert_array_equal(batched.update_many(frames).v_px, expected)
    with pytest.raises(dic.DicError, match="no frames"):
        batched.update_many([])


def test_nan_under_one_target_changes_nothing_for_another(frames):
    clean = [frame.astype(float) for frame in frames[:5]]
    spoilt = [frame.copy() for frame in clean]
    spoilt[1][:, :90] = np.nan
    first, second = (
        dic.track(film, [(50, 50), (150, 45)], subset=[61, 21]).u_px[:, 1]
        for film in (clean, spoilt)
    )
    np.testing.assert_array_equal(first, second)
