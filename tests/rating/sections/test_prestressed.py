"""Published values are from O'Riordan-Adjah 2017, mended where its arithmetic slips."""

from dataclasses import replace

import numpy as np
import pytest

from loadtest.project.bridge.reading import read_bridge
from rating import Check, Deck, Girder, MeasuredFactor, RatingError, Segment, rate
from rating.aashto.design_loads import hl93
from rating.aashto.distribution import code_factor, standard_factor
from rating.aashto.lanes import Roadway
from rating.aashto.provisions import Options, Provisions
from rating.evaluation.equation import rating_factor
from rating.sections.concrete.material import elastic_modulus_mpa
from rating.sections.concrete.shapes import aashto_shape
from rating.sections.concrete.strands import prestress_losses, strand_flexure
from rating.sections.interface import Bay, Setting
from rating.trace import CalcSheet
from tests.rating.bridges import FT, IN, INNER, KIP, KIPFT, KSI, at, rated, warned
from tests.rating.concrete import EXAMPLES, TYPE_III, changed

GIRDER = TYPE_III.girders[0].section
MIDDLE = round(60.25 * FT / 2, 6)
KIPIN = KIPFT / 12


def close(expected):
    return pytest.approx(expected, rel=1e-3)


def setting(to_end_ft=30.125, **changes):
    plain = {"deck": TYPE_III.deck, "slab_width_mm": 111 * IN, "span_m": 60.25 * FT}
    return Setting(bay=Bay(1), to_end_m=to_end_ft * FT, **plain | changes)


@pytest.mark.parametrize(
    ("name", "weight_klf", "heights", "widths"),
    [
        ("AASHTO Type I", 0.288, (0, 5, 10, 21, 24, 28), (16, 16, 6, 6, 12, 12)),
        ("II", 0.384, (0, 6, 12, 27, 30, 36), (18, 18, 6, 6, 12, 12)),
        ("type-3", 0.583, (0, 7, 14.5, 33.5, 38, 45), (22, 22, 7, 7, 16, 16)),
        ("aashto iv", 0.822, (0, 8, 17, 40, 46, 54), (26, 26, 8, 8, 20, 20)),
        ("Type V", 1.055, (0, 8, 18, 51, 55, 58, 63), (28, 28, 8, 8, 16, 42, 42)),
        ("AASHTO_VI", 1.130, (0, 8, 18, 60, 64, 67, 72), (28, 28, 8, 8, 16, 42, 42)),
    ],
)
def test_each_shape_agrees_with_its_outline(name, weight_klf, heights, widths):
    y = (np.arange(2000) + 0.5) * heights[-1] / 2000
    strips = np.interp(y, heights, widths) * heights[-1] / 2000
    centroid = strips @ y / strips.sum()
    outline = heights[-1], widths[-1], min(widths), strips.sum() * IN, centroid
    outline += (strips @ (y - centroid) ** 2 * IN**3,)
    assert list(aashto_shape(name).values()) == pytest.approx(IN * np.array(outline), rel=2e-3)
    weight = replace(GIRDER, **aashto_shape(name)).self_weight_kn_per_m(TYPE_III.deck)
    assert weight * FT / KIP == pytest.approx(weight_klf, abs=0.001)


@pytest.mark.parametrize(
    ("shape", "width", "fc", "expected"),
    [
        ("V", 96, 4, (3605.0, 1640.07, 45.3573, 1000070, 22048.7)),
        ("III", 104, 4.5, (3823.68, 1280.53, 36.4359, 389322, 10685.1)),
    ],
)
def test_composite_section(shape, width, fc, expected):
    whole = replace(GIRDER, **aashto_shape(shape)).composite(Deck(8 * IN, fc * KSI), width * IN)
    found = elastic_modulus_mpa(fc * KSI) / KSI, whole.area_mm2 / IN**2, whole.centroid_mm / IN
    assert (*found, whole.inertia_mm4 / IN**4, 1e6 / whole.stress_mpa(0) / IN**3) == close(expected)


