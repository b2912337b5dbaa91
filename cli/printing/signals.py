"""What `dic modes` and `dic compare` print."""

import math
from typing import TYPE_CHECKING

from cli import terminal
from cli.printing.tables import MOST_ROWS, number_table
from loadtest.base.units import NOT_MEASURED, System, show_number, symbol, to_shown

if TYPE_CHECKING:
    from loadtest.analysis.comparison.histories import Comparison
    from loadtest.analysis.dynamics.modes import Vibration

_MOST_SHAPES = 6  # that fit across a terminal


def print_modes(found: "Vibration", *, units: System) -> None:
    """A row for each mode, their shapes if there are several targets, and the notes."""
    modes, record = found.modes, found.record
    shaped = modes[:_MOST_SHAPES]
    table = number_table("Mode", "Frequency (Hz)", "Damping (%)", "Amplitude", "Motion")
    shapes = number_table("Shape", *(f"Mode {number}" for number in range(1, len(shaped) + 1)))
    for number, mode in enumerate(modes, 1):
        table.add_row(
            str(number),
            _give_or_take(mode.frequency_hz, mode.sigma_frequency_hz),
            _give_or_take(100 * mode.damping_ratio, 100 * mode.sigma_damping_ratio),
            _amount(mode.amplitude, mode.unit, units),
            f"{mode.motion} in {mode.direction}" if mode.direction else mode.motion,
        )
    by_target = [dict(zip(mode.targets, mode.shape, strict=True)) for mode in shaped]
    for target in list(dict.fromkeys(name for each in by_target for name in each))[:MOST_ROWS]:
        values = (each.get(target, math.nan) for each in by_target)
        shapes.add_row(target, *(show_number(value, decimals=2) for value in values))
    terminal.out.print(table if modes else "No mode stands clear of the noise.")
    if shapes.row_count > 1:
        terminal.out.print("", shapes)
    lines = [f"Mode {number}: {mode.note}." for number, mode in enumerate(modes, 1) if mode.note]
    if record:
        lines.append(
            f"{record.duration_s:.4g} s at {1 / record.step_s:.4g} samples/s, which shows "
            f"frequencies up to {0.5 / record.step_s:.4g} Hz."
        )
    terminal.say("\n".join(lines))


def print_comparison(found: "Comparison", *, units: System) -> None:
    """The lag, and the differences if the two share a unit."""
    table = number_table(f"A: {found.names[0]}, B: {found.names[1]}", "")
    table.add_row("B's clock is ahead by", f"{_give_or_take(found.lag.lag_s, found.lag.sigma_s)} s")
    table.add_row("Overlap", f"{found.time_s[-1] - found.time_s[0]:.4g} s")
    table.add_row("Correlation", f"{found.correlation:.4f}".replace("nan", NOT_MEASURED))
    table.add_row("Size of B over A", f"{found.gain:.4g}".replace("nan", NOT_MEASURED))
    agreement, peaks = found.agreement, found.peaks
    differences = {
        "Bias, A − B": agreement.mean,
        "Standard deviation": agreement.sd,
        "RMS difference": agreement.rms,
        "Peak of A": peaks[0],
        "Peak of B": peaks[1],
        "Peak difference": peaks[0] - peaks[1],
    }
    for label, value in differences.items() if found.unit else ():
        table.add_row(label, _amount(value, found.unit, units))
    terminal.out.print(table)


def _give_or_take(value: float, sigma: float) -> str:
    """A value to the digit that its uncertainty reaches, and to four decimals at most."""
    if math.isnan(value) or math.isnan(sigma):
        return NOT_MEASURED if math.isnan(value) else f"{value:g}"
    sigma = max(sigma, 1e-4)
    decimals = min(4, max(0, -math.floor(math.log10(sigma / 2))))
    return f"{value:z.{decimals}f} ± {sigma:.{decimals}f}"


def _amount(value: float, unit: str, units: System) -> str:
    if not unit:
        return f"{value:.4g}"
    decimals = 1 if unit == "ue" else 5 if (unit, units) == ("mm", "us") else 4
    return f"{to_shown(value, unit, units):z.{decimals}f} {symbol(unit, units)}"
