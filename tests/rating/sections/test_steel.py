"""Published values are from Peddle 2011 (mended), the NSBA handbook and FHWA-HIF-18-043."""

from dataclasses import replace
from math import pi, sqrt

import pytest

from rating import Deck, RatingError, SteelI
from rating.aashto.provisions import Options
from rating.sections.interface import Bay, Setting
from rating.sections.steel import buckling, shapes
from rating.sections.steel.shear import web_shear
from rating.trace import CalcSheet
from tests.rating.bridges import EDGE, IN, INNER, KIP, KIPFT, KSI, VERNON

E = 29000 * KSI
BRACED = Setting(deck=VERNON.deck, slab_width_mm=2250, bay=Bay(0.5), to_end_m=10)


def welded(top, web, bottom, **keys):
    """From (width, height) in inches."""
    return SteelI(
        depth_mm=(top[1] + web[1] + bottom[1]) * IN,
        flange_width_mm=top[0] * IN,
        flange_thickness_mm=top[1] * IN,
        web_thickness_mm=web[0] * IN,
        bottom_flange_width_mm=bottom[0] * IN,
        bottom_flange_thickness_mm=bottom[1] * IN,
        **{"fy_mpa": 50 * KSI, **keys},
    )


def capacity(section, effect="positive-moment", criterion="strength", sheet=None, **changes):
    return section.capacity(effect, criterion, replace(BRACED, **changes), sheet or CalcSheet())


NSBA_1 = welded((16, 1), (0.5, 69), (18, 1.75))
NSBA_2 = welded((14, 0.75), (0.5, 42), (16, 1.25))


# fmt: off
COMPOSITE = [  # I; the three moduli; Dp, Dt; Mp, My, Mn without and with the cap
    (INNER, VERNON.deck, 2250, 1, 1, (490.09015, 183.54786),
     (1.14836e10, 8889320, 12161300, 13459600, 154.635, 1159, 6466, 4368.47, 6314.73, 5679.01)),
    (EDGE, VERNON.deck, 1857.5, 1, 1, (531.99433, 183.54786),
     (1.51179e10, 13255800, 16915400, 19058600, 263.72, 1187, 8639.3, 6314.1, 7900.5, 7900.5)),
    (NSBA_1, Deck(9 * IN, 4 * KSI, 2.5 * IN, 8), 114, IN, KIPFT, (2752.5, 901.75),
     (191208, 2338.72, 2964.02, 3211.52, 11.8823, 83.25, 16464, 12278.8, 15971.5, 15962.5)),
    (NSBA_2, Deck(8 * IN, 4 * KSI, 1.25 * IN, 8), 102, IN, KIPFT, (922.5, 363.75),
     (49915.6, 900.589, 1188.5, 1285.29, 7.42503, 53.25, 6722.37, 4931.7, 6536.79, 6411.21)),
]
# fmt: on


@pytest.mark.parametrize(
    ("section", "deck", "width", "length", "moment", "dead", "expected"), COMPOSITE
)
def test_composite_sagging(section, deck, width, length, moment, dead, expected):
    place = {"deck": deck, "slab_width_mm": width * length}
    place |= {"dead_bare": dead[0] * moment, "dead_composite": dead[1] * moment}
    sheet = CalcSheet()
    capped = capacity(section, sheet=sheet, continuous=True, **place)
    uncapped = capacity(section, **place)
    shown = {q.symbol: q.value for step in sheet.steps() for q in (step.result, *step.inputs)}
    stiffness = section.stiffness(deck, width * length)
    found = [stiffness.ei_knm2 * 1e9 / E / length**4]
    found += [shown[symbol] / length**3 for symbol in ("Snc", "Slt", "Sst")]
    found += [shown["Dp"] / length, shown["Dt"] / length]
    found += [value / moment for value in (shown["Mp"], shown["My"], uncapped, capped)]
    assert found == pytest.approx(expected, rel=1e-4)
    assert stiffness.es_knm == pytest.approx(E * expected[3] * length**3 / 1e6, rel=1e-4)
    assert (
        capacity(section, continuous=True, options=Options(cap_at_yield=False), **place) == uncapped
    )


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [  # Lb, rt, J, h, Sxc, Fyr, braced moment, Cb, factor on Lp; then Lp, Lr, Mnc
        ((231.3, 3.09, 12.4, 35, 542, 35, 31200, 1.0, 1.0), (74.4171, 310.14, 23060.5)),
        ((120, 4.21, 17.96, 43.1875, 1079, 25, 58236, 1.23, 1.1), (111.529, 491.123, 58236)),
    ],
)
def test_lateral_buckling_of_a_stocky_web(inputs, expected):
    lb, rt, j, h, sxc, fyr, braced, cb, lp_factor = inputs
    found = buckling.lateral_by_moment(
        lb * IN,
        rt_mm=rt * IN,
        j_mm4=j * IN**4,
        h_mm=h * IN,
        sxc_mm3=sxc * IN**3,
        fy_mpa=50 * KSI,
        fyr_mpa=fyr * KSI,
        braced_knm=braced * KIPFT / 12,
        cb=cb,
        lp_factor=lp_factor,
    )
    assert (found.lp_mm / IN, found.lr_mm / IN, found.ratio * braced) == pytest.approx(
        expected, rel=1e-4
    )


