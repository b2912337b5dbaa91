"""The assessments that a project asks for."""

from collections.abc import Iterator

from loadtest.assessments.given import Given
from loadtest.assessments.methods import assess
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.project.tables import Project
from loadtest.results.findings import Findings


def assess_project(project: Project, given: Given) -> Iterator[Findings]:
    """Carry out each in turn. One that is refused says why, and costs the test nothing else."""
    for keys in project.assessments:
        try:
            yield assess(keys, given)
        except LoadTestError as error:
            title = keys.type.replace("-", " ").capitalize()
            refusal = Note("not-assessed", "{cause}", subject=title, cause=error)
            yield Findings(title, ["Not assessed."], notes=[refusal])
