"""Modes against synthetic truth: the shake table, damping, a hidden mode, and noise alone.

With BRIDGE_DIC_DATA, also against real bridges.
"""

import json
import math
import os
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

import dic
from loadtest.analysis.dynamics.modes import find_modes
from loadtest.analysis.dynamics.study import deck_frequency
from loadtest.jobs.modes import table_modes
from loadtest.measure.tables import read_histories
from tests.loadtest.analysis.dynamics.motions import ambient, clock, decay, modes_of, shake_table
from tests.loadtest.crossings import crossing

MM_PER_PX = 0.5
NOISES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "white": lambda white: white,
    "drifting": lambda white: white + 0.1 * np.arange(white.size),
    "random walk": lambda white: white.cumsum(),
    "first order": lambda white: signal.lfilter([1], [1, -0.9], white),
    "low-passed": lambda white: signal.lfilter(*signal.butter(6, 0.2), white),
    "smoothed": lambda white: ndimage.gaussian_filter1d(white, 9),
}


def shake_table_grid(rng: np.random.Generator) -> None:
    """Peddle's range of frequencies and amplitudes, rendered at 250 frames/s and tracked."""
    errors = []
    for frequency_hz, amplitude_mm in product((0.5, 1, 2, 4, 6), (2.5, 12.5, 25)):
        seconds = max(1, 2 / frequency_hz)
        frames, point = shake_table(
            frequency_hz, amplitude_mm, seconds=seconds, mm_per_px=MM_PER_PX, rng=rng
        )
        u_px = dic.track(frames, [point], subset=25).u_px
        (mode,) = modes_of(clock(seconds, 250), MM_PER_PX * u_px).modes
        errors.append([mode.frequency_hz / frequency_hz - 1, mode.amplitude / amplitude_mm - 1])
    frequency, amplitude = np.abs(errors).max(axis=0)
    print(f"Shake table, worst of {len(errors)}: {frequency:.4%} and {amplitude:.3%} in amplitude")


def damping(name: str, time_s: np.ndarray, cases: list[tuple[float, np.ndarray]]) -> None:
    """The error in damping, and that error in stated standard deviations."""
    modes = [modes_of(time_s, values).modes[0] for _, values in cases]
    true = np.array([ratio for ratio, _ in cases])
    found, sigma = np.transpose([(mode.damping_ratio, mode.sigma_damping_ratio) for mode in modes])
    error = found / true - 1
    print(
        f"Damping, {name}: given in {np.isfinite(error).sum()} of {len(cases)}; "
        f"RMS {np.sqrt(np.nanmean(error**2)):.1%}, worst {np.nanmax(np.abs(error)):.1%}; "
        f"RMS in sigmas {np.sqrt(np.nanmean(((found - true) / sigma) ** 2)):.2f}"
    )


def beside_slow_motion(rng: np.random.Generator) -> None:
    time_s, found = clock(30, 60), 0
    for trial in range(60):
        slow = decay(time_s, rng.uniform(0.03, 0.3), 0, phase=trial)
        slow = slow if trial % 3 else crossing("middle span", time_s.size)
        small = decay(time_s, 4.3, 0.02 * (trial % 2), start_s=rng.uniform(0, 10))
        modes = modes_of(time_s, rng.normal(40 * slow + small, 0.05)).modes
        found += len(modes) == 1 and abs(modes[0].frequency_hz / 4.3 - 1) < 0.01
    print(f"Beside slow motion 40 times larger: found, and alone, in {found} of 60")


def noise_alone(rng: np.random.Generator) -> None:
    for name, colour in NOISES.items():
        records = (colour(rng.normal(size=size)) for size in (60, 300, 2000) * 50)
        false = sum(bool(modes_of(np.arange(each.size), each).modes) for each in records)
        print(f"Noise, {name}: a mode in {false} of 150")


def beside_a_hum(rng: np.random.Generator) -> None:
    time_s, whole = clock(30, 30), 0
    for trial in range(60):
        hum = rng.uniform(0.03, 0.6) * decay(time_s, rng.uniform(2.8, 3.2), 0, phase=trial)
        values = rng.normal(decay(time_s, 3, 0.02, start_s=rng.uniform(0, 8)) + hum, 0.02)
        modes = [mode for mode in modes_of(time_s, values).modes if mode.motion != "steady"]
        whole += len(modes) == 1 and abs(modes[0].damping_ratio / 0.02 - 1) < 0.1
    print(f"With a hum within 0.2 Hz: one mode, with its damping, in {whole} of 60")


def crossings_alone(rng: np.random.Generator) -> None:
    time_s, false = clock(20, 50), 0
    for colour, shape, _ in product(NOISES.values(), ("sine", "cusp", "middle span"), range(10)):
        noise = np.transpose([colour(rng.normal(size=time_s.size)) for _ in range(6)])
        load = 100 * noise.std() * crossing(shape, time_s.size, after=0.4)
        false += bool(modes_of(time_s, load[:, None] + noise).modes)
    print(f"A crossing and noise, on six targets: a mode in {false} of 180")


def real_records(data: Path) -> None:
    for name, highest_hz in (
        ("rail-truss/40km.txt", math.inf),
        ("rail-truss/70km.txt", math.inf),
        ("footbridge/impulse.txt", 40),
        ("footbridge/ambient.lvm", 70),
    ):
        modes = table_modes(data / name, band_hz=(0, highest_hz)).modes
        found = (f"{mode.frequency_hz:.3f} ± {mode.sigma_frequency_hz:.3f}" for mode in modes)
        print(f"{name}: {', '.join(found)} Hz")
    for name, clip in json.loads((data / "shaker/truth.json").read_bytes()).items():
        (track,) = clip["opencv"].values()
        moved = np.transpose([track["u_px"], track["v_px"]])
        mode = modes_of(np.arange(len(moved)) / 239.76, moved).modes[0]
        print(f"shaker/{name}, set to {clip['set_hz']} Hz: {mode.frequency_hz:.3f} Hz")
    for name in ("nebraska-waterloo", "nebraska-lincoln"):
        runs = (read_histories(file)[0] for file in sorted((data / name / "runs").iterdir()))
        found = deck_frequency([find_modes(run, crossed=True).modes for run in runs])
        print(f"{name}, all runs: {found[0]:.2f} ± {found[1]:.2f} Hz")


def main() -> None:
    rng = np.random.default_rng(0)
    shake_table_grid(rng)
    short_s, long_s = clock(20, 60), clock(1200, 12)
    decays = [
        (ratio, rng.normal(decay(short_s, 3.2, ratio, start_s=rng.uniform(0, 5)), 0.02))
        for ratio in (0.005, 0.01, 0.02, 0.05, 0.1) * 12
    ]
    damping("free decay", short_s, decays)
    random = [(0.02, rng.normal(ambient(rng, long_s, 3.2, 0.02), 0.2)) for _ in range(16)]
    damping("ambient", long_s, random)
    beside_slow_motion(rng)
    noise_alone(rng)
    beside_a_hum(rng)
    crossings_alone(rng)
    if data := os.environ.get("BRIDGE_DIC_DATA"):
        real_records(Path(data))


if __name__ == "__main__":
    main()
