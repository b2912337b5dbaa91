"""Carry out an assessment: from its keys to its findings."""

from collections.abc import Callable
from dataclasses import replace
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
from loadtest.project.assessments.base import Assessment, BridgeAssessment
from loadtest.project.bridge.reading import read_bridge
from loadtest.results.findings import Findings
from loadtest.results.stored import how_bridges_differ, read_results
from rating import Bridge, RatingError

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
        results = read_results(keys.results) if keys.results else given.results
        notes = _check_one_bridge(keys, bridge, results) if bridge and results else []
        given = replace(given, bridge=bridge, results=results)
    try:
        found = _METHODS[keys.type](keys, given)
    except RatingError as error:
        where = "".join(f"{path}: " for path in keys.files()[:1])
        raise LoadTestError(f"{where}{error}") from None
    return replace(found, warnings=[*notes, *found.warnings])


def _check_one_bridge(keys: BridgeAssessment, bridge: Bridge, results: dict[str, Any]) -> list[str]:
    if what := how_bridges_differ(results, bridge):
        raise LoadTestError(
            f"{keys.results or 'The test'} is of another bridge than "
            f"{keys.bridge or bridge.name}: the {what} differs. Give this bridge's own test."
        )
    tested = (results.get("bridge") or {}).get("name", bridge.name)
    if tested.casefold() == bridge.name.casefold():
        return []
    return [f"The test was of '{tested}', and this is '{bridge.name}'. They must be one bridge."]
