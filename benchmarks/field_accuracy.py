"""Full-field error and spatial resolution on the DIC Challenge images, beside pyvale.

BRIDGE_DIC_DATA names the folder of public image sets (Reu et al. 2018 and 2022). pyvale runs with
its default smoothing of the images and without it.
"""

import json
import os
from functools import partial
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.table import Table

from acquisition import read_image
from benchmarks import pyvale_peer
from dic import Correlator, correlate

PROGRAMS = {
    "bridge-dic": correlate,
    "pyvale": pyvale_peer.correlate,
    "pyvale, unsmoothed": partial(pyvale_peer.correlate, smooth=False),
}


def read_set(name):
    """The reference, each deformed image with its truth, and the folder."""
    folder = Path(os.environ["BRIDGE_DIC_DATA"]) / name
    truth = json.loads((folder / "truth.json").read_text())
    frames = [(read_image(folder / frame["file"]), frame) for frame in truth["frames"]]
    return read_image(folder / truth["reference"]), frames, folder


def rms(*errors):
    return np.sqrt(np.nanmean(np.square(errors)))


def each_program(score, *pair, **settings):
    """One cell per program. pyvale raises an error when its seed fails."""
    cells = []
    for program in PROGRAMS.values():
        try:
            cells.append(score(program(*pair, **settings)))
        except RuntimeError:
            cells.append("seed failed")
    return cells


def rotation():
    reference, frames, _ = read_set("challenge-08")
    settings = {"subset": 31, "step": 10, "region": (55, 55, 455, 455)}
    for image, truth in frames[0], frames[4], frames[9]:
        turn = np.exp(-1j * np.radians(truth["rotation_deg"])) - 1

        def score(field, turn=turn):
            error = (
                field.u_px + 1j * field.v_px - turn * (field.x_px - 256 + 1j * (field.y_px - 256))
            )
            return f"{rms(error.real, error.imag):.4f}"

        name = f"08, {truth['rotation_deg']:g} degrees"
        yield f"{name}: RMS px", *each_program(score, reference, image, **settings)
        field = correlate(reference, image, **settings)
        strain = max(abs(np.nanmean(part)) for part in (field.exx, field.eyy, field.exy))
        yield f"{name}: mean microstrain", f"{strain * 1e6:.1f}"


def stretch():
    """The stretch varies with y, and no commanded values are published with these images."""
    reference, frames, _ = read_set("challenge-10")
    series = Correlator(reference)
    for image, truth in frames:
        field = series.update(image)
        found = np.isfinite(field.v_px)
        curve = np.polynomial.Polynomial.fit(field.y_px[found], field.v_px[found], 7)
        error = rms(field.u_px, field.v_px - curve(field.y_px))
        in_frame = np.abs((1 + truth["dv_dy"]) * (field.y_px - 256)) < 245
        name = f"10, {truth['dv_dy']:.0%} stretch: RMS px from a smooth v(y), kept"
        yield name, f"{error:.4f}, {found[in_frame].mean():.0%}"


def open_hole():
    reference, frames, folder = read_set("challenge-12")
    series = Correlator(reference, subset=27, step=5)
    worst, kept = 0, 1
    for image, truth in frames:
        lines = (folder / truth["dice_result"]).read_text().splitlines()
        x, y, u, v = np.loadtxt([line for line in lines if line[0].isdigit()], delimiter=",").T[:4]
        ours = series.update(image).displacement_at(x, y)
        worst, kept = max(worst, rms(ours[0] - u, ours[1] - v)), min(kept, np.isfinite(ours).mean())
    yield "12, worst image: RMS px from DICe, kept", f"{worst:.4f}, {kept:.0%}"


def sinusoid():
    reference, frames, folder = read_set("challenge-14")
    table = np.loadtxt(folder / "Sample 14 Commanded Displacement.csv", delimiter=",", skiprows=3)
    image, truth = frames[-1]

    def score(field):
        """The error, and the share of the amplitude that is left where the period is shortest."""
        u_px = np.interp(field.x_px, table[:, 0], table[:, truth["u_px_column"]])
        last = (field.x_px > 1700) & np.isfinite(field.u_px)
        share = np.sum(field.u_px[last] * u_px[last]) / np.sum(u_px[last] ** 2)
        return f"{rms(field.u_px - u_px):.4f}, {share:.1%}"

    for subset, order in (21, 1), (31, 1), (31, 2):
        region = 30 - subset // 2, 30 - subset // 2, 2020, 260
        settings = {"subset": subset, "order": order, "step": 10, "region": region}
        cells = each_program(score, reference, image, **settings)
        yield f"14, {subset} px, order {order}: RMS px, amplitude", *cells


def star():
    reference, [(image, _)], _ = read_set("challenge2-star")

    def score(field):
        """The error, and the period at which a tenth of the amplitude is lost."""
        period = 10 + 140 * (field.x_px + 1) / 2000
        v_px = 0.5 * np.cos(2 * np.pi * (field.y_px - 250) / period)
        error = field.v_px - v_px
        loss = -np.nansum(error * v_px, axis=0) / np.sum(np.isfinite(error) * v_px**2, axis=0)
        near = (loss > 0.05) & (loss < 0.2) & (period[0] > 12)
        resolution = np.polyval(np.polyfit(np.log(loss[near]), period[0, near], 2), np.log(0.1))
        return f"{rms(field.u_px, error):.4f}, {resolution:.1f}, {np.isfinite(error).mean():.1%}"

    for subset, order in (11, 1), (21, 1), (21, 2), (31, 2):
        region = 30 - subset // 2, 220 - subset // 2, 1970 + subset // 2, 280 + subset // 2
        settings = {"subset": subset, "order": order, "step": 5, "region": region}
        cells = each_program(score, reference, image, **settings)
        yield f"star, {subset} px, order {order}: RMS px, period px, kept", *cells


def main():
    table = Table("Challenge set", *PROGRAMS, box=None)
    for rows in rotation, stretch, open_hole, sinusoid, star:
        for row in rows():
            table.add_row(*row)
    Console(width=120).print(table)


if __name__ == "__main__":
    main()
