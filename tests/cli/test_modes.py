import json

import numpy as np
import pytest
import tifffile

from loadtest.files.tables import write_csv
from tests.loadtest.analysis.dynamics.motions import clock, decay, shake_table

TIME_S = clock(10, 40)


def modes(run_dic, *arguments):
    outcome = run_dic("modes", *arguments, "--json")
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)["modes"]


@pytest.fixture
def histories(tmp_path):
    motion = np.outer(decay(TIME_S, 3, 0.02), [-1, 2 / 25.4, 90])
    rows = np.column_stack([TIME_S, motion]).tolist()
    header = ["time_s", "G1_mm", "G2 (in)", "S1_ue", "remark"]
    write_csv(tmp_path / "h.csv", header, [[*row, "dry"] for row in rows])
    return tmp_path / "h.csv"


@pytest.mark.parametrize(("frequency_hz", "amplitude_mm", "seconds"), [(0.5, 2.5, 4), (6, 25, 1)])
def test_shake_table(run_dic, tmp_path, frequency_hz, amplitude_mm, seconds):
    rng = np.random.default_rng(0)
    frames, (x, y) = shake_table(frequency_hz, amplitude_mm, seconds=seconds, mm_per_px=1, rng=rng)
    tifffile.imwrite(tmp_path / "film.tif", frames)
    tracks = tmp_path / "tracks.csv"
    options = f"--target=plate={x},{y},25", "--mm-per-px=1", "--fps=250"
    run_dic("track", tmp_path / "film.tif", *options, "-o", tracks)
    (mode,) = modes(run_dic, tracks)
    assert mode["frequency_hz"] == pytest.approx(frequency_hz, rel=0.01)
    assert mode["amplitude_mm"] == pytest.approx(amplitude_mm, rel=0.01)
    assert (mode["damping_ratio"], mode["direction"]) == (None, "x")


def test_a_real_building_pulled_and_released(run_dic, tmp_path, data):
    tracks = tmp_path / "tracks.csv"
    run_dic("track", data / "vibration-building", "--target=top=624,471,61", "-o", tracks)
    assert "--fps" in run_dic("modes", tracks).err
    mode = modes(run_dic, tracks, "--fps", 22.67)[0]
    assert 6.8 < mode["frequency_hz"] < 8.8
    assert mode["direction"] == "x"


def test_a_table_of_histories(run_dic, histories):
    (mode,) = modes(run_dic, histories)
    assert (mode["frequency_hz"], mode["damping_ratio"]) == pytest.approx((3, 0.02), rel=1e-3)
    assert mode["shape"] == pytest.approx([-0.5, 1])
    assert mode["targets"] == ["G1", "G2 (in)"]
    (mode,) = modes(run_dic, histories, "--columns", "S1", "--start", 1)
    assert mode["amplitude_ue"] == pytest.approx(90 * np.exp(-0.02 * 6 * np.pi), rel=1e-3)


def test_for_a_reader(run_dic, histories, tmp_path):
    outcome = run_dic("modes", histories, "--plot", tmp_path / "modes.svg")
    assert "3.0000 ±" in outcome.out
    assert "up to 20 Hz" in outcome.out
    assert "not S1" in outcome.err
    assert "Frequency (Hz)" in (tmp_path / "modes.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        (["--columns", "G1,S1"], 1, "one unit"),
        (["--columns", "G7"], 1, "no column G7"),
        (["--start", "99"], 1, "runs from 0 to 9.975 s"),
        (["--plot", "modes.doc"], 2, ".png"),
    ],
)
def test_wrong_calls(run_dic, histories, options, code, words):
    outcome = run_dic("modes", histories, *options)
    assert outcome.code == code
    assert words in outcome.err
