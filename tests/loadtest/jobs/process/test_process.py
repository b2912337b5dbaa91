"""Whole projects, from their files to their results. The report has its own tests."""

import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import tomlkit
import xxhash

from acquisition import open_source
from loadtest.base.errors import LoadTestError
from loadtest.base.progress import Progress
from loadtest.files.hashes import hash_footage
from loadtest.jobs.process import process
from tests.acquisition.saving import save_video
from tests.loadtest.crossings import crossing
from tests.loadtest.filming import column, film, place, read_csv

SAG_MM = np.array([1.5, 1.0, 0.5])
SHARES = SAG_MM / SAG_MM.sum()


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr(
        "loadtest.report.documents.write_report", lambda _, path, **__: path.write_text("report")
    )


class Tasks(Progress):
    def __init__(self):
        self.labels = []

    @contextmanager
    def task(self, label, steps):
        self.labels.append(label)
        yield lambda: None


def run(folder, progress=None, **project):
    (folder / "test.toml").write_text(tomlkit.dumps(project), encoding="utf-8")
    process(folder / "test.toml", folder / "out", progress=progress)
    return json.loads((folder / "out" / "results.json").read_text())


def files(folder):
    found = (path for path in (folder / "out").rglob("*") if path.is_file())
    return {path.relative_to(folder / "out").as_posix(): path.read_bytes() for path in found}


def tabled(folder, header="time_s,G1_mm,G2_mm,G3_mm", factor=-1.0, names=("a",), **keys):
    rows = np.column_stack([np.arange(60) / 5, factor * np.outer(crossing(samples=60), SAG_MM)])
    np.savetxt(folder / "a.csv", rows, delimiter=",", header=header, comments="")
    return {
        "targets": [{"name": f"G{at}", "girder": at, "station_m": 10} for at in (1, 2, 3)],
        "runs": [{"name": name, "histories": "a.csv", "offset_m": 2, **keys} for name in names],
    }


def filmed(folder):
    """Camera east sees girders 1 and 2. Camera west, on its own clock and rate, sees girder 3."""
    film(folder / "east", np.outer(SAG_MM[:2] / 0.5, crossing("plateau", 30)))
    film(folder / "west", np.outer(SAG_MM[2:] / 0.25, crossing("plateau", 20, before=0.3)))
    seen = [("east", 0, 0.5), ("east", 1, 0.5), ("west", 0, 0.25)]
    return {
        "cameras": [{"name": "east", "fps": 3}, {"name": "west", "fps": 2}],
        "targets": [
            {"name": f"G{girder}", "camera": camera, "girder": girder, "station_m": 10}
            | {"x_px": place(at)[0], "y_px": 32, "size_px": 31, "mm_per_px": scale}
            for girder, (camera, at, scale) in enumerate(seen, 1)
        ],
        "runs": [{"name": "a", "sources": {"east": "east", "west": "west"}, "offset_m": 2}],
    }


def test_two_cameras_on_their_own_clocks(tmp_path):
    project = filmed(tmp_path)
    project["targets"][0]["sigma_scale_percent"] = 2
    results = run(tmp_path, **project)
    assert results["warnings"] == []
    assert (results["format"], results["ratings"], results["governing"]) == (1, [], None)
    peaks = results["runs"][0]["peaks"]
    assert [peak["min_mm"] for peak in peaks] == pytest.approx(-SAG_MM, abs=0.005)
    assert peaks[0]["sigma_mm"] == pytest.approx(0.02 * 1.5, rel=0.02)
    (path,) = results["paths"]
    assert (path["offset_m"], path["station_m"], path["runs"]) == (2, 10, ["a"])
    assert path["factors"] == pytest.approx(SHARES, abs=0.002)
    assert results["distribution"][0]["one_lane"] == [None] * 3
    assert [source["frames"] for source in results["runs"][0]["sources"]] == [30, 20]
    assert [each["name"] for each in results["inputs"]] == ["test.toml", "east", "west"]

    assert len(read_csv(tmp_path / "out/runs/a/tracks.csv")) == 2 * 30 + 20
    rows = read_csv(tmp_path / "out/runs/a/histories.csv")
    assert list(rows[0]) == ["time_s", "G1_mm", "G2_mm", "G3_mm"]
    west = np.isfinite(column(rows, "G3_mm"))
    np.testing.assert_allclose(column(rows, "time_s")[west], np.arange(20) / 2)

    # The histories that were written are a run in their own right.
    (tmp_path / "out/runs/a/histories.csv").replace(tmp_path / "kept.csv")
    project["runs"] = [{"name": "a", "histories": "kept.csv"}]
    assert run(tmp_path, **project)["paths"][0]["factors"] == pytest.approx(SHARES, abs=0.002)


