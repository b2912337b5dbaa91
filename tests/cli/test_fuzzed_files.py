"""Whatever is in a project's files, a command either works or gives one of our own errors."""

import json
import shutil

import numpy as np
import pytest

from tests.cli.mangling import (
    LENS,
    STEEL,
    TEST,
    VALUES,
    example,
    mangled,
    places,
    write,
    write_test,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")
    write_test(folder)
    return folder


@pytest.fixture
def fuzz(run_dic, original, tmp_path, monkeypatch):
    """Run a command on a good document, and then with one of its values spoilt each time."""
    shutil.copytree(original, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "loadtest.report.documents.write_report", lambda _, path, **__: path.touch()
    )

    def run(command, name, document, *, tries):
        write(tmp_path / name, document)
        assert run_dic(*command.split()).code == 0
        rng, spots, refused = np.random.default_rng(9), list(places(document)), 0
        for _ in range(tries):
            place, value = spots[rng.integers(len(spots))], VALUES[rng.integers(len(VALUES))]
            write(tmp_path / name, mangled(document, place, value))
            outcome = run_dic(*command.split())
            if outcome.code:
                refused += 1
                assert (outcome.code, outcome.out) == (1, ""), (place, value)
                assert "error: " in outcome.err
                assert "Out of memory" not in outcome.err, (place, value)
            else:
                assert json.loads(outcome.out)["format"] == 1
        assert refused > tries / 3

    return run


@pytest.mark.parametrize("kind", ["steel", "prestressed", "t-beam"])
def test_bridge_file(fuzz, kind):
    document = STEEL if kind == "steel" else example(kind)
    fuzz("rate bridge.toml --json", "bridge.toml", document, tries=8)


def test_project_file(fuzz):
    fuzz("process test.toml -o out --json", "test.toml", TEST, tries=10)


def test_lens_file(fuzz):
    fuzz("plan --lens lens.json --range-m 10 --json", "lens.json", LENS, tries=20)


def test_results_file(fuzz):
    truck = {**TEST["trucks"][0], "offset_m": 3.0, "direction": "forward"}
    peak = {"target": "G2", "min_mm": -4.0, "residual_mm": -0.1}
    path = {"quantity": "deflection", "station_m": 8.0, "truck": "t", "factors": [0.3, 0.4, 0.3]}
    results = {
        "format": 1,
        "runs": [{"name": "r", "trucks": [truck], "peaks": [peak]}],
        "paths": [path | {"response_mm": [-3, -4, -3], "sigma_response_mm": [0.1, 0.1, 0.1]}],
        "measured": [{"girder": 3, "station_m": 8.0, "one_lane": 0.45, "multi_lane": None}],
    }
    command = "assess proof-load bridge.toml --results results.json --json"
    fuzz(command, "results.json", results, tries=12)
