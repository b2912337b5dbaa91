"""The modes of named channels, from a table or from a run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from loadtest.analysis.dynamics.estimate import Mode
from loadtest.analysis.dynamics.modes import Vibration, find_modes
from loadtest.base.errors import LoadTestError
from loadtest.measure.channels import Channel, read_channels


@dataclass(frozen=True, slots=True, eq=False)
class NamedModes:
    """Modes, and the channels that their shapes run over."""

    channels: tuple[Channel, ...]
    vibration: Vibration
    warnings: tuple[str, ...]

    @property
    def unit(self) -> str:
        """Of every channel."""
        return self.channels[0].unit

    def shape(self, mode: Mode) -> list[tuple[Channel, float]]:
        """One number for each target, in the direction that moves most."""
        direction = self.channels[int(np.nanargmax(np.abs(mode.shape)))].direction
        pairs = zip(self.channels, mode.shape.tolist(), strict=True)
        return [(channel, value) for channel, value in pairs if channel.direction == direction]

    def modes_json(self) -> list[dict[str, Any]]:
        """The modes, strongest first."""
        return [self._json(mode) for mode in self.vibration.modes]

    def _json(self, mode: Mode) -> dict[str, Any]:
        channels, shape = zip(*self.shape(mode), strict=True)
        return {
            "frequency_hz": mode.frequency_hz,
            "sigma_frequency_hz": mode.sigma_frequency_hz,
            "damping_ratio": mode.damping_ratio,
            "sigma_damping_ratio": mode.sigma_damping_ratio,
            "shape": shape,
            "targets": [channel.name for channel in channels],
            "direction": channels[0].direction,
            f"amplitude_{self.unit}".rstrip("_"): mode.amplitude,
            "motion": mode.motion,
            "start_s": mode.start_s,
            "note": mode.note or None,
        }


def table_modes(
    path: Path,
    names: Sequence[str] = (),
    *,
    fps: float | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
) -> NamedModes:
    """The modes in a table, or in the named columns and the stated stretch of it."""
    table = read_channels(path, names, fps=fps)
    if len({channel.unit for channel in table.channels}) > 1:
        raise LoadTestError(f"{path}: a shape needs one unit. Name columns of one kind.")
    time_s = table.time_s
    first_s, last_s = np.nanmin(time_s), np.nanmax(time_s)
    kept = time_s >= (first_s if start_s is None else start_s)
    kept &= time_s <= (last_s if end_s is None else end_s)
    if not kept.any():
        raise LoadTestError(
            f"{path} runs from {first_s:g} to {last_s:g} s. Put --start and --end within that."
        )
    values = np.column_stack([channel.values for channel in table.channels])
    vibration = find_modes(time_s[kept], values[kept])
    return NamedModes(table.channels, vibration, (*table.warnings, *vibration.warnings))
