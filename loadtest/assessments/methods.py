"""Carry out an assessment: from its keys to its findings."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from loadtest.assessments import (
    composite,
    fatigue,
    military,
    proof_load,
    reinforcement,
    reliability,
)
from loadtest.assessments.given import Given
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.project.assessments.base import Assessment, BridgeAssessment
from loadtest.project.bridge.reading import read_bridge
from loadtest.project.tables import Project
from loadtest.results.findings import Findings
from loadtest.results.schema import Results
from rating import Bridge, RatingError

_SAME_LENGTH = 0.02  # a file may have been corrected by as much since the test
_METHODS: dict[str, Callable[[Any, Given], Findings]] = {
    "composite": composite.assess,
    "fatigue": fatigue.assess,
    "military": military.assess,
    "proof-load": proof_load.assess,
    "reinforcement": reinforcement.assess,
    "reliability": reliability.assess,
}


def assess(keys: Assessment, given: Given) -> Findings:
    """A bridge or results that the keys name take the place of those given."""
    notes = []
    if isinstance(keys, BridgeAssessment):
        bridge = read_bridge(keys.bridge) if keys.bridge else given.bridge
        results = Results.read(keys.results) if keys.results else given.results
        notes = _check_one_bridge(keys, bridge, results) if bridge and results else []
        given = replace(given, bridge=bridge, results=results)
    try:
        found = _METHODS[keys.type](keys, given)
    except RatingError as error:
        where = "".join(f"{path}: " for path in keys.files()[:1])
        raise LoadTestError.of("{where}{cause}", where=where, cause=error) from None
    return replace(found, notes=[*notes, *found.notes])


def assess_project(project: Project, given: Given) -> Iterator[Findings]:
    """Carry out a project's own. One that is refused says why, and costs the test nothing else."""
    for keys in project.assessments:
        try:
            yield assess(keys, given)
        except LoadTestError as error:
            title = keys.type.replace("-", " ").capitalize()
            refusal = Note("not-assessed", "{cause}", subject=title, cause=error)
            yield Findings(title, ["Not assessed."], notes=[refusal])


def _check_one_bridge(keys: BridgeAssessment, bridge: Bridge, results: Results) -> list[Note]:
    if what := _how_bridges_differ(bridge, results):
        raise LoadTestError(
            f"{keys.results or 'The test'} is of another bridge than "
            f"{keys.bridge or bridge.name}: the {what} differs. Give this bridge's own test."
        )
    tested = results.bridge.name if results.bridge else bridge.name
    if tested.casefold() == bridge.name.casefold():
        return []
    text = f"The test was of '{tested}', and this is '{bridge.name}'. They must be one bridge."
    return [Note("another-name", text)]


def _how_bridges_differ(bridge: Bridge, results: Results) -> str:
    """The first thing in which the tested bridge is not this one, if there is any."""
    tested = results.bridge
    girders = [tested.girders] if tested else [len(path.factors) for path in results.paths]
    if any(count != len(bridge.girders) for count in girders):
        return "number of girders"
    if not tested:
        return ""
    if len(tested.spans_m) != len(bridge.spans_m):
        return "number of spans"
    same = partial(math.isclose, rel_tol=_SAME_LENGTH)
    if not all(map(same, tested.spans_m, bridge.spans_m)):
        return "span length"
    return "" if same(tested.girder_spacing_m, bridge.girder_spacing_m) else "girder spacing"
