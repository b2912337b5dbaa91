"""Sorting the records of a test into paths, and sharing each path's truck among the girders."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from loadtest.analysis.distribution.merge import load_effect, merge
from loadtest.analysis.distribution.records import Record
from loadtest.analysis.distribution.shares import profile_doubts, share_load
from loadtest.analysis.factors import PathShares, RefusedPath
from loadtest.base.errors import LoadTestError
from loadtest.measure.histories import sag_sign
from loadtest.project.load_test import LoadTest, Unit
from loadtest.project.tables import Project, Run
from rating import Bridge


@dataclass(frozen=True, slots=True, eq=False)
class Shared:
    """A path's shares, and the load that gave them."""

    shares: PathShares
    run: Run  # its trucks are those that the readings are scaled to
    effect: float  # of those trucks, relative to others at this section


@dataclass(frozen=True, slots=True, eq=False)
class Paths:
    """Every path at every cross-section."""

    single: tuple[Shared, ...]
    abreast: tuple[Shared, ...]  # several trucks side by side
    refused: tuple[RefusedPath, ...]
    warnings: tuple[str, ...]


def path_name(project: Project, run: Run) -> str:
    """Runs of one name are one path: by `path`, or else by offset. Others stand alone."""
    offsets = sorted(offset for _, offset in project.placed(run) if offset is not None)
    at = f"offset {' + '.join(f'{offset:.3f}'.rstrip('0').rstrip('.') for offset in offsets)} m"
    if len(offsets) > 1:  # never merged with the single runs of a path
        return f"{run.path}, {at}" if run.path else at
    return run.path or (at if offsets else f"run {run.name}")


def at_station(station_m: float | None) -> str:
    """Words that place a cross-section, if its station is known."""
    return "" if station_m is None else f" at station {station_m:g} m"


def share_paths(test: LoadTest, records: Iterable[Record]) -> Paths:
    """Merge each path's records at each section. A path that cannot be shared is refused."""
    groups: dict[tuple[str, float | None, Unit], list[Record]] = {}
    for record in records:
        key = path_name(test.project, record.run), record.station_m, record.unit
        groups.setdefault(key, []).append(record)

    shared, refused, warnings = [], [], []
    for (name, station_m, unit), group in groups.items():
        label = f"Path '{name}'{at_station(station_m)}{', by strain' if unit == 'ue' else ''}"
        try:
            path, doubts = _share(test, name, group)
        except LoadTestError as error:
            offset_m, runs = _offset_m(test.project, group), _run_names(group)
            refused.append(RefusedPath(name, offset_m, station_m, runs, f"{error}."))
            warnings.append(f"{label} gives no distribution factors: {error}.")
        else:
            shared.append(path)
            warnings += [f"{label}: {doubt}." for doubt in doubts]
    return Paths(
        single=tuple(path for path in shared if len(path.run.loads) < 2),
        abreast=tuple(path for path in shared if len(path.run.loads) > 1),
        refused=tuple(refused),
        warnings=tuple(warnings),
    )


def _share(test: LoadTest, name: str, records: Sequence[Record]) -> tuple[Shared, list[str]]:
    if test.girders < 2:
        raise LoadTestError("only one girder is known. Add the others' targets, or the bridge")
    merged = merge(test, records)
    first = merged.records[0]
    weights = test.weights(first.station_m, first.unit)
    doubts = list(merged.warnings)
    if len(first.run.loads) < 2:
        doubts += profile_doubts(merged.sag, merged.share_sigma)
    result = share_load(merged.sag, sigma=merged.share_sigma, weights=weights)
    truck = test.project.placed(first.run)[0][0]
    shares = PathShares(
        name=name,
        offset_m=_offset_m(test.project, merged.records),
        station_m=first.station_m,
        unit=first.unit,
        runs=_run_names(merged.records),
        truck=truck.name if truck else first.run.truck,
        response=sag_sign(first.unit) * merged.sag,
        response_sigma=merged.sigma,
        repeats=merged.repeats,
        scatter=merged.scatter,
        weights=weights,
        factors=result.factors,
        sigma=result.sigma,
    )
    if test.bridge:
        doubts += _wrong_side(test.bridge, shares)
    return Shared(shares, first.run, load_effect(test, first)), doubts


def _run_names(records: Iterable[Record]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(record.run.name for record in records))


def _offset_m(project: Project, records: Sequence[Record]) -> float | None:
    """The mean offset of a path's single truck."""
    placed = [project.placed(record.run) for record in records]
    offsets = [one[0][1] for one in placed if len(one) == 1 and one[0][1] is not None]
    return round(sum(offsets) / len(offsets), 9) if offsets else None


def _wrong_side(bridge: Bridge, shares: PathShares) -> Iterator[str]:
    """By statics, the centre of the shares lies on the truck's side of the deck."""
    if shares.offset_m is None:
        return
    girders_m = np.array(bridge.girder_offsets_m)
    truck = (shares.offset_m - girders_m.mean()) / bridge.girder_spacing_m
    load = (shares.factors @ girders_m - girders_m.mean()) / bridge.girder_spacing_m
    if truck * load < 0 and abs(truck) > 0.4 and abs(load) > 0.15:
        yield (
            "the deck sags most on the side away from the truck. Girders count, and offsets run, "
            "from the left when facing along the stations"
        )
