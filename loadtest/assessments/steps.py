"""The load steps of a proof test, read from a table or a test's runs, and shown."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from loadtest.base import units
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.files.tables import Table, read_table
from loadtest.files.tables.header import split_heading
from loadtest.measure.tables import read_histories
from loadtest.results.findings import Chart, Listing, Series, Value
from loadtest.results.schema import Results, RunRow
from rating import Vehicle
from rating.assessments.proof_load import Steps

_MOST_DRAWN = 6


@dataclass(frozen=True, slots=True, eq=False)
class LoadSteps:
    """Each step's load in one lane, and the (steps, targets) deflections under it."""

    names: list[str]
    load_kn: Floats  # NaN where only the effect is given
    effect: Floats
    targets: list[str]
    deflection_mm: Floats
    notes: tuple[Note, ...] = ()
    lanes: int | None = None  # how many were loaded, if that is known


def table_steps(
    path: Path, *, effect_key: str, per_kn: float | None, histories: Path | None
) -> LoadSteps:
    """A row per step: its load or effect, and its deflections or its times in `histories`."""
    table = read_table(path, hints=("load_kn", effect_key, "from_s", "to_s"))
    loaded = table.has("load_kn")
    load = table.numbers("load_kn", required=True) if loaded else np.full(len(table), np.nan)
    if table.has(effect_key):
        effect = np.abs(table.numbers(effect_key, required=True))
    elif loaded and per_kn:
        effect = per_kn * load
    else:
        text = (
            "{file} needs each step's load in one lane: a column {column}, or a column load_kn "
            "and the load's layout ({truck_key}, or {key})."
        )
        truck = "axles_kn", "spacings_m"
        raise LoadTestError.of(text, file=path, column=effect_key, truck_key=truck, key="patch_m")
    columns, notes = _plateaus(table, histories) if histories else (_deflections(table), ())
    if histories and effect[:1].any():
        notes += (
            Note(
                "first-step-loaded",
                f"The first step is loaded, so 0 in {histories.name} is taken as no deflection. "
                "Unless the gauges were zeroed, start with an unloaded step.",
            ),
        )
    if not columns:
        raise LoadTestError(
            f"{path} gives no deflections. Add a column for each target, such as G1_mm; or the "
            "columns from_s and to_s, and name the histories."
        )
    names = table.text("step") if table.has("step") else [str(n + 1) for n in range(len(table))]
    moved = np.column_stack(list(columns.values()))
    return LoadSteps(names, load, effect, list(columns), moved, (*table.notes, *notes))


def _deflections(table: Table) -> dict[str, Floats]:
    lengths, columns = units.alternatives(units.shown_unit("mm", "si")), {}
    for name in table.names:
        stem, unit = split_heading(name)
        if unit and unit in lengths and not stem.startswith(("sigma", "station", "offset")):
            values = units.convert(table.numbers(name), unit.key, "mm")
            columns[name.removesuffix(f"_{unit.key}")] = values
    return columns


def _plateaus(table: Table, histories: Path) -> tuple[dict[str, Floats], tuple[Note, ...]]:
    """Each history's mean between `from_s` and `to_s`."""
    table.require("from_s", "to_s")
    starts, ends = (table.numbers(key, required=True) for key in ("from_s", "to_s"))
    read, notes = read_histories(histories)
    channels = [each for each in read if each.unit == "mm" and each.channel.direction != "x"]
    means = {each.target: np.full(len(table), np.nan) for each in channels}
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        within = (read.time_s >= start) & (read.time_s <= end)
        if not within.any():
            raise LoadTestError(f"{table.where(row)}: {histories} has no sample in those times.")
        for each in channels:
            if (seen := each.value[within & np.isfinite(each.value)]).size:
                means[each.target][row] = seen.mean()
    return means, tuple(notes)


