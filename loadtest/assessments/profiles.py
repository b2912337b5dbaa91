"""Strain against height on a girder, from a table of gauges or from a strain field."""

import math
from dataclasses import dataclass

import numpy as np

from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.files.tables import Table

_POISSON = 0.3
_FEWEST_CELLS = 6  # independent ones, for a field's scatter to say anything of its noise


@dataclass(frozen=True, slots=True, eq=False)
class StrainProfile:
    """The live-load strains of one load step."""

    step: str
    load_kn: float  # NaN if the table has none
    height_mm: Floats
    strain_ue: Floats
    independent: float | None = None  # how many readings they are worth, if they overlap
    noise_factor: float = 1.0  # on a gauge's noise: √2 for the difference of two readings


def gauge_profiles(table: Table, depth_mm: float) -> list[StrainProfile]:
    """A table of `height_mm` and `strain_ue`, in steps by `step` or `load_kn` if it has either."""
    table.require("height_mm", "strain_ue")
    height, strain = table.numbers("height_mm", required=True), table.numbers("strain_ue")
    if outside := np.flatnonzero((height < -1) | (height > depth_mm + 1)).tolist():
        raise LoadTestError.of(
            "{where}: the height is not on the steel. It runs up from the soffit, from 0 to "
            "{depth_mm}.",
            where=table.where(outside[0]),
            depth_mm=depth_mm,
        )
    loaded = table.has("load_kn")
    load = table.numbers("load_kn", required=True) if loaded else np.full(len(table), np.nan)
    steps = np.array(table.text("step")) if table.has("step") else np.nan_to_num(load)
    zero = _unloaded_ue(height, strain, load)
    strain, noise_factor = strain - zero, math.sqrt(2) if zero.any() else 1.0
    profiles = []
    for number, step in enumerate(dict.fromkeys(steps.tolist()), 1):
        rows = np.flatnonzero(steps == step)
        read, name = rows[np.isfinite(strain[rows])], step if table.has("step") else str(number)
        if load_kn := float(load[rows[0]]):
            profiles.append(
                StrainProfile(name, load_kn, height[read], strain[read], None, noise_factor)
            )
    return profiles


def _unloaded_ue(height: Floats, strain: Floats, load: Floats) -> Floats:
    """For each row, what its height read before any load.

    That is 0 if the table starts from zero, and else NaN for a height that has no such reading.
    """
    zero = np.full(height.size, np.nan)
    for each in np.unique(height):
        rows = np.flatnonzero(height == each)
        before = strain[rows[np.logical_and.accumulate(load[rows] == 0)]]
        if (before := before[np.isfinite(before)]).size:
            zero[rows] = before.mean()
    return zero if np.nan_to_num(zero).any() else np.zeros(height.size)


def field_profiles(
    table: Table, depth_mm: float, *, edges_px: tuple[float, float], x_px: tuple[float, ...]
) -> list[StrainProfile]:
    """A field.csv of a level web, whose soffit and top are at the rows `edges_px`.

    A web that moves toward the camera seems to stretch equally both ways, by 200 µε for 1 mm in
    5 m, and that would move the axis. The difference of exx and eyy is free of it.
    """
    table.require("frame", "x_px", "y_px", "exx", "eyy", "strain_gauge_px")
    frame, x, y = (table.numbers(key, required=True) for key in ("frame", "x_px", "y_px"))
    strain = 1e6 * (table.numbers("exx") - table.numbers("eyy")) / (1 + _POISSON)
    gauge_px = float(table.numbers("strain_gauge_px", required=True).max(initial=1.0))
    soffit, top = edges_px
    used = np.isfinite(strain) & (np.abs(y - (soffit + top) / 2) <= (soffit - top - gauge_px) / 2)
    if x_px:
        used &= (x >= min(x_px)) & (x <= max(x_px))
    profiles = []
    for number in np.unique(frame[used]):
        rows = used & (frame == number)
        corner = x[rows].min(), y[rows].min()
        cells = len(np.unique((np.column_stack([x[rows], y[rows]]) - corner) // gauge_px, axis=0))
        height = depth_mm * (soffit - y[rows]) / (soffit - top)
        if cells >= _FEWEST_CELLS:
            profiles.append(StrainProfile(f"{number:g}", np.nan, height, strain[rows], cells))
    if not profiles:
        raise LoadTestError(
            f"{table.path}: too little of the web was measured. It should hold {_FEWEST_CELLS} "
            f"strain gauges of {gauge_px:g} px. Check soffit_px and top_px, or zoom in."
        )
    return profiles
