"""A real scheduler and worker processes on loopback, started as a user would start them."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass, field

from distributed import Client


@dataclass
class Cluster:
    scheduler: subprocess.Popen
    address: str = ""
    workers: list = field(default_factory=list)


def wait_for(condition, *, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return found


def _dask(*arguments):
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", "dask", *map(str, arguments), *loopback]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


@contextmanager
def started_cluster(folder, workers):
    """The workers have no nanny, so one that is killed stays dead."""
    folder.mkdir(parents=True)
    file = folder / "scheduler.json"
    cluster = Cluster(_dask("scheduler", "--port", 0, "--scheduler-file", file))
    try:
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        cluster.address = json.loads(file.read_text())["address"]
        options = "--nthreads", 1, "--no-nanny", "--memory-limit", 0, "--local-directory", folder
        cluster.workers += [_dask("worker", cluster.address, *options) for _ in range(workers)]
        with Client(cluster.address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=180)
        yield cluster
    finally:
        for process in (*cluster.workers, cluster.scheduler):
            process.kill()
            process.wait()
