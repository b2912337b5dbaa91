"""Error of a measured deflection against the camera's pitch, with and without correction.

    python -m benchmarks.pitch_error [plot.png]

Four sheets from `dic target` hang in the corners of a synthetic frame, seen by exact projection
through a lens with k1 = -0.3. They sag 5 mm and are tracked, and each way to scale a target turns
the same pixels into millimetres.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import dic
from calibration import Lens, Pose, length_scale, plane_scale, range_scale, stated_scale
from calibration.sheet.draw import draw_sheets
from calibration.sheet.find import find_sheets
from calibration.sheet.scale import view_sheet
from tests.calibration.scene import Camera, Card, print_pages, render

PITCHES_DEG = range(0, 46, 5)
NAMES = ["G1", "G2", "G3", "G4"]
RANGE_MM, SAG_MM = 2500.0, 5.0
PANEL_MM = np.array([(-90, -120, 0), (90, -120, 0), (90, 120, 0), (-90, 120, 0)])


def scales(camera, card, sheet):
    """Each method's scale for one target, from true ranges and exactly picked points."""
    at_px, panel_px = tuple(camera.project(card.centre)), camera.project(card.centre + PANEL_MM)
    pinhole = Lens(camera.focal_px, camera.focal_px, *camera.centre)
    lens = Lens(camera.focal_px, camera.focal_px, *camera.centre, (camera.k1, 0, 0, 0))
    aimed = {"at_px": at_px, "pose": Pose(pitch_deg=camera.pitch_deg)}
    return {
        "plain scale (range / focal length)": stated_scale(RANGE_MM / camera.focal_px, at_px=at_px),
        "range and pitch, no lens file": range_scale(RANGE_MM / 1000, lens=pinhole, **aimed),
        "range and pitch, lens file": range_scale(RANGE_MM / 1000, lens=lens, **aimed),
        "known length and pitch, lens file": length_scale(180, panel_px[:2], lens=lens, **aimed),
        "plane points, lens file": plane_scale(panel_px, PANEL_MM[:, :2], at_px=at_px, lens=lens),
        "printed sheet alone": view_sheet(sheet, size_px=(camera.width, camera.height)).scale,
    }


def errors_percent(pitch_deg, pages):
    """By method, the error at each of the four corners."""
    camera = Camera(pitch_deg=pitch_deg, k1=-0.3)
    pixels = camera.corners(110)
    cards = [
        Card(*page, camera.point(at, RANGE_MM)) for page, at in zip(pages, pixels, strict=True)
    ]
    unloaded = render(camera, cards, seed=2 * pitch_deg)
    loaded = render(camera, [card.moved(0, -SAG_MM) for card in cards], seed=2 * pitch_deg + 1)
    tracks = dic.track([unloaded, loaded], pixels, subset=41)
    sheets = {sheet.name: sheet for sheet in find_sheets(unloaded)}
    errors = {}
    for name, card, u_px, v_px in zip(NAMES, cards, tracks.u_px[1], tracks.v_px[1], strict=True):
        for method, scale in scales(camera, card, sheets[name]).items():
            dy_mm = scale.to_mm(u_px, v_px, 0, 0).dy_mm
            errors.setdefault(method, []).append(100 * (dy_mm / -SAG_MM - 1))
    return errors


def plot(errors, path):
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    without, corrected = figure.subplots(1, 2)
    for number, (method, error) in enumerate(errors.items()):
        axes, colour = without if number < 2 else corrected, f"C{number}"
        if axes is without:
            low, high = error.min(axis=1), error.max(axis=1)
            axes.fill_between(PITCHES_DEG, low, high, color=colour, alpha=0.45, label=method)
        else:
            beside = np.repeat(PITCHES_DEG, 4) + 0.6 * (number - 3.5)
            axes.plot(beside, error.ravel(), "os^D"[number - 2], color=colour, ms=3, label=method)
    without.set(title="Not corrected, or partly (range over four corners)", ylim=(-65, 5))
    corrected.set(title="Corrected (each corner; note the scale)", ylim=(-1, 1))
    for axes in (without, corrected):
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set(xlabel="Camera pitch (degrees)", ylabel="Error of deflection (%)")
        axes.title.set_fontsize(10)
        axes.legend(loc="lower left", fontsize=8, frameon=False)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def main():
    pages = print_pages(draw_sheets(NAMES, dot_mm=8))
    by_pitch = [errors_percent(pitch_deg, pages) for pitch_deg in PITCHES_DEG]
    errors = {method: np.array([each[method] for each in by_pitch]) for method in by_pitch[0]}
    print(f"{'Worst error of four corners (%)':36}{'level':>8}{'45 deg':>8}{'any':>8}")
    for method, error in errors.items():
        worst = np.abs(error).max(axis=1)
        print(f"{method:36}{worst[0]:8.2f}{worst[-1]:8.2f}{worst.max():8.2f}")
    if len(sys.argv) > 1:
        plot(errors, sys.argv[1])


if __name__ == "__main__":
    main()
