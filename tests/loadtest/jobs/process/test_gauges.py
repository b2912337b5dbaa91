"""A test from loggers alone: crawls and a fast crossing of a simple span, in closed form."""

import json

import numpy as np
import pytest

from loadtest.jobs.process import process
from tests.loadtest import loggers
from tests.loadtest.analysis.dynamics.motions import decay
from tests.loadtest.report.pages import TRUCK, Page

BRIDGE = """
spans_m = [20]
girders = ["all", "all", "all", "all"]
girder_spacing_m = 2.25
overhang_m = 0.75
curbs_m = [0.5, 0.5]
[deck]
thickness_mm = 200
fc_mpa = 35
[sections.all]
type = "steel-i"
depth_mm = 914
flange_width_mm = 305
flange_thickness_mm = 25.9
web_thickness_mm = 16.5
fy_mpa = 345
"""
SHARES = np.array([0.3, 0.35, 0.25, 0.1])
AXLES_KN, BEHIND_M = np.array([84.8, 134.8, 134.1]), np.array([0, 5.08, 6.49])
RUNS = {  # speed in m/s, and samples a second
    "csv": (2.0, 10),
    "xlsx": (-1.5, 5),
    "toa5": (2.5, 20),
    "tdms": (20.0, 100),
}


def line(unit, at_m):
    """Per kN, for the girders together."""
    part = np.clip(np.minimum(at_m, 20 - at_m) / 20, 0, None)
    return -0.07 * (3 * part - 4 * part**3) if unit == "mm" else 3 * part


def crossing(unit, speed, time_s):
    front_m = (0 if speed > 0 else 20) + speed * (time_s - 4)
    return line(unit, front_m[:, None] - np.sign(speed) * BEHIND_M) @ AXLES_KN


def write_run(folder, name, rng):
    speed, rate_hz = RUNS[name]
    time_s = np.arange(0, 12 + 26.5 / abs(speed), 1 / rate_hz)
    columns = {}
    for prefix, unit, noise in (("G", "mm", 0.01), ("S", "ue", 0.3)):
        total = crossing(unit, speed, time_s)
        if name == "tdms":  # rings in step with its peak, which it raises by 15 %
            top = np.abs(total).argmax()
            swing = decay(time_s, 4.2, 0.02, start_s=time_s[top] - 0.25 / 4.2)
            total = total + 0.15 * total[top] * swing / swing[top]
        for girder, share in enumerate(SHARES, 1):
            columns[f"{prefix}{girder}", unit] = rng.normal(3 + share * total, noise)
    getattr(loggers, name)(folder / f"log.{name}", time_s, columns)
    direction = "forward" if speed > 0 else "back"
    return f'[[runs]]\nname="{name}"\nhistories="log.{name}"\noffset_m=3\ndirection="{direction}"\n'


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("gauges"), np.random.default_rng(0)
    targets = [
        f'[[targets]]\nname="{kind}{girder}"\ngirder={girder}\nstation_m=10\n'
        for kind in "GS"
        for girder in range(1, 5)
    ]
    runs = [write_run(folder, name, rng) for name in RUNS]
    (folder / "bridge.toml").write_text(BRIDGE)
    text = "".join(['bridge="bridge.toml"\n[model]\nfit=false', TRUCK, *targets, *runs])
    (folder / "test.toml").write_text(text)
    process(folder / "test.toml", folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def results(output):
    return json.loads((output / "results.json").read_text(encoding="utf-8"))


def test_every_format_gives_factors_by_deflection_and_by_strain(results):
    assert {path["quantity"] for path in results["paths"]} == {"deflection", "strain"}
    for path in results["paths"]:
        assert path["runs"] == ["csv", "xlsx", "toa5"]  # and not the fast one
        weighted = SHARES * path["weights"]
        assert path["factors"] == pytest.approx(weighted / weighted.sum(), abs=0.003)


def test_every_format_gives_the_peaks(results):
    for run in results["runs"]:
        peaks = {peak["target"]: peak for peak in run["peaks"]}
        time_s, fast = np.arange(0, 20, 0.01), 1.15 if run["name"] == "tdms" else 1
        sag_mm, strain_ue = (fast * 0.35 * crossing(unit, 2, time_s) for unit in ("mm", "ue"))
        assert peaks["G2"]["min_mm"] == pytest.approx(sag_mm.min(), rel=0.02)
        assert peaks["S2"]["max_ue"] == pytest.approx(strain_ue.max(), rel=0.02)


def test_the_mode_and_the_amplification(results):
    dynamics = results["dynamics"]
    assert dynamics["frequency_hz"] == pytest.approx(4.2, rel=0.002)
    for mode in dynamics["modes"]:
        assert mode["run"] == "tdms"
        assert mode["damping_ratio"] == pytest.approx(0.02, rel=0.1)
        assert mode["shape"] == pytest.approx(SHARES / 0.35, abs=0.02)
    assert [each["target"] for each in dynamics["amplification"]] == ["G2", "S2"]
    for each in dynamics["amplification"]:
        assert each["crawls"] == ["csv", "xlsx", "toa5"]
        assert each["factor"] == pytest.approx(1.15, abs=0.02)


@pytest.mark.parametrize(("target", "unit"), [("G2", "mm"), ("S2", "ue")])
def test_influence_lines(results, target, unit):
    (found,) = (each for each in results["influence"]["lines"] if each["target"] == target)
    true = 0.35 * line(unit, np.array(found["stations_m"]))
    assert found["runs"] == ["csv", "xlsx", "toa5"]
    assert found[f"measured_{unit}_per_kn"] == pytest.approx(true, abs=0.06 * np.abs(true).max())
    assert found["speeds_m_per_s"] == pytest.approx([2, 1.5, 2.5], rel=0.06)
    assert 0.5 < found[f"model_{unit}_per_kn"][10] / true[10] < 2


def test_the_report(output):
    page = Page(output / "report.html")
    assert "lowest natural frequency is 4.2" in page.sections["dynamics"]
    assert "one axle of 100 kN" in page.sections["influence"]
    assert page.table("Dynamic amplification")[1][:2] == ["tdms", "G2"]
    assert "Standard deviation" in str(page.table("Agreement with the measured peaks"))
