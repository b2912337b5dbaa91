"""Synthetic frames of a row of plates, each with its own exact motion."""

import csv

import numpy as np
import tifffile

from dic.synthetic import Speckle, expose

TILE_PX = 64


def place(at):
    """The pixel at the centre of a plate."""
    return TILE_PX * at + TILE_PX // 2, TILE_PX // 2


def render(v_px, *, seed=0, noise=1.0, hidden=None):
    """Frames of plates that move down by (plates, frames), and are blank where `hidden`."""
    rng = np.random.default_rng(seed)
    plates = [Speckle(np.random.default_rng(at), extent_px=128) for at in range(len(v_px))]
    drawn = {}
    for frame, shifts in enumerate(np.transpose(v_px)):
        for key in enumerate(shifts):
            if key not in drawn:
                drawn[key] = plates[key[0]].image((TILE_PX, TILE_PX), v_px=key[1])
        tiles = np.array([drawn[key] for key in enumerate(shifts)])
        if hidden is not None:
            tiles[hidden[:, frame]] = 0.5
        yield expose(np.hstack(tiles), rng, noise=noise)


def film(folder, v_px, **options):
    folder.mkdir(parents=True, exist_ok=True)
    for number, image in enumerate(render(v_px, **options)):
        tifffile.imwrite(folder / f"{number}.tif", image)
    return folder


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def column(rows, key, target=None):
    return np.array([float(row[key] or "nan") for row in rows if row.get("target") == target])
