"""A record and its spectrum, with the modes marked."""

import numpy as np
from matplotlib.figure import Figure

from loadtest.analysis.dynamics.modes import Vibration
from loadtest.analysis.dynamics.spectra import detrended, even, spectrum
from loadtest.base.units import System, shown, to_shown
from loadtest.measure.histories import Histories
from loadtest.report.plots import BLUE, ORANGE, house_style, new_figure, short, thin


@house_style()
def draw_modes(found: Vibration, units: System) -> Figure:
    """The history of the channel that moves most, and its amplitude spectrum."""
    assert found.record is not None
    channels, unit = found.record.channels, found.record.unit
    channel = int(even(found.record)[0].std(axis=0).argmax())
    if found.modes:
        channel = channels.index(found.modes[0].largest)
    name = ", ".join(filter(None, (channels[channel].target, channels[channel].direction)))
    scale = to_shown(1.0, unit, units) if unit else 1.0
    suffix = f" ({shown(unit, units).symbol})" if unit else ""
    record = Histories.of(found.record.time_s, scale * found.record.values[:, [channel]])
    slowest_hz = min((mode.frequency_hz for mode in found.modes), default=1 / record.duration_s)
    frequency_hz, transform = spectrum(detrended(record, 2 / slowest_hz))
    amplitude = np.abs(transform[:, 0]) * np.sqrt(2 / len(transform))
    highest_hz = max((4 * mode.frequency_hz for mode in found.modes), default=np.inf)
    wanted = (frequency_hz >= slowest_hz / 3) & (frequency_hz <= highest_hz)
    frequency_hz, amplitude = frequency_hz[wanted], amplitude[wanted]

    figure = new_figure(2.6)
    history, lines = figure.subplots(1, 2)
    kept = thin(record.values[:, 0])
    history.plot(record.time_s[kept], record.values[kept, 0], color=BLUE, linewidth=0.6)
    history.set(xlabel="Time (s)", ylabel=f"{short(name)}{suffix}")
    kept = thin(amplitude)
    lines.plot(frequency_hz[kept], amplitude[kept], color=BLUE, linewidth=0.6)
    lines.set(xlabel="Frequency (Hz)", ylabel=f"Amplitude{suffix}", xlim=(0, None))
    if top := float(amplitude.max()):
        lines.set(yscale="log", ylim=(max(np.quantile(amplitude, 0.02), 1e-5 * top), 8 * top))
        lines.yaxis.set_major_formatter("{x:g}")
        lines.tick_params(which="minor", labelleft=False)
    for mode in found.modes:
        lines.axvline(mode.frequency_hz, color=ORANGE, linewidth=0.8, zorder=1)
        place = {"transform": lines.get_xaxis_transform(), "ha": "right", "va": "top"}
        lines.text(mode.frequency_hz, 1, f"{mode.frequency_hz:.2f} ", place, rotation=90)
    return figure
