"""The strain to count: from a file or a run, from any quantity, and only from a sound gauge."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from loadtest.analysis.readings import RunResult
from loadtest.assessments import cleaning
from loadtest.base import units
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.files.tables.header import find_columns, split_heading
from loadtest.measure.histories import Channel, Histories
from loadtest.measure.tables import read_histories
from loadtest.project.assessments.fatigue import Fatigue

ELASTIC_UE = 5000.0  # no elastic strain in steel is this far from the usual reading
_MOST_CODES = 3  # the values by which a logger says "out of range": above, below and open
_MOST_STUCK = 0.5  # of the record


def read_strain(
    keys: Fatigue, runs: Sequence[RunResult], *, cutoff_ue: float
) -> tuple[cleaning.Pieces, list[Note]]:
    """The pieces of the history that the keys name, in microstrain."""
    if keys.record:
        histories, notes, timed = _of_file(keys, keys.record)
    else:
        histories, notes = _of_run(keys, runs), []
        timed = bool(np.isfinite(histories[0].time_s).any())
    if len(histories) > 1 and not keys.column:
        choices = ", ".join(each.target for each in histories[:20])
        raise LoadTestError(f"{keys.source} holds several histories. Give a --column: {choices}.")
    history = histories[0]
    time_s = history.time_s if keys.record or timed else history.axis
    if keys.fps and not keys.record:
        time_s, timed = np.arange(time_s.size) / keys.fps, True
    strain_ue = _strain_per_unit(keys, history, notes) * history.value
    where = f"{keys.source}: '{history.target}'"
    _drop_out_of_range(strain_ue, where, notes)
    _drop_stuck(strain_ue, where, notes, small_ue=cutoff_ue)
    strain = Histories.of(time_s, strain_ue, [Channel(history.target, "ue")])
    pieces = cleaning.split(strain, timed=timed, small_ue=cutoff_ue)
    if not any(pieces):
        raise LoadTestError(f"{where} has no two measured samples in a row.")
    if not timed:
        text = "The table has no times, so drift was not looked for. Give its fps."
        notes.append(Note("no-times", text))
    return pieces, notes


def broken_gauge(where: str, symptom: str) -> LoadTestError:
    """The refusal of a gauge whose cycles are not the steel's."""
    return LoadTestError(
        f"{where} {symptom}, so the gauge is taken as broken and gives no life. Check its wiring, "
        "range and unit, or count another gauge."
    )


def _of_file(keys: Fatigue, path: Path) -> tuple[list[Histories], list[Note], bool]:
    """The histories that could be meant, and whether they have times."""
    names, timed = [keys.column] if keys.column else [], True
    try:
        table, notes = read_histories(path, names, fps=keys.fps)
    except LoadTestError:  # cycles can be counted with no times; any other fault comes again
        (table, notes), timed = read_histories(path, names, fps=1.0, keep_times=True), False
    return [each for each in table if keys.column or each.channel.direction != "x"], notes, timed


def _of_run(keys: Fatigue, runs: Sequence[RunResult]) -> list[Histories]:
    run = next((each for each in runs if each.name == keys.run), None)
    if run is None:
        raise LoadTestError(f"'{keys.run}' is not a run of a test.toml. Name a file instead.")
    histories = [reading.history for reading in run.readings]
    headings = [f"{each.target}_{each.unit}" for each in histories]
    meant = find_columns(headings, keys.column) if keys.column else range(len(histories))
    if not meant:
        seen = ", ".join(each.target for each in histories[:20])
        raise LoadTestError(f"{keys.source} did not see '{keys.column}'. Name one of {seen}.")
    if len(meant) == 1 and run.readings[meant[0]].stuck:
        where = f"{keys.source}: '{histories[meant[0]].target}'"
        raise broken_gauge(where, "stands still at the greatest load")
    return [histories[at] for at in meant]


def _strain_per_unit(keys: Fatigue, history: Histories, notes: list[Note]) -> float:
    name = history.target
    unit = history.unit or (found.key if (found := split_heading(name)[1]) else "")
    if unit == "ue":
        return 1.0
    if unit == "mm":
        if not keys.strain_per_mm:
            cause = LoadTestError.naming(
                "Give the strain that goes with it: {} and {} under one truck or, for the middle "
                "of a simple span, {} and {}.",
                *("strain_ue", "deflection_mm", "span_m", "fibre_mm"),
            )
            text = "{source}: '{name}' is a deflection. {cause}"
            raise LoadTestError.of(text, source=keys.source, name=name, cause=cause)
        text = (
            "Strain is taken in proportion to deflection, though that ratio changes as a truck "
            "moves. Reading 10 % low overstates the life by 37 %."
        )
        notes.append(Note("strain-from-deflection", text))
        return keys.strain_per_mm
    if not unit:
        text = f"Column '{name}' has no unit, and is taken as microstrain."
        notes.append(Note("unit-assumed", text, subject=name))
        return 1.0
    if units.shown_unit("mpa", "si") in units.alternatives(units.shown_unit(unit, "si")):
        return 1e6 * units.convert(1.0, unit, "mpa") / keys.modulus_mpa
    raise LoadTestError(
        f"{keys.source}: '{name}' is in {unit}. Give strain, stress, or deflection with a scale."
    )


def _drop_out_of_range(strain_ue: Floats, where: str, notes: list[Note]) -> None:
    """A logger's code repeats one value, and a spike is rare. Anything else is a faulty circuit."""
    usual = np.nanmedian(strain_ue) if np.isfinite(strain_ue).any() else 0.0
    wild = np.abs(strain_ue - usual) > ELASTIC_UE
    if np.unique(strain_ue[wild]).size > _MOST_CODES + cleaning.MOST_SPIKES * wild.size:
        raise broken_gauge(
            where, f"swings beyond elastic strain in {wild.mean():.0%} of its samples"
        )
    if wild.any():
        strain_ue[wild] = np.nan
        text = (
            f"Readings beyond elastic strain ({wild.sum()} of them) are taken as a logger's "
            "out-of-range code. If they are not, check the unit."
        )
        notes.append(Note("out-of-range", text))


def _drop_stuck(strain_ue: Floats, where: str, notes: list[Note], *, small_ue: float) -> None:
    """Time in which a gauge was stuck saw no traffic, and a clipped peak has no known height."""
    stuck = cleaning.frozen_samples(strain_ue, small_ue=small_ue)
    if not stuck.any():
        return
    if stuck.mean() > _MOST_STUCK:
        raise broken_gauge(where, f"is stuck in {stuck.mean():.0%} of its samples")
    stuck_ue, usual = strain_ue[stuck], np.nanmedian(strain_ue)
    for limit in (np.nanmin(strain_ue), np.nanmax(strain_ue)):
        if abs(limit - usual) > small_ue and limit in stuck_ue:
            raise broken_gauge(where, "is clipped at the end of its range")
    strain_ue[stuck] = np.nan
    text = f"The gauge is stuck in {stuck.sum()} samples, which are taken as lost."
    notes.append(Note("stuck-gauge", text))
