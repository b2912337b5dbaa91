"""The grillage against the test: the fit, its acceptance, and the test factor K."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from loadtest.analysis.model.types import DiagnosticRow, FitSummary, ModelStudy, PeakRow
from loadtest.base.statistics import compare
from loadtest.base.units import System, symbol, to_shown
from loadtest.report.page import Chapter
from loadtest.report.plots import BLUE, GREY, ORANGE, embed, house_style, new_figure
from loadtest.report.tables import Cell, Column, Row, between, caution_if, table
from loadtest.report.words import factor_cell

_MOST_POINTS = 300
_ratio = partial(Column, decimals=2)
_PREDICTIONS = {
    "nominal_mm": ("Nominal model", {"marker": "x", "color": GREY}),
    "fitted_mm": ("Fitted model", {"marker": "o", "color": BLUE}),
    "left_out_mm": ("Left out of the fit", {"marker": "s", "color": ORANGE, "fillstyle": "none"}),
}


def section(study: ModelStudy | None, units: System) -> Chapter | None:
    """Nothing, unless a model was set against the test."""
    if study is None:
        return None
    peaks = [peak for peak in study.peaks if math.isfinite(peak.measured_mm)]
    values = {
        "study": study,
        "plot": _plot(peaks, units) if peaks else None,
        "thinned": len(peaks) > _MOST_POINTS,
        "ignored": list(dict.fromkeys(peak.target for peak in peaks if peak.ignored)),
        "agreement": table(_agreement(peaks, units), units),
        "parameters": table(_parameters(study.fit, units), units) if study.fit else None,
        "diagnostics": table(map(_diagnostic, study.diagnostics), units, limit=36),
    }
    return Chapter("model", "Model against the test", values)


def _column(peaks: Sequence[PeakRow], name: str) -> np.ndarray:
    return np.array([getattr(peak, name) for peak in peaks], dtype=np.float64)


@house_style()
def _plot(peaks: Sequence[PeakRow], units: System) -> str:
    if len(peaks) > _MOST_POINTS:
        peaks = sorted(peaks, key=lambda peak: abs(peak.measured_mm - peak.nominal_mm))
        peaks = [peaks[n] for n in np.linspace(0, len(peaks) - 1, _MOST_POINTS).round().astype(int)]
    scale, unit = to_shown(1.0, "mm", units), symbol("mm", units)
    measured = scale * _column(peaks, "measured_mm")
    figure = new_figure(2.9)
    direct, misses = figure.subplots(1, 2)
    for name, (label, style) in _PREDICTIONS.items():
        predicted = scale * _column(peaks, name)
        if np.isfinite(predicted).any():
            direct.plot(measured, predicted, linestyle="none", label=label, **style)
            misses.plot(measured, measured - predicted, linestyle="none", **style)
    sigma = scale * _column(peaks, "sigma_mm")
    misses.errorbar(measured, 0 * measured, 2 * sigma, fmt="none", color=GREY, linewidth=0.8)
    direct.axline((measured[0], measured[0]), slope=1, color=GREY, linewidth=0.8, zorder=1)
    misses.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    direct.set(xlabel=f"Measured peak, up + ({unit})", ylabel=f"Predicted ({unit})")
    misses.set(xlabel=direct.get_xlabel(), ylabel=f"Measured − predicted ({unit})")
    figure.legend(loc="outside upper center", ncols=3)
    return embed(figure)


def _agreement(peaks: Sequence[PeakRow], units: System) -> Iterator[Row]:
    miss = partial(Column, unit="mm", decimals=3, group="Measured − predicted")
    kept = [peak for peak in peaks if not peak.ignored]
    for among, note in (
        (kept, ""),
        (peaks if len(kept) < len(peaks) else [], "with those ignored"),
    ):
        for name, (label, _) in _PREDICTIONS.items():
            if np.isfinite(predicted := _column(among, name)).any():
                fit = compare(_column(among, "measured_mm"), predicted)
                yield {
                    "Prediction": Cell(label, note=note),
                    Column("Peaks", decimals=0): fit.n,
                    miss("Mean"): fit.mean,
                    miss("Its 95 % interval"): between(fit.mean_interval, "mm", units, 3),
                    miss("Standard deviation"): fit.sd,
                    miss("RMS"): fit.rms,
                    miss("Mean size, % of measured", unit="", decimals=0): fit.mean_abs_percent,
                }


def _parameters(fit: FitSummary, units: System) -> Iterator[Row]:
    for each in fit.parameters:
        settled = Cell("yes" if each.settled else "no", note="at a bound" if each.at_bound else "")
        yield {
            "Stiffness": each.label[:1].upper() + each.label[1:],
            _ratio("Multiplier"): each.value,
            _ratio("68 % interval"): between((each.low, each.high), "", units, 2),
            _ratio("Bounds"): f"{each.lower_bound:g} to {each.upper_bound:g}",
            "Settled by the data": settled,
            "Credited in the ratings": "yes" if each.credited else "no",
        }


def _diagnostic(row: DiagnosticRow) -> Row:
    return {
        Column("Girder", decimals=0): row.girder,
        Column("Station", "m", 2): row.station_m,
        Column("Calculated", "mm", 2, "Deflection"): row.calculated_mm,
        Column("Measured", "mm", 2, "Deflection"): row.measured_mm,
        _ratio("T/W"): row.t_over_w,
        _ratio("Ka"): caution_if(row.ka, row.ka < 0),
        _ratio("Kb"): row.kb,
        _ratio("K"): row.k,
        _ratio("Without K", group="Nominal model's rating"): factor_cell(row.rating_factor),
        _ratio("With K", group="Nominal model's rating"): factor_cell(row.adjusted_rating_factor),
    }
