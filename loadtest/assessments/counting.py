"""From a history or a logger's histogram to cycles that can be trusted to be traffic."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from loadtest.analysis.readings import RunResult
from loadtest.assessments import cleaning
from loadtest.assessments.cleaning import Pieces
from loadtest.assessments.strain import ELASTIC_UE, broken_gauge, read_strain
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.files.tables import Table, read_table
from loadtest.project.assessments.fatigue import Fatigue
from rating.assessments.cycles import Cycles, binned_cycles, count_cycles

_EDGES = (("from_ue", "to_ue"), ("lower_ue", "upper_ue"), ("low_ue", "high_ue"))
_LARGEST_HISTOGRAM_BYTES = 100_000
_MOST_NOISE = 0.1  # of the cycles counted
_NOISIEST_UE = 50.0  # a working gauge has a few, and a truck gives a few hundred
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
    notes: list[Note] = field(default_factory=list)

    def is_traffic(self, cutoff_ue: float) -> bool:
        """Whether next to none of the cycles above a cut-off can be noise."""
        allowed = max(_MOST_NOISE * self.cycles.above(cutoff_ue).total, 0.1)
        return cutoff_ue > self.gate_ue and self.noise_cycles(cutoff_ue) <= allowed

    def noise_cycles(self, cutoff_ue: float) -> float:
        """At most about how many of them noise alone would give."""
        return cleaning.noise_cycles(self.noise_ue, samples=self.samples, cutoff_ue=cutoff_ue)


def count(
    keys: Fatigue, runs: Sequence[RunResult], *, cutoff_ue: float, floor_ue: float
) -> Counted:
    """Count the ranges from `floor_ue` up, and refuse a cut-off that noise reaches."""
    if keys.record and (keys.bins or _is_histogram(keys.record)):
        counted = _histogram(keys, keys.record)
    else:
        counted = _history(keys, runs, cutoff_ue, floor_ue)
    if not counted.is_traffic(cutoff_ue):
        enough = max(cutoff_ue, counted.gate_ue)
        while not counted.is_traffic(enough):
            enough = math.floor(1.03 * enough) + 1
        noise = f"is {counted.noise_ue:.2g} µε (one standard deviation)"
        if counted.gate_ue >= cutoff_ue:
            noise = f"spans {counted.gate_ue:.3g} µε while unloaded"
        raise LoadTestError(
            f"{keys.source}: the noise {noise}, so a cut-off of {cutoff_ue:.3g} µε would count it "
            f"as traffic. Raise cutoff_ue to {enough:g} or more, or use a quieter gauge. For a "
            "table that holds only peaks and valleys, state its noise_ue."
        )
    if not counted.cycles.above(cutoff_ue).total:
        raise LoadTestError(
            f"{keys.source}: no cycle reaches the cut-off of {cutoff_ue:.3g} µε, so there is no "
            "effective stress range. Check the column and its unit, or lower cutoff_ue. "
            + " ".join(counted.notes)
        )
    if (doubtful := counted.noise_cycles(cutoff_ue)) > 0.5:
        text = f"The cut-off is near the noise, which may add {doubtful:.1f} cycles."
        counted.notes.append(Note("cut-off-near-noise", text))
    return counted


def _edges(table: Table) -> tuple[str, str] | None:
    return next((pair for pair in _EDGES if all(map(table.has, pair))), None)


def _is_histogram(path: Path) -> bool:
    is_small = path.is_file() and path.stat().st_size < _LARGEST_HISTOGRAM_BYTES
    return is_small and _edges(read_table(path)) is not None


def _histogram(keys: Fatigue, path: Path) -> Counted:
    if not keys.bins:
        raise LoadTestError(
            f"{path} is a histogram. Say what its bins hold, with --bins range (peak to valley) or "
            "--bins amplitude (half of that): the life differs eightfold."
        )
    table = read_table(path, hints=[key for pair in _EDGES for key in pair])
    low_key, high_key = _edges(table) or _EDGES[0]
    column = keys.column or next(filter(table.has, ("counts", "cycles")), "count")
    table.require(low_key, high_key, column)
    low, counts = (table.numbers(key, required=True) for key in (low_key, column))
    high, notes = table.numbers(high_key), list(table.notes)
    if high.size > 1 and np.isnan(high[-1]):
        high[-1] = low[-1] + high[-2] - low[-2]
        if counts[-1]:
            text = (
                f"The overflow bin holds {counts[-1]:g} cycles of unknown size. They are taken as "
                "one bin wide, so the life is overstated."
            )
            notes.append(Note("overflow-bin", text, severity="unsafe"))
    doubled = 2 if keys.bins == "amplitude" else 1
    cycles = binned_cycles(doubled * low, doubled * high, counts)
    noise = math.nan if keys.noise_ue is None else keys.noise_ue
    samples = 3 * cycles.total  # white noise turns at two samples in three
    return Counted(cycles, noise, samples, notes=notes)


def _history(
    keys: Fatigue, runs: Sequence[RunResult], cutoff_ue: float, floor_ue: float
) -> Counted:
    record, notes = read_strain(keys, runs, cutoff_ue=cutoff_ue)
    strain, where = record.history.value, f"{keys.source}: '{record.history.target}'"
    noise = cleaning.noise_floor_ue(strain) if keys.noise_ue is None else keys.noise_ue
    spikes, spike_ue, removed = cleaning.remove_spikes(
        record, noise_ue=float(np.fmax(noise, 0)), least_ue=cutoff_ue / 2, keep=keys.keep_spikes
    )
    if spikes:
        fate = "are counted: they may be traffic that is sampled too slowly."
        if removed:
            fate = "were removed; keep_spikes counts them."
        text = f"Spikes of up to {spike_ue:.0f} µε, in {spikes} of the samples, {fate}"
        notes.append(Note("spikes", text))
    window_s = 60 * keys.drift_minutes
    if drift := cleaning.remove_drift(record, window_s=window_s, least_ue=cutoff_ue / 2):
        text = f"Slow drift of {drift:.0f} µε was removed; drift_minutes = 0 keeps it."
        notes.append(Note("drift-removed", text))
    if (drift or removed) and keys.noise_ue is None:
        noise = cleaning.noise_floor_ue(strain)
    cycles = count_cycles((piece for _, piece in record), gate_ue=floor_ue)
    if keys.noise_ue is None and noise > _NOISIEST_UE:
        raise broken_gauge(where, f"has a noise of {noise:.0f} µε (if not, state noise_ue)")
    if (largest := cycles.ranges_ue.max(initial=0)) > ELASTIC_UE:
        raise broken_gauge(where, f"has a range of {largest:.0f} µε, which is not elastic")
    notes += _lost_peaks(keys, record, cycles.above(cutoff_ue), cutoff_ue)
    gate = _unloaded_range_ue(keys, record, keys.unloaded_s) if keys.unloaded_s else 0.0
    if keys.noise_ue is None and not keys.unloaded_s:
        if math.isnan(noise):
            text = "The record is too short to show its noise. State noise_ue."
            notes.append(Note("noise-unknown", text))
        elif cleaning.stillest_range_ue(strain) >= 0.6 * cutoff_ue:
            text = (
                "Even at its stillest the record moves by much of the cut-off, so slow noise may "
                "be counted as traffic. Name a stretch with no traffic, as unloaded_s."
            )
            notes.append(Note("never-still", text))
    return Counted(cycles, noise, strain.size, gate, record.days, notes)


def _lost_peaks(keys: Fatigue, record: Pieces, kept: Cycles, cutoff_ue: float) -> Iterator[Note]:
    """What gaps and slow sampling may hide."""
    strain = record.history.value
    if gaps := len(record.edges) - 2:
        yield Note(
            "record-broken",
            f"The record breaks {gaps} time(s). Each piece between gaps or jumps of the zero is "
            "counted alone, and only the time recorded counts.",
        )
        joined = count_cycles([strain], gate_ue=cutoff_ue).damage
        if gaps >= 10 and record.lost > 0.05 * strain.size and joined > 1.25 * kept.damage:
            raise LoadTestError(
                f"{keys.source}: {gaps} gaps cut so many crossings short that the life would be "
                "overstated. Count a better part of the record, or another gauge."
            )
        if joined > (1 + _MOST_HIDDEN) * kept.damage > 0:
            yield Note(
                "damage-hidden",
                f"Counted across the breaks, the damage is {joined / kept.damage:.2f} times as "
                "much. Unless the gauge's zero jumped there, the life is overstated by that.",
                severity="unsafe",
            )
    elif record.lost:
        text = f"Missing samples ({record.lost}) are too few in a row to break the record."
        yield Note("samples-lost", text)
    steepest = max(float(np.abs(np.diff(piece)).max()) for _, piece in record)
    if kept.total and steepest > _STEEPEST * kept.ranges_ue[-1]:
        yield Note(
            "sampled-slowly",
            "Large cycles have fewer than ten samples, so their peaks may be clipped by over 5 % "
            "and the life overstated.",
            severity="unsafe",
        )


def _unloaded_range_ue(keys: Fatigue, record: Pieces, between_s: tuple[float, float]) -> float:
    time_s = record.history.time_s
    still = record.history.value[(time_s >= min(between_s)) & (time_s <= max(between_s))]
    if not record.timed or still.size < 20:
        raise LoadTestError(
            f"{keys.source}: unloaded_s should span 20 samples or more, in the times of the table."
        )
    return float(np.ptp(still))
