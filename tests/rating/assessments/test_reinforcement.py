"""Published values are from Gries 2013; the others are closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from rating import RatingError, Vehicle
from rating.aashto.vehicles import DESIGN_TRUCK
from rating.assessments.reinforcement import (
    CandidateBeams,
    StiffnessReading,
    cracked_section,
    frequencies_hz,
    required_steel_mm2,
    screen,
    steel_from_response,
)
from rating.loads.beam import Beam
from tests.rating.bridges import IN, KIPFT, KSI
from tests.rating.concrete import TEES

TEE = {"width_mm": 1200, "flange_mm": 200, "web_mm": 200, "depth_mm": 781}
TEE |= {"concrete_mpa": 25700, "steel_mpa": 200_000}
PREDICTED_HZ = [[5.11, 5.34, 5.56], [20.83, 21.77, 22.66], [47.47, 49.58, 51.6]]


def close(expected):
    return pytest.approx(expected, rel=1e-3)


def candidates(**changes):
    place = {"width_mm": 1200, "span_m": 13.35, "dead_kn_per_m": 12.13, "past_share": 0.3}
    section = replace(TEES.girders[0].section, topping_mm=100, web_thickness_mm=200)
    return CandidateBeams.of(section, TEES.deck, past=DESIGN_TRUCK, **place | changes)


BEAMS = candidates()


def by_frequency(value, weight_kn_per_m=8.94, sigma=0.0):
    return screen(
        BEAMS, [StiffnessReading(value, sigma, BEAMS.frequencies_hz(weight_kn_per_m)[0], 0.5)]
    )


def test_cracked_section():
    expected = {3051: (157.124, 277380), 3390: (164.625, 303449), 3729: (171.67, 328912)}
    for steel, values in (expected | {8000: (239.745, 609852)}).items():
        assert cracked_section(steel, **TEE) == close(values)


def test_frequencies_and_deflections_of_a_beam():
    uniform = Beam((13.35,), ei_knm2=(303e3,))
    assert frequencies_hz(uniform, 912)[:4] == close([5.08021, 20.3208, 45.7218, 81.2833])
    stepped = Beam((13.35,), changes_m=(2, 11.35), ei_knm2=(628e3, 303e3, 628e3))
    assert frequencies_hz(stepped, 912)[:4] == close([5.14212, 21.2082, 49.4724, 90.5647])
    assert frequencies_hz(Beam((18.364,), ei_knm2=(5322880,)), 2588)[0] == close(6.68)
    line = Beam((13.35,), ei_knm2=(1.2e6,)).deflection([6.675])
    sag = -11.478 * line.at(13.35 * np.array([1 / 4, 1 / 3, 1 / 2, 2 / 3]))[0]
    assert sag == close([0.325957, 0.403879, 0.474119, 0.403879])


@pytest.mark.parametrize(("mass", "expected"), [(912, 3808.27), (1237, 5508.93)])
def test_steel_from_the_frequency_of_a_wholly_cracked_beam(mass, expected):
    beams = (Beam((13.35,), ei_knm2=(cracked_section(s, **TEE)[1],)) for s in BEAMS.steel_mm2)
    curve = [frequencies_hz(beam, mass)[0] for beam in beams]
    assert steel_from_response(BEAMS.steel_mm2, curve, 5.34) == close(expected)


@pytest.mark.parametrize(
    ("predicted", "measured", "expected"),
    [
        (PREDICTED_HZ, [5.19, 21.18, 48.29], [-6.52174, -6.2766, -6.11374]),
        (PREDICTED_HZ, [5.35, 21.81, 49.72], [0.454545, 0.449438, 0.693069]),
        (PREDICTED_HZ, [5.56, 22.64, 51.56], [10, 9.77528, 9.80198]),
        ([[28.09, 25.68, 23.57], [1.074, 0.973, 0.888]], [27, 0.93], [-5.47718, 5.05882]),
    ],
)
def test_steel_from_the_source_s_curves(predicted, measured, expected):
    pairs = zip(predicted, measured, strict=True)
    assert [steel_from_response([-10, 0, 10], *pair) for pair in pairs] == close(expected)


def test_critical_steel():
    sizes = {"fy_mpa": 50 * KSI, "fc_mpa": 3 * KSI, "width_mm": 47 * IN, "depth_mm": 30.77 * IN}
    assert required_steel_mm2(0.603 * 753.2 / 2 * KIPFT, 199.3 * KIPFT, **sizes) == close(3207.36)
    with pytest.raises(RatingError, match="No amount of steel"):
        required_steel_mm2(1e4, 0, **sizes)


@pytest.mark.parametrize("weight", [8.94, 12.13])
@pytest.mark.parametrize(("frequency", "truth"), [(5.11, 3051), (5.34, 3390), (5.56, 3729)])
def test_the_interval_holds_the_source_s_steel_whichever_its_weight(frequency, truth, weight):
    found = by_frequency(frequency, weight)
    assert found.low_mm2 < truth < found.apparent_mm2 < found.high_mm2
    assert found.against(3390) == "inconclusive"


def test_only_a_clear_difference_is_called():
    found = by_frequency(5.34)
    ratios = (0.5, 1 / 1.25, 1 / 0.76, 1.4)
    outcomes = ["likely above", "inconclusive", "inconclusive", "likely below"]
    assert [found.against(ratio * found.apparent_mm2) for ratio in ratios] == outcomes
    noisy = by_frequency(5.34, sigma=0.2)
    assert noisy.low_mm2 < found.low_mm2 < found.high_mm2 < noisy.high_mm2
    assert by_frequency(7.0).low_mm2 == 0


def test_a_deflection_by_the_closed_form():
    ei = cracked_section(3390, **TEE | {"concrete_mpa": 25920})[1]
    sag = 1000 * 0.4 * 300 * 13.35**3 / 48 / ei
    curve = BEAMS.deflections_mm(Vehicle("", (300,), ()), share=0.4, station_m=6.675)
    found = screen(BEAMS, [StiffnessReading(sag, 0.0, curve, -1)])
    assert found.apparent_mm2 == pytest.approx(3390, rel=0.01)  # the uncracked ends add little


def test_refusals():
    with pytest.raises(RatingError, match=r"outside the 5\.11 to 5\.56"):
        steel_from_response([-10, 0, 10], PREDICTED_HZ[0], 6.2)
    with pytest.raises(RatingError, match="steadily"):
        steel_from_response([-10, 0, 10], [1, 3, 2], 1.5)
    with pytest.raises(RatingError, match="may be uncracked"):
        by_frequency(8.0)
    with pytest.raises(RatingError, match="times the cracking moment"):
        candidates(span_m=6)
