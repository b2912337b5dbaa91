import json
from dataclasses import replace
from pathlib import Path

import pytest

from loadtest.assessments.given import Given
from loadtest.assessments.methods import assess as carry_out
from loadtest.base.errors import LoadTestError
from loadtest.project.assessments.bridge import Reinforcement
from loadtest.project.bridge.reading import read_bridge
from loadtest.results.schema import Results

BRIDGE = read_bridge(Path(__file__).parents[3] / "examples/reinforcement/bridge.toml")
RESULTS = {"runs": [], "paths": [], "measured": []}
RESULTS |= {"dynamics": {"frequency_hz": 5.34, "sigma_frequency_hz": 0.05}}


def screen(given, **keys):
    keys = Reinforcement(heaviest_past="HS20", weight_kn_per_m=8.94, **keys)
    return carry_out(keys, given).as_json()


def test_a_tests_frequency_counts_as_a_stated_one_with_its_uncertainty(tmp_path):
    path = tmp_path / "results.json"
    path.write_text(json.dumps({"format": 1, **RESULTS}))
    stated = screen(Given(bridge=BRIDGE), frequencies_hz=[5.34])
    tested = screen(Given(bridge=BRIDGE), results=path)
    assert tested["apparent_mm2"] == stated["apparent_mm2"] == pytest.approx(3808, rel=0.01)
    assert tested["low_mm2"] < stated["low_mm2"] < stated["high_mm2"] < tested["high_mm2"]
    assert "first of bending" in tested["warnings"][0]


def test_a_frequency_that_may_be_another_spans_is_not_used():
    bridge = replace(BRIDGE, spans_m=(*BRIDGE.spans_m, 16.0), continuous=False)
    with pytest.raises(LoadTestError, match="bridge of one span"):
        screen(Given(bridge=bridge, results=Results(**RESULTS)))


@pytest.mark.parametrize("tentative", [False, True])
def test_a_tentative_path_gives_no_deflection(tentative):
    path = {"station_m": BRIDGE.spans_m[0] / 2, "quantity": "deflection", "truck": None}
    path |= {"factors": [0.5] * 2, "response_mm": [-3] * 2, "sigma_response_mm": [0.1] * 2}
    results = Results(**RESULTS | {"paths": [path | {"tentative": tentative}]})
    assert len(Given(results=results).paths) == (not tentative)
