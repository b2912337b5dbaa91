from functools import partial

import pytest

from rating import Check, RatingError, Vehicle
from rating.aashto.condition import capacity_reduction, system_factor
from rating.aashto.design_loads import hl93
from rating.aashto.diagnostic import diagnostic_factor
from rating.aashto.formulas import Formulas
from rating.aashto.load_factors import legal_load_factor, routine_permit_factor
from rating.aashto.posting import posting_load
from rating.aashto.provisions import Options
from rating.evaluation import equation
from rating.loads.beam import Beam
from rating.sections.steel.stress import staged_moment
from rating.trace import CalcSheet
from tests.rating.bridges import FT, IN, KIP, KIPFT, simple
from tests.rating.peddle import TABLES

rating_factor = partial(equation.rating_factor, gamma_dc=1.25, gamma_dw=1.5)
POOR_PAIR = simple(count=2, girder_spacing_m=3.5, options=Options(condition="poor"))


def from_printed_inputs(method, inputs, level):
    if method in ("code", "measured"):
        capacity, dc, dw, live, df = inputs
        return rating_factor(
            capacity, dc=dc, dw=dw, live_load=live, df=df, gamma_ll=(1.75, 1.35)[level]
        )
    if method == "model":
        capacity, dead, live = inputs
        keys = {"live_load": live / 1.75, "df": 1, "gamma_ll": (1.75, 1.35)[level]}
        return rating_factor(capacity, dc=dead, dw=0, gamma_dc=1, **keys)
    if method == "lfr":
        capacity, dead, live, df, impact = inputs
        keys = {"live_load": live * (1 + impact), "df": df, "gamma_ll": (2.17, 1.3)[level]}
        return rating_factor(capacity, dc=dead, dw=0, gamma_dc=1.3, **keys)
    md1, md2, live, df, impact, *moduli = inputs
    capacity = staged_moment((0.55, 0.75)[level] * 344.738, md1, md2, [1e6 / s for s in moduli])
    keys = {"live_load": live * (1 + impact), "df": df, "gamma_ll": 1}
    return rating_factor(capacity, dc=md1 + md2, dw=0, gamma_dc=1, **keys)


@pytest.mark.parametrize("row", TABLES, ids="-".join)
def test_peddles_printed_factors_follow_from_his_inputs(row):
    inputs, printed, _ = TABLES[row]
    found = [from_printed_inputs(row[0], inputs, level) for level in (0, 1)]
    assert found == pytest.approx(printed, rel=0.005)


@pytest.mark.parametrize(
    ("capacity", "dc", "dw", "live", "expected"),
    [  # FHWA-HIF-18-043, as built and corroded, and FHWA-HIF-18-044
        (4278, 1266, 168, 1091, 1.27982),
        (3423, 1266, 168, 1091, 0.832002),
        (296.3, 58.87, 7.84, 64.19, 1.87793),
        (175.8, 58.87, 7.84, 64.19, 0.805221),
        (528, 59.3, 0, 171.3, 1.51405),
        (391, 59.6, 10.7, 119.0, 1.44274),
        (
            1000 * capacity_reduction(POOR_PAIR, "positive-moment", CalcSheet()),
            300,
            0,
            200,
            1.35714,
        ),
    ],
)
def test_published_ratings(capacity, dc, dw, live, expected):
    found = rating_factor(capacity, dc=dc, dw=dw, live_load=live, df=1, gamma_ll=1.75)
    assert found == pytest.approx(expected, rel=1e-5)


def test_from_influence_line_to_rating_as_civilpy_does():
    live = hl93(-Beam((100 * FT, 100 * FT)).moment(100 * FT), two_trucks=True).total[0] / KIPFT
    df = max(Formulas(9 * FT, 100 * FT, 8.5 * IN, 1.2e6 * IN**4).interior_moment())
    factor = rating_factor(9000, dc=2400, dw=350, live_load=live, df=df, gamma_ll=1.75)
    assert (df, live, factor) == pytest.approx((0.702963, 2314.01, 1.9233), rel=1e-4)


def test_legal_load_factors():
    found = [legal_load_factor(adtt) for adtt in (None, 6000, 5000, 3000, 1000, 500)]
    assert found == pytest.approx([1.45, 1.45, 1.45, 1.375, 1.3, 1.3])


@pytest.mark.parametrize(
    ("adtt", "expected"),
    [(6000, (1.4, 1.35, 1.3)), (1000, (1.35, 1.25, 1.2)), (50, (1.3, 1.2, 1.15))],
)
def test_routine_permit_factors(adtt, expected):
    trucks = [Vehicle("", (20 * klf * KIP,) * 2, (40 * FT,)) for klf in (1.5, 2.5, 3.5)]
    assert [routine_permit_factor(truck, adtt) for truck in trucks] == pytest.approx(expected)


def test_posting_loads():
    assert [posting_load(rf, 40) for rf in (1.1, 0.65, 0.2, -1)] == pytest.approx([40, 20, 0, 0])


def test_system_factors():
    layouts = ((2, 10), (3, 6), (3, 7), (4, 4), (4, 5), (5, 4))
    found = [system_factor(girders, feet * FT) for girders, feet in layouts]
    assert found == [0.85, 0.85, 1, 0.95, 1, 1]


@pytest.mark.parametrize(
    ("calculated", "measured", "t_over_w", "extrapolates", "expected"),
    [
        (4.43, 4.37, 0.709, True, (0.01373, 1.0, 1.01373, False)),
        (1.04, 1.31, 0.763, True, (-0.206107, 1.0, 0.793893, True)),
        (-3, -2, 0.5, True, (0.5, 0.8, 1.4, False)),
        (3, 2, 0.8, False, (0.5, 0.5, 1.25, False)),
        (2, 4, 0.7, False, (-0.5, 0, 1, True)),
        (3, 2, 0.39, True, (0.5, 0, 1, False)),
    ],
)
def test_diagnostic_factor(calculated, measured, t_over_w, extrapolates, expected):
    found = diagnostic_factor(calculated, measured, t_over_w=t_over_w, extrapolates=extrapolates)
    assert (found.ka, found.kb, found.k, found.moved_more) == pytest.approx(expected, rel=1e-4)


def test_responses_of_opposite_sign_give_no_factor():
    with pytest.raises(RatingError, match="one sign"):
        diagnostic_factor(4.4, -4.3, t_over_w=0.8)


def test_a_stated_live_load_of_zero_is_refused():
    with pytest.raises(RatingError, match="live_load"):
        Check("mid-span", 2, 10.0, capacity=3638, dc=892, dw=133, live_load=0, df=0.826)
