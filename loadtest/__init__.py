"""One load test, from its files to its results and report."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:  # every command imports this package, so it loads nothing until it is used
    from loadtest.results.schema import Results

__all__ = ["process"]


def process(
    project: str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    units: Literal["si", "us"] = "si",
) -> "Results":
    """Process a load test, as `dic process` does.

    Parameters
    ----------
    project
        The test.toml.
    output
        A folder for results.json, the report and each run's tables. Tracking is kept there too,
        and is not done again. Without it, nothing is written.
    units
        Those of the report. The results are always in SI units.

    Returns
    -------
    Results
        The keys of results.json as attributes, such as `governing.rating_factor` and `notes`.
        A number that was not measured is NaN.

    Raises
    ------
    ValueError
        If a file cannot be used. The message names it, the cause and the way out.
    """
    from loadtest.jobs import process as job

    if units not in ("si", "us"):
        raise ValueError(f"units should be 'si' or 'us', not {units!r}.")
    return job.process(Path(project), None if output is None else Path(output), units=units).results