@pytest.mark.parametrize(
    ("moments", "cb"), [((1, 1, 1, 1), 1), ((1, 0.25, 0.5, 0.75), 5 / 3), ((1, 0, 0, 0), 2.3)]
)
def test_moment_gradient(moments, cb):
    assert buckling.gradient_factor(*moments) == pytest.approx(cb)


def test_hogging_of_vernons_girders():
    assert capacity(INNER, "negative-moment") == pytest.approx(3525.1, rel=2e-3)
    assert capacity(EDGE, "negative-moment") == pytest.approx(5287.7, rel=2e-3)
    rolled = SteelI(fy_mpa=50 * KSI, **shapes.rolled_shape("W36x160"))
    between_diaphragms = capacity(rolled, "negative-moment", bay=Bay(5.875))
    assert between_diaphragms == pytest.approx(
        23060.5 * KIPFT / 12, rel=0.02
    )  # rt is from the plates


def test_a_plate_girder_is_held_to_stresses():
    girder = welded((16, 1), (0.5, 60), (16, 1))
    modulus = (16 * 62**3 - 15.5 * 60**3) / 12 / 31 * IN**3
    rt = 16 / sqrt(12 * (1 + 30 * 0.5 / 48)) * IN
    lp, lr = rt * sqrt(29000 / 50), pi * rt * sqrt(29000 / 35)
    for length_mm, ksi in ((lp, 50), ((lp + lr) / 2, 42.5), (2 * lr, 35 / 4)):
        found = capacity(girder, "negative-moment", bay=Bay(length_mm / 1000))
        assert found == pytest.approx(ksi * KSI * modulus / 1e6, rel=1e-5)
    allowable = capacity(girder, "negative-moment", "allowable-inventory", bay=Bay(lr / 1000))
    assert allowable == pytest.approx(0.55 * 35 * KSI * modulus / 1e6, rel=1e-5)
    recent = {"bay": Bay(pi * rt * sqrt(29000 / 25) / 1000), "options": Options(edition_2024=True)}
    assert capacity(girder, "negative-moment", **recent) == pytest.approx(
        25 * KSI * modulus / 1e6, rel=1e-5
    )


def test_a_thin_flange_buckles_locally():
    halfway = (0.38 * sqrt(29000 / 50) + 0.56 * sqrt(29000 / 35)) / 2
    assert buckling.local_stress_mpa(halfway, 50 * KSI) == pytest.approx(42.5 * KSI, rel=1e-5)


def test_a_change_of_section_between_braces_forfeits_the_gradient():
    gradient = (1.0, 0.25, 0.5, 0.75)

    def hogging(section, *others):
        return capacity(section, "negative-moment", bay=Bay(5.875, gradient, (section, *others)))

    uniform = capacity(INNER, "negative-moment", bay=Bay(5.875)) / hogging(INNER)
    assert hogging(EDGE, INNER) == pytest.approx(uniform * hogging(EDGE))
    assert hogging(INNER, replace(INNER, web_loss_mm=1)) == hogging(INNER)


def test_slab_bars_add_to_the_plastic_moment():
    plain = welded((12, 1), (1, 30), (12, 1))
    # 4 in² at 60 ksi moves the axis up 2.4 in; the bars stand 5 in above the steel.
    kipin = 50 * (12 * 31 + 30**2 / 4) + 240 * 21 - 240 * 1.2
    with_bars = replace(plain, slab_bars_mm2=4 * IN**2)
    found = capacity(with_bars, "negative-moment", deck=Deck(8 * IN, 30, IN))
    assert found == pytest.approx(kipin * KIPFT / 12, rel=1e-4)


def test_without_shear_connectors_the_deck_adds_nothing():
    bare = replace(INNER, composite=False)
    assert capacity(bare) == pytest.approx(capacity(INNER, "negative-moment"))
    assert capacity(bare, criterion="service") == pytest.approx(0.8 * 344.738 * 8.88932, rel=1e-5)
    assert capacity(bare, bay=Bay(8)) < 0.6 * capacity(bare)
    assert capacity(replace(bare, top_flange_braced=True), bay=Bay(8)) == capacity(bare)


def test_a_noncompact_composite_section_stops_at_first_yield():
    sheet = CalcSheet()
    strong = replace(INNER, fy_mpa=690)
    found = capacity(strong, sheet=sheet, dead_bare=500, reduction=0.85)
    assert found == pytest.approx(500 + 13.4596 * (0.85 * 690 - 500 / 8.88932), rel=1e-4)
    assert sheet.unconfirmed == {"noncompact_stress_ratio"}


