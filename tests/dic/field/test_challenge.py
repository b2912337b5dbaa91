"""The public DIC Challenge images (Reu et al. 2018 and 2022)."""

import json

import numpy as np
import pytest

from acquisition import read_image
from dic import Correlator


def series(folder, **settings):
    truth = json.loads((folder / "truth.json").read_text())
    correlator = Correlator(read_image(folder / truth["reference"]), **settings)
    return ((correlator.update(read_image(folder / f["file"])), f) for f in truth["frames"])


def rms(*errors):
    return np.sqrt(np.nanmean(np.square(errors)))


def test_rotation(data):
    for field, truth in series(data / "challenge-08"):
        place = field.x_px - 256 + 1j * (field.y_px - 256)
        error = (
            field.u_px + 1j * field.v_px - place * np.expm1(-1j * np.radians(truth["rotation_deg"]))
        )
        assert rms(np.abs(error)) < 0.012
        assert np.isfinite(error[np.abs(place) < 240]).all()
        assert max(abs(np.nanmean(part)) for part in (field.exx, field.eyy, field.exy)) < 1e-4


def test_stretch(data):
    for field, truth in series(data / "challenge-10"):
        assert np.isfinite(field.v_px[np.abs(field.y_px - 256) * (1 + truth["dv_dy"]) < 240]).all()
        assert rms(field.u_px) < 0.03
        assert np.nanmean(field.eyy) == pytest.approx(truth["green_lagrange_eyy"], rel=0.2)


def test_open_hole_agrees_with_dice(data):
    for field, truth in series(data / "challenge-12", subset=27):
        lines = (data / "challenge-12" / truth["dice_result"]).read_text().splitlines()
        x, y, *dice = np.loadtxt([line for line in lines if line[0].isdigit()], delimiter=",").T[:4]
        difference = field.displacement_at(x, y) - dice
        assert np.isfinite(difference).mean() > 0.97
        assert rms(difference) < 0.015


def test_star_is_smoothed_no_more_than_a_square_subset_must(data):
    [(field, _)] = series(data / "challenge2-star", subset=21, step=5, region=(0, 200, 1999, 300))
    period = 10 + 140 * (field.x_px + 1) / 2000
    expected = 0.5 * np.sinc(21 / period) * np.cos(2 * np.pi * (field.y_px - 250) / period)
    assert np.isfinite(field.v_px[period > 40]).mean() > 0.99
    assert rms((field.v_px - expected)[period > 60]) < 0.015
