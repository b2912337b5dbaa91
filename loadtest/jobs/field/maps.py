"""Colour maps of a field over its reference image."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from dic import Field
from dic.core.images import Image
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.files.output import whole_file
from loadtest.report.picture import show_frame
from loadtest.report.plots import house_style, save

_PANEL_IN = 3.8  # the side of a square panel
_MAP_NAME = re.compile(r"frame-\d{4,}\.png", re.IGNORECASE)


@contextmanager
def map_writer(
    folder: Path,
    reference: Image,
    *,
    inputs: Iterable[Path],
    warn: Callable[[Sequence[Note]], None],
) -> Iterator[Callable[[int, str, Field], None]]:
    """Yield what draws a frame, given its number, name and field. All maps appear at the end."""
    older = {file.resolve() for file in folder.glob("*") if _MAP_NAME.fullmatch(file.name)}
    if clashes := older.intersection(map(Path.resolve, inputs)):
        raise LoadTestError(
            f"{min(clashes)} is an input, and a map could replace it. Give --maps another folder."
        )
    with ExitStack() as pending:

        def draw(number: int, name: str, field: Field) -> None:
            path = folder / f"frame-{number:04}.png"
            scratch = pending.enter_context(whole_file(path))
            _save_maps(scratch, reference, field, title=f"Frame {number}: {name}")
            older.discard(path.resolve())

        yield draw
    if older:
        text = f"In {folder}, the maps from {min(older).name} on are left from another series."
        warn([Note("stale-output", text)])


@house_style()
def _save_maps(path: Path, reference: Image, field: Field, *, title: str) -> None:
    """Draw displacement, uncertainty and strain. Where a point was lost, the image shows."""
    strains = np.stack([field.exx, field.eyy, field.exy])
    scale, unit = (100, "%") if _limits(strains, signed=True)[1] > 0.01 else (1e6, "microstrain")
    panels = {
        "u, to the right (px)": field.u_px,
        "v, down (px)": field.v_px,
        "standard uncertainty (px)": np.maximum(field.sigma_u_px, field.sigma_v_px),
        **{f"{n} ({unit})": e * scale for n, e in zip(("exx", "eyy", "exy"), strains, strict=True)},
    }
    wide = float(np.sqrt(np.clip(reference.shape[1] / reference.shape[0], 1 / 4, 6)))
    rows, columns = (3, 2) if wide > 1.3 else (1, 6) if wide < 0.7 else (2, 3)
    size_in = columns * (_PANEL_IN * wide + 1), rows * (_PANEL_IN / wide + 0.4) + 0.7
    figure = Figure(figsize=size_in, layout="compressed")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    in_order = grid.T.flat if columns == 2 else grid.flat
    for axes, (label, values) in zip(in_order, panels.items(), strict=True):
        show_frame(axes, reference)
        _overlay(figure, axes, field, values, signed=label.startswith("e"))
        axes.set_title(label)
        axes.label_outer()
    figure.suptitle(
        f"{title}\nSubset {field.subset_px} px, step {field.step_px} px, order {field.order}. "
        f"Green-Lagrange strain over {field.strain_gauge_px} px.",
        parse_math=False,
    )
    save(figure, path, dpi=120)


def _overlay(figure: Figure, axes: Axes, field: Field, values: Floats, *, signed: bool) -> None:
    x, y, half = field.x_px[0], field.y_px[:, 0], field.step_px / 2
    sound = values[field.status == "ok"]
    low, high = _limits(sound if sound.size else values, signed=signed)
    colours = axes.imshow(
        values,
        extent=(x[0] - half, x[-1] + half, y[-1] + half, y[0] - half),
        cmap="RdBu_r" if signed else "viridis",
        vmin=low,
        vmax=high,
        alpha=0.9,
        interpolation="nearest",
    )
    figure.colorbar(colours, extend="both", aspect=30, format=ScalarFormatter(useOffset=False))


def _limits(values: Floats, *, signed: bool) -> tuple[float, float]:
    """A range that a few extreme points do not stretch, even about zero if `signed`."""
    finite = values[np.isfinite(values)]
    low, high = np.percentile(finite, [0.5, 99.5]) if finite.size else (0, 0)
    most = max(abs(low), abs(high))
    return (-most, most) if signed else (low, high)
