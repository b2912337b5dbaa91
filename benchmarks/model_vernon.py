"""Fit the grillage on span 2 of the Vernon Avenue Bridge by `dic process`, and predict span 1."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from loadtest.project.bridge.reading import read_bridge
from rating import rate
from rating.grillage.model import nominal_model
from tests.loadtest.analysis.model import vernon


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        project = vernon.write_project(folder, model="fit_spans = [2]")
        command = [sys.executable, "-m", "cli", "process", project, "-o", folder / "out"]
        subprocess.run(command, check=True, capture_output=True)
        results = json.loads((folder / "out" / "results.json").read_text(encoding="utf-8"))
        bridge = read_bridge(folder / "bridge.toml")

    errors_mm = vernon.span_one_errors_mm(results)
    print(results["model"]["summary"])
    print(
        f"Span 1, {errors_mm.size} published peaks: RMS error {np.sqrt(np.mean(errors_mm**2)):.3f} "
        f"mm, largest {np.abs(errors_mm).max():.3f} mm"
    )
    for each in results["model"]["fit"]["parameters"]:
        print("{name:12}{value:6.2f}  {low:5.2f} to {high:5.2f}  settled: {settled}".format(**each))
    rate(bridge)
    without = cpu_seconds(lambda: rate(bridge))
    with_model = cpu_seconds(lambda: rate(bridge, model=nominal_model(bridge)))
    print(f"The nominal model adds {with_model - without:.2f} s of CPU to a rating")


if __name__ == "__main__":
    main()
