"""Merging the records of one path and one cross-section into one reading per girder."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from loadtest.analysis.distribution.records import Record
from loadtest.analysis.distribution.values import Value, joinable_values, read_values
from loadtest.analysis.signals.reading import WELL_CLEAR
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.statistics import repeatability
from loadtest.project.load_test import LoadTest

_CROSSING_SCATTER = 0.01  # from one crossing to the next; Peddle 2011 found 0.7 % and 1.2 %
_POOR_REPEATS = 0.05  # of the largest reading


@dataclass(frozen=True, slots=True, eq=False)
class Merged:
    """Each girder's sag under the first record's trucks."""

    sag: Floats
    sigma: Floats
    share_sigma: Floats  # without what moves every girder alike
    repeats: NDArray[np.int64]
    scatter: Floats
    records: tuple[Record, ...]  # those that were used
    warnings: tuple[str, ...]


def merge(test: LoadTest, records: Sequence[Record]) -> Merged:
    """Average the readings of each girder, or raise an error that says why they cannot be used."""
    complete = [record for record in records if _sees_all(test, record)]
    values = joinable_values(records, girders=test.girders)
    missing = sorted(set(range(test.girders)) - {value.girder for value in values})
    together = bool(complete) and (bool(missing) or all(each.record in complete for each in values))
    if together:
        values = read_values(complete)
    elif missing:
        raise LoadTestError(_why_missing(missing, records))
    used = tuple(filter({value.record for value in values}.__contains__, records))
    largest = max(values, key=lambda value: value.sag)
    if not largest.sag > WELL_CLEAR * largest.reading.noise:
        raise LoadTestError(_why_weak(largest, records))

    values = _under_one_load(test, used, values, together=together)
    most = max(value.sag for value in values)
    by_girder = [[each for each in values if each.girder == at] for at in range(test.girders)]
    repeats = [repeatability([value.sag for value in girder]) for girder in by_girder]
    scatter = np.array([each.sd for each in repeats])
    # A heavier pass moves every girder alike, and leaves simultaneous shares as they were.
    levelled = _levelled(by_girder, used) if together else by_girder
    one_crossing = together or len({record.run.name for record in used}) == 1
    sigma, share_sigma = (
        np.array([_sigma(girder, one_crossing=one_crossing) for girder in readings])
        for readings in (by_girder, levelled)
    )
    warnings = [value.doubt for value in values if value.doubt]
    warnings += [
        f"the {len(girder)} readings of girder {at + 1} scatter by "
        f"{100 * scatter[at] / most:.0f} % of the largest. Check that each run had the "
        "stated truck and path"
        for at, girder in enumerate(by_girder)
        if scatter[at] > max(_POOR_REPEATS * most, 3 * max(each.sigma for each in girder))
    ]
    if left_out := {each.run.name for each in records} - {each.run.name for each in used}:
        warnings.append(f"run {', '.join(sorted(left_out))} gave no usable reading")
    return Merged(
        sag=np.array([each.mean for each in repeats]),
        sigma=sigma,
        share_sigma=share_sigma,
        repeats=np.array([each.n for each in repeats]),
        scatter=scatter,
        records=used,
        warnings=tuple(warnings),
    )


def load_effect(test: LoadTest, record: Record) -> float:
    """How much a record's trucks load its section, relative to other trucks."""
    trucks = [truck for truck, _ in test.project.placed(record.run)]
    return sum(test.effect(truck, record.station_m, record.unit) for truck in trucks)


def _sees_all(test: LoadTest, record: Record) -> bool:
    read = {at for at, each in zip(record.girders, record.readings, strict=True) if each.peak}
    return len(read) == test.girders


def _under_one_load(
    test: LoadTest, records: Sequence[Record], values: Sequence[Value], *, together: bool
) -> list[Value]:
    """Scale every reading to the first record's trucks."""
    names = {record.run.truck for record in records} - {None}
    if len(names) > 1 and not test.project.trucks and not together:
        raise LoadTestError(
            "its runs saw different girders under different trucks. Give each truck's axle "
            "weights in a [[trucks]] table"
        )
    effects = {record: load_effect(test, record) for record in records}
    return [_scaled(value, effects[records[0]] / effects[value.record]) for value in values]


def _scaled(value: Value, by: float) -> Value:
    return replace(value, sag=by * value.sag, sigma=by * value.sigma)


def _levelled(by_girder: list[list[Value]], records: Sequence[Record]) -> list[list[Value]]:
    """The same readings, with every record brought to the same sum over the girders."""
    totals = {
        record: sum(
            np.mean([one.sag for one in girder if one.record is record]) for girder in by_girder
        )
        for record in records
    }
    if min(totals.values()) <= 0:
        return by_girder
    mean = sum(totals.values()) / len(totals)
    return [[_scaled(one, mean / totals[one.record]) for one in girder] for girder in by_girder]


def _sigma(values: Sequence[Value], *, one_crossing: bool) -> float:
    """The uncertainty of a girder's mean: its noise or its scatter, and then its scale."""
    repeats = repeatability([value.sag for value in values])
    each = [math.sqrt(np.mean([value.sigma**2 for value in values])), np.nan_to_num(repeats.sd)]
    if not one_crossing and repeats.n < 3:
        each.append(_CROSSING_SCATTER * abs(repeats.mean))
    scale = max(value.reading.history.channel.scale_sigma for value in values) * repeats.mean
    return math.hypot(max(each) / math.sqrt(repeats.n), scale)


_SIGN_ADVICE = (
    "the girders rise more than they sag. Check that the truck was on this span, and the sign: "
    "deflection is positive up (or set down_positive), and strain is positive in tension. "
    "Factors for hogging moment are not measured"
)


def _why_weak(largest: Value, records: Sequence[Record]) -> str:
    if any(each.kind == "lifts" for record in records for each in record.readings):
        return _SIGN_ADVICE
    unit = largest.record.unit.replace("ue", "microstrain")
    return (
        f"the signal is not well clear of the noise: the largest reading is {largest.sag:.2g} "
        f"{unit} against noise of {largest.reading.noise:.2g} {unit}. Use a heavier truck, "
        "a longer lens or a contact gauge"
    )


def _why_missing(missing: Sequence[int], records: Sequence[Record]) -> str:
    kinds = {each.kind for record in records for each in record.readings}
    if "lifts" in kinds and not kinds & {"whole", "part"}:
        return _SIGN_ADVICE
    causes: dict[str, list[str]] = {}
    for girder in missing:
        problems = [
            reading.problem or "its record lacks a sure zero or the peak, so no other can join it"
            for record in records
            for at, reading in zip(record.girders, record.readings, strict=True)
            if at == girder
        ]
        cause = problems[0] if problems else "no target with a scale saw it on this path"
        causes.setdefault(cause, []).append(str(girder + 1))
    return "; ".join(
        f"no reading of girder {', '.join(girders)}: {cause}" for cause, girders in causes.items()
    )
