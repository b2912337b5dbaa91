import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from loadtest.files.tables import write_csv

EXAMPLES = Path(__file__).parents[2] / "examples"
PLAIN, GAUGES = EXAMPLES / "composite/bridge.toml", EXAMPLES / "composite/gauges.csv"
STEEL = EXAMPLES / "reliability/bridge.toml"
KIPFT_KNM = 1.355818


@pytest.fixture
def assess(run_dic):
    def run(method, *files, options=""):
        outcome = run_dic("assess", method, *files, *options.split(), "--json")
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out)

    return run


def test_life_with_the_settings_of_the_source(assess, tmp_path):
    path = tmp_path / "without the last bin.csv"
    path.write_text((EXAMPLES / "fatigue/histogram.csv").read_text().replace("190,2", "190,0"))
    options = "--bins range --category c --cutoff-ue 20 --cutoff-ue 15 --days 23 --age-years 33 "
    options += "--hot-spot-factor 10.46,13.48 --growth-percent 4 --lane-factor 0.85"
    found = assess("fatigue", path, options=options)
    assert (found["cycles"], found["exhausted"]) == (102143, True)
    assert found["life_years"] == pytest.approx(21.8343, rel=1e-4)


def test_index_of_a_stated_member(assess):
    options = "--dead-kipft 807 --live-kipft 807 --impact-kipft 218 --live-bias 1.79 --level "
    assert assess("reliability", options=options + "inventory")["beta"] == pytest.approx(
        3.487, abs=1e-3
    )
    found = assess("reliability", options=options + "operating --proved-kipft 1629.56")
    assert (found["beta"], found["beta_after"]) == pytest.approx((1.52974, 2.88563), rel=1e-4)


def test_index_of_a_bridge_follows_from_its_stated_check(assess, tmp_path):
    check = "[[checks]]\nname = 'a'\ngirder = 3\nstation_ft = 22.5\neffect = 'positive-moment'\n"
    check += "capacity_kipft = 600\ndc_kipft = 150\ndw_kipft = 50\ndf = 0.5\n"
    (tmp_path / "b.toml").write_text(STEEL.read_text() + check)
    live = 1.79 * 0.85 * 0.5 * 530  # HS20 gives 32 × 11.25 + 40 × 4.25 kip·ft at mid-span
    beta = (672 - 200 - 1.1 * live) / np.linalg.norm([67.2, 20, 0.18 * live, 0.08 * live])
    found = assess("reliability", tmp_path / "b.toml", options="--live-bias 1.79")
    assert (found["beta"], found["beta_after"]) == (pytest.approx(beta, abs=1e-3), None)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("24,0,100\n24,24,-12\n48,0,200\n48,24,-40\n", "bond is failing"),
        ("48,0,10\n48,24,-1\n", "after noise"),
        ("48,0,350\n48,24,-350\n", "is 0.00"),
    ],
)
def test_bond_is_not_credited(assess, tmp_path, rows, said):
    (tmp_path / "g.csv").write_text(f"load_kip,height_in,strain_ue\n{rows}")
    options = "--girder 4 --noise-ue 1 --patch-ft 16 --share 0.33 --least-degree 0.8"
    found = assess("composite", PLAIN, tmp_path / "g.csv", options=options)
    assert (found["composite"], found["knee_kn"]) == (False, 0)
    assert said in " ".join(found["warnings"] + found["verdict"])


def test_gauges_count_from_their_unloaded_readings(assess, tmp_path):
    def axis(rows):
        (tmp_path / "g.csv").write_text(f"load_kip,height_in,strain_ue\n{rows}")
        found = assess("composite", PLAIN, tmp_path / "g.csv", options="--girder 4 --noise-ue 1")
        return found["axis_mm"], found["sigma_axis_mm"]

    height_mm, sigma_mm = axis("48,0,350\n48.0,24,-350\n")
    assert height_mm == pytest.approx(304.8)
    raw = "0,0,100\n0,24,300\n48,0,450\n48,24,-50\n0,0,120\n0,24,290\n"
    assert axis(raw) == pytest.approx((304.8, 2**0.5 * sigma_mm))


def test_a_target_that_no_limit_could_judge_is_named(assess, tmp_path):
    rows = "0,0,-,0\n500,1,1,0.1\n900,1.8,3,0.2\n0,0,1,0\n"
    (tmp_path / "s.csv").write_text(f"moment_knm,G1_mm,G2_mm,S1 (mm/m)\n{rows}")
    found = assess("proof-load", "--steps", tmp_path / "s.csv", options="--span-m 12")
    assert any("no limit was judged at G2:" in each for each in found["warnings"])
    assert found["steps"][2]["deflection_mm"] == 1.8  # and not the strain's 0.2 m


