"""Two histories on one clock, and their difference."""

import numpy as np
from matplotlib.figure import Figure

from loadtest.analysis.comparison.histories import Comparison
from loadtest.base.units import System, symbol, to_shown
from loadtest.report.plots import BLUE, GREY, INK, ORANGE, house_style, new_figure, short, thin


@house_style()
def draw_comparison(found: Comparison, units: System) -> Figure:
    """Both records above, and A minus B below with its mean and two standard deviations."""
    scale = to_shown(1.0, found.unit, units)
    unit = symbol(found.unit, units) or "A's unit"
    notes = [f"{found.lag.lag_s:+.3f} s taken off its clock"]
    if found.opposite:
        notes.append("turned over")
    if not found.unit:
        notes.append("scaled to A")
    steps_s = np.diff(found.time_s)
    gaps = 1 + np.flatnonzero(steps_s > 2.5 * np.median(steps_s))
    time_s = np.insert(found.time_s, gaps, found.time_s[gaps])
    figure = new_figure(4.2)
    both, apart = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    for axes, values, color, label in (
        (both, found.first, BLUE, f"A: {short(found.names[0])}"),
        (both, found.second, ORANGE, f"B: {short(found.names[1])} ({', '.join(notes)})"),
        (apart, found.first - found.second, INK, None),
    ):
        broken = np.insert(scale * values, gaps, np.nan)
        kept = thin(broken)
        axes.plot(time_s[kept], broken[kept], color=color, label=label, linewidth=0.8)
    bias, spread = scale * found.agreement.mean, 2 * scale * found.agreement.sd
    apart.axhspan(bias - spread, bias + spread, color=GREY, alpha=0.2, linewidth=0)
    apart.axhline(bias, color=GREY, linewidth=0.8)
    both.set(ylabel=f"Reading ({unit})")
    apart.set(xlabel="Time on A's clock (s)", ylabel=f"A − B ({unit})")
    apart.set_title("The band is the bias ± two standard deviations")
    figure.legend(loc="outside upper center", ncols=2)
    return figure
