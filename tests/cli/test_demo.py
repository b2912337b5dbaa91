import json

import pytest

from loadtest.jobs.sample import copy_sample


@pytest.mark.slow
def test_the_demo_goes_from_frames_to_peddles_deflections_and_the_rating(run_dic, tmp_path):
    outcome = run_dic("demo", tmp_path / "démo [1]")
    assert outcome.code == 0
    folder = tmp_path / "démo [1]" / "results"
    results = json.loads((folder / "results.json").read_text())

    peaks = [peak["min_mm"] for peak in results["runs"][0]["peaks"][:6]]
    assert peaks == pytest.approx([-1.97, -3.25, -4.37, -3.24, -1.88, -0.781], abs=0.02)
    (section,) = results["distribution"]
    assert section["multi_lane"] == [None, None, pytest.approx(0.441, abs=0.002), *[None] * 3]
    wanted = {"girder": 3, "station_m": 23.5, "effect": "positive-moment", "method": "lrfr"}
    wanted |= {"limit_state": "strength", "level": "inventory"}
    factors = {
        rating["distribution"]: rating["rating_factor"]
        for rating in results["ratings"]
        if wanted.items() <= rating.items()
    }
    assert (factors["code"], factors["measured"]) == pytest.approx((3.36, 4.47), rel=0.01)
    assert results["governing"]["rating_factor"] == pytest.approx(1.80, rel=0.01)
    assert results["model"]
    for words in ("3.36", "4.47", "1.80", "pier", "report.html"):
        assert words in outcome.out
    assert "Vernon" in (folder / "report.html").read_text(encoding="utf-8")
    assert str(tmp_path) not in json.dumps(results)


@pytest.mark.parametrize("name", ["test.toml", "frames/mine.jpg", "results/report.html"])
def test_the_demo_overwrites_nothing(run_dic, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    outcome = run_dic("demo", tmp_path)
    assert (outcome.code, "overwrites nothing" in outcome.err) == (1, True)
    assert [path.read_text() for path in tmp_path.rglob("*.*")] == ["mine"]


def test_the_sample_can_be_copied_again_over_itself(tmp_path):
    copy_sample(tmp_path)
    (tmp_path / "bridge.toml").unlink()
    copy_sample(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {
        "README.md",
        "bridge.toml",
        "frames",
        "test.toml",
    }


def test_process_prints_json_for_programs(run_dic, tmp_path):
    (tmp_path / "a.csv").write_text("time_s,A_mm\n0,0\n1,0\n2,-2\n3,-2\n4,0\n5,0\n")
    (tmp_path / "test.toml").write_text(
        '[[targets]]\nname = "A"\n[[runs]]\nname = "a"\nhistories = "a.csv"'
    )
    outcome = run_dic("process", tmp_path / "test.toml", "-o", tmp_path / "out", "--json")
    assert json.loads(outcome.out)["runs"][0]["peaks"][0]["min_mm"] == -2
    assert "too few to show the noise" in outcome.err
