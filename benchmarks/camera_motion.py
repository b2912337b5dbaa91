"""Moving cameras and real haze, through `dic track` and `dic process`.

All but part of the first table needs BRIDGE_DIC_DATA.
"""

import os
from itertools import product
from pathlib import Path

import numpy as np

from acquisition import open_source
from tests.dic.camera_motion import cameras
from tests.dic.camera_motion.photographs import LAYOUTS, bundled, film
from tests.loadtest.real_footage import (
    HAZE_CORNERS,
    HAZE_PLACES,
    STREET_PLACES,
    haze,
    rms,
    sample_in_haze,
    save,
    track,
)

CAMERAS = {
    "Focus breathing": cameras.breathing,
    "Ringing, rolling shutter": cameras.ringing,
    "Hand-held": cameras.hand_held,
}
HERE = Path()


def cell(error, sigma):
    return f"{rms(error):.2f}, {rms(error) / rms(sigma):.1f}"


def first_frame(path):
    return open_source(path).reference().image.astype(float)


def photographs(data):
    names = "gravel", "astronaut", "brick", "coffee", "immunohistochemistry"
    groups = {
        "in use": [bundled(name) for name in names],
        "kept aside": [bundled(name) for name in ("hubble_deep_field", "stereo_motorcycle")],
    }
    if data:
        groups["in use"] += [first_frame(data / "street-telephoto" / "frames")]
        groups["kept aside"] += [first_frame(data / "model-bridge" / "bridge.mp4")]
    print(
        "| Camera | Photographs | Samples kept | Median film (px) | Worst film (px) | Error over "
        "stated σ |"
    )
    for (label, camera), (group, pictures) in product(CAMERAS.items(), groups.items()):
        errors, sigmas = [], []
        for seed, (picture, layout) in enumerate(product(pictures, LAYOUTS), 100):
            made = film(picture, camera, np.random.default_rng(seed), layout=layout, frames=40)
            found = track(save(HERE, made.frames), HERE, made.points[:3], made.points[3:])
            errors.append(made.errors(found.moved))
            sigmas.append(found.sigma[1:, :3])
        films = list(map(rms, errors))
        ratio = rms(np.divide(errors, sigmas))
        figures = f"{np.median(films):.3f} | {max(films):.3f} | {ratio:.1f}"
        kept = np.isfinite(errors).mean()
        print(f"| {label} | {group} | {kept:.0%} | {figures} |", flush=True)


def real_air(data):
    """Nothing moves in these clips, so all that is measured is error."""
    print("\n| Clip | No fixed target | One | Two | Four |")
    places = np.array(HAZE_PLACES)
    for label, binning, subset in ("full", 1, 41), ("half", 2, 31), ("quarter", 4, 21):
        source = save(HERE, haze(data, binning))
        moving = places[2:4, 1:5].reshape(-1, 2) // binning
        fixed = (np.array(HAZE_CORNERS) // binning).clip(subset)
        found = [
            track(source, HERE, moving, fixed[:count], subset=subset) for count in (0, 1, 2, 4)
        ]
        cells = [cell(each.moved[:, :8], each.sigma[:, :8]) for each in found]
        print(f"| `haze-building`, {label} size |", " | ".join(cells), "|", flush=True)
    cells = []
    for count in 1, 2, 4:
        turns = (np.roll(STREET_PLACES, -first, axis=0) for first in range(len(STREET_PLACES)))
        source = data / "street-telephoto" / "frames"
        found = [track(source, HERE, turn[:1], turn[1 : 1 + count]) for turn in turns]
        cells.append(cell([f.moved[1:, 0] for f in found], [f.sigma[1:, 0] for f in found]))
    print("| `street-telephoto` | |", " | ".join(cells), "|")


def shares_in_haze(data):
    print("\n| Fixed targets | Tests with shares | RMS error | Over stated σ: RMS | Worst |")
    frames = haze(data)
    for fixed in [], HAZE_CORNERS:
        cases = list(product(HAZE_PLACES[1:5], (frames, frames[52:], frames[104:])))
        errors, sigmas = [], []
        for girders, stretch in cases:
            results, true = sample_in_haze(stretch, HERE, girders, fixed)
            errors += [path["factors"] - true for path in results["paths"]]
            sigmas += [path["sigma"] for path in results["paths"]]
        ratio = np.abs(np.divide(errors, sigmas))
        figures = f"{rms(errors):.3f} | {rms(ratio):.1f} | {ratio.max():.1f}"
        print(f"| {len(fixed)} | {len(errors)} of {len(cases)} | {figures} |", flush=True)


def main():
    folder = os.environ.get("BRIDGE_DIC_DATA")
    photographs(folder and Path(folder))
    if folder:
        real_air(Path(folder))
        shares_in_haze(Path(folder))


if __name__ == "__main__":
    main()