def test_only_what_changed_is_tracked_again(tmp_path):
    project = filmed(tmp_path)

    def tracked():
        tasks = Tasks()
        run(tmp_path, tasks, **project)
        return tasks.labels

    assert tracked() == ["a, east", "a, west"]
    first = files(tmp_path)
    assert tracked() == []
    assert files(tmp_path) == first

    project["runs"][0]["offset_m"] = 3
    project["targets"][0]["station_m"] = 10.1
    assert tracked() == []
    project["runs"].append({"name": "b", "sources": {"west": "west"}, "stride": 2})
    assert tracked() == ["b, west"]
    project["targets"][0]["mm_per_px"] = 0.6
    assert tracked() == ["a, east"]
    (tmp_path / "east/3.tif").write_bytes((tmp_path / "east/2.tif").read_bytes())
    assert tracked() == ["a, east"]

    stored = sorted((tmp_path / "out/.cache").glob("tracked-*"))
    assert len(stored) == 3
    stored[0].write_bytes(stored[0].read_bytes()[:500])
    assert len(tracked()) == 1


def test_footage_is_hashed_whole_and_once_for_all_its_runs(tmp_path, monkeypatch):
    project, hashed = filmed(tmp_path), []
    project["runs"].append({"name": "b", "sources": {"west": "west"}, "stride": 2})
    monkeypatch.setattr(
        "loadtest.measure.tracking.clip.hash_footage",
        lambda name, files: hashed.append(files[0].parent.name) or hash_footage(name, files),
    )
    run(tmp_path, **project)
    project["targets"][2]["mm_per_px"] = 0.6
    inputs = {each["name"]: each for each in run(tmp_path, **project)["inputs"]}
    assert hashed == ["east", "west"]
    frames = sorted((tmp_path / "west").iterdir(), key=lambda file: int(file.stem))
    content = b"".join(file.read_bytes() for file in frames)
    expected = {"files": len(frames), "size_bytes": len(content), "sha256": None}
    assert inputs["west"] == {
        "name": "west",
        "xxh128": xxhash.xxh128_hexdigest(content),
        **expected,
    }


@pytest.mark.slow
def test_the_command_writes_the_same_files_and_errors(tmp_path, monkeypatch):
    def command(output):
        words = sys.executable, "-m", "cli", "process", tmp_path / "test.toml", "-o", output
        return subprocess.run(words, capture_output=True, text=True)

    monkeypatch.undo()
    project = filmed(tmp_path)
    run(tmp_path, **project)
    assert command(tmp_path / "again/out").returncode == 0
    assert files(tmp_path / "again") == files(tmp_path)

    project["targets"][0]["x_px"] = 5000
    with pytest.raises(LoadTestError, match="Target 'G1'") as error:
        run(tmp_path, **project)
    assert command(tmp_path / "none").stderr == f"error: {error.value}\n"
    assert not (tmp_path / "none").exists()


def test_a_fault_of_the_footage_is_told_once(tmp_path):
    project = filmed(tmp_path)
    frames = np.array([frame.image for frame in open_source(tmp_path / "west")])
    save_video(tmp_path / "west.mkv", frames, "libx264", "yuv420p", crf="10")
    (tmp_path / "east/3.tif").write_bytes(b"")
    project["runs"][0]["sources"]["west"] = "west.mkv"
    project["runs"].append({"name": "b", "sources": {"west": "west.mkv"}, "stride": 2})
    warnings = " ".join(run(tmp_path, **project)["warnings"])
    assert [warnings.count(words) for words in ("all-intra", "3.tif", "was lost")] == [1, 1, 0]


