"""Real truck tests of two Nebraska bridges, and trains on a truss, read in place."""

import json
from functools import cache

import numpy as np
import pytest

import loadtest
from tests.loadtest.analysis.signals.reading import read

pytestmark = pytest.mark.slow


@cache
def processed(path):
    return loadtest.process(path)


def truth(folder):
    return json.loads((folder / "truth.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("bridge", ["nebraska-waterloo", "nebraska-lincoln"])
def test_the_shares_are_those_of_the_whole_crawls(data, bridge):
    results, runs = processed(data / bridge / "all.toml"), truth(data / bridge)["runs"]
    assert len(results.paths) == 3
    for path in results.paths:
        on_path = {name: run for name, run in runs.items() if run["lane"] == path.name}
        slowest = min(run["mph"] for run in on_path.values())
        crawls = [n for n, run in on_path.items() if run["mph"] == slowest and run["ends_unloaded"]]
        assert list(path.runs) == crawls
        expected = np.mean([runs[name]["shares"] for name in crawls], axis=0)
        np.testing.assert_allclose(path.factors, expected, atol=0.003)
    assert not any(peak.stops for run in results.runs for peak in run.peaks)
    assert len(results.warnings) <= 10
    assert "spikes" not in [note.code for note in results.notes]  # they ring, and have none


def test_waterloo_has_little_amplification(data):
    results = processed(data / "nebraska-waterloo" / "all.toml")
    factors = [each.factor for each in results.dynamics.amplification]
    assert len(factors) == 36
    # The peaks in truth.json give these, on the gauge that each path's crawls load most.
    assert (min(factors), max(factors)) == pytest.approx((0.934, 1.127), abs=0.005)


def test_lincolns_faults_are_named(data):
    notes = {note.code: note for note in processed(data / "nebraska-lincoln" / "all.toml").notes}
    assert notes["cut-short"].subject == "5mph-02"
    assert "5mph-02" in notes["run-left-out"]
    assert notes["no-crawl"].subject == "middle"
    assert notes["girder-out-of-line"].subject == "east, west, middle"
    assert "girder 6" in notes["girder-out-of-line"]


def test_a_train_gives_its_peaks_with_no_stop(data):
    results = processed(data / "rail-truss" / "test.toml")
    for run, expected in zip(
        results.runs, truth(data / "rail-truss")["peak_mm"].values(), strict=True
    ):
        assert [-peak.min_mm for peak in run.peaks] == pytest.approx(expected, rel=0.015)
        assert not any(peak.stops for peak in run.peaks)
    assert not results.warnings


@pytest.mark.parametrize("name", ["waterloo/runs/5mph-R10", "lincoln/runs/5mph-06"])
def test_a_crawl_that_is_cut_anywhere_in_the_crossing_is_not_whole(data, name):
    time_s, *strains = np.loadtxt(data / f"nebraska-{name}.csv", delimiter=",", skiprows=1).T
    strains = np.array(strains)
    total = strains.sum(axis=0)
    crossing = np.flatnonzero(total > 0.15 * total.max())
    for at in crossing[::40]:
        for kept in (slice(at), slice(at, None)):
            section = read(strains[:, kept], unit="ue", time_s=time_s[kept])
            assert section.readings[0].kind != "whole"
            assert section.codes
