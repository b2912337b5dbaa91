"""What a field measures, against exact motion."""

import dataclasses
import tracemalloc

import numba
import numpy as np
import pytest

from dic import Correlator, correlate
from dic.errors import DicError
from tests.dic.field.scenes import SHAPE, Affine, Scene, error_px, shift, turn

SCENE = Scene()
STRAINED = Affine([[1.02, 0.01], [-0.004, 0.99]], shift=(1.3, -0.6))
DEFORMED = SCENE.moved(STRAINED)


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


def in_view(field, motion):
    u, v = motion(field.x_px, field.y_px)
    x, y = field.x_px + u, field.y_px + v
    return (x > 10) & (x < SHAPE[1] - 10) & (y > 10) & (y < SHAPE[0] - 10)


def test_displacement_and_green_lagrange_strain():
    field = correlate(SCENE.reference, DEFORMED)
    assert np.max(error_px(field, STRAINED)) < 0.02
    tensor = (STRAINED.gradient.T @ STRAINED.gradient - np.eye(2)) / 2
    for measured, true in zip(
        (field.exx, field.eyy, field.exy), tensor.flat[[0, 3, 1]], strict=True
    ):
        assert np.mean(measured) == pytest.approx(true, abs=1e-5)
        assert np.abs(measured - true).max() < 1e-3
    assert (field.strain_window, field.strain_gauge_px) == (5, 71)


def test_points_are_multiples_of_the_step_with_their_subsets_in_the_region():
    field = correlate(SCENE.reference, DEFORMED, subset=21, step=7, region=(40, 60, 200, 150))
    assert field.x_px[0].tolist() == list(range(56, 190, 7))
    assert field.y_px[:, 0].tolist() == list(range(70, 141, 7))
    assert (field.status == "ok").all()


@pytest.mark.parametrize(
    "convert",
    [
        lambda image: image.astype(np.uint16) * 16 + 60_000,
        lambda image: image / 255,
        lambda image: np.asfortranarray(image.astype(">i4") - 100),
    ],
)
def test_the_type_and_scale_of_grey_levels_do_not_matter(convert):
    plain = correlate(SCENE.reference, DEFORMED)
    field = correlate(convert(SCENE.reference), convert(DEFORMED))
    np.testing.assert_allclose(field.u_px, plain.u_px, atol=1e-3)
    np.testing.assert_allclose(field.sigma_u_px, plain.sigma_u_px, rtol=0.03)


def test_second_order_follows_curvature():
    def bent(x, y):
        return 2e-4 * (x - 170) * (y - 130), 4e-4 * (x - 170) ** 2

    deformed = SCENE.moved(bent)
    first, second = (correlate(SCENE.reference, deformed, order=order) for order in (1, 2))
    assert np.isfinite(first.u_px).all()
    assert rms(error_px(second, bent)) < 0.01 < 0.03 < rms(error_px(first, bent))


@pytest.mark.parametrize(
    ("settings", "exposure"),
    [
        ({}, {}),
        ({"subset": 15, "order": 2}, {"shot_share": 0.8}),
        ({}, {"dot_px": 8}),
        ({}, {"noise": 8, "white": 62}),
    ],
)
def test_stated_uncertainty_is_the_scatter(settings, exposure):
    scene, motion = Scene(2, **exposure), shift(0.3, -0.6)
    field = correlate(scene.reference, scene.moved(motion), **settings)
    assert np.isfinite(field.u_px).mean() > 0.97
    scores = (field.u_px - 0.3) / field.sigma_u_px, (field.v_px + 0.6) / field.sigma_v_px
    assert 0.8 < rms(scores) < 1.2
    assert field.sigma_u_px[field.status == "ok"].max(initial=0) <= 0.05


