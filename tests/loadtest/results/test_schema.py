"""One definition writes, reads and describes results.json. Run this file to publish the schema."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import loadtest
from loadtest.base.errors import LoadTestError
from loadtest.results.schema import Results
from sample_images.crossing import deflections_mm
from tests.loadtest.report.pages import TRUCK, VERNON, process_table

ROOT = Path(__file__).parents[3]
PUBLISHED = ROOT / "docs" / "results.schema.json"
HOW = "publish it: python -m tests.loadtest.results.test_schema"
RELEASED = ROOT / "tests" / "stored" / "format-1" / "results.json"
ASSESSED = '[[assessments]]\ntype = "reliability"\n'


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A rated test with a model and assessments, and one by strain that lost a gauge."""
    rated, strained = tmp_path_factory.mktemp("rated"), tmp_path_factory.mktemp("strained")
    process_table(rated, top=TRUCK + ASSESSED, bridge=VERNON)
    strains = -10 * deflections_mm() + np.random.default_rng(1).normal(0, 0.01, (96, 6))
    strains[:, 5] = np.nan
    process_table(strained, values=strains, unit="ue")
    return {"rated": rated / "out/results.json", "strained": strained / "out/results.json"}


def holds(new, old):
    """Whether every key and value of `old` is in `new`."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def laid_out(value, indent=""):
    """JSON in which whatever fits on a line is on one."""
    if not isinstance(value, dict) or len(json.dumps(value)) < 90:
        return json.dumps(value, ensure_ascii=False)
    inner = indent + "  "
    lines = (f'{inner}"{key}": {laid_out(each, inner)}' for key, each in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def test_the_published_schema_is_the_one_that_writes():
    assert json.loads(PUBLISHED.read_bytes()) == Results.json_schema(), HOW


@pytest.mark.parametrize("which", ["rated", "strained", "released"])
def test_a_file_meets_the_schema(written, which):
    document = json.loads(written.get(which, RELEASED).read_bytes())
    pytest.importorskip("jsonschema").validate(document, Results.json_schema())


@pytest.mark.parametrize("which", ["rated", "strained", "released"])
def test_a_file_is_read_back_whole(written, which):
    path = written.get(which, RELEASED)
    document = json.loads(path.read_bytes())
    again = Results.read(path).as_json()
    assert holds(again, document)
    assert [n["text"] for n in again["notes"] if n["severity"] != "info"] == document["warnings"]
    assert which == "released" or again == document


def test_the_schema_refuses_what_the_reader_refuses(tmp_path):
    document = json.loads(RELEASED.read_bytes())
    document["paths"][0]["factors"][1] = None
    (tmp_path / "results.json").write_text(json.dumps(document), encoding="utf-8")
    with pytest.raises(LoadTestError, match=r"results\.json.*see paths\.0\.factors\.1"):
        Results.read(tmp_path / "results.json")
    jsonschema = pytest.importorskip("jsonschema")
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, Results.json_schema())


def test_what_was_not_measured_is_null_in_the_file_and_nan_in_python(written):
    stored = json.loads(written["strained"].read_bytes())["runs"][0]["peaks"][5]
    peak = Results.read(written["strained"]).runs[0].peaks[5]
    assert (stored["max_ue"], stored["min_mm"], "noise_mm" in stored) == (None, None, False)
    assert math.isnan(peak.max_ue)


def test_python_gets_the_results_of_the_command_and_no_files(written, monkeypatch):
    folder = written["rated"].parents[1]
    before = sorted(folder.rglob("*"))
    monkeypatch.chdir(folder)
    results = loadtest.process("test.toml")
    assert sorted(folder.rglob("*")) == before
    assert results.as_json() == json.loads(written["rated"].read_bytes())
    assert results.governing.rating_factor == pytest.approx(1.80, abs=0.005)
    order = [("unsafe", "check", "info").index(note.severity) for note in results.notes]
    assert order == sorted(order)
    assert len(repr(results)) < 200


if __name__ == "__main__":
    PUBLISHED.write_text(laid_out(Results.json_schema()) + "\n", encoding="utf-8")