def test_effective_width_and_lanes():
    assert GIRDER.effective_width_mm(setting()) == close(104 * IN)
    assert GIRDER.effective_width_mm(setting(span_m=30 * FT)) == close(90 * IN)
    assert [Roadway(0, width * FT).lanes for width in (40, 30, 114)] == [3, 2, 9]


@pytest.mark.parametrize(
    ("shape", "spacing", "span", "slab", "kg", "interior", "exterior"),
    [
        ("V", 8, 100, 8, 2161600, (0.484956, 0.692263, 0.68, 0.814422), (0.675, 0.612454)),
        ("II", 9.25, 37, 7, 315640, (0.661228, 0.877214, 0.73, 0.900986), (0.745946, 0.677912)),
        ("III", 9.25, 60.25, 7, 700153, (0.595719, 0.825523, 0.73, 0.900986), (0.745946, 0.677912)),
        ("II", 9.25, 60.25, 7, 315640, (0.554694, 0.768049, 0.73, 0.900986), (0.745946, 0.677912)),
    ],
)
def test_distribution_factors(shape, spacing, span, slab, kg, interior, exterior):
    bridge = changed(
        TYPE_III,
        aashto_shape(shape),
        spans_m=(span * FT,),
        girder_spacing_m=spacing * FT,
        deck=Deck(slab * IN, 4 * KSI),
        options=Options(rigid_section=False, exterior_floor=True),
    )
    moment, shear, outer_moment, outer_shear = (
        code_factor(bridge, girder, 5, effect)
        for girder in (2, 1)
        for effect in ("positive-moment", "shear")
    )
    assert bridge.stiffness(2, 5).kg_mm4 / IN**4 == close(kg)
    assert (moment.one_lane, moment.multi_lane, shear.one_lane, shear.multi_lane) == close(interior)
    assert (outer_moment.one_lane, outer_moment.multi_lane) == close((exterior[0], interior[1]))
    # The source divides by 3000 mm where the code has 10 ft.
    assert outer_shear.multi_lane == pytest.approx(exterior[1], rel=4e-3)
    assert standard_factor(bridge, 2, shear=False).value == close(spacing / 11)


def test_loads():
    lane = hl93(TYPE_III.beam(2).moment([28.1812 * FT]))
    assert np.ravel([lane.truck, lane.lane, lane.total]) / KIPFT == close(
        [810.713, 289.196, 1367.44]
    )
    own = changed(TYPE_III, girder={"dc2_kn_per_m": 0, "dw_kn_per_m": 0.23125 * KIP / FT}, count=4)
    rating = at(rate(own), 2, MIDDLE)
    assert (rating.dc / KIPFT, rating.dw / KIPFT) == close((684.267, 104.931))


def flexure(area, depth, slab):
    sizes = {"depth_mm": depth * IN, "width_mm": 111 * IN, "slab_mm": slab * IN}
    return strand_flexure(
        CalcSheet(), area_mm2=area * IN**2, fpu_mpa=270 * KSI, k=0.28, fc_mpa=4.5 * KSI, **sizes
    )


@pytest.mark.parametrize(
    ("depth", "slab", "expected"),
    [(50, 8, (1.86725, 267.177, 2683.22)), (49, 7, (1.86685, 267.12, 2628.17))],
)
def test_flexure(depth, slab, expected):
    found = flexure(2.448, depth, slab)
    assert (found.axis_mm / IN, found.stress_mpa / KSI, found.nominal_knm / KIPFT) == close(
        expected
    )


def test_a_deep_axis_is_refused():
    with pytest.raises(RatingError, match="below the 203 mm of slab"):
        flexure(12, 50, 8)
    with pytest.raises(RatingError, match="not ductile"):
        flexure(12, 20, 12)


