"""A synthetic archive on one single-threaded worker and on two, with the scheduler's memory.

    python -m benchmarks.batch [--runs 100]

Each run is the sample test's crossing: JPEG frames with eight targets. Ten runs make a test, which
is rated and gets its report. The time is that of the whole `dic batch` command, on workers that
have just started, with compiled kernels on disk.
"""

import argparse
import csv
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

import sample_images
from tests.loadtest.jobs.batch.clusters import started_cluster

SAMPLE = Path(sample_images.__file__).parent
RUNS_PER_TEST = 10


def write_archive(root: Path, runs: int) -> None:
    head, run = (SAMPLE / "test.toml").read_text(encoding="utf-8").split("[[runs]]")
    run = run.partition("[distribution]")[0]
    for first in range(0, runs, RUNS_PER_TEST):
        folder = root / f"test-{first // RUNS_PER_TEST:03}"
        folder.mkdir(parents=True)
        shutil.copy(SAMPLE / "bridge.toml", folder)
        text = head
        for name in (f"run-{n}" for n in range(first, min(first + RUNS_PER_TEST, runs))):
            shutil.copytree(SAMPLE / "frames", folder / name)
            text += "[[runs]]" + run.replace('"lane-1"', f'"{name}"').replace(
                '"frames"', f'"{name}"'
            )
        (folder / "test.toml").write_text(text, encoding="utf-8")


def cpu_s(process: psutil.Process) -> float:
    return float(sum(process.cpu_times()[:2]))


def measure(root: Path, output: Path, workers: int) -> float:
    """Run one batch, print its row, and return its time."""
    with started_cluster(output.with_suffix(".dask"), workers) as cluster:
        scheduler = psutil.Process(cluster.scheduler.pid)
        others = [psutil.Process(each.pid) for each in cluster.workers]
        before = [cpu_s(each) for each in (scheduler, *others)]
        command = ["batch", str(root), "-o", str(output), "--scheduler", cluster.address]
        start, memory_mb = time.perf_counter(), []
        batch = subprocess.Popen([sys.executable, "-m", "cli", *command], stdout=subprocess.DEVNULL)
        while batch.poll() is None:
            memory_mb.append(scheduler.memory_info().rss / 1e6)
            time.sleep(0.1)
        took_s = time.perf_counter() - start
        used = np.subtract([cpu_s(each) for each in (scheduler, *others)], before)
    with (output / "summary.csv").open(encoding="utf-8") as file:
        assert {row["status"] for row in csv.DictReader(file)} == {"ok"}
    quarters = " ".join(f"{part.max():.1f}" for part in np.array_split(np.array(memory_mb), 4))
    each = " + ".join(f"{seconds:.1f}" for seconds in used[1:])
    print(f"{workers:7} {took_s:8.1f} {each:>17} {used[0]:19.1f}   {quarters}", flush=True)
    return took_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    runs = parser.parse_args().runs
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_archive(folder / "archive", runs)
        compiling = ["process", str(SAMPLE / "test.toml"), "-o", str(folder / "sample")]
        subprocess.run([sys.executable, "-m", "cli", *compiling], capture_output=True, check=True)
        print(f"{runs} synthetic runs, {psutil.cpu_count()} cores")
        print("workers time (s)  workers' CPU (s) scheduler's CPU (s)   its MB in each quarter")
        one, two = (measure(folder / "archive", folder / f"on-{n}", n) for n in (1, 2))
    print(f"Two workers are {one / two:.2f} times as fast as one.")


if __name__ == "__main__":
    main()
