"""Two replayed 2-megapixel cameras at 30 frames/s, with 8 targets each, from frame to page.

`dic capture` runs as users run it, and its page is open in Chromium on the same computer. A
frame's delay runs from the instant at which the replay is due to deliver it until the page has
drawn the state that holds its sample. The first seconds, in which the tracker loads, are left out
of the delays and the memory, but not of the count of lost frames. Two minutes need 14 GB of disk.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import tifffile
from playwright.sync_api import sync_playwright

from acquisition import open_source
from dic.synthetic import Speckle, expose

FPS, SHAPE, LOOP_FRAMES, REACH_PX = 30, (1200, 1700), 60, 50
CAMERAS = ("east", "west")
POINTS = [(200 + 180 * k, 400 + 50 * k) for k in range(8)]  # the last two stand still

# Notes when each sample has been drawn. The cameras' clock is set against the page's by the
# quickest answer: the server read it no sooner than it was asked, so a delay is never understated.
WATCH = """
window.seen = { samples: [], origin: -Infinity };
const plainFetch = fetch;
window.fetch = async (url, options) => {
  const asked = performance.now() / 1000;
  const response = await plainFetch(url, options);
  if (!url.startsWith("state")) return response;
  const state = await response.json();
  seen.origin = Math.max(seen.origin, asked - state.live.now_s);
  requestAnimationFrame(() => setTimeout(() => {
    const drawn = performance.now() / 1000;
    for (const { history } of state.cameras) {
      for (const time of history?.time_s ?? []) seen.samples.push([time, drawn]);
    }
  }));
  return { json: async () => state };
};
"""


def film(folder):
    rng = np.random.default_rng(0)
    frame = expose(np.full(SHAPE, 0.5), rng)
    plates = [Speckle(rng, extent_px=200) for _ in POINTS]
    folder.mkdir()
    for number in range(LOOP_FRAMES):
        sag_px = 4 * np.sin(np.pi * number / LOOP_FRAMES) ** 2
        for at, ((x, y), plate) in enumerate(zip(POINTS, plates, strict=True)):
            moved = plate.image((2 * REACH_PX,) * 2, v_px=sag_px * (at < 6) * (1 - at / 8))
            frame[y - REACH_PX : y + REACH_PX, x - REACH_PX : x + REACH_PX] = expose(moved, rng)
        tifffile.imwrite(folder / f"{number}.tif", frame)


def project():
    tables = [f'[[cameras]]\nname = "{camera}"' for camera in CAMERAS]
    for section, camera in enumerate(CAMERAS):
        for at, (x, y) in enumerate(POINTS):
            place = (
                f"girder = {at + 1}\nstation_m = {5 + 5 * section}" if at < 6 else "fixed = true"
            )
            tables.append(
                f'[[targets]]\nname = "{camera}-{at + 1}"\ncamera = "{camera}"\n'
                f"x_px = {x}\ny_px = {y}\nsize_px = 41\nmm_per_px = 0.5\n{place}"
            )
    return "\n".join(tables)


def measure(folder, page, seconds, settle_s):
    """Capture, and give the frames' delays in seconds and the process's use of the computer."""
    command = [sys.executable, "-m", "cli", "capture", *[f"replay:{folder / 'frames'}"] * 2]
    command += ["--fps", FPS, "--loop", "--seconds", seconds, "-o", folder / "recording"]
    command += ["--project", folder / "test.toml", "--serve", 0]
    log, usage = folder / "log.txt", []
    with log.open("w") as file, subprocess.Popen(list(map(str, command)), stderr=file) as dic:
        while not (address := re.search(r"http://\S+", log.read_text())):
            if dic.poll() is not None:
                sys.exit(log.read_text())
            time.sleep(0.1)
        start = time.monotonic()
        page.goto(address[0], timeout=1000 * seconds)
        while (elapsed_s := time.monotonic() - start) < seconds - 1:
            if elapsed_s > settle_s:
                process = psutil.Process(dic.pid)
                usage.append((elapsed_s, process.memory_info().rss, sum(process.cpu_times()[:2])))
            time.sleep(0.5)
    seen = page.evaluate("seen")
    time_s, drawn_s = np.array(seen["samples"]).T
    return (drawn_s - seen["origin"] - time_s)[time_s > settle_s], np.array(usage).T


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=120)
    parser.add_argument("--settle-s", type=int, default=10, help="what to leave out at the start")
    parser.add_argument("--disk", type=Path, help="a folder on the disk to record to")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.disk) as scratch, sync_playwright() as playwright:
        folder = Path(scratch)
        film(folder / "frames")
        (folder / "test.toml").write_text(project())
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1180, "height": 820})
        page.add_init_script(WATCH)
        delays_s, usage = measure(folder, page, options.seconds, options.settle_s)
        browser.close()
        sources = [open_source(folder / "recording" / camera) for camera in CAMERAS]
        whole = sum(frame.image is not None for source in sources for frame in source)

    elapsed_s, memory, cpu_s = usage
    due = len(CAMERAS) * FPS * options.seconds
    shown = delays_s.size / (len(CAMERAS) * FPS * (options.seconds - options.settle_s))
    median_ms, p95_ms, most_ms = 1000 * np.percentile(delays_s, [50, 95, 100])
    thirds = ", ".join(f"{np.median(part) / 1e6:.0f}" for part in np.array_split(memory, 3))
    print(f"Frames read back whole: {whole} of {due}")
    print(f"Tracked and shown live: {min(shown, 1):.1%}")
    print(f"Frame to page: median {median_ms:.0f} ms, 95 % {p95_ms:.0f} ms, most {most_ms:.0f} ms")
    print(f"Cores used by dic capture: {np.ptp(cpu_s) / np.ptp(elapsed_s):.2f}")
    print(f"Memory in each third of the run: {thirds} MB (most {memory.max() / 1e6:.0f} MB)")


if __name__ == "__main__":
    main()