def test_axis_of_a_web_that_moves_toward_the_camera(assess, run_dic, tmp_path):
    from dic.synthetic import Speckle

    axis_px, bend, zoom, poisson = 70, 5e-6, 6e-4, 0.3
    y, x = np.mgrid[:280, :200] - np.array([axis_px, 100.0])[:, None, None]
    u, v = bend * x * y + zoom * x, zoom * y - bend * (x**2 + poisson * y**2) / 2
    speckle = Speckle(np.random.default_rng(3), extent_px=400)
    for name, moved in (("a.png", 0), ("b.png", 1)):
        grey = speckle.at(x - moved * u, y - moved * v)
        Image.fromarray(np.uint16(5000 + 50_000 * grey)).save(tmp_path / name)
    field = tmp_path / "field.csv"
    assert (
        run_dic("field", tmp_path / "a.png", tmp_path / "b.png", "--step", 6, "-o", field).code == 0
    )
    found = assess("composite", PLAIN, field, options="--girder 4 --soffit-px 275 --top-px 5")
    assert found["axis_mm"] == pytest.approx(609.6 * (275 - axis_px) / 270, abs=5)
    assert found["steps"][0]["soffit_ue"] == pytest.approx(1e6 * bend * 205, rel=0.03)


def test_steps_by_time_and_load_after_a_limit_proves_nothing(assess, tmp_path):
    time = np.arange(50.0)
    sag = np.repeat([0, 2, 4.6, 8, 0.5], 10)
    write_csv(tmp_path / "h.csv", ["time_s", "G1_mm"], zip(time, 3 - sag, strict=True))
    rows = [(m, 10 * n + 1, 10 * n + 8) for n, m in enumerate([0, 650, 1300, 1500, 0])]
    write_csv(tmp_path / "s.csv", ["moment_kipft", "from_s", "to_s"], rows)
    files = "--steps", tmp_path / "s.csv", "--histories", tmp_path / "h.csv"
    found = assess("proof-load", *files, options="--span-ft 60 --nonlinearity-percent 10")
    assert found["proved_knm"] == pytest.approx(1300 * KIPFT_KNM)
    assert found["rating_factor"] == pytest.approx(0.809, abs=1e-3)
    assert found["target_knm"] == pytest.approx(
        1434.3 * KIPFT_KNM, rel=1e-4
    )  # no more for distress
    assert found["steps"][-1]["residual_percent"] == pytest.approx(6.25)


def test_target_for_shear_by_a_truck(assess):
    options = "--span-ft 60 --effect shear --vehicle ev2 --axles-kip 10,10 --spacings-ft 6"
    found = assess("proof-load", options=options + " --one-lane --nonredundant")
    kip = 1.75 * 1.33 * (33.5 + 24 * 45 / 60)
    assert (found["target_kn"], found["target_load_kn"]) == pytest.approx(
        (4.448222 * kip, 4.448222 * kip / 0.95), rel=1e-4
    )
    assert len(found["unconfirmed"]) == 2


