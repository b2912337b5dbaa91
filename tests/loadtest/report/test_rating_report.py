import re
from dataclasses import replace

import pytest

from loadtest.project.bridge.reading import read_bridge
from loadtest.report.documents import write_rating_report
from rating import Check, Vehicle, rate
from rating.aashto.vehicles import Permit
from rating.bridge import Segment
from tests.loadtest.report.pages import SAMPLE, Page


@pytest.fixture(scope="module")
def span():
    """Vernon's middle span alone."""
    return replace(read_bridge(SAMPLE / "bridge.toml"), spans_m=(23.5,), checks=())


@pytest.fixture
def report(tmp_path):
    def write(bridge):
        ratings = rate(bridge)
        write_rating_report(ratings, tmp_path / "rating.html", source=SAMPLE / "bridge.toml")
        return ratings, Page(tmp_path / "rating.html")

    return write


def loaded(bridge, dc2_kn_per_m):
    girders = tuple(replace(girder, dc2_kn_per_m=dc2_kn_per_m) for girder in bridge.girders)
    return replace(bridge, girders=girders)


def test_rate_command_writes_a_report_without_a_test(run_dic, tmp_path):
    outcome = run_dic("rate", SAMPLE / "bridge.toml", "--report", tmp_path / "rating.html")
    assert outcome.code == 0
    page = Page(tmp_path / "rating.html")
    assert "1.80" in page.sections["verdict"]
    assert "Without that it would be 1.15" in page.sections["warnings"]  # a note, not a warning
    assert not {"targets", "histories", "shares"} & page.sections.keys()
    assert "depth: 914 mm" in page.sections["bridge"]
    assert page.table("by each method")[3][-1] == "not available"


def test_weak_bridge_is_posted_and_its_permit_refused(span, report):
    crane = Permit(Vehicle("crane <80 t>", (200, 300, 300), (3, 1.5)), kind="escorted")
    ratings, page = report(replace(loaded(span, 28), permits=(crane,)))
    assert 0.3 < ratings.governing.rating_factor < 1
    assert ("div", {"class": "verdict fails"}) in page.tags
    ev3 = next(row for row in page.table("Legal loads") if row[0] == "EV3")
    factor, tonnes = float(ev3[2].rstrip("†")), float(ev3[3].removesuffix(" t"))
    assert tonnes == pytest.approx(39.0 * (factor - 0.3) / 0.7, abs=0.4)
    permit = page.table("Permit loads")[1]
    assert (permit[0], permit[4]) == ("crane <80 t>", "must not cross")


def test_bridge_with_no_capacity_is_closed(span, report):
    _, page = report(loaded(span, 90))
    assert "no capacity for live load" in page.sections["verdict"]
    assert {row[3] for row in page.table("Legal loads")[1:]} == {"closed"}


def test_stated_check_just_short_of_one_never_reads_as_one(span, report):
    check = Check("by hand", 3, 11.75, capacity=1745, dc=0, dw=0, live_load=2000, df=0.5)
    ratings, page = report(replace(span, checks=(check,)))
    assert ratings.governing.rating_factor == pytest.approx(1745 / 1750)
    row = page.table("lowest rating in each effect")[2]
    assert row[1] == "sagging (by hand)"
    assert row[4:10] == ["1,745s", "0s", "0s", "2,000s", "0.500s", "0.99"]
    assert not re.search(r"(RF = |: )1\.00\b", " ".join(page.sections.values()))


def test_corroded_length_is_described_and_governs(span, report):
    inner = span.girders[2]
    thinned = replace(inner.section, name="corroded", bottom_flange_loss_mm=10)
    girders = list(span.girders)
    girders[2] = replace(inner, segments=(Segment(10, 13, thinned),))
    _, page = report(replace(span, girders=tuple(girders)))
    assert "bottom flange loss: 10 mm" in page.sections["bridge"]
    assert ["3", "corroded", "yes", "10.00", "13.00"] in [r[:5] for r in page.table("dead loads")]
    assert page.table("lowest rating in each effect")[2][:2] == ["3", "sagging"]
