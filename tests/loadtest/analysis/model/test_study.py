import json
from dataclasses import replace

import numpy as np
import pytest

from loadtest.analysis.model.diagnostic import diagnostic_notes
from loadtest.analysis.model.study import study_model
from loadtest.analysis.model.types import DiagnosticRow, Extremes
from loadtest.project.tables import ModelKeys
from loadtest.results.schema import ModelPart
from rating import MeasuredFactor, rate
from rating.grillage.model import nominal_model
from rating.grillage.trucks import TruckLoad
from tests.loadtest.analysis.model import vernon
from tests.loadtest.analysis.model.synthetic import TRUCK, load_test, scaled, steel_bridge

BRIDGE = steel_bridge(girders=4, bearing_vertical_kn_per_mm=1000)
NO_FIT = ModelKeys(fit=False)


@pytest.fixture(scope="module")
def crossings():
    return load_test(BRIDGE, {"restraint": 1e-3}, np.random.default_rng(0), scatter=0)


def test_vernon_fitted_on_span_two_predicts_span_one(run_dic, tmp_path):
    project = vernon.write_project(tmp_path, model="fit_spans = [2]")
    outcome = run_dic("process", project, "-o", tmp_path / "out")
    assert outcome.code == 0
    results = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))
    errors_mm = vernon.span_one_errors_mm(results)
    assert errors_mm.size == 12
    assert np.sqrt(np.mean(errors_mm**2)) <= 0.09
    assert results["model"]["basis"] == "fitted"
    assert results["governing"]["distribution"] != "model"

    beside = next(
        f for f in results["model"]["factors"] if (f["girder"], f["station_m"]) == (3, 23.5)
    )
    assert beside["measured_multi_lane"] == pytest.approx(0.441, abs=0.005)
    assert beside["multi_lane"] > beside["measured_multi_lane"]
    tested = (f for f in results["model"]["factors"] if f["measured_multi_lane"])
    worst = max(tested, key=lambda f: f["multi_lane"] / f["measured_multi_lane"])
    assert any(f"moment factor of {worst['multi_lane']:.3f}" in w for w in results["warnings"])


@pytest.mark.parametrize(("moved", "ka"), [(0.8, 0.25), (1.25, -0.2)])
def test_k_follows_the_deflections_and_a_softer_bridge_is_warned_of(crossings, moved, ka):
    keys = ModelKeys(fit=False, extrapolates=True)
    study = study_model(BRIDGE, scaled(crossings, lambda _: moved), keys=keys)
    assert [row.girder for row in study.diagnostics] == [1, 2, 3, 4]
    edge = study.diagnostics[0]
    assert edge.run == "run-1"
    assert 0.4 < edge.t_over_w < 0.7
    assert (edge.ka, edge.k) == pytest.approx((ka, 1 + 0.8 * ka), abs=0.01)
    assert edge.adjusted_rating_factor == pytest.approx(edge.k * edge.rating_factor)
    assert any("moved more" in warning for warning in study.notes) == (ka < 0)


def test_the_warning_stands_when_kb_is_zero(crossings):
    study = study_model(BRIDGE, scaled(crossings, lambda _: 1.1), keys=NO_FIT)
    assert {row.k for row in study.diagnostics} == {1}
    assert [note.severity for note in study.notes if note.code == "moved-more"] == ["unsafe"]


@pytest.mark.parametrize("girder", [1, 2])
def test_a_girder_that_moves_more_may_be_unsafe_near_the_truck_or_far_from_it(girder):
    rows = [
        DiagnosticRow(n, 10.0, "", mm, mm / (1 + ka), 0.5, ka, 0.0, 1.0, 1.0, 1.0)
        for n, mm in ((1, -4.0), (2, -0.5), (3, -4.0))
        for ka in [-0.1 if n == girder else 0.2]
    ]
    assert [note.severity for note in diagnostic_notes(rows)] == ["unsafe"]


def test_k_adjusts_only_the_nominal_models_rating(crossings):
    measured = [MeasuredFactor(2, 10.0, 0.3, 0.35)]
    keys = ModelKeys(extrapolates=True)
    study = study_model(BRIDGE, scaled(crossings, lambda _: 0.85), measured=measured, keys=keys)
    nominal = rate(BRIDGE, model=nominal_model(BRIDGE))
    expected = nominal.lowest(girder=2, station_m=10.0, distribution="model", level="inventory")
    assert study.basis == "fitted"
    assert study.diagnostics[1].rating_factor == pytest.approx(expected.rating_factor)
    assert {r.k for r in rate(BRIDGE, measured=measured, model=study.rating_model).ratings} == {1}


def test_a_suspiciously_stiff_bridge_is_warned_of(crossings):
    study = study_model(BRIDGE, scaled(crossings, lambda _: 0.4536), keys=NO_FIT)
    assert any("moved only 45%" in warning for warning in study.notes)


def off_the_deck(crossings):
    return [replace(crossings[0], loads=(TruckLoad(TRUCK, 30.0),))]


def two_targets(crossings):
    return [replace(each, peaks=each.peaks[:2]) for each in crossings]


def only_zeros(crossings):
    return [
        replace(c, peaks=tuple(Extremes(p.point, 0, 0, np.nan) for p in c.peaks)) for c in crossings
    ]


@pytest.mark.parametrize(
    ("spoil", "keys", "said"),
    [
        (lambda _: [], {}, "No run has a truck"),
        (off_the_deck, {}, "wheel off the deck"),
        (two_targets, {}, "3 places or more"),
        (only_zeros, {}, "3 places or more"),
        (lambda each: scaled(each, lambda _: 3), {}, "rejected"),
        (list, {"fit_spans": [2]}, "names span 2"),
        (list, {"fit_spans": [1]}, "nothing to judge it on"),
        (list, {"leave_out": ["S1G9"]}, "'S1G9', which is not"),
    ],
)
def test_a_model_that_fails_leaves_the_nominal_one_and_a_warning(crossings, spoil, keys, said):
    study = study_model(BRIDGE, spoil(crossings), keys=ModelKeys(**keys))
    assert study.basis == "nominal"
    assert study.rating_model.description == nominal_model(BRIDGE).description
    assert any(said in warning for warning in study.notes)
    stored = ModelPart.of(study, description=None).as_json()
    assert json.loads(json.dumps(stored, allow_nan=False))["basis"] == "nominal"


def test_a_bridge_with_no_grillage_is_reported(crossings):
    study = study_model(steel_bridge((7,), skew_deg=60), crossings)
    assert (study.basis, study.rating_model) == ("none", None)
    assert "skew_deg" in study.notes[0]
