import math

import pytest

from loadtest.base import units


@pytest.mark.parametrize(
    ("unit", "to", "factor"),  # NIST Special Publication 811, appendix B
    [
        ("ft", "m", 0.3048),
        ("in2", "mm2", 645.16),
        ("in3", "mm3", 16387.06),
        ("in4", "mm4", 416231.4),
        ("kip", "kn", 4.448222),
        ("us_ton", "kn", 8.896443),
        ("tonne", "kn", 9.80665),
        ("kipft", "knm", 1.355818),
        ("kip_per_ft", "kn_per_m", 14.59390),
        ("ksi", "mpa", 6.894757),
        ("psf", "kpa", 0.04788026),
        ("pcf", "kn_per_m3", 0.1570875),
        ("mph", "km_per_h", 1.609344),
        ("in_per_px", "mm_per_px", 25.4),
    ],
)
def test_factors_are_the_published_ones(unit, to, factor):
    assert units.convert(1.0, unit, to) == pytest.approx(factor, rel=1e-6)


def test_dimensions_do_not_mix():
    with pytest.raises(TypeError):
        units.convert(1.0, "kn", "knm")


@pytest.mark.parametrize(
    ("typed", "stem", "key"),
    [
        ("dc_kN_per_m", "dc", "kn_per_m"),
        ("Capacity (kip·ft)", "capacity", "kipft"),
        ("Inertia [in⁴]", "inertia", "in4"),
        ("G1 (µm)", "g1", "um"),
        ("S1 (µε)", "s1", "ue"),
        ("mm/px", "", "mm_per_px"),
        ("S1 (µin/in)", "s1", "ue"),
    ],
)
def test_the_longest_unit_ends_a_key(typed, stem, key):
    found, unit = units.split_key(units.as_key(typed))
    assert (found, unit.key) == (stem, key)


@pytest.mark.parametrize("typed", ["Slope (deg/m)", "Gauge (V/in)", "Rate (mm/s)"])
def test_a_divisor_is_not_taken_for_the_unit(typed):
    assert units.split_key(units.as_key(typed))[1] is None


@pytest.mark.parametrize(("typed", "ue"), [("S (mm/m)", 1e3), ("S [in/in]", 1e6), ("S (m/m)", 1e6)])
def test_a_length_over_a_length_is_a_strain(typed, ue):
    unit = units.split_key(units.as_key(typed))[1]
    assert units.convert(1.0, unit.key, "ue") == pytest.approx(ue)


def test_quantities_are_shown_in_either_system():
    assert units.show(1355.818, "knm", "us") == "1000.0 kip·ft"
    assert units.show(-0.001, "mm", "si", decimals=2) == "0.00 mm"
    assert units.show(2.5, "hz", "us") == "2.5 Hz"
    assert units.show(math.nan, "mm", "si") == units.show(None, "mm", "us") == "–"
