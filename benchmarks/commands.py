"""Whole commands from start to exit, as ratios: python -m benchmarks.commands [--frames N]

The full run needs 7 GB in the temporary folder, and a machine with nothing else to do.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import av
import cv2
import psutil

import sample_images
from acquisition.reader import usable_cores
from benchmarks import footage
from dic.core.images import Image

TARGETS, GIRDERS = 8, 4
_YARDSTICK_FRAMES = 300  # a loop has no start to pay for, so a part of it tells the whole


@dataclass(frozen=True)
class Cost:
    """What one command took."""

    seconds: float
    megabytes: float  # the most that it held in memory


class Bench:
    """Runs commands in a scratch folder, each as a new process with no results to reuse."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # An installed package has its bytecode, whatever the settings of this shell.
        self._environment = os.environ | {"PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
        self._environment.pop("PYTHONDONTWRITEBYTECODE", None)

    def run(self, *arguments: object) -> Cost:
        """Any command."""
        command, peak = [sys.executable, "-m", "cli", *map(str, arguments)], 0
        with tempfile.TemporaryFile("w+") as log:
            start = time.perf_counter()
            child = subprocess.Popen(command, stdout=log, stderr=log, env=self._environment)
            with suppress(psutil.NoSuchProcess):
                watched = psutil.Process(child.pid)
                while child.poll() is None:
                    peak = max(peak, watched.memory_info().rss)
                    time.sleep(0.02)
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


def _imread_s(files: Sequence[Path], frames: int) -> float:
    """How long a loop of `cv2.imread` takes over so many frames."""
    start = time.perf_counter()
    for at in range(_YARDSTICK_FRAMES):
        cv2.imread(str(files[at % len(files)]))
    return (time.perf_counter() - start) * frames / _YARDSTICK_FRAMES


def _decode_s(path: Path) -> float:
    """How long PyAV takes only to decode a video, on threads."""
    start = time.perf_counter()
    with av.open(str(path)) as container:
        container.streams.video[0].thread_type = "AUTO"
        for _ in container.decode(video=0):
            pass
    return time.perf_counter() - start


def _formats(
    folder: Path, cycle: Sequence[Image], tiffs: Sequence[Path], frames: int
) -> Iterator[tuple[str, Path, float, float]]:
    """Each format's name, footage, yardstick in seconds and goal. Large files do not pile up."""
    for suffix, goal in ("tif", 3), ("bmp", 3), ("png", 1.7), ("jpg", 1.7):
        files = tiffs if suffix == "tif" else footage.save_stills(folder / suffix, cycle, suffix)
        source = footage.link_stills(folder / f"{suffix}-frames", files, frames)
        yield f"{suffix} folder", source, _imread_s(files, frames), goal
    for name, save in ("stack.tif", footage.save_stack), ("recording", footage.save_recording):
        source = save(folder / name, cycle, frames)
        yield name, source, _imread_s(tiffs, frames), 3
        source.unlink()
    video = footage.save_video(folder / "clip.mp4", cycle, frames)
    yield "H.264", video, _decode_s(video), 0.75


def _growth(bench: Bench, tiffs: Sequence[Path], frames: int) -> Iterator[tuple[str, Cost, Cost]]:
    """What a command costs, and what it costs at ten times one of its sizes."""
    usual = footage.link_stills(bench.folder / "usual", tiffs, frames)
    long = footage.link_stills(bench.folder / "long", tiffs, 10 * frames)
    runs = [footage.link_stills(bench.folder / f"run-{n}", tiffs, frames // 10) for n in range(10)]
    tracked, processed = bench.track(usual), bench.process([usual])
    yield "track, frames", tracked, bench.track(long)
    yield "process, frames", processed, bench.process([long])
    yield "track, targets", tracked, bench.track(usual, targets=10 * TARGETS)
    yield "process, targets", processed, bench.process([usual], targets=10 * TARGETS)
    short = bench.process(runs[:1], targets=GIRDERS)
    yield "process, runs", short, bench.process(runs, targets=GIRDERS)
    wide = 10 * GIRDERS  # past what the grillage takes, so this bridge is rated without a model
    yield "process, girders", short, bench.process(runs[:1], targets=wide, girders=wide)
    yield "rate, girders", bench.rate(GIRDERS), bench.rate(wide)


def main() -> None:
    """Print each format's speed against its yardstick, and how the costs grow."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=3000, help="rounded up to whole cycles of 60")
    frames = -(-parser.parse_args().frames // footage.CYCLE) * footage.CYCLE
    size = f"{footage.WIDTH} x {footage.HEIGHT}"
    print(f"{frames} synthetic frames of {size}, {TARGETS} targets, {usable_cores()} cores")
    with tempfile.TemporaryDirectory() as scratch:
        bench, cycle = Bench(Path(scratch)), footage.draw_cycle()
        tiffs = footage.save_stills(bench.folder / "tif", cycle, "tif")
        bench.process([tiffs[0].parent])  # compiles, if this is the first run
        bench.run("--help")
        print(f"dic --help: {bench.run('--help').seconds:.2f} s\n")

        print(f"{'':12}{'yardstick':>11}{'track':>9}{'ratio':>7}{'process':>9}{'ratio':>7}  goal")
        for name, source, yardstick_s, goal in _formats(bench.folder, cycle, tiffs, frames):
            costs = bench.track(source), bench.process([source])
            cells = "".join(f"{c.seconds:7.2f} s{yardstick_s / c.seconds:7.2f}" for c in costs)
            print(f"{name:12}{yardstick_s:9.2f} s{cells}{goal:6}")

        print(f"\n{'10 times':18}{'from':>9}{'to':>9}{'ratio':>7}{'from':>9}{'to':>9}{'ratio':>7}")
        for name, small, large in _growth(bench, tiffs, frames):
            print(
                f"{name:18}{small.seconds:7.2f} s{large.seconds:7.2f} s"
                f"{large.seconds / small.seconds:7.2f}{small.megabytes:6.0f} MB"
                f"{large.megabytes:6.0f} MB{large.megabytes / small.megabytes:7.2f}"
            )


if __name__ == "__main__":
    main()
