"""Whole commands from start to exit, as ratios: python -m benchmarks.commands [--frames N]

The full run needs 7 GB in the temporary folder, and a machine with nothing else to do.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import av
import numpy as np

from acquisition.reader import usable_cores
from benchmarks import footage
from benchmarks.running import GIRDERS, TARGETS, Bench, Cost
from dic.core.images import Image

_ROUNDS = 3
# A script that only reads asks the system for new memory at every frame. Once a larger block has
# been freed, the allocator keeps that memory, and the same loop is up to five times as fast.
_IMREAD = """
import sys, time, cv2, numpy
for _ in "plain", "warm":
    start = time.perf_counter()
    for file in 3 * sys.argv[1:]:
        cv2.imread(file)
    print((time.perf_counter() - start) / len(3 * sys.argv[1:]))
    numpy.ones(30_000_000, "u1")
"""

Yardstick = Callable[[], list[float]]  # its seconds: plain, and with a warm allocator


def _imread_s(files: Sequence[Path], frames: int) -> list[float]:
    """A loop has no start to pay for, so a part of it tells the whole."""
    lines = subprocess.check_output([sys.executable, "-c", _IMREAD, *files]).split()
    return [frames * float(line) for line in lines]


def _decode_s(path: Path) -> list[float]:
    """How long PyAV takes only to decode a video, on threads. It keeps its own memory."""
    start = time.perf_counter()
    with av.open(str(path)) as container:
        container.streams.video[0].thread_type = "AUTO"
        for _ in container.decode(video=0):
            pass
    return 2 * [time.perf_counter() - start]


def _formats(
    folder: Path, cycle: Sequence[Image], tiffs: Sequence[Path], frames: int
) -> Iterator[tuple[str, Path, Yardstick]]:
    """Each format's name, footage and yardstick. Large files do not pile up."""
    for suffix in "tif", "bmp", "png", "jpg":
        files = tiffs if suffix == "tif" else footage.save_stills(folder / suffix, cycle, suffix)
        source = footage.link_stills(folder / f"{suffix}-frames", files, frames)
        yield f"{suffix} folder", source, partial(_imread_s, files, frames)
    for name, save in ("stack.tif", footage.save_stack), ("recording", footage.save_recording):
        source = save(folder / name, cycle, frames)
        yield name, source, partial(_imread_s, tiffs, frames)
        source.unlink()
    for options in {"b": "24M"}, {}:  # a camera's bit rate, and the least that x264 thinks enough
        video = footage.save_video(folder / "clip.mp4", cycle, frames, **options)
        mbit_per_s = 8e-6 * video.stat().st_size * footage.FPS / frames
        yield f"H.264 {mbit_per_s:.0f} Mb/s", video, partial(_decode_s, video)


def _compare(bench: Bench, source: Path, yardstick: Yardstick) -> str:
    """The medians of a few rounds, in each of which all take a turn."""
    rounds = [
        (*yardstick(), bench.track(source).seconds, bench.process([source]).seconds)
        for _ in range(_ROUNDS)
    ]
    plain_s, warm_s, *commands_s = np.median(rounds, axis=0)
    cells = (f"{each:8.2f} s{plain_s / each:7.2f}{warm_s / each:7.2f}" for each in commands_s)
    return f"{plain_s:7.1f} s{warm_s:7.1f} s{''.join(cells)}"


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

        ratios = f"{'/plain':>7}{'/warm':>7}"
        print(f"{'':14}{'plain':>9}{'warm':>9}{'track':>10}{ratios}{'process':>10}{ratios}")
        for name, source, yardstick in _formats(bench.folder, cycle, tiffs, frames):
            print(f"{name:14}{_compare(bench, source, yardstick)}", flush=True)

        print(f"\n{'10 times':18}{'from':>9}{'to':>9}{'ratio':>7}{'from':>9}{'to':>9}{'ratio':>7}")
        for name, small, large in _growth(Bench(bench.folder, watch_memory=True), tiffs, frames):
            print(
                f"{name:18}{small.seconds:7.2f} s{large.seconds:7.2f} s"
                f"{large.seconds / small.seconds:7.2f}{small.megabytes:6.0f} MB"
                f"{large.megabytes:6.0f} MB{large.megabytes / small.megabytes:7.2f}"
            )


if __name__ == "__main__":
    main()
