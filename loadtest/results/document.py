"""results.json."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from loadtest.analysis.dynamics.study import Dynamics, dynamics_json
from loadtest.analysis.factors import PathShares
from loadtest.analysis.influence.lines import Influence, influence_json
from loadtest.analysis.readings import Reading, Response, RunResult
from loadtest.files.documents import FORMAT, plain
from loadtest.files.output import write_text
from loadtest.project.tables import Project, Run
from loadtest.results.files import run_folder
from loadtest.results.model import study_json
from loadtest.results.outcome import Results
from loadtest.results.ratings import ratings_json
from loadtest.results.stored import outline


def write_results(path: Path, results: Results) -> None:
    """Write results.json."""
    write_text(path, json.dumps(results_json(results), indent=1, allow_nan=False) + "\n")


def results_json(results: Results) -> dict[str, Any]:
    """The results in SI units and plain types, with None for what was not measured."""
    unrated: dict[str, Any] = {"ratings": [], "governing": None, "posting": []}
    project, rated, bridge = results.project, results.ratings, results.bridge
    trucks = {run.name: _trucks(project, run) for run in project.runs}
    measured = rated.bridge.measured[len(bridge.measured) :] if rated and bridge else ()
    assessed = zip(project.assessments, results.assessments, strict=False)
    document = {
        "format": FORMAT,
        "name": results.project.name,
        "date": results.project.date and results.project.date.isoformat(),
        "temperature_c": results.project.celsius,
        "version": results.version,
        "bridge": bridge and outline(bridge),
        "warnings": results.warnings,
        "targets": [
            {"camera": view.camera, **asdict(target)}
            for view in results.views
            for target in view.targets
        ],
        "runs": [_run(run) | {"trucks": trucks[run.name]} for run in results.runs],
        "paths": [_path(each) for each in results.paths],
        "refused_paths": [asdict(each) for each in results.refused_paths],
        "distribution": [asdict(each) for each in results.distribution],
        "side_by_side": [asdict(each) for each in results.side_by_side],
        "model": study_json(results.model) if results.model else None,
        "dynamics": dynamics_json(results.dynamics or Dynamics()),
        "influence": influence_json(results.influence or Influence()),
        "measured": [asdict(each) for each in measured],
        "assessments": [{"type": keys.type, **found.as_json()} for keys, found in assessed],
        "inputs": [asdict(each) for each in results.inputs],
        **(ratings_json(results.ratings) if results.ratings else unrated),
    }
    return dict(plain(document))


def _run(run: RunResult) -> dict[str, Any]:
    return {
        "name": run.name,
        "folder": run_folder(run.name).as_posix(),
        "sources": [asdict(clip) for clip in run.clips],
        "peaks": [_peak(reading) for reading in run.readings],
    }


def _trucks(project: Project, run: Run) -> list[dict[str, Any]]:
    return [
        {**truck.model_dump(), "offset_m": offset_m, "direction": run.direction}
        for truck, offset_m in project.placed(run)
        if truck
    ]


def _peak(reading: Reading) -> dict[str, Any]:
    history = reading.history
    unit = history.unit

    def event(response: Response) -> dict[str, Any]:
        return {
            "time_s": history.time_s[response.index],
            "station_m": response.station_m,
            f"value_{unit}": response.value,
            f"sigma_{unit}": response.sigma,
        }

    return {
        "target": history.target,
        **dict.fromkeys(("min_mm", "max_mm", "sigma_mm")),
        f"min_{unit}": reading.minimum,
        f"max_{unit}": reading.maximum,
        f"sigma_{unit}": reading.sigma,
        f"noise_{unit}": reading.noise,
        f"residual_{unit}": reading.residual,
        f"drift_{unit}": reading.drift,
        "signal_to_noise": reading.signal_to_noise,
        "samples": history.value.size,
        "lost": history.lost,
        "loaded": reading.peak and event(reading.peak),
        "stops": [event(stop) for stop in reading.stops],
        "problem": reading.problem or None,
    }


def _path(path: PathShares) -> dict[str, Any]:
    return {
        "name": path.name,
        "offset_m": path.offset_m,
        "station_m": path.station_m,
        "runs": path.runs,
        "factors": path.factors,
        "sigma": path.sigma,
        "quantity": "strain" if path.unit == "ue" else "deflection",
        "truck": path.truck,
        "weights": path.weights,
        f"response_{path.unit}": path.response,
        f"sigma_response_{path.unit}": path.response_sigma,
        "repeats": path.repeats,
        f"scatter_{path.unit}": path.scatter,
    }
