"""The whole command, on a cluster of threads that starts at once and can be watched."""

import json
import shutil
import socket
from importlib import metadata

import pytest
from distributed import Client, KilledWorker, LocalCluster

from loadtest.base.errors import LoadTestError
from loadtest.base.progress import Progress
from loadtest.jobs.batch import cluster, dispatch, tasks, worker
from loadtest.jobs.batch.archive import Entry
from loadtest.jobs.batch.job import process_archive
from loadtest.jobs.batch.manifest import fingerprint
from loadtest.project.checks import read_project
from loadtest.report import documents
from tests.loadtest.filming import read_csv
from tests.loadtest.jobs.batch.archives import filmed_test, gauged_test
from tests.loadtest.jobs.batch.clusters import wait_for


@pytest.fixture(scope="module")
def threads():
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as started:
        yield started


@pytest.fixture
def address(threads, monkeypatch):
    monkeypatch.setattr(tasks, "use_one_core", lambda: None)  # the other tests share this process
    monkeypatch.setattr(tasks, "compile_in_turn", lambda _: None)
    monkeypatch.setattr(
        documents, "write_report", lambda _, path, units, **__: path.write_text(units)
    )
    return threads.scheduler_address


@pytest.fixture
def batch(tmp_path, address):
    """Returns the tests that were processed, those that failed, and the clips tracked."""

    def run(**options):
        done = process_archive(tmp_path, tmp_path / "out", scheduler=address, **options)
        made = [each.name for each in done.outcomes if each.summary and not each.reused]
        return made, {each.name: each.error for each in done.outcomes if each.error}, done.tracked

    return run


def append(path, text):
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


def test_broken_tests_fail_alone_and_the_others_are_compared(tmp_path, address, run_dic):
    root, out = tmp_path / "archive", tmp_path / "out"
    named = 'name = "Mill Road"\ndate = '
    gauged_test(root / "b/june", [2.0, 1.0], top=f"{named}2019-06-01\ntemperature_f = 68")
    gauged_test(root / "a/june", [3.6, 1.5], top=f"{named}2023-06-01T09:30:00", truck_kn=300)
    append(gauged_test(root / "typo", [2.0, 1.0]) / "test.toml", "[[")
    shutil.rmtree(filmed_test(root / "unfilmed") / "run-0")
    outcome = run_dic("batch", root, "-o", out, "--scheduler", address)
    assert outcome.code == 1
    assert "2 processed, 0 up to date, 2 failed" in outcome.out
    assert "Changed by more than the scatter: Mill Road" in outcome.out

    rows = read_csv(out / "summary.csv")
    assert list(rows[0].items()) == [
        ("project", "a/june"),
        ("status", "ok"),
        ("rating_factor", ""),
        ("error", ""),
    ]
    assert [row["status"] for row in rows] == ["ok", "ok", "failed", "failed"]
    assert "not valid TOML" in rows[2]["error"]
    assert "Run 'run-0', camera 'east'" in rows[3]["error"]
    sags = [row for row in read_csv(out / "changes.csv") if row["quantity"].startswith("defl")]
    assert [float(row["value"]) for row in sags] == pytest.approx([0.01, 0.012, 0.005, 0.005], 2e-3)
    assert [row["flagged"] for row in sags] == ["", "yes", "", "no"]
    assert [(row["date"], row["temperature_c"]) for row in sags[:2]] == [
        ("2019-06-01", "20"),
        ("2023-06-01", ""),
    ]


def test_a_second_call_does_only_what_is_missing_or_changed(tmp_path, batch):
    filmed, gauged = filmed_test(tmp_path / "a", runs=2), gauged_test(tmp_path / "b", [2.0, 1.0])
    assert batch() == (["a", "b"], {}, 2)
    (filmed / "test.toml").touch()
    assert batch() == ([], {}, 0)
    shutil.copy(filmed / "run-1/0.tif", filmed / "run-0/0.tif")
    append(gauged / "gauges.csv", "100,0,0\n")
    assert batch() == (["a", "b"], {}, 1)
    append(filmed / "test.toml", 'path = "left"\n')
    (tmp_path / "out/b/runs/lane/histories.csv").unlink()
    assert batch() == (["a", "b"], {}, 0)
    assert batch(units="us") == (["a", "b"], {}, 0)
    (tmp_path / "out/b/.cache/batch.json").write_text("{")
    assert batch(units="us") == (["b"], {}, 0)


@pytest.mark.parametrize(
    "top", ['bridge = "named"', '[[assessments]]\ntype = "proof-load"\nsteps = "named"']
)
def test_each_named_file_and_the_release_are_part_of_the_fingerprint(tmp_path, monkeypatch, top):
    path = gauged_test(tmp_path, [2.0, 1.0], top=top) / "test.toml"
    prints = set()
    for content, version in ("a", "1"), ("b", "1"), ("b", "2"), ("b", "2"):
        (tmp_path / "named").write_text(content)
        monkeypatch.setattr(metadata, "version", {"bridge-dic": version}.get)
        prints.add(fingerprint(path, read_project(path), [], "si"))
    assert len(prints) == 3


