import numpy as np
import pytest

from loadtest.base.errors import LoadTestError
from loadtest.measure.gauges import read_gauges, split_clocks
from loadtest.project.scene import Target

LOAD = np.array([0, 0, 0.5, 1, 0.5, 0, 0])


@pytest.fixture
def read(tmp_path):
    def read(peaks, targets, **signs):
        rows = [["Time (s)", *peaks], *np.c_[np.arange(7), np.outer(LOAD, list(peaks.values()))]]
        (tmp_path / "log.txt").write_text("\n".join("\t".join(map(str, row)) for row in rows))
        return read_gauges(tmp_path / "log.txt", [Target(**keys) for keys in targets], **signs)

    return read


@pytest.mark.parametrize(
    ("signs", "expected"),
    [
        ({}, [25.4, -90]),
        ({"down_positive": True}, [-25.4, -90]),
        ({"tension_negative": True}, [25.4, 90]),
    ],
)
def test_each_sign_turns_its_own_quantity(read, signs, expected):
    targets = [{"name": "G1"}, {"name": "S1", "column": "CH 2"}]
    histories, notes = read({"CH 2 (m/m)": -90e-6, "G1 (in)": 1}, targets, **signs)
    assert [(each.target, each.unit) for each in histories] == [("G1", "mm"), ("S1", "ue")]
    np.testing.assert_allclose(histories.values, np.outer(LOAD, expected))
    assert not notes


def test_a_target_states_the_unit_that_its_heading_lacks(read):
    histories, notes = read({"LVDT 7": -0.1}, [{"name": "G1", "column": "LVDT 7", "unit": "in"}])
    assert (histories.unit, histories.value.min(), notes) == ("mm", pytest.approx(-2.54), [])


def test_no_unit_at_all_passes_for_microstrain_if_it_moves_so(read):
    histories, (note,) = read({"B7": 11}, [{"name": "G1", "column": "B7"}])
    assert (histories.unit, note.code) == ("ue", "unit-assumed")


@pytest.mark.parametrize(
    ("peaks", "targets", "words"),
    [
        ({"G1": 9}, [{"name": "G1"}], "no unit that we know"),
        ({"G1": -50}, [{"name": "G1"}], "no unit that we know"),
        ({"G1_mm": 1}, [{"name": "G1", "unit": "in"}], "is in mm, and target 'G1' says in"),
        ({"G1_mm": 1}, [{"name": "G1"}, {"name": "G2", "column": "G1"}], "both read column"),
        ({"G1_mm": 1, "G1_ue": 1}, [{"name": "G1"}], "both deflection and strain"),
        ({"Load (kN)": 1}, [{"name": "G1", "column": "Load"}], "neither a deflection nor"),
        ({"A_mm": 1}, [{"name": "G1"}], "give the target its heading as `column`"),
    ],
)
def test_refusals(read, peaks, targets, words):
    with pytest.raises(LoadTestError, match=words):
        read(peaks, targets)


def test_columns_that_fill_different_rows_have_their_own_clocks(tmp_path):
    (tmp_path / "h.csv").write_text("time_s,A_mm,B_mm,C_mm\n0,1,,5\n0.5,,3,\n1,2,,6\n1.5,,4,\n")
    histories, _ = read_gauges(tmp_path / "h.csv", [Target(name=name) for name in "ABC"])
    first, second = split_clocks(histories)
    assert (first.targets, first.values.tolist()) == (("A", "C"), [[1, 5], [2, 6]])
    assert (second.time_s.tolist(), second["B"].value.tolist()) == ([0.5, 1.5], [3, 4])


def test_a_rail_bridges_strain_as_it_was_saved(data):
    path, targets = data / "rail-truss/70km.txt", [Target(name="S23")]
    histories, _ = read_gauges(path, targets, tension_negative=True)
    assert np.ptp(histories.value) == pytest.approx(152.55, abs=0.01)
    assert histories.value.max() > 140
    assert histories.step_s == pytest.approx(0.004, rel=1e-3)


@pytest.mark.parametrize("name", ["R7.csv", "R7.xlsx"])
def test_a_truck_test_as_its_logger_exported_it(data, name):
    folder, names = data / "nebraska-waterloo", ["B7053", "B7057"]
    tidied, _ = read_gauges(folder / "runs/5mph-R7.csv", [Target(name=each) for each in names])
    targets = [Target(name=each, column=f"{each}_18A") for each in names]
    shipped, _ = read_gauges(folder / "as-shipped" / name, targets)
    assert shipped.channels == tidied.channels
    np.testing.assert_allclose(shipped.values, tidied.values, atol=1e-3)