@pytest.mark.parametrize(
    ("initial", "long_term", "effective"), [(True, 23.2594, 169.092), (False, 22.6392, 169.713)]
)
def test_losses(initial, long_term, effective):
    losses = prestress_losses(
        GIRDER.bare,
        CalcSheet(),
        strand_area_mm2=2.45 * IN**2,
        eccentricity_mm=16.27 * IN,
        self_weight_knm=560 / 144 * 0.15 * 60.25**2 / 8 * KIPFT,
        fpu_mpa=270 * KSI,
        strand_modulus_mpa=28000 * KSI,
        fci_mpa=4.5 * KSI,
        humidity_percent=60,
        on_initial_stress=initial,
    )
    found = losses.concrete_mpa, losses.elastic_mpa, losses.long_term_mpa, losses.effective_mpa
    assert np.divide(found, KSI) == close([1.38584, 10.1482, long_term, effective])


def test_the_study_girder_with_the_source_s_loads():
    loads = {"dc": 7893.5 * KIPIN, "dw": 1179.8 * KIPIN, "live_load": 16409 * KIPIN}
    checks = Check("two", 2, MIDDLE, df=0.826, **loads), Check("one", 2, MIDDLE, df=0.596, **loads)
    bridge = changed(TYPE_III, girder={"dc2_kn_per_m": 0}, checks=checks)
    ratings = rate(bridge)
    assert at(ratings, 2, MIDDLE, check="two").capacity / KIPFT == close(2683.22)
    found = [
        at(ratings, 2, MIDDLE, check=check, level=level).rating_factor
        for check, level in (("two", "inventory"), ("two", "operating"), ("one", "operating"))
    ]
    assert found == close([0.866868, 1.12372, 1.55737])

    # The source's Service III has the strands an inch higher than its flexure has.
    higher = {"strand_centroid_mm": 4 * IN, "strand_area_mm2": 2.45 / 16 * IN**2}
    service = at(rate(changed(bridge, higher)), 2, MIDDLE, check="two", limit_state="service")
    assert (service.rating_factor, service.gamma_ll) == close((0.895202, 0.8))
    assert service.unconfirmed == ("loss_on_initial_stress", "service_iii_tension")


@pytest.mark.parametrize(
    ("capacity", "dead", "live", "expected"),
    [
        (32198, 773.3, 13199, {1: 2.38084}),
        (32198, 9073, 13199, {1: 1.75203}),
        (28940, 805.3, 10890, {1: 2.58354}),
        (28860, 805.3, 10700, {1: 2.62193, 0.555: 4.72421, 0.546: 4.80208}),
        (28860, 805.3, 14830, {1: 1.89175, 0.768: 2.46322, 0.716: 2.64211}),
        (28860, 805.3, 18920, {1: 1.48281, 0.768: 1.93074, 0.716: 2.07096}),
        (28860, 805.3, 22950, {1: 1.22243, 0.768: 1.5917, 0.716: 1.7073}),
        (28860, 805.3, 27060, {1: 1.03676, 0.768: 1.34995, 0.716: 1.44799}),
    ],
)
def test_the_source_s_unfactored_ratios(capacity, dead, live, expected):
    plain = {"dc": dead, "dw": 0, "live_load": live, "gamma_ll": 1, "gamma_dc": 1}
    assert {df: rating_factor(capacity, df=df, gamma_dw=1, **plain) for df in expected} == close(
        expected
    )


def test_bond_and_harping_weaken_the_ends():
    def strength(section, to_end_ft, **changes):
        place = setting(to_end_ft, **changes)
        return section.capacity("positive-moment", "strength", place, CalcSheet()) / KIPFT

    known = replace(GIRDER, effective_prestress_mpa=160 * KSI)
    full_ft = 1.6 * (267.177 - 160 * 2 / 3) * 0.5 / 12
    stresses = {1.25: 80, 2.5: 160, (2.5 + full_ft) / 2: 213.59, full_ft: 267.177}
    for to_end_ft, stress in stresses.items():
        assert strength(known, to_end_ft) == close(2683.22 * stress / 267.177)
    assert strength(known, 1, provisions=Provisions(strand_development=False)) == close(2683.22)

    harped = replace(known, end_strand_centroid_mm=13 * IN, harp_from_end_m=24 * FT)
    assert strength(harped, 24) == close(2683.22)
    assert strength(harped, 12) == close(flexure(2.448, 45, 8).nominal_knm / KIPFT)
    assert strength(replace(harped, harp_from_end_m=None), 24) < strength(harped, 24)
    assert warned(rated(TYPE_III), "strands that run straight")


