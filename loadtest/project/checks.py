"""Reading test.toml, with the checks that span its tables. All are made before any tracking."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from loadtest.base.notes import Phrase
from loadtest.files.spelling import Spelling, spelling_of
from loadtest.files.text import suggest
from loadtest.files.toml import read_toml
from loadtest.files.toml_problems import refuse
from loadtest.files.toml_syntax import parse_toml
from loadtest.project.optics import check_optics
from loadtest.project.tables import Project, Run
from rating import Bridge

_STEERING_M = 0.3  # offsets further apart than this are not one path
_BEYOND_THE_ENDS_M = 1.0  # a girder reaches a little past its bearing


def read_project(path: Path, document: dict[str, Any] | None = None) -> Project:
    """Read a project, or raise one error that lists what is wrong with it.

    `document` is the file's content, if that has been parsed already.
    """
    document = parse_toml(path) if document is None else document
    project = read_toml(path, Project, document)
    problems = [*_repeated_names(project), *_target_problems(project), *_path_problems(project)]
    for run in project.runs:
        problems += [f'runs["{run.name}"]: {text}' for text in _run_problems(project, run)]
    refuse(path, list(map(spelling_of(document).show, problems)))
    return project


def check_against_bridge(
    path: Path, project: Project, bridge: Bridge, spelling: Spelling | None = None
) -> None:
    """Refuse targets and trucks that are not on the bridge."""
    count, problems = len(bridge.girders), []
    for target in project.targets:
        place, station_m = f'targets["{target.name}"]', target.station_m
        if target.girder is None:
            continue
        if target.girder > count:
            problems.append(f"{place}: girder is {target.girder}, and the bridge has {count}.")
        if station_m is None:
            text = "{place}: needs {key}, its distance from the first support."
            problems.append(Phrase(text, place=place, key="station_m"))
        elif not -_BEYOND_THE_ENDS_M <= station_m <= bridge.length_m + _BEYOND_THE_ENDS_M:
            text = (
                "{place}: station {at_m} is off the {length_m} bridge. "
                "Stations run from the first support."
            )
            problems.append(Phrase(text, place=place, at_m=station_m, length_m=bridge.length_m))
    problems += [
        Phrase(
            'runs["{run}"]: offset {offset_m} is off the {width_m} deck. '
            "Measure to the truck's centreline from the left edge of the deck.",
            run=run.name,
            offset_m=offset_m,
            width_m=bridge.width_m,
        )
        for run in project.runs
        for _, offset_m in project.placed(run)
        if offset_m is not None and offset_m > bridge.width_m
    ]
    weights = project.distribution.weights
    if weights and len(weights) != count:
        problems.append(f"distribution.weights has {len(weights)} values for {count} girders.")
    refuse(path, [(spelling or Spelling()).show(problem) for problem in problems])


def _repeated_names(project: Project) -> Iterator[str]:
    """Letter case does not tell names apart, since it does not in folders and table headers."""
    for table in ("cameras", "targets", "runs", "trucks"):
        names = [entry.name for entry in getattr(project, table)]
        spelling = {name.casefold(): name for name in names}
        for name, count in Counter(map(str.casefold, names)).items():
            if count > 1:
                yield f"{table}: {count} are named '{spelling[name]}'. Give each its own name."


def _unknown(kind: str, name: str, known: Iterable[str]) -> str:
    hint = suggest(name, known) or f" Add a [[{kind}s]] table of that name."
    return f"there is no {kind} '{name}'.{hint}"


def _target_problems(project: Project) -> Iterator[str]:
    cameras = [camera.name for camera in project.cameras]
    tracked = any(run.sources for run in project.runs)
    tabled = any(run.histories for run in project.runs)
    weights = project.distribution.weights
    for target in project.targets:
        place = f'targets["{target.name}"]'
        if target.camera and target.camera not in cameras:
            yield f"{place}: {_unknown('camera', target.camera, cameras)}"
        elif tracked and target.has_pixel and not target.camera and len(cameras) > 1:
            yield f"{place}: needs camera, one of {', '.join(cameras)}."
        if tracked and not tabled and not target.has_pixel:
            yield f"{place}: needs x_px and y_px, its place in the reference frame."
        if weights and (target.girder or 0) > len(weights):
            yield f"{place}: distribution.weights has no value for girder {target.girder}."
    for camera in project.cameras:
        for target in project.seen_by(camera.name):
            yield from check_optics(camera, target)


def _run_problems(project: Project, run: Run) -> Iterator[str]:
    cameras = [camera.name for camera in project.cameras]
    for camera in run.sources:
        if camera not in cameras:
            yield _unknown("camera", camera, cameras)
        elif not project.seen_by(camera):
            yield f"camera '{camera}' has no target. Give one x_px, y_px and that camera."
    trucks = [truck.name for truck in project.trucks]
    for truck in dict.fromkeys([load.truck or run.truck for load in run.loads] or [run.truck]):
        if truck and trucks and truck not in trucks:
            yield _unknown("truck", truck, trucks)
        elif not truck and len(trucks) > 1:
            yield f"needs truck, one of {', '.join(trucks)}."


def _path_problems(project: Project) -> Iterator[str]:
    offsets: dict[str, list[float]] = {}
    for run in project.runs:
        if run.path and run.offset_m is not None:
            offsets.setdefault(run.path, []).append(run.offset_m)
    for path, stated in offsets.items():
        if max(stated) - min(stated) > 2 * _STEERING_M:
            yield Phrase(
                "runs: path '{path}' has offsets from {low_m:#g} to {high_m}. "
                "Runs on one path are merged, so give these their own path names.",
                path=path,
                low_m=min(stated),
                high_m=max(stated),
            )
