"""Concrete bridges through the commands: from synthetic frames to a rating and a report."""

import json
import re

import numpy as np
import pytest
import tomlkit

from loadtest.project.bridge.reading import read_bridge
from rating import Vehicle
from rating.assessments.reinforcement import cracked_section
from rating.grillage.build import build_grillage
from rating.grillage.members import Part
from rating.grillage.trucks import TruckLoad, crossing_forces
from tests.loadtest.crossings import crossing
from tests.loadtest.filming import film, place
from tests.loadtest.report.pages import Page
from tests.rating.bridges import KIP, KIPFT
from tests.rating.concrete import EXAMPLES

TRUCK = {"name": "dump", "axles_kn": [85, 135, 134], "spacings_m": [5.08, 1.41], "gauge_m": 1.83}
STEEL_ONLY = r"Service II\b|ASR|buckl|braced|connector|overload|stiffener|Cb\b|lost composite"


def load_test(folder, example, *, stiffness=1.0, paths=4, bridge=None, **project):
    """Film paths over an example whose girders have a share of their nominal stiffness."""
    source = EXAMPLES / example / "bridge.toml"
    true = read_bridge(source)
    middle, girders = true.length_m / 2, np.arange(len(true.girders))
    parts = Part.INNER_GIRDERS, Part.LEFT_GIRDER, Part.RIGHT_GIRDER
    grillage = build_grillage(true, through_m=[middle]).scaled(dict.fromkeys(parts, stiffness))
    surfaces = grillage.solve(grillage.deflection_gauges(girders, middle))
    truck, runs = Vehicle(**TRUCK), []
    for run, offset in enumerate(np.linspace(*true.roadway.truck_range_m, paths).tolist()):
        dy_mm = 1000 * crossing_forces(grillage.mesh, [TruckLoad(truck, offset)]) @ surfaces
        sag_mm = -dy_mm[dy_mm.sum(axis=1).argmin()]
        film(folder / f"{run}", np.outer(sag_mm / 4, crossing("step", 20, before=0.3, after=0.3)))
        runs.append({"name": f"run {run}", "sources": {"a": f"{run}"}, "offset_m": offset})
    project |= {
        "bridge": str(bridge or source),
        "cameras": [{"name": "a", "fps": 2}],
        "targets": [
            {"name": f"G{at + 1}", "girder": at + 1, "station_m": middle, "mm_per_px": 4}
            | {"x_px": place(at)[0], "y_px": 32, "size_px": 31}
            for at in girders.tolist()
        ],
        "trucks": [TRUCK],
        "runs": runs,
    }
    (folder / "test.toml").write_text(tomlkit.dumps(project), encoding="utf-8")
    return folder / "test.toml"


def process(run_dic, project, *options):
    outcome = run_dic("process", project, "-o", project.parent / "out", *options)
    assert outcome.code == 0, outcome.err
    results = json.loads((project.parent / "out/results.json").read_text(encoding="utf-8"))
    page = Page(project.parent / "out/report.html")
    assert not re.search(STEEL_ONLY, " ".join([outcome.out, outcome.err, *page.sections.values()]))
    return outcome, results, page


def design(results, **fields):
    wanted = {"girder": 3, "vehicle": "HL-93", "level": "inventory", "limit_state": "strength"}
    wanted |= {"effect": "positive-moment"} | fields
    found = [rating for rating in results["ratings"] if wanted.items() <= rating.items()]
    return max(found, key=lambda rating: rating.get("dc_knm") or rating["dc_kn"])


def test_a_prestressed_bridge(tmp_path, run_dic):
    project = load_test(tmp_path, "prestressed", model={"fit": False})
    outcome, results, page = process(run_dic, project, "--units", "us")
    code, tested, model = (design(results, distribution=d) for d in ("code", "measured", "model"))
    assert tested["capacity_knm"] / KIPFT == pytest.approx(2683.2, abs=0.1)
    assert tested["df"] < code["df"]
    assert tested["df"] == pytest.approx(model["df"], rel=0.2)
    assert design(results, distribution="measured", limit_state="service")["gamma_ll"] == 0.8
    for text in (outcome.out, " ".join(results["warnings"]), page.sections["verdict"]):
        assert "Flexure only" in text
    assert "Service III" in page.sections["calculations"]
    assert "shear in the prestressed girders" in page.sections["warnings"]


