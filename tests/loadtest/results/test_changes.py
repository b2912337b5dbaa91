import datetime
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from loadtest.jobs.batch.outputs import write_outputs
from loadtest.results.changes import compare_tests
from loadtest.results.summary import Axles, BatchOutcome, Estimate, PathSummary, Summary
from tests.loadtest.report.pages import Page

SPAN_M = 20.0
AXLE = Axles((100.0,), ())


def visit(year, sag_mm=(2.0, 1.0), *, path=None, **facts):
    sag = tuple(Estimate(each, 0.02) for each in sag_mm)
    shares = tuple(Estimate(each / sum(sag_mm), 0.007) for each in sag_mm)
    profile = replace(PathSummary(None, 3.0, SPAN_M / 2, False, AXLE, sag, shares), **path or {})
    day = datetime.date(year, 6, 1)
    summary = Summary("T", "Mill", "mill", (SPAN_M,), False, 2, day, None, 1.5, 0, None, (profile,))
    return BatchOutcome(str(year), Path(str(year)), replace(summary, **facts))


def points(outcomes, quantity="deflection"):
    series = (each for bridge in compare_tests(outcomes) for each in bridge.series)
    return next((each.points for each in series if each.quantity == quantity), ())


@pytest.mark.parametrize(
    ("sags_mm", "against"),
    [
        ([2.0, 2.084], [None, None]),  # the limit is 3 √2 × 0.02 = 0.0849
        ([2.0, 2.086], [None, 1]),
        ([2.0, 1.7, 1.71, 1.69], [None, 1, None, None]),  # a repair is flagged once
        ([2.0, 2.05, 2.1, 2.15], [None, None, 1, None]),  # a drift of small steps
        ([2.0, 1.95, 2.05], [None, None, 2]),
    ],
)
def test_a_change_is_flagged_by_the_stated_rule(sags_mm, against):
    tests = [visit(2000 + at, (sag, 1.0)) for at, sag in enumerate(sags_mm)]
    found = points(reversed(tests))
    assert [each.against.visit.number if each.flagged else None for each in found] == against


def test_a_longer_truck_is_scaled_by_the_influence_line():
    # Two equal axles, each `a` from its support, sag a simple span by a (3L² − 4a²) / L³ of
    # what their sum does at mid-span.
    a = SPAN_M / 2 - 3
    less = a * (3 * SPAN_M**2 - 4 * a**2) / SPAN_M**3
    longer = visit(2001, (3 * 2.0 * less, 1.0), path={"truck": Axles((150.0, 150.0), (6.0,))})
    assert [each.value for each in points([visit(2000), longer])] == pytest.approx([0.02] * 2, 1e-3)
    unspanned = [
        replace(one, summary=replace(one.summary, spans_m=())) for one in (visit(2000), longer)
    ]
    assert not points(unspanned)
    assert points(unspanned, "share")


def test_spans_made_continuous_show_their_smaller_sag():
    spans = {"spans_m": (SPAN_M, SPAN_M)}
    tests = [visit(2000, **spans), visit(2001, (1.44, 0.72), continuous=True, **spans)]
    assert points(tests)[1].change == pytest.approx(-0.0056)


@pytest.mark.parametrize(
    "other",
    [
        {"identity": "quarry"},
        {"spans_m": (24.0,)},
        {"path": {"offset_m": 3.2}},
        {"path": {"offset_m": None}},
        {"path": {"station_m": 5.0}},
        {"path": {"by_strain": True}},
    ],
)
def test_only_like_is_compared_with_like(other):
    assert points([visit(2000), visit(2001, path={"offset_m": 3.1})], "share")
    assert not points([visit(2000), visit(2001, **other)], "share")


def test_an_unweighed_truck_gives_shares_only():
    tests = [visit(2000), visit(2001, path={"truck": None})]
    assert not points(tests)
    assert np.isclose(points(tests, "share")[1].change, 0)


def test_the_page_shows_a_change_in_the_readers_units(tmp_path):
    tests = [
        visit(2000, frequency=Estimate(4.0, 0.04), temperature_c=20.0, title="<b>old</b>"),
        visit(2001, (2.54, 1.27), frequency=Estimate(3.6, 0.04)),
    ]
    tests = [replace(each, output=tmp_path / f"#{each.name}") for each in tests]
    write_outputs(tmp_path, tests, compare_tests(tests), title="A", notes=[], units="us")
    page = Page(tmp_path / "summary.html")
    assert "deflection per load up at girder 1–2; frequency down" in page.sections["archive"]
    assert page.table("Tests in order")[1][2:6] == [
        "<b>old</b>",
        "2000\u201106\u201101",
        "68",
        "4.00",
    ]
    clearest = page.table("Flagged")[1]
    assert clearest[1] == "Deflection per load (in/kip)"
    assert float(clearest[6]) == pytest.approx(0.1 / 22.48, abs=1e-6)
    assert ("a", {"href": "%232000/report.html"}) in page.tags
    assert {"Frequency (Hz)", "Temp. (°F)"} <= set(page.plots("From test to test")[0])


def test_strain_that_grows_alike_in_every_girder_is_flagged(tmp_path):
    # Two equal axles 6 m apart bend mid-span by (1 − 6 / L) of what their sum does there.
    longer = {"by_strain": True, "truck": Axles((50.0, 50.0), (6.0,))}
    strains = [1.2 * (1 - 6 / SPAN_M) * each for each in (80, 40)]
    tests = [visit(2000, (80, 40), path={"by_strain": True}), visit(2001, strains, path=longer)]
    assert [each.value for each in points(tests, "strain")] == pytest.approx([0.8, 0.96], 1e-3)
    tests = [replace(each, output=tmp_path / each.name) for each in tests]
    write_outputs(tmp_path, tests, compare_tests(tests), title="A", notes=[], units="us")
    page = Page(tmp_path / "summary.html")
    assert "strain per load up at girder 1–2" in page.sections["archive"]
    assert "Strain (µε/kip)" in page.plots("From test to test")[0]
    assert "strain_ue_per_kn" in (tmp_path / "changes.csv").read_text()


def test_a_shared_frequency_does_not_hide_that_no_girder_was_compared():
    mode = Estimate(4.0, 0.04)
    tests = [visit(2000, frequency=mode), visit(2001, path={"offset_m": 3.2}, frequency=mode)]
    assert len(compare_tests(tests)[0].unmatched) == 2
