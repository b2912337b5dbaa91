"""Helpers are forked only from a process with one thread, so these tests start their own."""

import json
import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from acquisition.reader import usable_cores
from loadtest.base.progress import Progress
from loadtest.jobs.process.ahead import Ahead

forks = pytest.mark.skipif(sys.platform != "linux" or usable_cores() < 2, reason="forks no helper")

START = """
import contextlib, json, os, signal, time
from loadtest.jobs.process.ahead import Ahead
from loadtest.progress import Progress

class Heard(Progress, list):
    @contextlib.contextmanager
    def task(self, label, steps):
        self.append([label, steps])
        yield lambda: self.append("step")
    def advise(self, advice):
        self.append(advice)
    def compiling(self):
        self.append("compiling")

ahead, heard = Ahead(), Heard()
"""


def run(script):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = sys.executable, "-c", START + script
    done = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=60)
    assert done.stderr == ""
    return json.loads(done.stdout)


@forks
def test_results_and_progress_come_from_another_process():
    ours, results, heard = run("""
def job(progress):
    progress.compiling()
    with progress.task("frames", 1) as advance:
        progress.advise(["weak"])
        advance()
    return os.getpid()

with ahead.working({"passed over": lambda _: 1, "a": job, "b": lambda _: 9}):
    results = [ahead.result(name, heard) for name in ("a", "unknown", "b", "b")]
print(json.dumps([os.getpid(), results, heard]))
""")
    assert results[0] not in (ours, None)
    assert results[1:] == [None, 9, None]
    assert heard == ["compiling", ["frames", 1], ["weak"], "step"]


@forks
@pytest.mark.parametrize("fault", ["1 / 0", "os.kill(os.getpid(), signal.SIGKILL)", "lambda: 0"])
def test_a_helper_that_fails_leaves_the_rest_to_the_caller(fault):
    assert run(f"""
with ahead.working({{"a": lambda _: 1, "b": lambda _: {fault}, "c": lambda _: 3}}):
    print(json.dumps([ahead.result(name, heard) for name in "abc"]))
""") == [1, None, None]


@forks
@pytest.mark.parametrize("ending", ["pass", "os.kill(os.getpid(), signal.SIGKILL)"])
def test_no_helper_outlives_its_caller(ending):
    helper = run(f"""
def endless(progress):
    with progress.task("frames", None) as advance:
        while True:
            advance()

with ahead.working({{"who": lambda _: os.getpid(), "endless": endless}}):
    print(ahead.result("who", heard), flush=True)
    {ending}
""")
    left = [each for each in psutil.process_iter(["status"]) if each.pid == helper]
    psutil.wait_procs(left, timeout=0.5)
    assert all(not each.is_running() or each.status() == psutil.STATUS_ZOMBIE for each in left)


def test_without_a_helper_there_are_no_results(monkeypatch):
    monkeypatch.setattr("loadtest.jobs.process.ahead._THREADS", Path("absent, as on Windows"))
    ahead = Ahead()
    with ahead.working({"a": lambda _: 1}):
        assert ahead.result("a", Progress()) is None
