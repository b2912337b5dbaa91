"""Real schedulers and worker processes, on loopback."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import psutil
import pytest
from distributed import Client

from loadtest.jobs.batch.cluster import connect
from loadtest.jobs.batch.job import process_archive
from loadtest.jobs.process import process
from tests.loadtest.jobs.batch.archives import filmed_test
from tests.loadtest.jobs.batch.clusters import started_cluster, wait_for

RUNS = 8
# What a worker is asked to evaluate, since it cannot import the tests.
THREADS = """{
    __import__("dic.core.jit").core.jit.thread_count(),
    __import__("acquisition").reader.usable_cores(),
    __import__("cv2").getNumThreads(),
    *(pool["num_threads"] for pool in __import__("threadpoolctl").threadpool_info()),
}"""
KERNEL = """
import time, numba, numba.extending

def slow(): ...

@numba.extending.overload(slow)
def _():
    time.sleep(0.5)
    return lambda: 1

@numba.njit(cache=True)
def kernel():
    return slow()
"""
COMPILE = """
import sys
from loadtest.jobs.batch.worker import compile_in_turn
sys.path.insert(0, str(folder))
compile_in_turn(folder / "lock")
from fresh import kernel
kernel()
(folder / f"{len(kernel.stats.cache_misses)}-compiled").touch(exist_ok=False)
"""


@pytest.mark.slow
def test_a_killed_worker_changes_no_result(tmp_path):
    root, out = tmp_path / "archive", tmp_path / "out"
    filmed_test(root / "a", runs=RUNS)
    process(root / "a/test.toml", tmp_path / "serial")
    with (
        started_cluster(tmp_path / "dask", workers=2) as cluster,
        Client(cluster.address, set_as_default=False) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        (tmp_path / "fresh.py").write_text(KERNEL)
        client.run(exec, COMPILE, {"folder": tmp_path})
        assert sorted(file.name[0] for file in tmp_path.glob("*-compiled")) == ["0", "1"]

        pids = client.run(os.getpid)
        running = pool.submit(process_archive, root, out, scheduler=cluster.address)
        wait_for(lambda: running.done() or any(out.glob("a/.cache/[!.]*.npz")))
        victim = wait_for(lambda: [at for at, keys in client.processing().items() if keys])[0]
        psutil.Process(pids[victim]).kill()
        assert not (out / "a/results.json").exists()
        batch = running.result()
        assert list(client.run(eval, THREADS).values()) == [{1}]

    assert (batch.outcomes[0].error, batch.tracked) == ("", RUNS)
    files = [file.relative_to(out / "a") for file in out.glob("a/runs/*/*.csv")]
    assert len(files) == 2 * RUNS
    for name in ("results.json", "report.html", *files):
        assert (out / "a" / name).read_bytes() == (tmp_path / "serial" / name).read_bytes(), name
    (path,) = json.loads((out / "a/results.json").read_text())["paths"]
    assert path["factors"] == pytest.approx([2 / 3, 1 / 3], abs=0.005)


def test_the_local_cluster_listens_on_loopback_only():
    def listening(pid):
        found = psutil.Process(pid).net_connections()
        return {each.laddr for each in found if each.status == psutil.CONN_LISTEN}

    before = listening(os.getpid())
    with mock.patch.dict(os.environ), connect(None, workers=1) as client:
        (pid,) = client.run(os.getpid).values()
        assert {each.ip for each in (listening(os.getpid()) | listening(pid)) - before} == {
            "127.0.0.1"
        }
        assert list(client.nthreads().values()) == [1]
    assert pid != os.getpid()
    assert not psutil.pid_exists(pid)
