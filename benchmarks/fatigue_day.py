"""Memory and time of `dic assess fatigue` on a day of 100 Hz samples, against known cycles.

Run: python -m benchmarks.fatigue_day
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

RATE_HZ, HOURS, TRUCKS_AN_HOUR, NOISE_UE = 100, 24, 120, 1.0


def write_day(path: Path) -> np.ndarray:
    """Synthetic trucks on noise and a daily thermal swing, with spikes and a gap. Their peaks."""
    random, peaks = np.random.default_rng(1), []
    second = np.arange(3600 * RATE_HZ) / RATE_HZ
    slot, within = np.divmod(second, 3600 / TRUCKS_AN_HOUR)
    with path.open("w") as file:
        file.write("time_s,flange_ue\n")
        for hour in range(HOURS):
            peak = 25 + random.gamma(3, 15, TRUCKS_AN_HOUR)
            time_s = 3600 * hour + second
            strain = peak[slot.astype(int)] * np.exp(-(((within - 15) / 0.5) ** 2))
            strain += random.normal(0, NOISE_UE, second.size) + 80 * np.sin(time_s / 13_751)
            strain[1000] += 500
            if not hour:  # an early gap leaves the longest piece
                strain[2000:2500] = np.nan
            file.writelines(map("{:.2f},{:.1f}\n".format, time_s.tolist(), strain.tolist()))
            peaks.append(peak)
    return np.concatenate(peaks)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "day.csv")
        peaks = write_day(path)
        command = [sys.executable, "-m", "cli", "assess", "fatigue", str(path), "--json"]
        command += ["--category", "C", "--cutoff-ue", "15", "--age-years", "30"]
        start = time.perf_counter()
        found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        seconds, size_mb = time.perf_counter() - start, path.stat().st_size / 1e6
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    peak_mb = peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
    true_mpa = 0.199948 * np.cbrt(np.mean(peaks**3))
    print(f"{HOURS * 3600 * RATE_HZ:,} samples, {size_mb:.0f} MB of CSV")
    print(f"peak memory {peak_mb:.0f} MB, {seconds:.1f} s")
    print(f"cycles {found['cycles']:g} (true {peaks.size})")
    print(f"effective stress {found['effective_stress_mpa']:.2f} MPa (true {true_mpa:.2f})")


if __name__ == "__main__":
    main()