def test_a_cracked_t_beam_bridge(tmp_path, run_dic):
    project = load_test(
        tmp_path, "t-beam", stiffness=0.6, paths=3, assessments=[{"type": "military"}]
    )
    _, results, page = process(run_dic, project)
    assert design(results, effect="shear")["capacity_kn"] / KIP == pytest.approx(114.17, abs=0.01)
    code, tested = (design(results, distribution=d) for d in ("code", "measured"))
    assert tested["capacity_knm"] / KIPFT == pytest.approx(833.8, abs=0.1)
    assert tested["df"] < code["df"]
    assert results["model"]["fit"]["accepted"]
    assert "ordinary cracks" in "".join(results["warnings"])
    (military,) = results["assessments"]
    assert (military["wheeled"], military["tracked"]) == (80, 70)
    assert "measured" in {row["distribution"] for row in military["classes"]}
    assert "W80 / T70" in " ".join(page.sections.values())


def test_unknown_bars_are_screened_and_never_rated(tmp_path, run_dic):
    path = EXAMPLES / "reinforcement/bridge.toml"
    sizes = {"width_mm": 1194, "flange_mm": 200, "web_mm": 203.2, "depth_mm": 781.6}
    _, cracked = cracked_section(3390, concrete_mpa=25920, **sizes)
    stiffness = cracked / read_bridge(path).stiffness(2, 6).ei_knm2
    project = load_test(tmp_path, "t-beam", stiffness=stiffness, paths=1, bridge=path)
    _, results, page = process(run_dic, project)
    assert (results["ratings"], results["governing"]) == ([], None)
    assert "reinforcement is unknown" in page.sections["verdict"]

    options = "--heaviest-past", "HS20", "--must-carry", "T120", "--json"
    outcome = run_dic(
        "assess", "reinforcement", path, "--results", tmp_path / "out/results.json", *options
    )
    found = json.loads(outcome.out)
    assert found["apparent_mm2"] == pytest.approx(3390, rel=0.1)
    assert (found["status"], found["outcome"]) == ("screening", "likely below")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "nothing to screen by"),
        ("--frequencies-hz 5.3", "needs --weight-kn-per-m"),
        ("--deflection-in 0.5 --share 0.3", "needs the truck's --axles-kn"),
        ("--girder 9", "girder should be from 1 to 7"),
        ("--frequencies-hz 5.3 --weight-kip-per-ft 0.6 --must-carry W30", "classes 40 to 150"),
    ],
)
def test_screening_says_what_it_lacks(run_dic, options, message):
    path = EXAMPLES / "reinforcement/bridge.toml"
    outcome = run_dic("assess", "reinforcement", path, "--heaviest-past", "SU7", *options.split())
    assert outcome.code == 1
    assert message in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("AASHTO Type III", "BT-72", "not among the AASHTO girders"),
        ('shape = "AASHTO Type III"', "depth_in = 45", "needs top_flange_width_in"),
        ("fc_ksi = 6", "fc_ksi = 6\narea_in2 = 560", "has both shape and area_in2"),
        ("[60.25]", "[37, 60.25]", "set continuous = false"),
    ],
)
def test_a_wrong_file_names_its_section(tmp_path, run_dic, old, new, message):
    text = (EXAMPLES / "prestressed/bridge.toml").read_text(encoding="utf-8")
    (tmp_path / "bridge.toml").write_text(text.replace(old, new), encoding="utf-8")
    outcome = run_dic("rate", tmp_path / "bridge.toml")
    assert outcome.code == 1
    assert "sections.1972" in outcome.err
    assert message in outcome.err