def test_dead_load_that_overstresses_the_top_flange_leaves_no_capacity():
    small_top = welded((8, 0.5), (0.5, 30), (16, 1.5))
    assert capacity(small_top, criterion="service", dead_bare=1500, slab_width_mm=4000) < 1500


def test_section_loss_is_a_thinner_plate_of_the_same_weight_and_stiffness():
    sound = welded((12, 1), (0.6, 30), (12, 1))
    corroded = replace(sound, bottom_flange_loss_mm=IN / 4, web_loss_mm=IN / 10)
    thinner = welded((12, 1), (0.5, 30), (12, 0.75))
    for effect in ("positive-moment", "negative-moment", "shear"):
        assert capacity(corroded, effect) == pytest.approx(capacity(thinner, effect))
        assert capacity(corroded, effect) < 0.9 * capacity(sound, effect)
    assert corroded.self_weight_kn_per_m(VERNON.deck) == sound.self_weight_kn_per_m(VERNON.deck)
    assert corroded.stiffness(VERNON.deck, 2000) == sound.stiffness(VERNON.deck, 2000)


@pytest.mark.parametrize(
    ("web", "spacing", "flanges", "expected"),
    [
        ((862.2 / IN, 16.5 / IN, 50), None, None, (5, 1, 2844.52 / KIP)),
        ((69, 0.5, 50), None, None, (5, 0.239078, 239.197)),
        ((69, 0.5, 50), 87, None, (8.14507, 0.389461, 389.656)),
        ((69, 0.5, 50), 201, 31.75, (5.58922, 0.267252, 474.473)),
        ((42, 0.5, 50), None, None, (5, 0.645266, 392.967)),
        ((59, 0.375, 36), 48, None, (12.5543, 0.641423, 296.318)),
    ],
)
def test_web_shear(web, spacing, flanges, expected):
    shear = web_shear(
        web[0] * IN,
        web[1] * IN,
        web[2] * KSI,
        stiffener_spacing_mm=spacing and spacing * IN,
        flange_area_mm2=flanges and flanges * IN**2,
    )
    found = shear.buckling_coefficient, shear.buckling_ratio, shear.resistance_kn / KIP
    assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("interior_in", "end_in", "to_end_m", "kip"),
    [
        (201, 87, 0, 389.656),
        (201, 87, 10, 474.473),
        (201, None, 0, 239.197),  # too wide for an end panel
        (210, 87, 10, 239.197),  # too wide for any panel
        (None, 87, 0, 239.197),  # the bare web beyond the end panel is weaker
    ],
)
def test_which_panel_is_checked(interior_in, end_in, to_end_m, kip):
    girder = replace(
        NSBA_1,
        stiffener_spacing_mm=interior_in and interior_in * IN,
        end_stiffener_spacing_mm=end_in and end_in * IN,
    )
    assert capacity(girder, "shear", to_end_m=to_end_m) == pytest.approx(kip * KIP, rel=1e-4)


@pytest.mark.parametrize(
    ("section", "effect", "message"),
    [
        (welded((16, 1), (0.4, 69), (16, 1)), "positive-moment", "web_thickness_mm gives D/tw"),
        (welded((16, 1), (0.48, 69), (16, 1)), "negative-moment", "web_thickness_mm gives 2 Dc/tw"),
        (welded((16, 1), (0.6, 40), (20, 0.5)), "negative-moment", "flange_thickness_mm gives"),
    ],
)
def test_slender_plates_are_refused_by_name(section, effect, message):
    with pytest.raises(RatingError, match=message):
        capacity(section, effect)


@pytest.mark.parametrize(
    "change",
    [{"inertia_mm4": 1.148e10}, {"area_mm2": 47}, {"fy_mpa": 50}, {"web_loss_mm": 17}],
)
def test_a_value_that_cannot_be_right_is_refused_by_name(change):
    with pytest.raises(RatingError, match=next(iter(change))):
        replace(INNER, **change)


def test_shapes_go_by_either_name():
    shape = shapes.rolled_shape("w 36 X 160")
    assert shape == shapes.rolled_shape("W920×238")
    assert shape["inertia_mm4"] == pytest.approx(INNER.inertia_mm4, rel=1e-5)
    assert shape["weight_kn_per_m"] == pytest.approx(238 * 9.80665 / 1000, rel=2e-3)
    with pytest.raises(RatingError, match="Did you mean W36x160"):
        shapes.rolled_shape("W36x1600")


def test_fillets_implied_by_area_and_inertia_give_every_shapes_plastic_modulus():
    for name in shapes._table():
        listed = SteelI(fy_mpa=250, **shapes.rolled_shape(name))
        implied = replace(listed, plastic_modulus_mm3=None)
        error_knm = implied.fillet_moment_knm - listed.fillet_moment_knm
        assert abs(error_knm) < 0.008 * 250 * listed.plastic_modulus_mm3 / 1e6
