"""The grillage against the test: the fit, its acceptance, and the test factor K."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from loadtest.analysis.model.types import DiagnosticRow, FitSummary, ModelStudy, PeakRow
from loadtest.base.statistics import compare
from loadtest.base.units import System, shown, to_shown
from loadtest.report.page import Chapter
from loadtest.report.plots import BLUE, GREY, ORANGE, Plot, embed, house_style, new_figure
from loadtest.report.tables import Cell, Column, ReportTable, Row, between, table
from loadtest.report.words import factor_cell

_MOST_POINTS = 300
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
        "agreement": _agreement(peaks, units),
        "parameters": _parameters(study.fit, units) if study.fit else None,
        "diagnostics": _diagnostics(study.diagnostics, units),
    }
    return Chapter("model", "Model against the test", values)


def _column(peaks: Sequence[PeakRow], name: str) -> np.ndarray:
    return np.array([getattr(peak, name) for peak in peaks], dtype=np.float64)


@house_style()
def _plot(peaks: Sequence[PeakRow], units: System) -> Plot:
    if len(peaks) > _MOST_POINTS:
        peaks = sorted(peaks, key=lambda peak: abs(peak.measured_mm - peak.nominal_mm))
        peaks = [peaks[n] for n in np.linspace(0, len(peaks) - 1, _MOST_POINTS).round().astype(int)]
    scale, symbol = to_shown(1.0, "mm", units), shown("mm", units).symbol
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
    direct.set(xlabel=f"Measured peak, up + ({symbol})", ylabel=f"Predicted ({symbol})")
    misses.set(xlabel=direct.get_xlabel(), ylabel=f"Measured − predicted ({symbol})")
    figure.legend(loc="outside upper center", ncols=3)
    return embed(figure)


def _agreement(peaks: Sequence[PeakRow], units: System) -> ReportTable:
    def rows(among: Sequence[PeakRow], note: str) -> Iterator[Row]:
        for name, (label, _) in _PREDICTIONS.items():
            predicted = _column(among, name)
            if np.isfinite(predicted).any():
                fit = compare(_column(among, "measured_mm"), predicted)
                interval = between(*fit.mean_interval, "mm", units, decimals=3)
                head, percent = Cell(label, note=note), fit.mean_abs_percent
                yield head, fit.n, fit.mean, interval, fit.sd, fit.rms, percent

    columns = (
        Column("Prediction"),
        Column("Peaks", decimals=0),
        Column("Mean", "mm", 3, "Measured − predicted"),
        Column("Its 95 % interval", "mm", 3, "Measured − predicted"),
        Column("Standard deviation", "mm", 3, "Measured − predicted"),
        Column("RMS", "mm", 3, "Measured − predicted"),
        Column("Mean size, % of measured", decimals=0, group="Measured − predicted"),
    )
    kept = [peak for peak in peaks if not peak.ignored]
    with_ignored = rows(peaks, "with those ignored") if len(kept) < len(peaks) else ()
    return table(columns, (*rows(kept, ""), *with_ignored), units)


def _parameters(fit: FitSummary, units: System) -> ReportTable:
    columns = (
        Column("Stiffness"),
        Column("Multiplier", decimals=2),
        Column("68 % interval", decimals=2),
        Column("Bounds", decimals=2),
        Column("Settled by the data"),
        Column("Credited in the ratings"),
    )
    rows = (
        (
            each.label[:1].upper() + each.label[1:],
            each.value,
            between(each.low, each.high, "", units, decimals=2),
            f"{each.lower_bound:g} to {each.upper_bound:g}",
            Cell("yes" if each.settled else "no", note="at a bound" if each.at_bound else ""),
            "yes" if each.credited and fit.accepted else "no",
        )
        for each in fit.parameters
    )
    return table(columns, rows, units)


def _diagnostics(diagnostics: Sequence[DiagnosticRow], units: System) -> ReportTable:
    columns = (
        Column("Girder", decimals=0),
        Column("Station", "m", 2),
        Column("Calculated", "mm", 2, "Deflection"),
        Column("Measured", "mm", 2, "Deflection"),
        *(Column(head, decimals=2) for head in ("T/W", "Ka", "Kb", "K")),
        Column("Without K", decimals=2, group="Nominal model's rating"),
        Column("With K", decimals=2, group="Nominal model's rating"),
    )
    rows = (
        (
            row.girder,
            row.station_m,
            row.calculated_mm,
            row.measured_mm,
            row.t_over_w,
            Cell(row.ka, tone="caution" if row.ka < 0 else ""),
            row.kb,
            row.k,
            factor_cell(row.rating_factor),
            factor_cell(row.adjusted_rating_factor),
        )
        for row in diagnostics
    )
    return table(columns, rows, units, limit=36)