def test_no_scale_and_no_rate_give_pixels_only(tmp_path):
    project = filmed(tmp_path)
    del project["targets"][2]["mm_per_px"], project["cameras"][1]["fps"]
    results = run(tmp_path, **project)
    peak = results["runs"][0]["peaks"][2]
    assert (peak["min_mm"], peak["min_px"]) == (None, pytest.approx(-2, abs=0.02))
    assert results["paths"] == []
    assert "girder 3" in results["refused_paths"][0]["reason"]
    assert "No scale is given for G3" in results["warnings"][0]
    assert np.isnan(column(read_csv(tmp_path / "out/runs/a/histories.csv"), "G3_mm")).all()


def test_tracks_state_no_less_than_the_unloaded_scatter(tmp_path):
    project = filmed(tmp_path)
    shimmer_px = np.random.default_rng(1).normal(0, 0.04, (1, 60))
    film(tmp_path / "west", 2 * crossing("plateau", 60) + shimmer_px)
    run(tmp_path, **project)
    sigma_mm = column(read_csv(tmp_path / "out/runs/a/tracks.csv"), "sigma_dy_mm", "G3")
    assert sigma_mm.min() == pytest.approx(0.25 * 0.04, rel=0.4)


@pytest.mark.parametrize(
    ("header", "factor", "keys", "peak"),
    [
        ("time_s,G1_mm,G2_mm,G3_mm", 1, {"down_positive": True}, {"min_mm": -1.5}),
        ("Timestamp (s),g1 (in),g2 (in),g3 (in)", -1 / 25.4, {}, {"min_mm": -1.5}),
        ("time_s,G1_ue,G2_ue,G3_ue", 30, {}, {"min_mm": None, "max_ue": 45}),
    ],
)
def test_a_run_may_be_a_table(tmp_path, header, factor, keys, peak):
    results = run(tmp_path, **tabled(tmp_path, header, factor, **keys))
    assert results["paths"][0]["factors"] == pytest.approx(SHARES)
    found = results["runs"][0]["peaks"][0]
    assert {key: found[key] for key in peak} == pytest.approx(peak, abs=max(factor, 1) / 100)
    assert sorted(files(tmp_path)) == ["report.html", "results.json", "runs/a/histories.csv"]


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("time_s,G1,G2,G3", "has no unit"),
        ("time_s,A_mm,B_mm,C_mm", "no column for any target"),
        ("time_s,G1_mm,G1_ue,G3_mm", "both deflection and strain"),
    ],
)
def test_a_table_that_cannot_be_read_leaves_nothing(tmp_path, header, words):
    with pytest.raises(LoadTestError, match=rf"Run 'a'.*a\.csv.*{words}"):
        run(tmp_path, **tabled(tmp_path, header))
    assert not (tmp_path / "out").exists()


def test_a_runs_name_cannot_lead_out_of_the_folder(tmp_path):
    names = ["../../up", "/root", "C:\\x", "..", "nul", "a/b", "a:b"]
    results = run(tmp_path, **tabled(tmp_path, names=names))
    assert [each["name"] for each in results["runs"]] == names
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "out", "test.toml"]
    written = {f"{each['folder']}/histories.csv" for each in results["runs"]}
    assert written == set(files(tmp_path)) - {"report.html", "results.json"}
    assert len(written) == len(names)


def test_new_results_replace_all_the_old_and_nothing_else(tmp_path):
    run(tmp_path, **tabled(tmp_path, names=["a", "b", "c"]))
    for name in ("runs/c/notes.txt", ".cache/mine.npz", ".partial-0123abcd/of-a-killed-job"):
        (tmp_path / "out" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "out" / name).write_text("")
    run(tmp_path, **tabled(tmp_path, names=["a"]))
    expected = ["report.html", "results.json", "runs/a/histories.csv", "runs/c/notes.txt"]
    assert sorted(files(tmp_path)) == [".cache/mine.npz", *expected]
    assert not (tmp_path / "out/runs/b").exists()


