"""A processed test, and how its `Results` are taken from its analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from math import nan

from loadtest.analysis.analyse import Analysis
from loadtest.analysis.dynamics.study import Dynamics
from loadtest.analysis.factors import PathShares
from loadtest.analysis.influence.lines import Influence
from loadtest.analysis.readings import Reading, Response, RunResult
from loadtest.base.notes import merged, warnings_of
from loadtest.files.documents import FORMAT
from loadtest.project.tables import Project, Run
from loadtest.results import schema
from loadtest.results.files import run_folder
from loadtest.results.findings import Findings
from loadtest.results.json_object import in_unit
from loadtest.results.ratings import rating_keys
from loadtest.results.schema import Results


@dataclass(frozen=True, slots=True, eq=False)
class ProcessedTest:
    """The results, beside the working and the charts that only the report shows."""

    results: Results
    analysis: Analysis
    findings: tuple[Findings, ...]  # one for each of the project's assessments, in order


def results_of(analysis: Analysis, findings: Sequence[Findings] = ()) -> Results:
    """All that results.json holds."""
    project, bridge = analysis.project, analysis.bridge
    ratings, model = analysis.ratings, analysis.model
    of_assessments = (note.under(f.title) for f in findings for note in f.notes)
    notes = merged([*analysis.notes, *of_assessments])
    runs = zip(project.runs, analysis.runs, strict=True)
    assessed = zip(project.assessments, findings, strict=False)
    return Results.of(
        analysis,
        format=FORMAT,
        name=project.name,
        date=project.date and project.date.isoformat(),
        temperature_c=project.celsius,
        version=metadata.version("bridge-dic"),
        bridge=bridge and schema.BridgeOutline.of(bridge, girders=len(bridge.girders)),
        warnings=warnings_of(notes),
        notes=notes,
        targets=[
            schema.TargetRow.of(target, camera=view.camera)
            for view in analysis.measurements.views
            for target in view.targets
        ],
        runs=[_run(project, keys, run) for keys, run in runs],
        paths=[_path(path) for path in analysis.shares.paths],
        refused_paths=analysis.shares.refused_paths,
        distribution=analysis.shares.distribution,
        side_by_side=analysis.shares.side_by_side,
        model=model
        and schema.ModelPart.of(
            model, description=model.rating_model and model.rating_model.description
        ),
        dynamics=_dynamics(analysis.dynamics),
        influence=_influence(analysis.influence),
        measured=ratings.bridge.measured[len(bridge.measured) :] if ratings and bridge else (),
        assessments=[{"type": keys.type, **found.as_json()} for keys, found in assessed],
        inputs=analysis.measurements.inputs,
        **(rating_keys(ratings) if ratings else {"ratings": (), "governing": None, "posting": ()}),
    )


def _run(project: Project, keys: Run, run: RunResult) -> schema.RunRow:
    return schema.RunRow.of(
        run,
        folder=run_folder(run.name).as_posix(),
        sources=run.clips,
        peaks=[_peaks(reading) for reading in run.readings],
        trucks=[
            schema.PlacedTruck.of(truck, offset_m=offset_m, direction=keys.direction)
            for truck, offset_m in project.placed(keys)
            if truck
        ],
    )


def _peaks(reading: Reading) -> schema.TargetPeaks:
    history = reading.history

    def response(each: Response) -> schema.ResponseRow:
        amounts = in_unit(history.unit, value=each.value, sigma=each.sigma)
        return schema.ResponseRow.of(each, time_s=history.time_s[each.index], **amounts)

    amounts = in_unit(
        history.unit,
        min=reading.minimum,
        max=reading.maximum,
        sigma=reading.sigma,
        noise=reading.noise,
        residual=reading.residual,
        drift=reading.drift,
    )
    return schema.TargetPeaks.of(
        reading,
        **in_unit("mm", min=nan, max=nan, sigma=nan) | amounts,
        target=history.target,
        samples=history.value.size,
        lost=history.lost,
        loaded=reading.peak and response(reading.peak),
        stops=[response(stop) for stop in reading.stops],
        problem=reading.problem or None,
    )


def _path(path: PathShares) -> schema.PathRow:
    amounts = in_unit(
        path.unit, response=path.response, sigma_response=path.response_sigma, scatter=path.scatter
    )
    quantity = "strain" if path.unit == "ue" else "deflection"
    return schema.PathRow.of(path, quantity=quantity, **amounts)


def _dynamics(dynamics: Dynamics) -> schema.DynamicsPart:
    modes = [{"run": run, **mode.as_json()} for run, each in dynamics.modes for mode in each.modes]
    return schema.DynamicsPart.of(dynamics, modes=modes)


def _influence(influence: Influence) -> schema.InfluencePart:
    lines = [
        schema.InfluenceRow.of(
            line,
            stations_m=line.stations_m.round(4),
            **in_unit(
                f"{line.unit}_per_kn",
                measured=line.measured.round(9),
                sigma=line.sigma.round(9),
                model=line.model.round(9),
            ),
        )
        for line in influence.lines
    ]
    left_out = [{"run": run, "reason": reason} for run, reason in influence.left_out]
    return schema.InfluencePart.of(influence, lines=lines, left_out=left_out)
