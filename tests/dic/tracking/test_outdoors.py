"""The conditions that spoil a test in the field, at default settings."""

import numpy as np
import pytest

import dic
from dic.synthetic import Speckle, expose
from dic.synthetic.scenes import CONDITIONS, scene

# Subset, dot size, and the RMS and worst errors allowed.
SETUPS = [(41, 4, 0.02, 0.1), (41, 5.5, 0.02, 0.1), (31, 3, 0.03, 0.15), (61, 5, 0.02, 0.1)]
REASONS = {
    "half hidden": "partly-hidden",
    "half out of frame": "partly-out-of-frame",
    "hidden": "no-match",
    "out of frame": "out-of-frame",
    "bad frames": "blank",
    "flange edge": "one-direction",
    "stripes": "one-direction",
}


def follow(film, subset):
    tracks = dic.track(film.frames, [film.point], subset=subset)
    return tracks, np.hstack([tracks.u_px, tracks.v_px]) - film.motion_px


@pytest.mark.parametrize(("subset", "dot_px", "rms_px", "worst_px"), SETUPS)
@pytest.mark.parametrize("condition", [name for name in CONDITIONS if name != "repainting"])
def test_condition_is_measured_or_lost_but_never_wrong(condition, subset, dot_px, rms_px, worst_px):
    rng = np.random.default_rng([subset, round(10 * dot_px)])
    film = scene(condition, rng, frames=16, subset=subset, dot_px=dot_px)
    tracks, error = follow(film, subset)
    given = tracks.status[:, 0] != "lost"
    assert np.sqrt(np.nanmean(error**2)) <= rms_px
    assert np.nanmax(np.abs(error)) < worst_px
    assert given[film.measurable].mean() >= 0.95
    assert not given[film.visible == 0].any()
    assert (tracks.status[film.visible < 0.8] != "ok").all()
    assert (given == np.isfinite(error).any(axis=1)).all()
    assert ((tracks.reason == "") == (tracks.status == "ok")).all()
    assert REASONS.get(condition, "") in tracks.reason


@pytest.mark.parametrize(("condition", "empty"), [("flange edge", 0), ("stripes", 1)])
def test_one_direction_leaves_the_other_empty(condition, empty):
    tracks, error = follow(scene(condition, np.random.default_rng(0), frames=6), 41)
    assert np.isnan(error[:, empty]).all()
    assert np.isnan([tracks.sigma_u_px, tracks.sigma_v_px][empty]).all()
    assert np.isfinite(error[:, 1 - empty]).all()


@pytest.mark.parametrize("seed", [0, 1])
def test_a_pattern_that_is_wholly_replaced_is_followed_with_growing_uncertainty(seed):
    tracks, error = follow(scene("repainting", np.random.default_rng(seed), frames=70), 41)
    assert np.sqrt(np.mean(error**2)) <= 0.02
    assert tracks.sigma_u_px[-1] > 3 * tracks.sigma_u_px[1]
    assert (np.abs(error) < 4 * np.hstack([tracks.sigma_u_px, tracks.sigma_v_px])).all()


def plates(places, rng, size=56):
    """Identical plates, on a wall that stays still."""
    pattern, wall = (Speckle(np.random.default_rng(seed), extent_px=400) for seed in (1, 2))
    rows, cols = np.ogrid[:150, :330]
    image = 0.25 + 0.5 * wall.at(cols, rows)
    for x, y in places:
        cover = np.clip(size / 2 - np.maximum(abs(cols - x), abs(rows - y)), 0, 1)
        image += cover * (pattern.at(cols - x, rows - y) - image)
    return expose(image, rng)


@pytest.mark.parametrize(
    ("steps", "expected_u"),
    [
        ([[(100, 70), (170, 70)], [(45, 80), (170, 70)]], -55),  # the target jumps
        ([[(100, 70), (170, 70)], [(160, 70), (230, 70)]], 60),  # the camera jumps
        ([[(100, 70), (170, 70)], [(40, 70), (110, 70)]], -60),  # ... the twin into its place
        ([[(100, 70), (170, 70)], [(104, 70)]], 4),  # the twin is hidden
        ([[(100, 70), (170, 70)], [(200, 85)]], np.nan),  # one of them, but which?
        ([[(100, 70)], [(100, 70), (170, 70)], [(170, 70)]], np.nan),  # the twin came later
    ],
)
def test_twins_are_told_apart_or_given_up(steps, expected_u):
    rng = np.random.default_rng(0)
    tracks = dic.track([plates(places, rng) for places in steps], [(100, 70)])
    np.testing.assert_allclose(tracks.u_px[-1], expected_u, atol=0.02)


@pytest.mark.parametrize("plate_px", [36, 26, 20])
def test_the_wall_behind_a_small_plate_is_never_measured_in_its_place(plate_px):
    rng, sag = np.random.default_rng(0), np.array([0, 0.8, 2.5, 6])
    tracks = dic.track(
        [plates([(100, 70 + v)], rng, plate_px) for v in sag], [(100, 70)], subset=41
    )
    assert not (np.abs(tracks.v_px[:, 0] - sag) > 0.05).any()
    assert tracks.status[2, 0] == "partial" or (plate_px < 30 and tracks.status[2, 0] == "lost")


def test_a_slanted_edge_gives_nothing():
    rng, (rows, cols) = np.random.default_rng(0), np.ogrid[:90, :120]
    frames = [expose(0.5 + np.tanh(rows - v - 0.4 * cols - 21) / 2, rng) for v in (0, 0.5)]
    assert (dic.track(frames, [(60, 45)]).reason == "slanted-edge").all()


@pytest.mark.parametrize(("subset", "dot_px"), [(15, 4), (21, 6), (41, 7)])
def test_a_strangers_pattern_is_never_taken_for_the_target(subset, dot_px):
    rng = np.random.default_rng(subset)
    frames = [expose(Speckle(rng, dot_px=dot_px).image((200, 300)), rng) for _ in range(3)]
    tracks = dic.track(frames, rng.uniform(40, 160, (5, 2)), subset=subset)
    assert (tracks.status[1:] == "lost").all()


@pytest.mark.parametrize(
    "mark",
    [
        lambda x, y: np.exp(-(x**2 + y**2) / 18),
        lambda x, y: 0.5 + np.tanh(x) * np.tanh(y) / 2,
    ],
    ids=["lamp", "corner"],
)
def test_a_single_mark_is_found_again(mark):
    rng, (rows, cols) = np.random.default_rng(0), np.ogrid[:120, :160]
    moves = [0, 0.4, 1.1, 1.5, 30.2]
    frames = [expose(mark(cols - 70 - u, rows - 60), rng) for u in moves]
    tracks = dic.track([*frames[:3], None, *frames[3:]], [(70, 60)])
    np.testing.assert_allclose(np.delete(tracks.u_px[:, 0], 3), moves, atol=0.05)


def test_something_in_front_that_keeps_pace_is_not_adopted_as_the_target():
    tracks, error = follow(scene("half hidden", np.random.default_rng(107), dot_px=6), 41)
    assert np.abs(error).max() < 0.05
    assert tracks.status[-1] == "partial"
