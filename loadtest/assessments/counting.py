"""From a history or a logger's histogram to cycles that can be trusted to be traffic."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from loadtest.assessments import cleaning
from loadtest.base import units
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.files.tables import Table, read_table
from loadtest.files.tables.header import split_heading
from loadtest.measure.histories import Histories
from loadtest.measure.tables import read_histories
from loadtest.project.assessments.fatigue import Fatigue
from rating.assessments.cycles import Cycles, binned_cycles, count_cycles

_EDGES = (("from_ue", "to_ue"), ("lower_ue", "upper_ue"), ("low_ue", "high_ue"))
_LARGEST_HISTOGRAM_BYTES = 100_000
_MOST_NOISE = 0.1  # of the cycles counted
_ELASTIC_UE = 5000.0  # no elastic strain in steel is this far from the usual reading
_MOST_HIDDEN = 0.05  # of the damage, before gaps get more than a mention
_STEEPEST = math.sin(math.pi / 10) + 0.01  # one step over the range, at ten samples a cycle


@dataclass(frozen=True, slots=True)
class Counted:
    """Cycles, down to below the cut-off, and what is known of the noise among them."""

    cycles: Cycles
    noise_ue: float
    samples: float
    gate_ue: float = 0.0  # the largest range of an unloaded stretch
    days: float = math.nan
    warnings: list[str] = field(default_factory=list)

    def is_traffic(self, cutoff_ue: float) -> bool:
        """Whether next to none of the cycles above a cut-off can be noise."""
        allowed = max(_MOST_NOISE * self.cycles.above(cutoff_ue).total, 0.1)
        return cutoff_ue > self.gate_ue and self.noise_cycles(cutoff_ue) <= allowed

    def noise_cycles(self, cutoff_ue: float) -> float:
        """At most about how many of them noise alone would give."""
        return cleaning.noise_cycles(self.noise_ue, samples=self.samples, cutoff_ue=cutoff_ue)


def count(keys: Fatigue, path: Path, *, cutoff_ue: float, floor_ue: float) -> Counted:
    """Count the ranges from `floor_ue` up, and refuse a cut-off that noise reaches."""
    counted = _histogram(keys, path) if keys.bins else _history(keys, path, cutoff_ue, floor_ue)
    if not counted.is_traffic(cutoff_ue):
        enough = max(cutoff_ue, counted.gate_ue)
        while not counted.is_traffic(enough):
            enough = math.floor(1.03 * enough) + 1
        noise = f"is {counted.noise_ue:.2g} µε (one standard deviation)"
        if counted.gate_ue >= cutoff_ue:
            noise = f"spans {counted.gate_ue:.3g} µε while unloaded"
        raise LoadTestError(
            f"{path}: the noise {noise}, so a cut-off of {cutoff_ue:.3g} µε would count it as "
            f"traffic. Raise cutoff_ue to {enough:g} or more, or use a quieter gauge. For a table "
            "that holds only peaks and valleys, state its noise_ue."
        )
    if not counted.cycles.above(cutoff_ue).total:
        raise LoadTestError(
            f"{path}: no cycle reaches the cut-off of {cutoff_ue:.3g} µε, so there is no effective "
            "stress range. Check the column and its unit, or lower cutoff_ue. "
            + " ".join(counted.warnings)
        )
    if (doubtful := counted.noise_cycles(cutoff_ue)) > 0.5:
        counted.warnings.append(
            f"The cut-off is near the noise, which may add {doubtful:.1f} cycles."
        )
    return counted


def _edges(table: Table) -> tuple[str, str] | None:
    return next((pair for pair in _EDGES if all(map(table.has, pair))), None)


def _histogram(keys: Fatigue, path: Path) -> Counted:
    table = read_table(path, hints=[key for pair in _EDGES for key in pair])
    low_key, high_key = _edges(table) or _EDGES[0]
    column = keys.column or next(filter(table.has, ("counts", "cycles")), "count")
    table.require(low_key, high_key, column)
    low, counts = (table.numbers(key, required=True) for key in (low_key, column))
    high, warnings = table.numbers(high_key), []
    if high.size > 1 and np.isnan(high[-1]):
        high[-1] = low[-1] + high[-2] - low[-2]
        if counts[-1]:
            warnings.append(
                f"The overflow bin holds {counts[-1]:g} cycles of unknown size. They are taken as "
                "one bin wide, so the life is overstated."
            )
    doubled = 2 if keys.bins == "amplitude" else 1
    cycles = binned_cycles(doubled * low, doubled * high, counts)
    noise = math.nan if keys.noise_ue is None else keys.noise_ue
    samples = 3 * cycles.total  # white noise turns at two samples in three
    return Counted(cycles, noise, samples, warnings=[*table.warnings, *warnings])


def _history(keys: Fatigue, path: Path, cutoff_ue: float, floor_ue: float) -> Counted:
    record, warnings = _read(keys, path, cutoff_ue)
    strain = record.strain_ue
    noise = cleaning.noise_floor_ue(strain) if keys.noise_ue is None else keys.noise_ue
    spikes, spike_ue, removed = cleaning.remove_spikes(
        record, noise_ue=float(np.fmax(noise, 0)), least_ue=cutoff_ue / 2, keep=keys.keep_spikes
    )
    if spikes:
        fate = (
            "were removed; keep_spikes counts them."
            if removed
            else "are counted: they may be traffic that is sampled too slowly."
        )
        warnings.append(f"Spikes of up to {spike_ue:.0f} µε, in {spikes} of the samples, {fate}")
    window_s = 60 * keys.drift_minutes
    if drift := cleaning.remove_drift(record, window_s=window_s, least_ue=cutoff_ue / 2):
        warnings.append(f"Slow drift of {drift:.0f} µε was removed; drift_minutes = 0 keeps it.")
    if (drift or removed) and keys.noise_ue is None:
        noise = cleaning.noise_floor_ue(strain)
    cycles = count_cycles((strain[piece] for piece in record.pieces), gate_ue=floor_ue)
    warnings += _doubts(path, record, cycles.above(cutoff_ue), cutoff_ue)
    gate = _unloaded_range_ue(record, keys.unloaded_s, path) if keys.unloaded_s else 0.0
    if keys.noise_ue is None and not keys.unloaded_s:
        if math.isnan(noise):
            warnings.append("The record is too short to show its noise. State noise_ue.")
        elif cleaning.stillest_range_ue(strain) >= 0.6 * cutoff_ue:
            warnings.append(
                "Even at its stillest the record moves by much of the cut-off, so slow noise may "
                "be counted as traffic. Name a stretch with no traffic, as unloaded_s."
            )
    return Counted(cycles, noise, strain.size, gate, record.days, warnings)


def _read(keys: Fatigue, path: Path, cutoff_ue: float) -> tuple[cleaning.Record, list[str]]:
    if (
        path.is_file()
        and path.stat().st_size < _LARGEST_HISTOGRAM_BYTES
        and _edges(read_table(path))
    ):
        raise LoadTestError(
            f"{path} is a histogram. Say what its bins hold, with --bins range (peak to valley) or "
            "--bins amplitude (half of that): the life differs eightfold."
        )
    names, timed = [keys.column] if keys.column else [], True
    try:
        table, notes = read_histories(path, names, fps=keys.fps)
    except LoadTestError:  # cycles can be counted with no times; any other fault comes again
        (table, notes), timed = read_histories(path, names, fps=1.0, keep_times=True), False
    channels = [each for each in table if keys.column or each.channel.direction != "x"]
    if len(channels) > 1 and not keys.column:
        choices = ", ".join(each.target for each in channels[:20])
        raise LoadTestError(f"{path} holds several histories. Give a --column: {choices}.")
    warnings: list[str] = list(notes)
    strain = _as_strain(keys, path, channels[0], warnings)
    usual = np.nanmedian(strain) if np.isfinite(strain).any() else 0.0
    if (wild := np.abs(strain - usual) > _ELASTIC_UE).any():
        strain[wild] = np.nan
        warnings.append(
            f"Readings beyond elastic strain ({wild.sum()} of them) are taken as a logger's "
            "out-of-range code. If they are not, check the unit."
        )
    record = cleaning.split_record(table.time_s, strain, timed=timed, small_ue=cutoff_ue)
    if not record.pieces:
        raise LoadTestError(f"{path}: '{channels[0].target}' has no two measured samples in a row.")
    if not timed:
        warnings.append("The table has no times, so drift was not looked for. Give its fps.")
    return record, warnings


def _as_strain(keys: Fatigue, path: Path, channel: Histories, warnings: list[str]) -> Floats:
    unit = channel.unit or (found.key if (found := split_heading(channel.target)[1]) else "")
    if unit == "ue":
        return channel.value
    if unit == "mm":
        if not (ratio := keys.strain_per_mm):
            raise LoadTestError(
                f"{path}: '{channel.target}' is a deflection. Give the strain that goes with it: "
                "strain_ue and deflection_mm under one truck or, for the middle of a simple span, "
                "span_m and fibre_mm."
            )
        warnings.append(
            "Strain is taken in proportion to deflection, though that ratio changes as a truck "
            "moves. Reading 10 % low overstates the life by 37 %."
        )
        return ratio * channel.value
    if not unit:
        warnings.append(f"Column '{channel.target}' has no unit, and is taken as microstrain.")
        return channel.value
    if units.shown("mpa", "si") in units.alternatives(units.shown(unit, "si")):
        return channel.value * (1e6 * units.convert(1.0, unit, "mpa") / keys.modulus_mpa)
    raise LoadTestError(
        f"{path}: '{channel.target}' is in {unit}. Give strain, stress, or deflection with a scale."
    )


def _doubts(path: Path, record: cleaning.Record, kept: Cycles, cutoff_ue: float) -> list[str]:
    strain, doubts = record.strain_ue, []
    if gaps := len(record.edges) - 2:
        doubts.append(
            f"The record breaks {gaps} time{'s' * (gaps > 1)}. Each piece between gaps or "
            "jumps of the zero is counted alone, and only the time recorded counts."
        )
        joined = count_cycles([strain], gate_ue=cutoff_ue).damage
        if gaps >= 10 and record.lost > 0.05 * strain.size and joined > 1.25 * kept.damage:
            raise LoadTestError(
                f"{path}: {gaps} gaps cut so many crossings short that the life would be "
                "overstated. Count a better part of the record, or another gauge."
            )
        if joined > (1 + _MOST_HIDDEN) * kept.damage > 0:
            doubts.append(
                f"Counted across the breaks, the damage is {joined / kept.damage:.2f} times as "
                "much. Unless the gauge's zero jumped there, the life is overstated by that."
            )
    elif record.lost:
        doubts.append(f"Missing samples ({record.lost}) are too few in a row to break the record.")
    steepest = max(float(np.abs(np.diff(strain[piece])).max()) for piece in record.pieces)
    if kept.total and steepest > _STEEPEST * kept.ranges_ue[-1]:
        doubts.append(
            "Large cycles have fewer than ten samples, so their peaks may be clipped by over 5 % "
            "and the life overstated."
        )
    return doubts


def _unloaded_range_ue(
    record: cleaning.Record, between_s: tuple[float, float], path: Path
) -> float:
    still = record.strain_ue[(record.time_s >= min(between_s)) & (record.time_s <= max(between_s))]
    if not record.timed or still.size < 20:
        raise LoadTestError(
            f"{path}: unloaded_s should span 20 samples or more, in the times of the table."
        )
    return float(np.ptp(still))