@pytest.mark.parametrize("fails", [False, True])
def test_results_under_the_first_format_are_made_anew_or_withdrawn(tmp_path, batch, fails):
    gauged = gauged_test(tmp_path / "a", [2.0, 1.0])
    batch()
    file = tmp_path / "out/a/.cache/batch.json"
    manifest = json.loads(file.read_bytes()) | {"format": 1}
    manifest["digest"] = manifest.pop("summary")
    file.write_text(json.dumps(manifest))
    if fails:
        append(gauged / "test.toml", "[[")
    assert batch()[0] == ([] if fails else ["a"])
    assert (tmp_path / "out/a/runs/lane/outdated-histories.csv").exists() == fails


def test_old_results_do_not_pass_for_current_when_a_test_fails(tmp_path, batch):
    project = filmed_test(tmp_path / "a") / "test.toml"
    batch()
    text, out = project.read_text(), tmp_path / "out/a"
    project.write_text(text.replace("x_px = 32", "x_px = 9000"))
    assert "Target 'G1'" in batch()[1]["a"]
    kept = [file.name for file in out.rglob("*.*") if ".cache" not in file.parts]
    assert len(kept) == 4
    assert all(name.startswith("outdated-") for name in kept)
    project.write_text(text)
    assert batch() == (["a"], {}, 0)
    assert not list(out.rglob("outdated-*"))


def test_only_the_task_that_kills_workers_by_itself_fails(tmp_path, batch, monkeypatch):
    for name in ("bystander", "deadly"):
        gauged_test(tmp_path / name, [2.0, 1.0])
    receive, blamed = dispatch.Dispatcher._receive, []

    def blaming(self, task, result):
        assert not (task.alone and self._flying)
        if task.entry.name == "deadly" or task.entry.name not in blamed:
            blamed.append(task.entry.name)
            result = (
                KilledWorker("key", None, 3) if not isinstance(result, tasks.Failure) else result
            )
        return receive(self, task, result)

    monkeypatch.setattr(dispatch.Dispatcher, "_receive", blaming)
    made, failed, _ = batch()
    assert (made, list(failed)) == (["bystander"], ["deadly"])
    assert "worker died while opening its files" in failed["deadly"]


def test_the_scheduler_holds_few_tasks_and_keeps_none(tmp_path, batch, threads):
    for number in range(40):
        (tmp_path / str(number)).mkdir()
        (tmp_path / str(number) / "test.toml").touch()
    held = []

    class Watch(Progress):
        def warn(self, advice):
            held.append(len(threads.scheduler.tasks))

    assert len(batch(progress=Watch())[1]) == 40
    assert max(held) <= 4  # two in flight, and those whose release is on its way
    wait_for(lambda: not threads.scheduler.tasks)


def test_ctrl_c_keeps_finished_tests_and_no_old_summary(
    tmp_path, address, batch, run_dic, monkeypatch
):
    gauged_test(tmp_path / "a", [2.0, 1.0])
    batch()
    gauged_test(tmp_path / "a", [2.2, 1.0])
    run = dispatch.Dispatcher.run

    def interrupted(self, entries):
        yield from run(self, entries)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(dispatch.Dispatcher, "run", interrupted)
        outcome = run_dic("batch", tmp_path, "-o", tmp_path / "out", "--scheduler", address)
    assert (outcome.code, "Finished work is kept" in outcome.err) == (130, True)
    assert [each.name for each in (tmp_path / "out").iterdir()] == ["a"]
    assert batch() == ([], {}, 0)


def test_a_cluster_of_another_release_is_refused(address):
    with (
        Client(address, set_as_default=False) as client,
        pytest.raises(LoadTestError, match=r"has bridge-dic .*Install 99 there"),
    ):
        cluster._check_versions(client, "99")


@pytest.mark.parametrize(
    ("theirs", "words"),
    [
        ({"version": "99"}, "Install 99 there"),
        ({"first_test": "unmounted"}, "cannot see the tests"),
        ({"marker": "absent"}, "cannot see"),
        ({"token": "older"}, "another batch"),
    ],
)
def test_a_worker_that_joins_late_is_checked_too(tmp_path, address, theirs, words):
    (tmp_path / "marker").write_text("ours")
    workplace = {
        "version": metadata.version("bridge-dic"),
        "first_test": ".",
        "token": "ours",
    } | theirs
    workplace |= {"root": tmp_path, "marker": tmp_path / theirs.get("marker", "marker")}
    with Client(address, set_as_default=False) as client:
        dispatcher = dispatch.Dispatcher(client, worker.Workplace(**workplace), "si", Progress())
        with pytest.raises(LoadTestError, match=f"The worker at .*{words}"):
            list(dispatcher.run([Entry("a", tmp_path, tmp_path)]))


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_one_error(tmp_path, run_dic, monkeypatch, listens):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.2)
    (tmp_path / "test.toml").touch()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if listens:
            deaf.listen()
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        outcome = run_dic("batch", tmp_path, "-o", tmp_path / "out", "--scheduler", address)
    assert outcome.code == 1
    assert outcome.err.startswith(f"error: Cannot reach a Dask scheduler at '{address}'")
    assert outcome.err.count("\n") == 1
    assert not (tmp_path / "out").exists()
