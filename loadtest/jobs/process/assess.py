"""The assessments that a project asks for."""

from dataclasses import replace
from pathlib import Path

from loadtest.assessments.given import Given
from loadtest.assessments.methods import assess
from loadtest.base.errors import LoadTestError
from loadtest.base.units import System
from loadtest.results.document import results_json
from loadtest.results.findings import Findings
from loadtest.results.outcome import Results


def with_assessments(results: Results, folder: Path, units: System) -> Results:
    """Add the assessments. One that is refused says why, and costs the test nothing else."""
    project, found, warnings = results.project, [], list(results.warnings)
    if not project.assessments:
        return results
    given = Given(units, results.bridge, results_json(results), project, folder)
    for keys in project.assessments:
        try:
            findings = assess(keys, given)
        except LoadTestError as error:
            title = keys.type.replace("-", " ").capitalize()
            findings = Findings(title, ["Not assessed."], warnings=[str(error)])
        found.append(findings)
        warnings += [f"{findings.title}: {text}" for text in findings.warnings]
    return replace(results, assessments=tuple(found), warnings=tuple(dict.fromkeys(warnings)))
