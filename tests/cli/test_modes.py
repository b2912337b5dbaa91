import json

import numpy as np
import pytest
import tifffile

from loadtest.files.tables import write_csv
from tests.loadtest.analysis.dynamics.motions import clock, decay, modes_of, shake_table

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


@pytest.mark.parametrize(("record", "within"), [("70km.txt", 0.01), ("40km.txt", 0.03)])
def test_a_real_truss_after_a_train(run_dic, data, record, within):
    found = modes(run_dic, data / "rail-truss" / record)
    found.sort(key=lambda mode: mode["frequency_hz"])
    for mode, published_hz in zip(found, (2.681, 5.322), strict=True):
        assert mode["frequency_hz"] == pytest.approx(published_hz, rel=within)


def test_a_real_footbridge_after_a_blow(run_dic, data):
    found = modes(run_dic, data / "footbridge/impulse.txt", "--band", "5,40")
    frequencies_hz = np.array([mode["frequency_hz"] for mode in found])
    assert frequencies_hz[:2] == pytest.approx([36.0, 11.9], rel=0.01)
    assert frequencies_hz.min() == frequencies_hz[1]
    for plotted_hz in (17.6, 26):
        assert np.abs(frequencies_hz / plotted_hz - 1).min() < 0.01


def test_a_real_shaker(data):
    for clip in json.loads((data / "shaker/truth.json").read_bytes()).values():
        (track,) = clip["opencv"].values()
        moved = np.transpose([track["u_px"], track["v_px"]])
        mode = modes_of(np.arange(len(moved)) / 239.76, moved).modes[0]
        assert (mode.motion, mode.frequency_hz) == (
            "steady",
            pytest.approx(clip["set_hz"], abs=0.02),
        )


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
        (["--band", "9,2"], 2, "two rising frequencies"),
        (["--band", "7"], 2, "two rising frequencies"),
        (["--band", "30,50"], 1, "up to 20 Hz"),
        (["--plot", "modes.doc"], 2, ".png"),
    ],
)
def test_wrong_calls(run_dic, histories, options, code, words):
    outcome = run_dic("modes", histories, *options)
    assert outcome.code == code
    assert words in outcome.err
