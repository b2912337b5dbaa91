"""Scenes that invite a wrong answer. Each point must be right or lost, and the rest be kept."""

import numpy as np
import pytest

from dic import correlate
from dic.synthetic import Speckle
from tests.dic.field.scenes import Affine, Scene, error_px, shift, turn

SCENE, OTHER = Scene(), Scene(5)
MOTION = shift(2.3, -1.6)
DEFORMED = SCENE.moved(MOTION)


def check(field, motion, *, kept):
    assert not (error_px(field, motion) > 0.1).any()
    assert np.isfinite(field.u_px[kept]).mean() > 0.99
    lost = field.status == "lost"
    for values in field.u_px, field.v_px, field.zncc, field.sigma_u_px, field.sigma_v_px:
        np.testing.assert_array_equal(np.isnan(values), lost)
    assert np.isnan(field.exx[lost]).all()
    np.testing.assert_array_equal(field.reason == "", field.status == "ok")


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("opening", "slip"), [(0, 0.4), (0, 3), (1, 0), (12, 2)])
def test_a_crack_is_neither_motion_nor_strain(opening, slip, order):
    beyond = shift(2.3 + opening, -1.6 + slip)
    image, motion = SCENE.cracked(lambda x, y: x < 170.5, MOTION, beyond)
    field = correlate(SCENE.reference, image, step=5, order=order)
    check(field, motion, kept=np.abs(field.x_px - 170) > 18)
    assert np.nanmax(np.abs([field.exx, field.exy])) < 0.005


@pytest.mark.parametrize("settings", [{}, {"subset": 13}, {"subset": 21, "order": 2}])
@pytest.mark.parametrize("cover", [OTHER.reference, 255, np.nan], ids=["texture", "glare", "nan"])
def test_a_covered_patch(cover, settings):
    patch = (np.abs(SCENE.x - 172) < 40) & (np.abs(SCENE.y - 128) < 30)
    field = correlate(SCENE.reference, np.where(patch, cover, DEFORMED), step=5, **settings)
    check(field, MOTION, kept=(np.abs(field.x_px - 170) > 59) | (np.abs(field.y_px - 130) > 49))
    assert (field.status[np.hypot(field.x_px - 170, field.y_px - 130) < 20] == "lost").all()


@pytest.mark.parametrize("slip", [3, 5])
def test_no_point_is_ok_with_wide_cracks_in_every_subset(slip):
    image, _ = SCENE.cracked(lambda x, y: x % 60 < 30, MOTION, shift(2.3, -1.6 + slip))
    field = correlate(SCENE.reference, image, subset=61)
    assert not (field.status == "ok").any()
    assert not (field.zncc < 0.85).any()


def test_specks_of_dust_cost_few_points():
    dusty = DEFORMED.copy()
    dusty[60::70, 50::80] = 255
    field = correlate(SCENE.reference, dusty)
    assert np.nanmax(error_px(field, MOTION)) < 0.03
    assert np.isfinite(field.u_px).mean() > 0.97  # a sixth of the subsets hold a speck


def test_a_shadow_edge():
    field = correlate(SCENE.reference, DEFORMED * np.where(SCENE.x > 172, 0.4, 1), step=5)
    check(field, MOTION, kept=np.abs(field.x_px - 170) > 18)


def test_a_blank_area():
    def pattern(x, y):
        return SCENE.pattern(x, y) * np.clip((x - 150) / 4, 0, 1)

    scene = Scene(pattern=pattern)
    field = correlate(scene.reference, scene.moved(MOTION), step=5)
    check(field, MOTION, kept=field.x_px > 160)
    assert not (field.status[field.x_px < 150] == "ok").any()
    assert (field.reason[field.x_px < 90] == "weak texture").all()


@pytest.mark.parametrize(("subset", "dot_px"), [(11, 4), (31, 10)])
def test_unrelated_images_match_nowhere(subset, dot_px):
    images = (Scene(seed, dot_px=dot_px, shape=(160, 200)).reference for seed in (1, 2))
    assert (correlate(*images, subset=subset).status == "lost").all()


def test_stripes_fix_no_point():
    scene = Scene(pattern=lambda x, y: SCENE.pattern(x + 0.3 * y, 0), shape=(160, 200))
    assert (correlate(scene.reference, scene.moved(MOTION)).status == "lost").all()


@pytest.mark.parametrize("period", [10, 35, 90])
def test_a_repeating_pattern_is_ambiguous_until_the_motion_is_bounded(period):
    scene = Scene(pattern=Speckle(np.random.default_rng(3), extent_px=period).at)
    far = correlate(scene.reference, scene.moved(shift(0.7 * period, 1)), step=20)
    assert (far.status == "lost").all()
    assert (far.reason == "ambiguous").mean() > 0.8
    check(correlate(scene.reference, scene.moved(MOTION), search_px=4), MOTION, kept=...)


def test_a_hidden_target_is_not_taken_for_its_twin():
    def targets(x, y, places):
        inside = (np.maximum(np.abs(x - at), np.abs(y - 130)) < 25 for at in places)
        return sum(
            SCENE.pattern(x - at, y) * where for at, where in zip(places, inside, strict=True)
        )

    before, after = (SCENE.expose(targets(SCENE.x, SCENE.y, at)) for at in ([120, 210], [210]))
    assert not (np.abs(correlate(before, after).u_px) > 0.1).any()


def test_a_mask_keeps_a_still_background_out_of_holes_and_edges():
    def plate(x, y):
        return (np.hypot(x - 170, y - 130) > 45) & (np.abs(y - 130) < 95)

    def picture(u, v):
        x, y = SCENE.x - u, SCENE.y - v
        return SCENE.expose(
            np.where(plate(x, y), SCENE.pattern(x, y), OTHER.pattern(SCENE.x, SCENE.y))
        )

    field = correlate(picture(0, 0), picture(2.3, -1.6), step=5, mask=plate(SCENE.x, SCENE.y))
    on_plate = plate(field.x_px, field.y_px)
    check(field, MOTION, kept=on_plate)
    np.testing.assert_array_equal(field.reason == "masked", ~on_plate)
    assert (
        field.reason[on_plate & (np.hypot(field.x_px - 170, field.y_px - 130) < 58)] != ""
    ).all()


@pytest.mark.parametrize(
    "other", [shift(2.8, -1.6), Affine(turn(40), shift=(40, 0), centre=(260, 130))]
)
def test_parts_either_side_of_a_masked_slot_move_on_their_own(other):
    image, motion = SCENE.cracked(lambda x, y: x < 175, MOTION, other)
    field = correlate(SCENE.reference, image, mask=np.abs(SCENE.x - 175) > 3)
    middle = np.hypot(field.x_px - 240, field.y_px - 130) < 45
    check(field, motion, kept=(field.x_px < 175) | middle)
    assert np.nanmax(np.abs(field.exx)) < 0.002
