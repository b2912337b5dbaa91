"""Photographs and real haze with known motion, through `dic track` and `dic process`."""

import json
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass
from importlib.resources import files
from io import StringIO

import numpy as np
import tifffile
import tomlkit
from scipy import ndimage

from acquisition import open_source
from cli.app import main
from sample_images.crossing import deflections_mm
from tests.loadtest.filming import read_csv

# Corners of windows in haze-building, where the texture runs both ways. One row to a storey.
HAZE_PLACES = [
    [(x, y) for x in (50, 122, 196, 268, 340, 465)] for y in (70, 145, 218, 292, 365, 438)
]
HAZE_CORNERS = [(50, 438), (465, 438), (50, 70), (465, 70)]
STREET_PLACES = [(243, 513), (377, 388), (503, 334), (748, 34), (560, 200), (320, 195), (722, 540)]


@dataclass(frozen=True)
class Measured:
    """A tracks.csv with a scale of 1 mm a pixel: (frames, targets, 2), right and down."""

    moved: np.ndarray
    sigma: np.ndarray
    warnings: list

    @classmethod
    def read(cls, path, targets, warnings):
        keys = "dx_mm", "dy_mm", "sigma_dx_mm", "sigma_dy_mm"
        rows = np.array([[float(row[key] or "nan") for key in keys] for row in read_csv(path)])
        table = rows.reshape(-1, targets, 4)
        return cls(table[..., :2] * (1, -1), table[..., 2:], warnings)


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))


def dic(*arguments):
    """Run a command in this process, and give its warnings."""
    said = StringIO()
    with redirect_stdout(StringIO()), redirect_stderr(said), suppress(SystemExit):
        main([str(argument) for argument in arguments])
    assert "error:" not in said.getvalue(), said.getvalue()
    return [line for line in said.getvalue().splitlines() if line.startswith("warning")]


def save(folder, frames):
    (folder / "frames").mkdir(parents=True, exist_ok=True)
    for old in (folder / "frames").iterdir():
        old.unlink()
    for number, frame in enumerate(frames):
        tifffile.imwrite(folder / "frames" / f"{number}.tif", frame)
    return folder / "frames"


def track(source, folder, moving, fixed=(), *options, subset=41):
    """`dic track`."""
    targets = [f"--target=T{at}={x},{y},{subset}" for at, (x, y) in enumerate(moving)]
    targets += [f"--fixed=F{at}={x},{y},{subset}" for at, (x, y) in enumerate(fixed)]
    output = folder / "tracks.csv"
    warnings = dic("track", source, *targets, *options, "--mm-per-px=1", "--fps=30", "-o", output)
    return Measured.read(output, len(targets), warnings)


def process(source, folder, moving, fixed):
    """`dic process`, with no bridge."""
    targets = [{"name": f"T{at}", "girder": at + 1} for at in range(len(moving))]
    targets += [{"name": f"F{at}", "fixed": True} for at in range(len(fixed))]
    for target, (x, y) in zip(targets, [*moving, *fixed], strict=True):
        target |= {"x_px": int(x), "y_px": int(y), "size_px": 41, "mm_per_px": 1}
    project = {
        "format": 1,
        "cameras": [{"name": "east", "fps": 30}],
        "targets": targets,
        "runs": [{"name": "a", "sources": {"east": source.as_posix()}}],
    }
    results = _process(folder, project)
    (table,) = (folder / "results").rglob("tracks.csv")
    return Measured.read(table, len(targets), results["warnings"])


def haze(data, binning=1):
    """The frames of haze-building. Binning them gives milder haze."""
    frames = np.array([each.image for each in open_source(data / "haze-building" / "frames")])
    count, side = len(frames), frames.shape[1] // binning
    binned = frames.reshape(count, side, binning, side, binning).mean(axis=(2, 4))
    return np.rint(binned).astype(np.uint8)


def sample_in_haze(frames, folder, girders, fixed=()):
    """The sample's test, with its six deflections added to these places in hazy frames.

    Gives its results.json, and the true shares.
    """
    sample = files("sample_images")
    project = tomlkit.parse((sample / "test.toml").read_text(encoding="utf-8")).unwrap()
    on_girders = project["targets"][:6]
    for target, (x, y) in zip(on_girders, girders, strict=True):
        target |= {"x_px": x, "y_px": y, "size_px": 41}
    project["targets"] = on_girders + [
        {"name": f"F{at}", "x_px": x, "y_px": y, "size_px": 41, "fixed": True}
        for at, (x, y) in enumerate(fixed)
    ]
    project["bridge"] = str(sample / "bridge.toml")
    sags_px = -deflections_mm() / [target["mm_per_px"] for target in on_girders]
    save(folder, (_sagged(*pair, girders) for pair in zip(frames, sags_px, strict=False)))
    peaks_mm = deflections_mm().min(axis=0)
    return _process(folder, project), peaks_mm / peaks_mm.sum()


def _sagged(frame, sags_px, places):
    """The frame, with a patch about each place moved down."""
    moved = frame.astype(float)
    for (x, y), sag in zip(places, sags_px, strict=True):
        rows, columns = slice(y - 33, y + 40), slice(x - 35, x + 36)
        strip = ndimage.shift(frame[:, columns].astype(float), (sag, 0), mode="nearest")
        moved[rows, columns] = strip[rows]
    return np.clip(np.rint(moved), 0, 255).astype(np.uint8)


def _process(folder, project):
    (folder / "test.toml").write_text(tomlkit.dumps(project), encoding="utf-8")
    dic("process", folder / "test.toml", "-o", folder / "results")
    return json.loads((folder / "results" / "results.json").read_text(encoding="utf-8"))
