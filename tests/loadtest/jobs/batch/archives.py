"""Small synthetic tests to fill an archive with."""

import numpy as np

from tests.loadtest.crossings import crossing
from tests.loadtest.filming import film, place

SAG_PX = [0.8, 0.4]


def filmed_test(folder, *, runs=1, seed=0):
    """Two girders on one camera, with no bridge file."""
    text = '[[cameras]]\nname = "east"\nfps = 10\n'
    for at in range(2):
        text += f'[[targets]]\nname = "G{at + 1}"\ngirder = {at + 1}\nmm_per_px = 2\nsize_px = 31\n'
        text += "x_px = {}\ny_px = {}\n".format(*place(at))
    for run in range(runs):
        film(folder / f"run-{run}", np.outer(SAG_PX, crossing("step", 24)), seed=100 * seed + run)
        text += f'[[runs]]\nname = "run-{run}"\nsources.east = "run-{run}"\noffset_m = 1\n'
    (folder / "test.toml").write_text(text, encoding="utf-8")
    return folder


def gauged_test(folder, sag_mm, *, top="", truck_kn=200):
    """One crossing of a weighed truck, read by a gauge on each girder."""
    folder.mkdir(parents=True, exist_ok=True)
    names = [f"G{at + 1}" for at in range(len(sag_mm))]
    noise = np.random.default_rng(1).normal(0, 0.001, (100, len(names)))
    table = np.column_stack([np.arange(100), noise - np.outer(crossing("plateau", 100), sag_mm)])
    header = ",".join(["time_s", *(f"{name}_mm" for name in names)])
    np.savetxt(folder / "gauges.csv", table, delimiter=",", header=header, comments="")
    text = f'{top}\n[[trucks]]\nname = "dump"\naxles_kn = [{truck_kn}]\n'
    text += '[[runs]]\nname = "lane"\nhistories = "gauges.csv"\noffset_m = 1\n'
    text += "".join(f'[[targets]]\nname = "{name}"\ngirder = {name[1:]}\n' for name in names)
    (folder / "test.toml").write_text(text, encoding="utf-8")
    return folder
