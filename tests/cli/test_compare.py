import json

import numpy as np
import pytest

from loadtest.files.tables import write_csv
from tests.loadtest import loggers
from tests.loadtest.crossings import SHAPES

CAMERA_S, LOGGER_S = np.arange(0, 60, 0.25), np.arange(5, 70, 0.05)


def dy_mm(time_s):
    return -4 * SHAPES["middle span"]((time_s - 15) / 30)


@pytest.fixture
def compare(run_dic, tmp_path):
    def run(columns, *options):
        tables = tmp_path / "a", tmp_path / "b"
        outcome = run_dic("compare", *tables, "--columns", columns, "--json", *options)
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out)

    loggers.csv(tmp_path / "a", CAMERA_S, {("G3", "mm"): dy_mm(CAMERA_S)})
    return run


def test_tracks_against_an_lvdt_that_counts_down_in_inches(compare, tmp_path):
    measured = np.random.default_rng(0).normal(dy_mm(CAMERA_S) + 0.04, 0.03)
    measured[50:60] = np.nan
    rows = [
        (frame, CAMERA_S[frame], name, dy * share)
        for frame, dy in enumerate(measured.tolist())
        for name, share in (("G2", 0.5), ("G3", 1))
    ]
    write_csv(tmp_path / "a", ["frame", "time_s", "target", "dy_mm"], rows)
    loggers.csv(tmp_path / "b", LOGGER_S - 3.37, {("LVDT", "in"): -dy_mm(LOGGER_S) / 25.4})
    found = compare("G3,LVDT", "--plot", tmp_path / "plot.png")
    assert found["lag_s"] == pytest.approx(-3.37, abs=0.03)
    figures = [found[f"{name}_mm"] for name in ("bias", "sd", "rms")]
    assert figures == pytest.approx([0.04, 0.03, 0.05], abs=0.005)
    assert found["peak_difference_mm"] == pytest.approx(np.nanmin(measured) + 4, abs=0.002)
    assert found["opposite_sign"]
    assert "opposite sign" in found["warnings"][0]
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_clock_times_hours_apart(compare, tmp_path):
    loggers.toa5(tmp_path / "a", CAMERA_S, {("G3", "mm"): dy_mm(CAMERA_S)})
    loggers.tdms(tmp_path / "b", LOGGER_S + 7200.1, {("G3", "mm"): 1.1 * dy_mm(LOGGER_S)})
    found = compare("G3")
    assert found["lag_s"] == pytest.approx(7200.1, abs=0.002)
    assert (found["gain"], found["peak_difference_mm"]) == pytest.approx((1.1, 0.4), abs=0.002)


@pytest.mark.parametrize("unit", ["microstrain", "Volts"])
def test_unlike_units_give_only_the_lag(compare, tmp_path, unit):
    loggers.toa5(tmp_path / "b", LOGGER_S, {("S3", unit): 20 * dy_mm(LOGGER_S)})
    found = compare("G3_mm,S3")
    assert found["lag_s"] == pytest.approx(-5, abs=0.002)
    assert found["rms_mm"] is None


def test_a_stated_lag(compare, run_dic, tmp_path):
    loggers.csv(tmp_path / "b", LOGGER_S, {("G3", "mm"): 0 * LOGGER_S})
    assert compare("G3", "--lag", 0)["peak_difference_mm"] == pytest.approx(-4)
    call = "compare", tmp_path / "a", tmp_path / "b", "--columns", "G3"
    assert "no movement in common" in run_dic(*call).err
    assert "do not overlap" in run_dic(*call, "--lag", 500).err
    assert "-0.15748 in" in run_dic(*call, "--lag", 0, "--units", "us").out
