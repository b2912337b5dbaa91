"""Commands run as a user runs them, on a bridge and targets of any number."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

import sample_images

TARGETS, GIRDERS = 8, 4


@dataclass(frozen=True)
class Cost:
    """What one command took."""

    seconds: float
    megabytes: float  # the most that its processes held together, if that was watched


class Bench:
    """Runs commands in a scratch folder, each as a new process with no results to reuse."""

    def __init__(self, folder: Path, *, watch_memory: bool = False) -> None:
        self.folder, self._watch_memory = folder, watch_memory  # watching slows a command
        # An installed package has its bytecode, whatever the settings of this shell.
        self._environment = os.environ | {"PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
        self._environment.pop("PYTHONDONTWRITEBYTECODE", None)

    def run(self, *arguments: object) -> Cost:
        """Any command."""
        command, peak = [sys.executable, "-m", "cli", *map(str, arguments)], 0
        with tempfile.TemporaryFile("w+") as log:
            start = time.perf_counter()
            child = subprocess.Popen(command, stdout=log, stderr=log, env=self._environment)
            while self._watch_memory and child.poll() is None:
                with suppress(psutil.Error):
                    peak = max(peak, _held_bytes(psutil.Process(child.pid)))
                time.sleep(0.05)
            if child.wait():
                log.seek(0)
                sys.exit(log.read())
        return Cost(time.perf_counter() - start, peak / 1e6)

    def track(self, source: Path, *, targets: int = TARGETS) -> Cost:
        """`dic track`."""
        points = [f"--target=T{at}={x},{y}" for at, (x, y) in enumerate(_points(targets))]
        table = self.folder / "tracks.csv"
        return self.run("track", source, *points, "--fps=30", "--mm-per-px=1", "-o", table)

    def process(
        self, sources: Sequence[Path], *, targets: int = TARGETS, girders: int = GIRDERS
    ) -> Cost:
        """`dic process`, with one run for each source, a fitted model and the report."""
        shutil.rmtree(self.folder / "results", ignore_errors=True)
        project = self.folder / "test.toml"
        project.write_text(_project(sources, targets, girders), encoding="utf-8")
        self._bridge(girders)
        return self.run("process", project, "-o", self.folder / "results")

    def rate(self, girders: int) -> Cost:
        """`dic rate`."""
        return self.run("rate", self._bridge(girders))

    def _bridge(self, girders: int) -> Path:
        """The sample bridge, made wider or narrower."""
        text = Path(sample_images.__file__).with_name("bridge.toml").read_text(encoding="utf-8")
        names = ["edge", *["inner"] * (girders - 2), "edge"]
        path = self.folder / "bridge.toml"
        path.write_text(re.sub(r"(?m)^girders = .*", f"girders = {names}", text), encoding="utf-8")
        return path


def _held_bytes(process: psutil.Process) -> int:
    """With any that it started. Pages that they share count once, where the system can tell."""
    held = (each.memory_full_info() for each in (process, *process.children()))
    return sum(getattr(each, "pss", each.rss) for each in held)


def _points(count: int) -> list[tuple[int, int]]:
    return [(100 + 1400 * at // count, 100 + at * 430 % 1050) for at in range(count)]


def _project(sources: Sequence[Path], targets: int, girders: int) -> str:
    """Targets fill the girders at mid-span, and then at one station after another."""
    text = "bridge = 'bridge.toml'\n[[cameras]]\nname = 'east'\nfps = 30\n"
    text += "[[trucks]]\nname = 'dump'\naxles_kn = [85, 135, 135]\nspacings_m = [5, 1.4]\n"
    for at, (x, y) in enumerate(_points(targets)):
        text += f"[[targets]]\nname = 'T{at}'\nx_px = {x}\ny_px = {y}\nmm_per_px = 1\n"
        text += f"girder = {at % girders + 1}\nstation_m = {23.5 - at // girders / 4}\n"
    for at, source in enumerate(sources):
        text += f"[[runs]]\nname = 'run-{at}'\nsources = {{ east = '{source}' }}\n"
        text += f"truck = 'dump'\noffset_m = {2 + at % 3}\n"
    return text