def test_assessments_join_a_processed_test(run_dic, assess, tmp_path):
    time = np.arange(300) / 10
    crossing = np.exp(-(((time - 15) / 2) ** 2))
    noise = np.random.default_rng(0).normal(0, 0.005, (5, time.size))
    text = f"bridge = {json.dumps(str(STEEL))}\n[limits]\nnonlinearity_percent = 10\n"
    text += "[distribution]\nreciprocity = true\n"
    for girder in range(1, 6):
        text += f"[[targets]]\nname = 'G{girder}'\ngirder = {girder}\nstation_m = 6.858\n"
    for name, load, sag in (("light", 100, 2), ("heavy", 200, 4.6)):
        moved = noise - sag * np.outer([0.2, 0.6, 1, 0.6, 0.2], crossing)
        header = ["time_s", *(f"G{girder}_mm" for girder in range(1, 6))]
        write_csv(tmp_path / f"{name}.csv", header, np.vstack([time, moved]).T.tolist())
        text += f"[[trucks]]\nname = '{name}'\naxles_kn = [{load}]\n"
        text += f"[[runs]]\nname = '{name}'\ntruck = '{name}'\nhistories = '{name}.csv'\n"
        text += "offset_ft = 14\n"
    for keys in (
        "type = 'proof-load'\nstation_m = 6.858",
        "type = 'reliability'\nlive_bias = 1.79",
        "type = 'fatigue'\nrun = 'heavy'\ncolumn = 'G3'\ncategory = 'C'\nspan_m = 9\nfibre_in = 9",
        "type = 'composite'\nstrains = 'missing.csv'\ngirder = 3",
    ):
        text += f"[[assessments]]\n{keys}\n"
    (tmp_path / "test.toml").write_text(text)
    outcome = run_dic("process", tmp_path / "test.toml", "-o", tmp_path / "out", "--units", "us")
    assert outcome.code == 0, outcome.err
    results = tmp_path / "out/results.json"
    proof, index, fatigue, refused = json.loads(results.read_text())["assessments"]
    assert proof["proved_knm"] == pytest.approx(200 * 13.716 / 4, rel=1e-3)
    assert (proof["distress"], proof["proof_factor"]) == (True, pytest.approx(1.61))
    assert proof["steps"][2]["nonlinearity_percent"] == pytest.approx(15, abs=1)
    assert index["sections"][-1]["beta_after"] is not None
    assert any("reciprocity" in each for each in index["warnings"])
    assert fatigue["cycles"] == 1
    assert "missing.csv" in refused["warnings"][0]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert all(f'id="assessment-{number}"' in page for number in range(1, 5))
    alone = assess("reliability", STEEL, "--results", results, options="--live-bias 1.79")
    assert alone["sections"] == index["sections"]
    assert alone["warnings"] == index["warnings"]

    document = json.loads(results.read_text())
    for change, code, said in (
        ({"girders": 4}, 1, "number of girders differs"),
        ({"spans_m": [14.5]}, 1, "span length differs"),
        ({"girder_spacing_m": 3}, 1, "girder spacing differs"),
        ({"name": "Its twin", "spans_m": [13.7]}, 0, "The test was of 'Its twin'"),
    ):
        results.write_text(json.dumps(document | {"bridge": document["bridge"] | change}))
        outcome = run_dic("assess", "reliability", STEEL, "--results", results, "--live-bias=1.79")
        assert (outcome.code, said in outcome.err) == (code, True)


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["fatigue", GAUGES], 2, "--category"),
        (["fatigue", GAUGES, "--category", "C", "--cutoff-ue", "nan"], 2, "--cutoff-ue"),
        (["fatigue", GAUGES, "--category", "C", "--span-ft", "60"], 2, "--fibre-mm"),
        (["fatigue", GAUGES, "--category", "C", "--report", GAUGES], 2, "end in .html"),
        (["fatigue", GAUGES, "--category", "C", "--cycles-per-truck", "2"], 2, "--adtt too"),
        (["fatigue", GAUGES, "--category", "C", "--two-way"], 2, "--adtt too"),
        (
            ["fatigue", GAUGES, "--category=C", "--adtt=900", "--lanes=2", "--lane-factor=0.8"],
            2,
            "not both",
        ),
        (["reinforcement", STEEL, "--heaviest-past=HS20", "--share=0.3"], 2, "--deflection-mm too"),
        (["proof-load", "--span-m=9", "--axles-kn=90", "--patch-m=2"], 2, "not both"),
        (["proof-load", "--span-m=9", "--distress"], 1, "steps too"),
        (["proof-load", "--span-m", "9", "--span-ft", "30"], 2, "Keep one"),
        (["proof-load", "--span-m", "9", "--effect", "negative-moment"], 1, "no hogging"),
        (["proof-load", "--span-m", "9", "--vehicle", "HS25"], 1, "HS20"),
        (["proof-load", "--span-m", "9", "--steps", GAUGES], 1, "layout"),
        (["proof-load", STEEL, "--results", GAUGES], 1, "not a results.json"),
        (["reinforcement", STEEL, "--heaviest-past", "HS20", "--must-carry", "70"], 2, "W50"),
        (["reliability", STEEL], 1, "--live-bias"),
        (["reliability", STEEL, "--dead-knm", "3"], 2, "not both"),
        (["composite", PLAIN, GAUGES, "--girder", "4"], 1, "--noise-ue"),
        (["composite", PLAIN, GAUGES, "--girder", "9"], 1, "from 1 to 7"),
        (["composite", PLAIN, GAUGES, "--girder", "4", "--noise-ue", "90"], 1, "its noise"),
        (["composite", EXAMPLES / "t-beam/bridge.toml", GAUGES, "--girder", "1"], 1, "not steel"),
    ],
)
def test_bad_input(run_dic, arguments, code, said):
    outcome = run_dic("assess", *arguments)
    assert (outcome.code, outcome.out) == (code, "")
    assert said in " ".join(outcome.err.replace("│", " ").split())


def test_other_commands_do_not_load_the_assessments():
    code = "import sys, cli.app as a; a._build_app(); print('loadtest.assessments' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("span_m", [12, 17, 22, 27])
def test_the_proof_factor_that_a_warning_asks_for_is_enough(assess, span_m):
    site = f"--span-m {span_m} --dead-ratio 1"
    warnings = assess("proof-load", options=f"{site} --base-factor 1.2")["warnings"]
    [needed] = [each.split("needs Xp = ")[1][:-1] for each in warnings if "needs Xp" in each]
    assert (
        2.3 <= assess("proof-load", options=f"{site} --base-factor {needed}")["target_beta"] < 2.4
    )