def test_only_what_applies_is_rated_and_the_rest_is_said():
    ratings = rated(TYPE_III)
    kinds = {(r.effect, r.method, r.criterion) for r in ratings.ratings}
    assert kinds == {
        ("positive-moment", method, criterion)
        for method in ("lrfr", "lfr")
        for criterion in ("strength", "service-iii")
    }
    assert {r.level for r in ratings.ratings if r.limit_state == "service"} == {"inventory"}
    assert warned(ratings, "Flexure only")
    assert "shear in the prestressed girders" in ratings.not_checked[0]
    with pytest.raises(RatingError, match="State capacity_kn"):
        rate(replace(TYPE_III, checks=(Check("end", 2, 0, "shear"),)))


def test_old_and_new_girders_in_one_deck():
    bridge = read_bridge(EXAMPLES / "prestressed/widened.toml")
    ratings = rate(bridge, measured=[MeasuredFactor(2, MIDDLE, 0.45, 0.65)])
    assert ratings.governing.girder not in (1, 7)
    new = at(ratings, 1, MIDDLE)
    axis = 3.906 * 270 / (0.85 * 5.5 * 0.775 * 91.5 + 0.28 * 3.906 * 270 / 49)
    moment = 3.906 * 270 * (1 - 0.28 * axis / 49) * (49 - 0.775 * axis / 2)
    assert new.capacity / KIPIN == close(moment)
    code, tested = (at(ratings, 2, MIDDLE, distribution=d) for d in ("code", "measured"))
    assert tested.capacity == code.capacity
    assert tested.rating_factor == close(code.rating_factor * code.df / 0.65)


def test_steel_beside_concrete_keeps_its_own_checks():
    ratings = rate(replace(TYPE_III, girders=(Girder(INNER), *TYPE_III.girders[1:])))
    criteria = [{r.criterion for r in ratings.select(girder=girder)} for girder in (1, 2)]
    assert criteria == [{"strength", "service"}, {"strength", "service-iii"}]


@pytest.mark.parametrize(
    ("section", "changes", "message"),
    [
        ({}, {"spans_m": (18.0, 18.0)}, "Section '1972': .*continuous = false"),
        ({"strands": 80}, {}, "losses leave 0.28"),
        ({"strands": 80, "effective_prestress_mpa": 1000}, {}, "neutral axis"),
        ({"strand_area_mm2": 1579}, {}, "area of one strand"),
        ({"humidity_percent": 120}, {}, "humidity_percent should be from 0 to 100"),
        ({"fci_mpa": None}, {}, "needs fci_mpa"),
        ({"low_relaxation": False}, {}, "State effective_prestress_mpa"),
        ({"effective_prestress_mpa": 900}, {}, "effective_prestress_mpa should be from 930"),
        ({"inertia_mm4": 5.2e11}, {}, "inertia_mm4"),
        ({"strand_centroid_mm": 1270}, {}, "strand_centroid_mm"),
        ({"fc_mpa": float("nan")}, {}, "fc_mpa"),
        ({"end_strand_centroid_mm": 300, "harp_from_end_m": 12}, {}, "harp_from_end_m"),
        ({}, {"girder": {"segments": (Segment(0, 5, INNER),)}}, "of another type"),
    ],
)
def test_refusals(section, changes, message):
    with pytest.raises(RatingError, match=message):
        changed(TYPE_III, section, **changes)