@pytest.mark.parametrize(
    "motion",
    [
        Affine(np.eye(2), shift=(150.4, -90.2)),
        Affine(turn(35), shift=(12, -7)),
        Affine(turn(177)),
        Affine([[1.5, 0], [0, 0.85]]),
    ],
)
def test_large_motion_needs_no_seed_and_no_earlier_image(motion):
    field = correlate(SCENE.reference, SCENE.moved(motion))
    assert np.nanmax(error_px(field, motion)) < 0.05
    assert np.isfinite(field.u_px[in_view(field, motion)]).all()


def test_rigid_rotation_is_no_strain():
    field = correlate(SCENE.reference, SCENE.moved(Affine(turn(10))))
    assert max(abs(np.nanmean(part)) for part in (field.exx, field.eyy, field.exy)) < 2e-5


def test_a_series_reaches_a_large_stretch_across_bad_frames():
    series = Correlator(SCENE.reference, search_px=40)
    for stretch in np.arange(1.1, 2.05, 0.15):
        motion = Affine([[stretch, 0], [0, stretch**-0.3]])
        field = series.update(SCENE.moved(motion))
        assert np.nanmax(error_px(field, motion)) < 0.08
        assert np.isfinite(field.u_px[in_view(field, motion)]).mean() > 0.98
        for bad in None, np.zeros(SHAPE):
            assert (series.update(bad).status == "lost").all()


def test_the_result_does_not_depend_on_the_threads(monkeypatch):
    cracked, _ = SCENE.cracked(lambda x, y: x + y < 300, STRAINED, shift(20, 15))
    fields = []
    for threads in 1, 3:
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        fields.append(dataclasses.asdict(correlate(SCENE.reference, cracked, step=3)))
    np.testing.assert_equal(*fields)


def test_memory_is_a_few_bytes_per_pixel():
    reference = np.tile(SCENE.reference, (8, 6))
    deformed = np.roll(reference, 3, axis=1)
    correlate(SCENE.reference, DEFORMED)
    tracemalloc.start()
    field = correlate(reference, deformed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.abs(field.u_px - 3).max() < 0.001
    assert peak < 12 * reference.size


def test_extensometer():
    field = correlate(SCENE.reference, DEFORMED)
    reading = field.extensometer((42.5, 60), (300, 203.7))
    gauge = np.array([257.5, 143.7])
    elongation = np.hypot(*STRAINED.gradient @ gauge) - np.hypot(*gauge)
    assert reading.elongation_px == pytest.approx(elongation, abs=0.015)
    assert reading.strain == pytest.approx(elongation / np.hypot(*gauge), abs=5e-5)
    with pytest.raises(DicError, match="off the grid"):
        field.extensometer((5, 60), (300, 200))
    with pytest.raises(DicError, match="one place"):
        field.extensometer((50, 60), (50, 60))


def test_nothing_is_interpolated_from_a_lost_point():
    field = correlate(SCENE.reference, DEFORMED, mask=SCENE.x < 205)
    u_px, _ = field.displacement_at([195, 200, 201, 500], 100)
    assert np.isfinite(u_px).tolist() == [True, True, False, False]
    assert np.isnan(field.extensometer((50, 100), (201, 100)).strain)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"subset": 30}, "odd number"),
        ({"subset": 31.0}, "odd number"),
        ({"subset": 299}, "smaller subset"),
        ({"step": 0}, "step is 0"),
        ({"order": 3}, "order is 3"),
        ({"strain_window": 4}, "strain window"),
        ({"search_px": 0}, "search distance"),
        ({"region": (0, 0, 500, 100)}, "no rectangle"),
        ({"region": (90, 0, 10, 100)}, "no rectangle"),
        ({"mask": np.ones((340, 260))}, "mask is 260 x 340"),
        ({"mask": np.zeros(SHAPE)}, "No point"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(DicError, match=words):
        correlate(SCENE.reference, DEFORMED, **settings)


def test_an_image_of_another_size_is_refused():
    with pytest.raises(DicError, match="340 x 259"):
        correlate(SCENE.reference, DEFORMED[1:])
