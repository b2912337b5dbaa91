"""Sorting the runs of a test into paths, and sharing each path's truck among the girders."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from loadtest.analysis.distribution.merge import mean_offset_m, merge_runs, run_names
from loadtest.analysis.factors import PathShares, RefusedPath, ShareTable
from loadtest.analysis.readings import SectionReadings
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, Phrase
from loadtest.project.load_test import LoadTest, Unit
from loadtest.project.tables import Project, Run
from rating import Bridge

# In girder spacings from the middle of the deck: nearer than these, a side cannot be told.
TRUCK_OFF_CENTRE, LOAD_OFF_CENTRE = 0.4, 0.15


def path_name(project: Project, run: Run) -> str:
    """Runs of one name are one path: by `path`, or else by offset. Others stand alone."""
    offsets = sorted(round(at, 3) for _, at in project.placed(run) if at is not None)
    if len(offsets) > 1:  # never merged with the single runs of a path
        at = Phrase("offset {first_m:#g}", first_m=offsets[0])
        for offset_m in offsets[1:-1]:
            at = Phrase("{at} + {next_m:#g}", at=at, next_m=offset_m)
        lead = f"{run.path}, " if run.path else ""
        return Phrase("{lead}{at} + {last_m:g}", lead=lead, at=at, last_m=offsets[-1])
    if offsets and not run.path:
        return Phrase("offset {offset_m:g}", offset_m=offsets[0])
    return run.path or f"run {run.name}"


def at_station(station_m: float | None) -> str:
    """Words that place a cross-section, if its station is known."""
    return "" if station_m is None else Phrase(" at station {at_m:g}", at_m=station_m)


def share_paths(test: LoadTest, sections: Iterable[SectionReadings]) -> ShareTable:
    """Merge each path's runs at each cross-section. A path that cannot be shared is refused."""
    groups: dict[tuple[str, float | None, Unit], list[SectionReadings]] = {}
    for section in sections:
        key = path_name(test.project, section.run), section.station_m, section.unit
        groups.setdefault(key, []).append(section)

    paths, refused = [], []
    said: dict[tuple[Note, float | None, Unit], list[str]] = {}  # and of which paths
    for (name, station_m, unit), group in groups.items():
        try:
            path, notes = merge_runs(test, name, group)
        except LoadTestError as error:
            offset_m, why = mean_offset_m(test, group), Phrase("{cause}.", cause=error.args[0])
            refused.append(RefusedPath(name, offset_m, station_m, run_names(group), why))
            notes = [Note("path-refused", "no distribution factors: {why}", why=why)]
        else:
            paths.append(path)
            notes += _wrong_side(test.bridge, path) if test.bridge else ()
        for note in notes:
            said.setdefault((note, station_m, unit), []).append(name)
    return ShareTable(
        paths=tuple(path for path in paths if len(path.loaded_as.loads) < 2),
        side_by_side_paths=tuple(path for path in paths if len(path.loaded_as.loads) > 1),
        refused_paths=tuple(refused),
        notes=tuple(_about(names, *what) for what, names in said.items()),
    )


def _about(names: Sequence[str], note: Note, station_m: float | None, unit: Unit) -> Note:
    return Note(
        note.code,
        "{kind} {names}{at}{by}: {text}",
        severity=note.severity,
        subject=", ".join(names),
        kind="Paths" if len(names) > 1 else "Path",
        names=[Phrase("'{name}'", name=name) for name in names],
        at=at_station(station_m),
        by=", by strain" if unit == "ue" else "",
        text=note,
    )


def _wrong_side(bridge: Bridge, path: PathShares) -> Iterator[Note]:
    """By statics, the centre of the shares lies on the truck's side of the deck."""
    if path.offset_m is None:
        return
    middle_m, spacing_m = np.mean(bridge.girder_offsets_m), bridge.girder_spacing_m
    arms = (np.array(bridge.girder_offsets_m) - middle_m) / spacing_m
    truck = (path.offset_m - middle_m) / spacing_m
    load, least = path.factors @ arms, max(LOAD_OFF_CENTRE, 3 * np.linalg.norm(path.sigma * arms))
    if truck * load < 0 and abs(truck) > TRUCK_OFF_CENTRE and abs(load) > least:
        yield Note(
            "wrong-side",
            "the deck sags most on the side away from the truck. Girders count, and offsets run, "
            "from the left when facing along the stations.",
            severity="unsafe",
        )
