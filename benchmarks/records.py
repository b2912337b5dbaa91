"""Reading histories: real truck tests, strain cusps in closed form, and crossings in real haze."""

import json
import os
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np

import acquisition
import dic
import loadtest
from sample_images.crossing import deflections_mm
from tests.loadtest.analysis.distribution.sharing import EQUAL, run, share
from tests.loadtest.analysis.signals.reading import read, shares
from tests.loadtest.crossings import cusped_crossing

SPANS_AND_TRUCKS = [(7, "one axle"), (7, "even tandem"), (12, "dump truck"), (20, "semi-trailer")]
MM_PER_PX = 0.6  # as in the sample
TRIALS = 200
CRAWL_M_PER_S = 2.0


def truck_tests(data: Path) -> None:
    print("| Test | Runs | Warnings | Worst share: path, crawl | Stops | Amplification |")
    for project in sorted(data.glob("nebraska-*/all.toml")):
        results = loadtest.process(project)
        truth = json.loads(project.with_name("truth.json").read_text(encoding="utf-8"))["runs"]
        of_paths = [
            np.abs(np.mean([truth[name]["shares"] for name in path.runs], axis=0) - path.factors)
            for path in results.paths
        ]
        loaded = {each.name: [p.loaded.value_ue for p in each.peaks] for each in results.runs}
        of_crawls = [
            np.abs(np.divide(values, sum(values)) - truth[name]["shares"])
            for name, values in loaded.items()
            if truth[name]["mph"] == 5
        ]
        stops = sum(any(peak.stops for peak in each.peaks) for each in results.runs)
        factors = [each.factor for each in results.dynamics.amplification]
        print(
            f"| {project.parent.name} | {len(results.runs)} | {len(results.warnings)} "
            f"| {np.max(of_paths):.4f}, {np.max(of_crawls):.4f} | {stops} "
            f"| {min(factors):.2f} to {max(factors):.2f} |"
        )


def cusps(rng: np.random.Generator) -> None:
    print("\n| Samples a span | Noise | Mean error of the loaded girder's share, by truck |")
    for per_span, noise in product((30, 150, 800), (0, 0.01, 0.04)):
        errors = []
        for span_m, truck in SPANS_AND_TRUCKS:
            made = (
                cusped_crossing(span_m, truck, per_span=per_span, noise=noise, rng=rng)
                for _ in range(30)
            )
            step_s = span_m / per_span / CRAWL_M_PER_S
            ratios = [
                shares(read(values, unit="ue", time_s=step_s * np.arange(values.shape[1])))[2]
                * true.sum()
                for values, true in made
            ]
            errors.append(np.mean(ratios) - 1)
        print(f"| {per_span} | {noise:.0%} | {min(errors):+.1%} to {max(errors):+.1%} |")


def in_haze(data: Path, rng: np.random.Generator) -> None:
    """The sample's deflections, added to what is tracked at six places on a still building."""
    source = acquisition.open_source(str(data / "haze-building" / "frames"), fps=3)
    frames = [frame.image for frame in source]
    tracks = dic.track(frames, list(product(range(60, 460, 65), repeat=2)), subset=51)
    followed = np.isfinite(tracks.v_px).mean(axis=0) > 0.95
    v_px, sigma_px = tracks.v_px.T[followed], tracks.sigma_v_px.T[followed]
    print(f"\n{len(v_px)} places, which wander by {np.median(np.nanstd(v_px, axis=1)):.1f} px")
    for scale, load in ((0.5, 1), (1, 1), (1, 0)):
        count: Counter[str] = Counter()
        sigmas = []
        for _ in range(TRIALS):
            start = rng.integers(v_px.shape[1] - 96)
            picked = np.ix_(
                rng.permutation(len(v_px))[:6], start + np.arange(96)[:: rng.choice([-1, 1])]
            )
            air_mm, sigma_mm = (scale * MM_PER_PX * each[picked] for each in (v_px, sigma_px))
            values = load * deflections_mm().T + rng.choice([-1, 1]) * air_mm
            for path in share([run(values, sigma=sigma_mm)]).paths:
                count["gave shares"] += 1
                count["all within 3 sigmas"] += all(np.abs(path.factors - EQUAL) < 3 * path.sigma)
                sigmas.append(path.sigma[2])
        typical = f"; girder 3's sigma is {np.median(sigmas):.3f}" if load else ""
        print(f"Haze times {scale}, load times {load}, of {TRIALS}: {dict(count)}{typical}")


if __name__ == "__main__":
    generator = np.random.default_rng(7)
    if folder := os.environ.get("BRIDGE_DIC_DATA"):
        truck_tests(Path(folder))
        in_haze(Path(folder), generator)
    cusps(generator)
