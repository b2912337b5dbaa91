import json
from pathlib import Path

import pytest

import sample_images

SAMPLE = Path(sample_images.__file__).parent
CAMERA = ["--focal-length-mm", 75, "--pixel-size-um", 4.4]
TRUCK = ["--axles-kn", "84.8,134.8,134.1", "--spacings-m", "5.08,1.41", "--gauge-m", 2.13]
VERNON = ["--bridge", SAMPLE / "bridge.toml"]
MEASURED_MM = [1.97, 3.25, 4.37, 3.24, 1.88, 0.781]  # Peddle 2011, Table 5


@pytest.fixture
def plan(run_dic):
    def plan(*arguments):
        done = run_dic("plan", *arguments, "--json")
        assert done.code == 0, done.err
        return json.loads(done.out)

    return plan


def test_scale_dots_noise_and_disk_follow_from_the_camera(plan):
    planned = plan(
        *["--focal-length-mm", 50, "--sensor-width-mm", 8, "--resolution", "1600x1200"],
        *["--range-m", 10, "--pitch-deg", 60, "--deflection-mm", -4, "--fps", 10, "--bits", 12],
    )
    [target] = planned["targets"]
    figures = [target[key] for key in ("mm_per_px", "dot_mm", "noise_mm")]
    assert figures == pytest.approx([2, 8, (0.1**2 + 0.033**2) ** 0.5])
    assert (target["verdict"], planned["warnings"]) == ("good", [])
    assert planned["storage"][0]["mb_per_minute"] == pytest.approx(2304)


@pytest.mark.parametrize("range_m", [1, 5, 20])
def test_gilford_is_too_small_from_any_range(run_dic, range_m):
    done = run_dic("plan", *CAMERA, "--range-m", range_m, "--deflection-mm", 0.07)
    assert "too small" in done.out
    assert "0.07 mm is too small to measure" in done.err
    assert "No lens" in done.err


def test_options_may_be_in_us_units(plan):
    [target] = plan(*CAMERA, "--range-ft", 100, "--deflection-in", 0.1)["targets"]
    assert target["mm_per_px"] == pytest.approx(30.48 * 4.4 / 75)
    assert target["deflection_mm"] == pytest.approx(2.54)


def test_large_dots_are_written_out(run_dic):
    assert " 240 " in run_dic("plan", *CAMERA, "--range-m", 1020).out


def test_the_longer_lens_that_is_advised_is_enough(plan):
    setup = ["--pixel-size-um", 4.4, "--range-m", 35, "--deflection-mm", 0.8]
    assert "1.4 times as long" in plan("--focal-length-mm", 75, *setup)["warnings"][0]
    assert plan("--focal-length-mm", 75 * 1.45, *setup)["targets"][0]["verdict"] == "good"


def test_a_project_is_judged_against_the_predicted_deflections(plan):
    planned = plan(SAMPLE / "test.toml")
    targets = planned["targets"]
    assert [target["name"] for target in targets] == [f"G{n}" for n in range(1, 7)]
    assert targets[0]["mm_per_px"] == pytest.approx(0.531)
    assert [target["deflection_mm"] for target in targets] == pytest.approx(MEASURED_MM, abs=1.2)
    [crossing] = planned["crossings"]
    assert (crossing["ok"], crossing["loads"]) == (True, [{"truck": "dump", "offset_m": 5.2325}])


def test_a_project_needs_no_pixels_or_footage_yet(plan, tmp_path):
    (tmp_path / "test.toml").write_text(
        '[[cameras]]\nname = "c"\nfocal_length_mm = 50\npixel_size_um = 5\n'
        '[[targets]]\nname = "near"\nrange_m = 5\n'
        '[[targets]]\nname = "far"\nrange_m = 25\n'
        '[[targets]]\nname = "unknown"\n'
    )
    planned = plan(tmp_path / "test.toml", "--deflection-mm", 1)
    assert [target["verdict"] for target in planned["targets"]] == ["good", "marginal", None]
    assert planned["warnings"][0].startswith("far: ")
    assert "not judged for unknown" in planned["warnings"][-1]


def test_a_truck_that_is_too_heavy_is_said_to_be(run_dic):
    heavy = ["--axles-kn", "2500,2500", "--spacings-m", 1.4, "--station-m", 23.5]
    done = run_dic("plan", *VERNON, *heavy, *CAMERA, "--range-m", 15, "--units", "us")
    assert "CANNOT carry" in done.out
    assert "(in)" in done.out
    assert "Do not run this test" in done.err


def test_a_standard_truck_is_tried_at_the_middle_of_every_span(plan):
    planned = plan(*VERNON, "--truck", "type 3")
    stations_m = [target["station_m"] for target in planned["targets"]]
    assert stations_m == [5.875] * 6 + [23.5] * 6 + [41.125] * 6
    assert planned["crossings"][0]["loads"] == [
        {"truck": "Type 3 (test)", "offset_m": pytest.approx(5.495)}
    ]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ([], 2, "Give a test.toml"),
        ([*CAMERA, "--range-m", 0], 2, "above 0"),
        ([*CAMERA, "--range-m", 5, *TRUCK], 1, "need a bridge"),
        (VERNON, 1, "need a truck"),
        ([*VERNON, "--truck", "Typ 3"], 1, "Did you mean 'Type 3'"),
        ([*VERNON, "--axles-kn", "80;130"], 2, "commas"),
        ([*VERNON, *TRUCK, "--offset-m", 40], 1, "deck"),
        ([*VERNON, *TRUCK, "--offset-m", 30.48, "--units", "us"], 1, "offset of 100 ft"),
    ],
)
def test_an_incomplete_plan_says_what_is_missing(run_dic, arguments, code, words):
    refused = run_dic("plan", *arguments)
    assert refused.code == code
    assert words in refused.err
