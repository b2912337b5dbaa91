import json
import subprocess
import sys

import pytest

from loadtest.jobs.sample import copy_sample
from tests.loadtest.project.bridge.files import ONE_SPAN, VERNON_PLATES, write

MEASURED = "[[measured]]\ngirder = 3\nstation_m = 23.5\none_lane = 0.3205\nmulti_lane = 0.4412\n"


def test_one_file_of_plates_gives_all_five_methods(run_dic, tmp_path):
    outcome = run_dic("rate", write(tmp_path, VERNON_PLATES + MEASURED), "--json")
    document = json.loads(outcome.out)
    ratings, governing = document["ratings"], document["governing"]
    assert (outcome.code, document["format"]) == (0, 1)
    assert all(warning in outcome.err for warning in document["warnings"])
    assert (governing["station_m"], governing["effect"]) == (11.75, "negative-moment")
    assert governing["rating_factor"] == pytest.approx(1.80, rel=0.03)
    assert governing in ratings

    at_mid_span = {
        (r["method"], r["distribution"]): r["rating_factor"]
        for r in ratings
        if (r["check"], r["level"]) == ("G3 mid-span", "inventory")
        and (r["limit_state"] == "strength" or r["method"] == "asr")
    }
    assert 3 < at_mid_span.pop(("lrfr", "model")) < 4.5
    expected = {("lrfr", "code"): 3.36, ("lrfr", "measured"): 4.47}
    expected |= {("lfr", "code"): 3.24, ("asr", "code"): 2.54}
    assert at_mid_span == pytest.approx(expected, rel=0.045)

    standard = {"HL-93", "HS20", "Type 3", "Type 3S2", "Type 3-3", "NRL", "EV2", "EV3"}
    assert {r["vehicle"] for r in ratings} >= standard | {f"SU{axles}" for axles in range(4, 8)}
    for r in ratings:
        unit = "kn" if r["effect"] == "shear" else "knm"
        capacity, dc, dw, live = (
            r[f"{name}_{unit}"] for name in ("capacity", "dc", "dw", "live_load")
        )
        assert min(capacity, dc, dw, live) >= 0
        margin = capacity - r["gamma_dc"] * dc - r["gamma_dw"] * dw
        assert abs(margin / (r["gamma_ll"] * r["df"] * live) / r["rating_factor"] - 1) < 1e-9


def test_the_summary_is_a_few_lines(run_dic, tmp_path):
    lines = run_dic("rate", write(tmp_path, ONE_SPAN), "--units", "US").out.splitlines()
    assert len(lines) <= 8
    assert "sagging at 31.50 ft" in lines[-2]
    assert lines[-1].startswith("No posting is needed")


def test_explain_shows_equations_numbers_and_articles(run_dic, tmp_path):
    path = write(tmp_path, ONE_SPAN)
    out = run_dic("rate", path, "--explain", "--units", "us").out
    for words in ("RF = (C − γDC DC − γDW DW) / (γLL DF LL)", "MBE 6A.4.2.1", "9760 in⁴", "stated"):
        assert words in out
    explained = json.loads(run_dic("rate", path, "--vehicle", "hs20", "--json").out)["explained"]
    assert [rating["method"] for rating in explained] == ["lfr", "asr"]
    assert explained[0]["steps"][-1]["result"]["value"] == explained[0]["rating_factor"]
    wrong = run_dic("rate", path, "--vehicle", "SU8")
    assert (wrong.code, wrong.out) == (2, "")


def test_a_refusal_names_the_file_and_the_parameter(run_dic, tmp_path):
    outcome = run_dic("rate", write(tmp_path, ONE_SPAN.replace("= 200", "= 100")), "--json")
    assert (outcome.code, outcome.out) == (1, "")
    assert "bridge.toml: deck.thickness_mm is 100 mm, outside the range" in outcome.err


def test_rating_loads_no_image_library(tmp_path):
    script = (
        "import sys, atexit; from cli.app import main;"
        "atexit.register(lambda: print({'numba', 'cv2', 'dask', 'matplotlib'} & set(sys.modules)));"
        "main(sys.argv[1:])"
    )
    arguments = [sys.executable, "-c", script, "rate", write(tmp_path, ONE_SPAN)]
    assert subprocess.run(arguments, capture_output=True, check=True).stdout.split()[-1] == b"set()"


@pytest.mark.parametrize("name", ["bridge.toml", "rating.pdf"])
def test_a_report_goes_only_into_an_html_file(run_dic, tmp_path, name):
    copy_sample(tmp_path)
    before = (tmp_path / "bridge.toml").read_bytes()
    done = run_dic("rate", tmp_path / "bridge.toml", "--report", tmp_path / name)
    assert done.code == 2
    assert ".html" in done.err
    assert (tmp_path / "bridge.toml").read_bytes() == before


IN_FEET = """
spans_ft = [23, 100]
girders = ["beam", "beam", "beam", "beam"]
Girder_Spacing_ft = 8
overhang_ft = 3
curbs_in = [18, 72]
deck = { thickness_in = 8, fc_psi = 4000 }
loads = { dw_plf = 100 }
sections.beam = { type = "steel-i", shape = "W36x160", fy_ksi = 50, web_loss_in = 0 }
"""


def test_notes_have_the_readers_units_and_the_keys_as_typed(run_dic, tmp_path):
    (tmp_path / "bridge.toml").write_text(IN_FEET)
    outcome = run_dic("rate", tmp_path / "bridge.toml", "--units", "us", "--json")
    assert "curbs_in puts the curb 3.00 ft inboard of girder 4" in outcome.err
    assert "brace_spacing_ft is not given" in outcome.err
    assert "override them in [provisions]" in outcome.err
    document = json.loads(outcome.out)
    notes = {note["code"]: note for note in document["notes"]}
    assert notes["curb-inboard"]["subject"] == "girder 4"
    assert notes["curb-inboard"]["text"].startswith("curbs_in puts the curb 0.91 m inboard")
    severities = [note["severity"] for note in document["notes"]]
    assert severities == sorted(severities, key=["unsafe", "check", "info"].index)
    assert document["warnings"] == [n["text"] for n in document["notes"] if n["severity"] != "info"]


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ("loss_in = 0", "loss_in = 1", "web_loss_in should be from 0 to 0.6175 in, not 1 in."),
        ("fc_psi = 4000", "fc_psi = 400", "fc_psi should be from 1.45 to 21.76 ksi, not 0.4 ksi."),
        ("[18, 72]", "[18, 300]", "curbs_in leave 3.50 ft of roadway on a deck 30.00 ft wide"),
        ("[23, 100]", "[15]", "spans_ft is 15 ft, outside the range of the LRFD distribution"),
        ("[23, 100]", "[15]", "20 to 240 ft. Check it, or set [rating] lever_rule = true."),
    ],
)
def test_a_refusal_speaks_as_the_file_does(right, wrong, said, run_dic, tmp_path):
    (tmp_path / "bridge.toml").write_text(IN_FEET.replace(right, wrong))
    outcome = run_dic("rate", tmp_path / "bridge.toml")
    assert outcome.code == 1
    assert said in outcome.err
