"""Files as release 0.1.0 wrote or read them. Every later release must open them, so never edit one.

They are of a synthetic test in which three girders sag by 3, 4 and 3 mm at 5 s. To keep
results.json small, its ratings and postings were cut to one each.
"""

import json
import shutil
import struct
import tomllib
import zlib
from datetime import date
from pathlib import Path

import numpy as np
import pytest
import tifffile

from acquisition import AcquisitionError, open_source
from dic.synthetic import Speckle, expose
from loadtest.histories.channels import read_channels
from loadtest.histories.gauges import read_gauges
from loadtest.optics.lens_file import read_lens
from loadtest.project import read_project
from loadtest.results.stored import read_results
from tests.loadtest.filming import film, read_csv

STORED = Path(__file__).with_name("format-1")
GIRDERS = ["G1", "G2", "G3"]
SAGS_MM = np.array([3.0, 4.0, 3.0])
LOAD = np.pad(np.sin(np.linspace(0, np.pi, 11)) ** 2, 5).round(3)


@pytest.fixture
def folder(tmp_path):
    """A copy of the stored files, to change or add to."""
    return shutil.copytree(STORED, tmp_path / "copy")


def keys(value, place=""):
    """The path of every key in a JSON document."""
    if isinstance(value, list):
        return {key for each in value for key in keys(each, place)}
    if isinstance(value, dict):
        return {place}.union(*(keys(each, f"{place}.{name}") for name, each in value.items()))
    return {place}


def test_project():
    project = read_project(STORED / "test.toml")
    assert (project.name, project.date, project.celsius) == ("Mill Road", date(2024, 5, 14), 20)
    assert project.bridge == STORED / "bridge.toml"
    assert project.camera("east").lens == STORED / "lens.json"
    placed = [(each.name, each.x_px, each.mm_per_px, each.girder) for each in project.targets]
    assert placed == [("G1", 32, 2, 1), ("G2", 96, 2, 2), ("G3", 160, 2, 3)]
    (run,) = project.runs
    ((truck, offset_m),) = project.placed(run)
    assert (truck.axles_kn, truck.gauge_m, offset_m) == ((80, 160), pytest.approx(2.1336), 3)
    assert (run.footage("east").path, run.footage("east").last_frame) == (STORED / "frames", 20)
    assert project.limits.deflection_mm == 12


def test_bridge(run_dic):
    rated = json.loads(run_dic("rate", STORED / "bridge.toml", "--json").out)
    wanted = {"check": "by hand", "method": "lrfr", "limit_state": "strength", "level": "inventory"}
    wanted |= {"distribution": "code", "vehicle": "HL-93"}
    (stated,) = (each for each in rated["ratings"] if wanted.items() <= each.items())
    by_hand = (4000 - 1.25 * 800 - 1.5 * 100) / (1.75 * 0.5 * 2000)
    assert stated["rating_factor"] == pytest.approx(by_hand)


def test_lens():
    stored = read_lens(STORED / "lens.json", size_px=(192, 64))
    lens = stored.lens
    assert (lens.fx_px, lens.fy_px, lens.cx_px, lens.cy_px) == (2400, 2401.5, 95.5, 31.5)
    assert (lens.distortion, stored.sigma_focal_px) == ((-0.08, 0.02, 0, 0, 0), 3.5)


def test_results():
    results = read_results(STORED / "results.json")
    ((run,), (path,)) = results["runs"], results["paths"]
    assert [peak["min_mm"] for peak in run["peaks"]] == pytest.approx(-SAGS_MM, abs=0.01)
    assert run["trucks"][0]["axles_kn"] == (80, 160)
    assert path["factors"] == pytest.approx([0.295, 0.410, 0.295], abs=1e-3)
    assert results["measured"][1]["one_lane"] == pytest.approx(1.2 * 0.410, abs=1e-3)


@pytest.mark.parametrize("name", ["tracks.csv", "histories.csv"])
def test_tables_as_channels(name):
    found = read_channels(STORED / name)
    upward = [each for each in found.channels if each.direction != "x"]
    assert [(each.name, each.unit) for each in upward] == [(girder, "mm") for girder in GIRDERS]
    np.testing.assert_array_equal(found.time_s, np.arange(21) / 2)
    values = [each.values for each in upward]
    np.testing.assert_allclose(values, -np.outer(SAGS_MM, LOAD), atol=0.02)