def run_steps(results: Results, effect_of: Callable[[Vehicle, int], float]) -> LoadSteps:
    """The crossings on the path of the heaviest, each followed by what it left behind.

    `effect_of` takes a truck and its direction. Of trucks side by side, the lightest counts.
    """

    def load(run: RunRow) -> tuple[float, float]:
        trucks = ((each.vehicle, 1 if each.direction == "forward" else -1) for each in run.trucks)
        return min((effect_of(truck, way), truck.weight_kn) for truck, way in trucks)

    def path(run: RunRow) -> set[float | None]:
        return {each.offset_m for each in run.trucks}

    runs = [run for run in results.runs if run.trucks]
    if not runs:
        raise LoadTestError("No run of the test names its truck. Add [[trucks]], or give steps.")
    heaviest = max(runs, key=lambda run: (len(run.trucks), load(run)))
    used = [run for run in runs if path(run) == path(heaviest)]
    read = [(row, peak) for row, run in enumerate(used) for peak in run.peaks]
    targets = list(dict.fromkeys(peak.target for _, peak in read if np.isfinite(peak.min_mm)))
    moved = np.full((2 * len(used), len(targets)), np.nan)
    for row, peak in read:
        if peak.target in targets:
            moved[2 * row : 2 * row + 2, targets.index(peak.target)] = peak.min_mm, peak.residual_mm
    # Each run is zeroed anew, so what earlier ones left must be added back.
    moved += np.repeat(np.nancumsum(moved[1::2], axis=0) - np.nan_to_num(moved[1::2]), 2, axis=0)
    effect, load_kn = np.array([each for run in used for each in (load(run), (0, 0))]).T
    names = [name for run in used for name in (run.name, "unloaded")]
    notes = []
    if others := len(runs) - len(used):
        text = f"{others} of the runs are on other paths, and were left out."
        notes.append(Note("other-paths", text))
    return LoadSteps(names, load_kn, effect, targets, moved, tuple(notes), len(heaviest.trucks))


def first_passed(
    steps: Steps, limits: dict[str, Floats], measured: LoadSteps
) -> tuple[int | None, str]:
    """The first step at which a stop limit was reached, and a sentence that says so."""
    names = ("deflection", "non-linearity", "residual")
    sizes = np.array([np.abs(getattr(steps, key)) for key in limits])
    reached = np.argwhere((sizes >= np.array([*limits.values()])[:, None]).transpose(1, 0, 2))
    if not reached.size:
        return None, ""
    step, limit, target = reached[0].tolist()
    where = f"at step {measured.names[step]}"
    return step, f"{measured.targets[target]} reached the stop limit on {names[limit]} {where}."


def blind_spots(
    steps: Steps, limits: dict[str, Floats], measured: LoadSteps, stop: int | None
) -> Iterator[Note]:
    """Where distress could have passed unseen."""
    proved = steps.proved(stop=stop)
    if stop is None and proved < steps.effect.max():
        yield Note(
            "heaviest-unmeasured",
            "Nothing was measured under the heaviest load, so it proves nothing.",
        )
    lost = np.isnan(steps.deflection_mm[steps.effect >= proved]).all(axis=0)
    if unread := [measured.targets[at] for at in np.flatnonzero(lost)]:
        yield Note(
            "limit-unjudged",
            f"Under the load proved, no limit was judged at {', '.join(unread)}: "
            "the reading, or the unloaded one that it counts from, is missing.",
            severity="unsafe",
        )
    for key, words in (("nonlinearity_percent", "non-linearity"), ("residual_percent", "residual")):
        if np.isnan(getattr(steps, key)).all():
            yield Note(
                "too-few-steps", f"The steps show no {words}: that takes two loads, then unloading."
            )
        elif np.isinf(limits[key]).all():
            yield Note(
                "no-stop-limit", "The {what} was not judged. Set {key}.", what=words, key=key
            )


def list_steps(steps: Steps, measured: LoadSteps, unit: str) -> Listing:
    """A row for each step."""

    def row(at: int) -> Iterator[Value]:
        def worst(key: str, label: str, decimals: int) -> Value:
            values = getattr(steps, key)[at]
            return Value(key, label, values[np.nan_to_num(np.abs(values)).argmax()], decimals)

        yield Value("step", "Step", measured.names[at])
        yield Value("load_kn", "Load", measured.load_kn[at])
        yield Value(f"effect_{unit}", "Effect", steps.effect[at])
        yield worst("deflection_mm", "Deflection", 2)
        yield worst("nonlinearity_percent", "Non-linear (%)", 1)
        yield worst("residual_percent", "Residual (%)", 1)

    rows = [list(row(at)) for at in range(len(measured.names))]
    return Listing("steps", "Load steps, each at its worst target", rows)


def chart_steps(steps: Steps, measured: LoadSteps, unit: str, target: float) -> Chart:
    """Load against deflection, for the targets that move most."""
    moved = steps.deflection_mm * np.sign(steps.flexibility)
    order = np.argsort(-np.nan_to_num(moved).max(axis=0), kind="stable")[:_MOST_DRAWN]
    effect = np.append(0.0, steps.effect)
    series = [
        Series(measured.targets[i], np.append(0.0, moved[:, i]), effect, "joined") for i in order
    ]
    ends = np.array([0.0, effect.max()])
    linear = Series(
        f"{series[0].label}, if linear", abs(steps.flexibility[order[0]]) * ends, ends, "guide"
    )
    aim = Series("Target", [0.0, np.nanmax(moved)], [target] * 2, "guide")
    x, y = Value("deflection_mm", "Deflection"), Value(f"effect_{unit}", "Effect in one lane")
    return Chart("Load against deflection", x, y, [*series, linear, aim])
