from dataclasses import replace

from loadtest.report.wording import show_factor, show_quantity, show_weight, verdict
from rating import MeasuredFactor, Permit, Vehicle, rate
from rating.trace import Quantity
from tests.rating.bridges import LOADS, rated, simple


def test_nothing_is_rounded_to_the_unsafe_side_of_a_limit():
    assert show_factor(replace(rated(simple()).governing, rating_factor=0.998)) == "0.99"
    assert show_weight(19.99 * 8.896443, "us") == "19.9 US tons"


def test_quantities_follow_the_units():
    assert show_quantity(Quantity("I", 4.06242e9, "mm4", "stated")) == "4.062×10⁹ mm⁴"
    assert show_quantity(Quantity("I", 4.06242e9, "mm4", "stated"), "us") == "9760 in⁴"
    assert show_quantity(Quantity("DF", 0.58732, "", "computed"), "us") == "0.5873"


def test_a_good_test_does_not_lift_untested_sections():
    text = " ".join(
        verdict(rate(simple(), measured=[MeasuredFactor(2, 10, 0.3, 0.45, 0.01, 0.01)]))
    )
    assert "girder 2, sagging at 10.00 m" in text
    assert "(95 %: " in text
    assert "still limits the bridge" in text


def test_a_bad_test_governs():
    first, *others = verdict(rate(simple(), measured=[MeasuredFactor(2, 10, 0.6, 0.9)]))
    assert "measured distribution factor" in first
    assert (
        f"Without the test the bridge would rate {show_factor(rated(simple()).governing)}"
        in others[1]
    )


def test_posting_and_permits():
    crane = Permit(Vehicle("crane", (300.0,) * 4, (1.5,) * 3))
    ratings = rate(simple(spans_m=(30.0,), loads=LOADS | {"dw_kn_per_m": 7}, permits=(crane,)))
    _, posting, permit = verdict(ratings, "us")
    assert posting.startswith("Post the bridge")
    assert "US tons" in posting
    assert "'crane' (routine) must not cross" in permit


def test_a_posting_that_only_the_test_lifts_says_so():
    bridge = simple(spans_m=(30.0,), loads=LOADS | {"dw_kn_per_m": 7})
    girders, tenths = range(1, len(bridge.girders) + 1), range(3, 30, 3)
    tests = [MeasuredFactor(girder, at_m, 0.1, 0.15) for girder in girders for at_m in tenths]
    _, tested, *_, posting = verdict(rate(bridge, measured=tests))
    assert verdict(rate(bridge))[-1].startswith("Post the bridge")
    assert posting.startswith("No posting is needed")
    assert "rests on the test: by code factors it is 0." in posting
    assert tested.endswith("in service).")