def test_histories_as_a_run():
    (histories,) = read_gauges(STORED / "histories.csv", GIRDERS).clocks
    values = [each.value for each in histories]
    np.testing.assert_allclose(values, -np.outer(SAGS_MM, LOAD), atol=0.02)


def test_recording():
    source = open_source(STORED / "frames.dicrec")
    first, second, lost, last = source
    ramp = np.arange(24).reshape(4, 6) * 100
    np.testing.assert_array_equal(first.image, ramp)
    for frame in (second, last):
        kept = np.zeros((4, 6))
        kept[1:3, 2:5] = ramp[1:3, 2:5] + frame.index
        np.testing.assert_array_equal(frame.image, kept)
    assert "the camera did not deliver it" in lost.fault
    assert [frame.time_s for frame in source] == [0, 0.5, 1, 1.5]
    assert "ended early, because the camera was unplugged" in source.warnings[0]


def test_results_are_still_written_with_every_key_and_column(folder, run_dic):
    film(folder / "frames", np.outer(SAGS_MM / 2, LOAD))
    assert run_dic("process", folder / "test.toml", "-o", folder / "new").code == 0
    old, new = (json.loads((at / "results.json").read_bytes()) for at in (STORED, folder / "new"))
    assert keys(old) <= keys(new)
    assert new["paths"][0]["factors"] == pytest.approx(old["paths"][0]["factors"], abs=2e-3)
    for name in ("tracks.csv", "histories.csv"):
        old, new = (list(read_csv(at / name)[0]) for at in (STORED, folder / "new/runs/middle"))
        assert new[: len(old)] == old


def test_a_field_is_still_written_with_every_array(tmp_path, run_dic):
    """Only other programs read the archive, so it is the writer that must keep to it."""
    rng = np.random.default_rng(0)
    pattern, images = Speckle(rng), (tmp_path / "a.tif", tmp_path / "b.tif")
    tifffile.imwrite(images[0], expose(pattern.image((72, 84)), rng))
    tifffile.imwrite(images[1], expose(pattern.image((72, 84), u_px=0.25, v_px=-0.5), rng))
    assert run_dic("field", *images, "-o", tmp_path / "field.npz").code == 0
    with np.load(STORED / "field.npz") as old, np.load(tmp_path / "field.npz") as new:
        for name in old:
            assert (new[name].shape, new[name].dtype.kind) == (
                old[name].shape,
                old[name].dtype.kind,
            )
        for archive in (old, new):
            assert archive["format"] == 1
            np.testing.assert_allclose(archive["u_px"], 0.25, atol=0.02)
            np.testing.assert_allclose(archive["v_px"], -0.5, atol=0.02)


@pytest.mark.parametrize("name", ["test.toml", "bridge.toml", "lens.json", "results.json"])
def test_text_names_its_format_and_a_newer_one_is_refused(folder, run_dic, name):
    file = folder / name
    text = file.read_text(encoding="utf-8")
    assert (json if file.suffix == ".json" else tomllib).loads(text)["format"] == 1
    newer = text.replace("format = 1", "format = 2").replace('"format": 1', '"format": 2')
    file.write_text(newer, encoding="utf-8")
    commands = {
        "test.toml": ("process", file, "-o", folder / "new"),
        "bridge.toml": ("rate", file),
        "lens.json": ("plan", "--lens", file, "--range-m", 15),
        "results.json": ("assess", "reliability", folder / "bridge.toml", "--results", file),
    }
    done = run_dic(*commands[name])
    assert done.code == 1
    assert f"{file} has format 2, and this release reads format 1. Upgrade" in done.err


def test_a_newer_recording_is_refused(folder):
    file = folder / "frames.dicrec"
    content = file.read_bytes()
    magic, _, size = struct.unpack_from("<8sII", content)
    header = struct.pack("<8sII", magic, 2, size) + content[16 : size - 4]
    file.write_bytes(2 * (header + struct.pack("<I", zlib.crc32(header))) + content[2 * size :])
    with pytest.raises(AcquisitionError, match=r"frames\.dicrec.* in format 2.*Upgrade"):
        open_source(file)
