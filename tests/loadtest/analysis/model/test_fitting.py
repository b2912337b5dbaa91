from dataclasses import replace

import numpy as np
import pytest

from loadtest.analysis.model.fitting import fit_model
from loadtest.analysis.model.observations import observations, peaks_of
from loadtest.analysis.model.types import Crossing, Extremes, Point
from loadtest.project.tables import ModelKeys
from rating.grillage.build import build_grillage
from rating.grillage.model import BridgeModel, Variant
from rating.grillage.parameters import fitting_base
from rating.grillage.trucks import TruckLoad
from tests.loadtest.analysis.model import synthetic
from tests.loadtest.analysis.model.synthetic import FAULTS, load_test, steel_bridge


def fit(bridge, crossings, **keys):
    seen = observations(crossings)
    return fit_model(bridge, seen, np.zeros(len(seen)), keys=ModelKeys(**keys))


def by_name(fitted):
    return {each.name: each for each in fitted.summary.parameters}


def test_known_parameters_lie_within_their_stated_uncertainty():
    rng, misses = np.random.default_rng(3), []
    for spans_m, skew_deg in [((22,), 0), ((18, 24), 0), ((25,), 30), ((16,), -20), ((28,), 0)]:
        bridge = steel_bridge(spans_m, skew_deg=skew_deg)
        truth = synthetic.random_truth(bridge, rng)
        fitted = fit(bridge, load_test(bridge, truth, rng))
        assert fitted.summary.accepted
        misses += [synthetic.sigmas_off(p, truth[p.name]) for p in fitted.summary.parameters]
    assert 0.6 < np.sqrt(np.mean(np.square(misses))) < 1.4
    assert np.mean(np.less(misses, 2)) > 0.8


# Too little movement everywhere can pass for seized bearings; test_study.py has its warning.
@pytest.mark.parametrize("fault", [name for name in FAULTS if "pounds" not in name])
def test_a_wrong_model_or_bad_data_is_rejected(fault):
    bridge = steel_bridge((20, 20) if "continuous" in fault else (20,))
    crossings = load_test(bridge, {"torsion": 3}, np.random.default_rng(1))
    summary = fit(*FAULTS[fault](bridge, crossings)).summary
    assert summary.reasons
    assert not summary.accepted
    assert not any(each.credited for each in summary.parameters)


def test_peaks_left_out_do_not_touch_the_fit():
    bridge = steel_bridge((18, 18))
    crossings = load_test(bridge, {"deck": 2}, np.random.default_rng(2), paths=2)
    spoiled = synthetic.scaled(crossings, lambda point: 1.5 if point.station_m > 18 else 1)
    good, bad = (fit(bridge, each, fit_spans=[1]) for each in (crossings, spoiled))
    assert [p.value for p in good.summary.parameters] == [p.value for p in bad.summary.parameters]
    assert (good.summary.accepted, bad.summary.accepted) == (True, False)


def test_an_ignored_target_is_neither_fitted_nor_judged_on():
    bridge = steel_bridge()
    crossings = load_test(bridge, {}, np.random.default_rng(1))
    spoiled = synthetic.scaled(crossings, lambda point: 9 if point.name == "S1G2" else 1)
    assert fit(bridge, spoiled, ignore=["S1G2"]).summary.accepted


def test_too_few_targets_left_out_cannot_accept_a_model():
    bridge = steel_bridge()
    summary = fit(
        bridge, load_test(bridge, {}, np.random.default_rng(1)), leave_out=["S1G2"]
    ).summary
    assert summary.reasons == ("only 1 of the targets left out moved clearly",)


def test_a_far_girder_that_was_not_watched_is_unsettled():
    bridge = steel_bridge(girders=8)
    left, *_ = load_test(bridge, {}, np.random.default_rng(4))
    parameters = by_name(fit(bridge, [replace(left, peaks=left.peaks[:4])]))
    assert parameters["deck"].settled
    assert not parameters["right_edge"].settled


def test_repeats_do_not_average_away_the_models_error():
    bridge = steel_bridge()
    once = load_test(bridge, {}, np.random.default_rng(5), scatter=0)
    few, many = (by_name(fit(bridge, once * n))["deck"] for n in (1, 5))
    assert many.high / many.low == pytest.approx(few.high / few.low, rel=0.02)


@pytest.mark.parametrize(
    ("truth", "composite", "girder"),
    [({"restraint": 150}, True, 2), ({"left_edge": 2.5}, True, 1), ({"torsion": 25}, False, 2)],
)
def test_stiffness_that_may_let_go_needs_the_engineers_word(truth, composite, girder):
    bridge = steel_bridge((20, 20) if "restraint" in truth else (20,), composite=composite)
    crossings = load_test(bridge, truth, np.random.default_rng(6), paths=4, scatter=0)
    plain, trusting = (
        fit(bridge, crossings, credit_unreliable_stiffness=on) for on in (False, True)
    )
    (name,) = truth
    assert (by_name(plain)[name].credited, by_name(trusting)[name].credited) == (False, True)

    def moment(model):
        return model.design_moments_knm([10], sense=1)[girder, 0]

    def true(held):
        factors = synthetic.true_factors(bridge, held)
        return moment(BridgeModel((Variant(fitting_base(bridge), factors),), ""))

    assert true(truth) < 0.95 * true({})
    assert moment(plain.model) == pytest.approx(true({}), rel=0.05)
    assert moment(trusting.model) == pytest.approx(true(truth), rel=0.05)


def test_bearing_movement_that_was_subtracted_is_left_out_of_the_prediction():
    def sag_mm(bearing_kn_per_mm, less):
        grillage = build_grillage(steel_bridge(bearing_vertical_kn_per_mm=bearing_kn_per_mm))
        peak = Extremes(Point("G3", 3, 10.0, less), -1.0, np.nan, 0.01)
        seen = observations([Crossing("a", "a", (TruckLoad(synthetic.TRUCK, 5.7),), (peak,))])
        return peaks_of(grillage, seen).predict_mm(grillage)[0]

    rigid = sag_mm(None, ())
    assert sag_mm(100, ()) < 1.05 * rigid
    assert sag_mm(100, ((0, 0.5), (20, 0.5))) == pytest.approx(rigid, rel=0.02)
