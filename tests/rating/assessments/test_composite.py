"""Against the worked example of Lichtenstein 1993, chapter 2, recomputed without rounding."""

import numpy as np
import pytest

from rating import RatingError
from rating.assessments import composite, effects
from rating.constants import IN_MM, KIP_KN, KSI_MPA
from rating.loads.beam import Beam
from rating.sections.plates import Elastic, Plate

PSI_MPA, IN_M = KSI_MPA / 1000, IN_MM / 1000
SLAB = Plate(48 * IN_MM, 7 * IN_MM, 24 * IN_MM, 0, 0).elastic(10)


def close(value):
    return pytest.approx(value, rel=1e-4, abs=1e-9)


def interface_mpa(axis_from_top_in=9.3):
    whole = Elastic(1.0, (31 - axis_from_top_in) * IN_MM, 5336 * IN_MM**4)
    return composite.interface_stress_mpa(
        8 * KIP_KN, slab=SLAB, composite=whole, flange_width_mm=9 * IN_MM
    )


def extrapolate(bond_psi=100, dead_ksi=7.2, **changed):
    inputs = {
        "test_ue": 200,
        "moment_knm": 1776 * KIP_KN * IN_M,
        "interface_mpa": interface_mpa(),
        "bond_mpa": bond_psi * PSI_MPA,
        "fy_mpa": 30 * KSI_MPA,
        "dead_mpa": dead_ksi * KSI_MPA,
        "section_modulus_mm3": 2032 / 12 * IN_MM**3,
        "composite": True,
        "modulus_mpa": 30_000 * KSI_MPA,
    }
    return composite.extrapolate(48 * KIP_KN, **inputs | changed)


@pytest.mark.parametrize(
    ("strains", "noise", "expected"),
    [
        ([200, -21], 0, (21.7195, 0, 1.00201)),
        ([200, -21], 14, (21.7195, 1.38346, 1.00201)),
        ([350, -350], 0, (12, 0, 0)),
    ],
)
def test_neutral_axis(strains, noise, expected):
    axis = composite.neutral_axis([0, 24], strains, noise_ue=noise)
    degree = axis.degree(bare_mm=12, composite_mm=21.7)
    assert (axis.height_mm, axis.sigma_mm, degree) == close(expected)


def test_stated_uncertainty_is_the_scatter_of_repeats():
    random, heights = np.random.default_rng(2), np.linspace(50, 550, 30)
    repeats = 200 * (1 - heights / 500) + random.normal(0, 10, (300, heights.size))
    axes = [composite.neutral_axis(heights, each, noise_ue=0) for each in repeats]
    scatter = np.std([each.height_mm for each in axes])
    assert np.mean([each.sigma_mm for each in axes]) == pytest.approx(scatter, rel=0.1)


def test_section_and_bond():
    unbonded = composite.unbonded_inertia_mm4(Elastic(1.0, 0.0, 2032 * IN_MM**4), SLAB) / IN_MM**4
    assert (unbonded, 5336 / unbonded) == close((2169.2, 2.45989))
    assert interface_mpa() / PSI_MPA == close(32.4638)
    assert composite.bond_strength_mpa(3000 * PSI_MPA) / PSI_MPA == close(65.9631)


@pytest.mark.parametrize(("inertia_in4", "deflection_in"), [(5336, 0.309003), (2169, 0.760184)])
def test_patch_load(inertia_in4, deflection_in):
    beam = Beam((540 * IN_M,), ei_knm2=(30_000 * inertia_in4 * KIP_KN * IN_M**2,))
    middle = 270 * IN_M
    patch = effects.patch_at(beam, middle, 192 * IN_M)
    assert 16 * effects.largest(effects.section_lines(beam, 0, "shear"), patch) == close(8)
    assert 16 * effects.largest([beam.moment([middle])], patch) / IN_M == close(1776)
    sag_mm = 16 * KIP_KN * effects.largest([-beam.deflection([middle])], patch)
    assert sag_mm / IN_MM == close(deflection_in)


@pytest.mark.parametrize(
    ("changed", "knee_kip", "knee_ue", "yield_kip"),
    [
        ({}, 147.857, 616.071, 167.618),
        ({"interface_mpa": 32 * PSI_MPA}, 150, 625, 168.535),
        ({"bond_psi": 0}, 48, 200, 124.886),
        ({"bond_psi": 70}, 103.5, 431.25, 148.636),
        ({"bond_psi": 145}, 182.4, 760, 182.4),
        ({"composite": False}, 0, 0, 104.346),
    ],
)
def test_extrapolation(changed, knee_kip, knee_ue, yield_kip):
    found = extrapolate(**changed)
    assert (found.available_ue, found.bare_ue, found.knee_ue) == close((760, 349.606, knee_ue))
    loads = np.array([found.full_kn, found.knee_kn, found.yield_kn]) / KIP_KN
    assert loads == close([182.4, knee_kip, yield_kip])


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: composite.neutral_axis([0, 24], [30, 10], noise_ue=14), "noise"),
        (lambda: composite.neutral_axis([5, 5], [30, 10], noise_ue=1), "two heights"),
        (lambda: interface_mpa(axis_from_top_in=5), "within the slab"),
        (lambda: extrapolate(dead_ksi=31), "nothing of fy_mpa"),
        (lambda: extrapolate(bond_psi=-1), "bond_mpa"),
        (lambda: effects.patch_at(Beam((10.0,)), 5, 11), "patch_m"),
    ],
)
def test_refusals(call, named):
    with pytest.raises(RatingError, match=named):
        call()
