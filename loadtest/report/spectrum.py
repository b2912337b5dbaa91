"""A record and its spectrum, with the modes marked."""

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

from loadtest.analysis.dynamics.modes import Vibration
from loadtest.analysis.dynamics.spectra import detrended, even, spectrum
from loadtest.base.units import System, symbol, to_shown
from loadtest.report.plots import BLUE, ORANGE, house_style, new_figure, short, thin

_EASED_CYCLES = 5
_LABEL_WIDTH = 0.05  # of the spectrum's axis


@house_style()
def draw_modes(found: Vibration, units: System) -> Figure:
    """The history of the channel that moves most, and the highest of all channels' spectra."""
    record = found.record
    assert record is not None
    at = int(even(record)[0].std(axis=0).argmax())
    if found.modes:
        at = record.channels.index(found.modes[0].largest)
    name, unit, scale, suffix = record.targets[at], record.unit, 1.0, ""
    if unit:
        scale, suffix = to_shown(1.0, unit, units), f" ({symbol(unit, units)})"
        name = name.partition(" (")[0]  # a heading may end in a unit of its own
    name = ", ".join(filter(None, (name, record.channels[at].direction)))

    modes_hz = [mode.frequency_hz for mode in found.modes]
    slowest_hz = min(modes_hz, default=1 / record.duration_s)
    highest_hz = min(3 * max(modes_hz, default=np.inf), 1.15 * found.band_hz[1])
    # Easing in keeps the jolt of a truck's leaving from burying the peaks.
    eased = min(2 * _EASED_CYCLES / (slowest_hz * record.duration_s), 1)
    taper = signal.windows.tukey(len(even(record)[0]), eased)
    frequency_hz, transform = spectrum(detrended(record, 2 / slowest_hz), taper)
    amplitude = scale * np.abs(transform).max(axis=1) * np.sqrt(2 / len(transform))
    wanted = (frequency_hz >= slowest_hz / 3) & (frequency_hz <= highest_hz)
    frequency_hz, amplitude = frequency_hz[wanted], amplitude[wanted]

    figure = new_figure(2.6)
    history, lines = figure.subplots(1, 2)
    kept = thin(record.values[:, at])
    history.plot(record.time_s[kept], scale * record.values[kept, at], color=BLUE, linewidth=0.6)
    history.set(xlabel="Time (s)", ylabel=f"{short(name)}{suffix}")
    lines.set(xlabel="Frequency (Hz)", ylabel=f"Amplitude{suffix}")
    if top := float(amplitude.max(initial=0)):
        kept = thin(amplitude)
        lines.plot(frequency_hz[kept], amplitude[kept], color=BLUE, linewidth=0.6)
        bottom = max(np.quantile(amplitude, 0.02), 1e-5 * top)
        lines.set(yscale="log", xlim=(0, None), ylim=(bottom, 8 * top))
        lines.yaxis.set_major_formatter("{x:g}")
        lines.tick_params(which="minor", labelleft=False)
    labelled_hz: list[float] = []
    for mode_hz in modes_hz:
        lines.axvline(mode_hz, color=ORANGE, linewidth=0.8, zorder=1)
        if all(abs(mode_hz - each) > _LABEL_WIDTH * lines.get_xlim()[1] for each in labelled_hz):
            place = {"transform": lines.get_xaxis_transform(), "ha": "right", "va": "top"}
            lines.text(mode_hz, 1, f"{mode_hz:.2f} ", place, rotation=90)
            labelled_hz.append(mode_hz)
    return figure
