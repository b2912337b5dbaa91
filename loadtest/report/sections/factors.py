"""Distribution factors for design lanes: measured against the code's and the model's."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from loadtest.analysis.analyse import Analysis
from loadtest.analysis.factors import SectionFactors
from loadtest.base.arrays import Floats
from loadtest.base.units import System
from loadtest.report.page import Chapter
from loadtest.report.plots import BLUE, ORANGE, PALE, embed, house_style, new_figure
from loadtest.report.selection import tested
from loadtest.report.tables import Cell, Column, Row, caution_if, table
from loadtest.report.words import at_station
from rating import Ratings
from rating.aashto.distribution import code_factor
from rating.constants import SAME_STATION_M

_MOST_STATIONS = 6
_LANES = "One lane", "Two or more lanes"


@dataclass(frozen=True, slots=True, eq=False)
class _Factors:
    """One cross-section. The arrays are (girders, 2): for one lane, and for more."""

    code: Floats
    measured: Floats
    sigma: Floats
    model: Floats
    used: list[str]  # per girder, which factor the rating takes


def section(analysis: Analysis, units: System) -> Chapter | None:
    """Nothing without a bridge, which alone gives lanes and a code factor."""
    ratings = analysis.ratings
    placed = [
        (each.station_m, each)
        for each in analysis.shares.distribution
        if each.station_m is not None
    ]
    if ratings is None or not placed:
        return None
    stations = []
    for station_m, measured in placed[:_MOST_STATIONS]:
        factors = _gather(analysis, ratings, station_m, measured)
        listed = table(_rows(factors), units)
        stations.append((at_station(station_m, units), _plot(factors), listed))
    values = {
        "stations": stations,
        "not_shown": len(placed) - len(stations),
        "estimated": any(any(each.estimated) for _, each in placed),
        "settled": bool(tested(ratings)),
        "basis": analysis.model.basis if analysis.model and analysis.model.factors else "",
    }
    return Chapter("factors", "Distribution factors against the code", values)


def _gather(
    analysis: Analysis, ratings: Ratings, station_m: float, measured: SectionFactors
) -> _Factors:
    girders = range(1, len(ratings.bridge.girders) + 1)
    codes = [code_factor(ratings.bridge, girder, station_m) for girder in girders]
    model = np.full((len(girders), 2), np.nan)
    for row in analysis.model.factors if analysis.model else ():
        if abs(row.station_m - station_m) <= SAME_STATION_M:
            model[row.girder - 1] = row.one_lane, row.multi_lane
    credited = {
        rating.girder: rating.df
        for rating in tested(ratings)
        if abs(rating.station_m - station_m) <= SAME_STATION_M
        and rating.effect == "positive-moment"
    }
    used = [
        f"{credited[girder]:.3f}, {'estimated' if estimated else 'measured'}"
        if girder in credited
        else f"{code.value:.3f}, code"
        for girder, code, estimated in zip(girders, codes, measured.estimated, strict=True)
    ]
    return _Factors(
        code=np.array([(code.one_lane, code.multi_lane) for code in codes], dtype=np.float64),
        measured=np.column_stack([measured.one_lane, measured.multi_lane]),
        sigma=np.column_stack([measured.one_lane_sigma, measured.multi_lane_sigma]),
        model=model,
        used=used,
    )


@house_style()
def _plot(factors: _Factors) -> str:
    figure = new_figure(2.3)
    cases = 2 if np.isfinite(factors.code[:, 1]).any() else 1
    panels = figure.subplots(1, cases, sharey=True, squeeze=False)[0]
    girders = np.arange(len(factors.code)) + 1
    handles = {}
    for lanes, axes in enumerate(panels):
        code, measured, model = (
            f[:, lanes] for f in (factors.code, factors.measured, factors.model)
        )
        handles["Code"] = axes.bar(girders, code, 0.7, color=PALE)
        if np.isfinite(measured).any():
            sigma = 2 * factors.sigma[:, lanes]
            handles["Measured"] = axes.bar(girders, measured, 0.4, yerr=sigma, color=BLUE)
        if np.isfinite(model).any():
            (handles["Model"],) = axes.plot(girders, model, "D", color=ORANGE, mec="white", ms=6)
        axes.set(title=_LANES[lanes], xlabel="Girder", xticks=girders[:: 1 + girders.size // 15])
        axes.grid(visible=False, axis="x")
    panels[0].set_ylabel("Lanes per girder")
    figure.legend(handles.values(), handles, loc="outside right upper")
    return embed(figure)


def _rows(factors: _Factors) -> Iterator[Row]:
    for index, used in enumerate(factors.used):
        cells: dict[Column | str, Cell] = {}
        for lanes, group in enumerate(_LANES):
            at, column = (index, lanes), partial(Column, decimals=3, group=group)
            code, measured = factors.code[at], factors.measured[at]
            cells[column("Code")] = Cell(code)
            cells[column("Measured")] = caution_if(measured, measured > code, factors.sigma[at])
            cells[column("Model")] = Cell(factors.model[at])
        yield {"Girder": index + 1, **cells, "The rating takes": used}