def test_a_failure_leaves_the_old_results_whole(tmp_path, monkeypatch):
    run(tmp_path, **tabled(tmp_path))
    before, project = files(tmp_path), tabled(tmp_path, factor=-2)
    own_output = {"name": "a", "histories": "out/runs/a/histories.csv"}
    for runs in ([*project["runs"], {"name": "b", "histories": "none.csv"}], [own_output]):
        with pytest.raises(LoadTestError):
            run(tmp_path, targets=project["targets"], runs=runs)
        assert files(tmp_path) == before

    replace = Path.replace

    def locked(source, destination):
        if source == tmp_path / "out/runs/a/histories.csv":
            raise PermissionError(13, "open in a spreadsheet")
        return replace(source, destination)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(PermissionError):
        run(tmp_path, **project)
    assert files(tmp_path) == before


def test_a_missing_source_stops_the_job_before_any_tracking(tmp_path):
    project, tasks = filmed(tmp_path), Tasks()
    project["runs"].append({"name": "late", "sources": {"east": "nowhere"}})
    with pytest.raises(LoadTestError, match=r"Run 'late', camera 'east'.*nowhere"):
        run(tmp_path, tasks, **project)
    assert tasks.labels == []


def test_a_signal_lost_in_noise_gives_histories_and_no_factors(tmp_path):
    project = tabled(tmp_path)
    noise = np.random.default_rng(2).normal(0, 0.03, (60, 3))
    rows = np.column_stack([np.arange(60), noise - 0.007 * crossing(samples=60)[:, None]])
    np.savetxt(
        tmp_path / "a.csv", rows, delimiter=",", header="time_s,G1_mm,G2_mm,G3_mm", comments=""
    )
    results = run(tmp_path, **project)
    assert results["paths"] == results["distribution"] == []
    assert "not well clear of the noise (under 5 times it) at G1, G2, G3" in results["warnings"][0]
    assert len(read_csv(tmp_path / "out/runs/a/histories.csv")) == 60


def test_a_limit_that_was_passed_is_the_first_warning(tmp_path):
    project = tabled(tmp_path) | {"limits": {"deflection_mm": 1.2}}
    project["targets"][2]["limit_mm"] = 0.25
    said = run(tmp_path, **project)["warnings"][0]
    assert said == "Run 'a' reached the deflection limit at G1 (125 %), G3 (200 %)."


def test_a_limit_that_many_runs_passed_is_one_warning(tmp_path):
    project = tabled(tmp_path, names="abc") | {"limits": {"deflection_mm": 1.2}}
    said = run(tmp_path, **project)["warnings"]
    assert said == ["Runs 'a', 'b' and 'c' reached the deflection limit at G1 (125 %)."]


def test_keys_and_gauges_that_go_unused_are_named(tmp_path):
    project = tabled(tmp_path, "time_s,G1_ue,G2_ue,G3_ue", 50, first_frame=10)
    project["targets"][0]["support"] = True
    said = " ".join(run(tmp_path, **project)["warnings"])
    assert "first_frame has no effect" in said
    assert "G1 is only recorded" in said


def test_one_sensor_width_cannot_hold_for_a_cropped_run(tmp_path):
    for name, plates in (("whole", 3), ("cropped", 2)):
        film(tmp_path / name, np.zeros((plates, 3)))
    with pytest.raises(LoadTestError, match=r"Run 'cropped'.*sensor_width_mm cannot hold"):
        run(
            tmp_path,
            cameras=[{"name": "east", "focal_length_mm": 50, "sensor_width_mm": 7}],
            targets=[{"name": "G1", "x_px": 32, "y_px": 32, "size_px": 31, "range_m": 10}],
            runs=[{"name": name, "sources": {"east": name}} for name in ("whole", "cropped")],
        )


def test_a_run_may_say_when_the_bridge_was_empty(tmp_path):
    project = tabled(tmp_path)
    time_s = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[:, 0]
    found = run(tmp_path, **project)["runs"][0]["peaks"][0]
    top_s = found["loaded"]["time_s"]
    project["runs"][0]["unloaded_s"] = [[top_s - 1e-3, top_s + 1e-3]]
    stated = run(tmp_path, **project)["runs"][0]["peaks"][0]
    assert (stated["min_mm"], stated["max_mm"]) == pytest.approx((0, -found["min_mm"]), abs=0.02)

    project["runs"][0]["unloaded_s"] = [[time_s[-1] + 1, time_s[-1] + 2]]
    with pytest.raises(LoadTestError, match=r"Run 'a'.*holds no sample"):
        run(tmp_path, **project)
