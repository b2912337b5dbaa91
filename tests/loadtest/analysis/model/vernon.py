"""The 2011 test of the Vernon Avenue Bridge as a project on disk.

Peddle 2011 (Tables 5 to 8) publishes each target's two peaks, and not its history. The
histories here are synthetic: smooth humps that reach those peaks.
"""

import shutil
from pathlib import Path

import numpy as np

import sample_images

STATIONS_M = {1: 5.875, 2: 23.5}
DOWN_MM = {
    1: [-0.26, -0.86, -1.31, -0.85, -0.26, -0.04],
    2: [-1.97, -3.25, -4.37, -3.24, -1.88, -0.781],
}
UP_MM = {
    1: [0.291, 0.457, 0.521, 0.428, 0.242, 0.1739],
    2: [0.251, 0.507, 0.244, 0.378, 0.1439, 0.1644],
}

_PROJECT = """
format = 1
name = "Vernon Avenue, 2011"
bridge = "bridge.toml"

[[trucks]]
name = "dump"
axles_kn = [84.8, 134.8, 134.1]
spacings_m = [5.08, 1.41]
gauge_m = 2.13

[[runs]]
name = "X2"
histories = "X2.csv"
truck = "dump"
offset_m = 5.2325

[distribution]
reciprocity = true
"""


def write_project(folder, *, model=""):
    """Write test.toml, with `model` as the body of its [model] table, and return its path."""
    time_s = np.arange(0, 100, 0.1)
    over = {1: _hump(time_s, 25, 40), 2: _hump(time_s, 40, 70)}
    noise = np.random.default_rng(2011).normal(0, 0.002, (2, 6, time_s.size))
    columns, text = {"time_s": time_s}, _PROJECT
    for span, station_m in STATIONS_M.items():
        for n, (down, up) in enumerate(zip(DOWN_MM[span], UP_MM[span], strict=True)):
            name = f"S{span}G{n + 1}"
            columns[f"{name}_mm"] = down * over[span] + up * over[3 - span] + noise[span - 1, n]
            text += f'\n[[targets]]\nname = "{name}"\ngirder = {n + 1}\nstation_m = {station_m}\n'
    table = np.column_stack(list(columns.values()))
    np.savetxt(folder / "X2.csv", table, "%.4f", ",", header=",".join(columns), comments="")
    shutil.copy(Path(sample_images.__file__).with_name("bridge.toml"), folder)
    (folder / "test.toml").write_text(f"{text}\n[model]\n{model}\n", encoding="utf-8")
    return folder / "test.toml"


def span_one_errors_mm(results):
    """Published minus predicted, for span 1's twelve peaks, from results.json."""
    published = {"down": DOWN_MM[1], "up": UP_MM[1]}
    return np.array(
        [
            published[row["sense"]][row["girder"] - 1] - row["left_out_mm"]
            for row in results["model"]["peaks"]
            if row["station_m"] == STATIONS_M[1]
        ]
    )


def _hump(time_s, start_s, end_s):
    return np.sin(np.pi * np.clip((time_s - start_s) / (end_s - start_s), 0, 1)) ** 2
